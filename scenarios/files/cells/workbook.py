"""An Excel workbook's cells as text, with what their formatting says about them."""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from ...errors import InputError

_COLUMNS = range(1_000)  # no table is wider, and a sheet may hide 16,384 at a stroke
_LAST_ROW = 2**20


@dataclass
class Formatting:
    """Rows are numbered from 1 and columns from 0. The sets fill as the rows are read."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)


def load(data: bytes, path: Path, most_mb: int) -> Any:
    """Return the workbook, whose sheets are parsed only as they are read."""
    import openpyxl  # slow to load, and most runs read no workbook

    warnings.filterwarnings("ignore", module="openpyxl")  # about features that do not matter here
    with _refusing_damage(path):
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(part.file_size for part in parts) <= most_mb * 2**20:
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, rich_text=True)
    raise InputError(
        f"{path} unpacks to more than the limit of {most_mb} MB. "
        "Save the one sheet that is needed as CSV."
    )


def rows(page: Any, path: Path, formatting: Formatting) -> Iterator[list[str]]:
    """Yield each row of a sheet, the empty ones too.

    openpyxl's own read-only rows lack hidden rows and the footnote marks within inline text, so
    its parser is called directly.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    book, last = page.parent, 0
    struck_styles = {i for i, s in enumerate(book._cell_styles) if book._fonts[s.fontId].strike}
    with _refusing_damage(path), page._get_source() as source:
        parser = WorkSheetParser(
            source, page._shared_strings, True, book.epoch, book._date_formats, rich_text=True
        )
        for number, cells in parser.parse():
            if _is_hidden(parser.row_dimensions.pop(str(number), {})):
                formatting.hidden_rows.add(number)
            while parser.column_dimensions:
                if _is_hidden(span := parser.column_dimensions.popitem()[1]):
                    formatting.hidden_columns.update(
                        _COLUMNS[int(span["min"]) - 1 : int(span["max"])]
                    )
            filled = [cell for cell in cells if cell["value"] is not None]
            row = [""] * max((cell["column"] for cell in filled), default=0)
            for cell in filled:
                index, text = cell["column"] - 1, _text(ReadOnlyCell(page, **cell))
                is_mixed = isinstance(cell["value"], list)
                if (not text) if is_mixed else cell["style_id"] in struck_styles:
                    formatting.struck.add((number, index))
                row[index] = text or str(cell["value"])
            yield from ([] for _ in range(last + 1, min(number, _LAST_ROW)))
            yield row
            last = number


@contextlib.contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    from defusedxml import DefusedXmlException

    try:
        yield
    except Exception as error:  # a damaged workbook raises nearly anything, and may quote a cell
        problem = "is damaged or is not an Excel workbook"
        if any(isinstance(cause, DefusedXmlException) for cause in (error, error.__cause__)):
            problem = "defines XML entities, which can fill the memory and which Excel never writes"
        raise InputError(f"{path} {problem}. Download it again, or save it as CSV.") from None


def _is_hidden(attributes: dict[str, str]) -> bool:
    size = attributes.get("ht", attributes.get("width"))
    return attributes.get("hidden") in ("1", "true") or size == "0"


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, list):  # 8 with footnote 1 is not 81, and what is struck out is gone
        runs = ((str(run), getattr(run, "font", None) or cell.font) for run in value)
        kept = (text for text, font in runs if not font.strike and font.vertAlign != "superscript")
        return "".join(kept).strip()
    if type(value) in (int, float) and "%" in (style := cell.number_format or ""):
        # Keep the sign that the user sees, or a percent header would divide by 100 again.
        # A sign in quotes or after a backslash is only a label, and Excel does not scale for it.
        scales = "%" in re.sub(r'"[^"]*"|\\.', "", style)
        return f"{Decimal(repr(value)).scaleb(2 if scales else 0):f}%"
    return str(value)
