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

    def save(*sheets, formats=None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for number, rows in enumerate(sheets, start=1):
            sheet = book.create_sheet(f"Sheet{number}")
            for row in rows:
                sheet.append(row)
        for cell, style in (formats or {}).items():
            book.worksheets[-1][cell].number_format = style
        book.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return save
