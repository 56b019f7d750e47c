import zipfile

import openpyxl
import pytest


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes, and return the path."""

    def save(content, encoding="utf-8", name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    """Save lists of rows as sheets. `formats` maps cells of the last sheet to number formats."""

    def save(*sheets, formats=None, struck=(), hidden=()):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for number, rows in enumerate(sheets, start=1):
            sheet = book.create_sheet(f"Sheet{number}")
            for row in rows:
                sheet.append(row)
        for cell, style in (formats or {}).items():
            book.worksheets[-1][cell].number_format = style
        for cell in struck:
            book.worksheets[-1][cell].font = openpyxl.styles.Font(strike=True)
        for row in hidden:
            book.worksheets[-1].row_dimensions[row].hidden = True
        book.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return save


@pytest.fixture
def rewritten(tmp_path):
    """A copy of a workbook in which a function has changed the text of some parts."""

    def rewrite(path, changes):
        copy = tmp_path / "rewritten.xlsx"
        with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy, "w") as new:
            for name in dict.fromkeys([*old.namelist(), *changes]):
                text = old.read(name).decode() if name in old.namelist() else ""
                new.writestr(name, changes.get(name, str)(text))
        return copy

    return rewrite
