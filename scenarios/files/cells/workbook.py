"""An Excel workbook's cells as text, with what the formatting says about them."""

import contextlib
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from ...errors import InputError

MAX_UNPACKED_MB = 50
_COLUMNS = range(1_000)  # no table is wider, and a sheet may hide 16,384 at a stroke


@contextlib.contextmanager
def opened(data: bytes, path: Path, most_mb: int = MAX_UNPACKED_MB) -> Iterator[Any]:
    """The workbook. Its sheets are parsed as they are read, so damage can show at any time."""
    import openpyxl  # slow to load, and most runs read no workbook
    from defusedxml import DefusedXmlException

    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(part.file_size for part in parts) > most_mb * 2**20:
            raise InputError(
                f"{path} unpacks to more than the limit of {most_mb} MB. "
                "Save the one sheet that is needed as CSV."
            )
        with warnings.catch_warnings(action="ignore"):  # about features that do not matter here
            yield openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, rich_text=True
            )
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises nearly anything
        problem = "is damaged or is not an Excel workbook"
        if any(isinstance(cause, DefusedXmlException) for cause in (error, error.__cause__)):
            problem = "defines XML entities, which can fill the memory and which Excel never writes"
        raise InputError(
            f"{path} {problem}. Download it again, or save it as .xlsx or CSV."
        ) from error


def texts(page: Any, struck: set[tuple[int, int]]) -> Iterator[list[str]]:
    """Each row of a sheet. The row and column of each struck-out cell are added to `struck`."""
    page.reset_dimensions()  # some programs state too few rows
    for number, row in enumerate(page.iter_rows(), start=1):
        struck.update((number, i) for i, c in enumerate(row) if c.value and _is_struck(c))
        yield [_text(cell) for cell in row]


def values(page: Any) -> Iterator[list[str]]:
    """Each row without its formatting, which is several times as quick. Times of day are kept."""
    page.reset_dimensions()
    for row in page.iter_rows(values_only=True):
        yield ["" if value is None else str(value) for value in row]


def out_of_sight(page: Any) -> tuple[frozenset[int], frozenset[int]]:
    """The hidden rows, from 1, and the hidden columns, from 0.

    openpyxl gives these only if it loads every cell, and a small file can merge billions.
    """
    from defusedxml.ElementTree import iterparse

    rows, columns, number = set(), set(), 0
    with page._get_source() as source:
        for _, element in iterparse(source):
            tag = element.tag.rpartition("}")[2]
            size = element.get("ht", element.get("width"))
            is_hidden = element.get("hidden") in ("1", "true") or size == "0"
            if tag == "col" and is_hidden:
                columns.update(_COLUMNS[int(element.get("min")) - 1 : int(element.get("max"))])
            elif tag == "row":
                number = int(float(element.get("r", number + 1)))
                if is_hidden:
                    rows.add(number)
                element.clear()
    return frozenset(rows), frozenset(columns)


def _is_struck(cell: Any) -> bool:
    return not _standing(cell) if isinstance(cell.value, list) else bool(cell.font.strike)


def _standing(cell: Any) -> str:
    """Mixed text, less what is struck out or raised: 8 with footnote 1 is not 81."""
    fonts = (getattr(run, "font", cell.font) for run in cell.value)
    kept = (not font.strike and font.vertAlign != "superscript" for font in fonts)
    return "".join(map(str, itertools.compress(cell.value, kept))).strip()


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, list):
        return _standing(cell) or str(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if type(value) in (int, float) and "%" in (style := cell.number_format or ""):
        # Keep the sign that the user sees, or a percent header would divide by 100 again.
        # A sign in quotes or after a backslash is only a label, and Excel does not scale for it.
        scales = "%" in re.sub(r'"[^"]*"|\\.', "", style)
        return f"{Decimal(repr(value)).scaleb(2 if scales else 0):f}%"
    return "" if value is None else str(value)
