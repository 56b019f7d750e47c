"""From a workbook or delimited text to rows of text."""

import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from .text import decode, read_bytes

MAX_UNPACKED_MB = 50
MAX_ROWS = 100_000
MAX_CELLS = 2_000_000

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f-\x9f\xad\u200b\u2060\ufeff]")

Rows = dict[int, list[str]]


class Sheet(NamedTuple):
    """The rows that hold something, by the numbers that a spreadsheet would show."""

    place: str
    rows: Rows
    delimiter: str | None = None  # None in a workbook
    flaw: str = ""  # matters only if this turns out to be the right way to split the text


def read_sheets(path: Path) -> list[Sheet]:
    """A workbook's visible sheets, or a text file split at each delimiter that it may have."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old Excel file (.xls) or has a password. Save it as plain .xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        sheets = _workbook(data, path)
    else:
        text = decode(data, path)
        sheets = [_split(text, d, path) for d in "\t;,|" if d == "\t" or d in text]
    if not any(sheet.rows or sheet.flaw for sheet in sheets):
        raise InputError(f"{path} is empty. Check that it was saved.")
    return sheets


def _split(text: str, delimiter: str, path: Path) -> Sheet:
    # A quotation mark left open swallows the rest of the file, and with it this last line.
    lines = itertools.chain(io.StringIO(text + "\n"), ["end"])
    try:
        rows = _filled(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), path)
    except csv.Error:
        flaw = f"{path} has an endless cell. Look for a quotation mark that is never closed."
        return Sheet(str(path), {}, delimiter, flaw)
    number, last = rows.popitem()
    flaw = f"{path}, row {number}: a quotation mark is never closed. Close it or remove it."
    return Sheet(str(path), rows, delimiter, "" if last == ["end"] else flaw)


def _workbook(data: bytes, path: Path) -> list[Sheet]:
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(part.file_size for part in parts) > MAX_UNPACKED_MB * 2**20:
            raise InputError(
                f"{path} unpacks to more than the limit of {MAX_UNPACKED_MB} MB. "
                "Save the one sheet that is needed as CSV."
            )
        import openpyxl  # slow to load, and most runs read no workbook

        sheets = []
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages: list[Any] = [page for page in book.worksheets if page.sheet_state == "visible"]
            for page in pages:
                page.reset_dimensions()  # some programs state too few rows
                rows = _filled(([_text(cell) for cell in row] for row in page.iter_rows()), path)
                place = f'{path}, sheet "{page.title}"' if len(pages) > 1 else str(path)
                sheets.append(Sheet(place, rows))
        return sheets
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises nearly anything
        raise InputError(
            f"{path} is damaged or is not an Excel workbook. "
            "Download it again, or save it as .xlsx or CSV."
        ) from error


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if type(value) in (int, float) and "%" in (style := cell.number_format or ""):
        # Keep the sign that the user sees, or a percent header would divide by 100 again.
        # A sign in quotes or after a backslash is only a label, and Excel does not scale for it.
        scales = "%" in re.sub(r'"[^"]*"|\\.', "", style)
        return f"{Decimal(repr(value)).scaleb(2 if scales else 0):f}%"
    return "" if value is None else str(value)


def _filled(rows: Iterable[list[str]], path: Path) -> Rows:
    filled: Rows = {}
    cells = 0
    for number, row in enumerate(rows, start=1):
        cells += len(row) or 1
        row = [" ".join(_INVISIBLE.sub("", text).split()) for text in row]
        if any(row):
            filled[number] = row
        if len(filled) > MAX_ROWS or cells > MAX_CELLS:
            raise InputError(
                f"{path} is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
                "Save only the table that is needed."
            )
    return filled
