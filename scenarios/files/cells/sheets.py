"""From a workbook or delimited text to rows of text, which are read only when they are needed."""

import csv
import functools
import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from ...errors import InputError
from . import workbook
from .access import first_bytes, is_plain, opened, read_bytes
from .text import encoding_of

MAX_ROWS, MAX_CELLS, MAX_CHARACTERS = 100_000, 2_000_000, 50_000_000
MAX_UNPACKED_MB, LONG_WORKBOOK_MB = 50, 100
TOP_ROWS = 500
_END = ["\0"]
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f-\x9f\xad\u200b\u2060\ufeff]")

Rows = dict[int, list[str]]


@dataclass(eq=False)
class Sheet:
    """A sheet of a workbook, or a text file. Rows are numbered as a spreadsheet shows them."""

    path: Path
    place: str
    """The file, and the sheet if there are several, for messages."""
    read: Callable[["Sheet"], Iterator[list[str]]]
    delimiter: str = ""  # of a text file
    name: str = ""  # of a workbook's sheet
    from_1904: bool = False  # whether the workbook counts its days from that year
    skipped: tuple[range, ...] = ()
    formatting: workbook.Formatting = field(default_factory=workbook.Formatting)

    @functools.cached_property
    def top(self) -> Rows:
        """The first filled rows, which are enough to find the table and to tell its kind."""
        filled = ((n, row) for n, row in self._filled() if not self.skips(n))
        return dict(itertools.islice(filled, TOP_ROWS))

    @functools.cached_property
    def rows(self) -> Rows:
        """All the filled rows, even those that the user skips."""
        return dict(self._filled())

    def skips(self, row: int) -> bool:
        return any(row in span for span in self.skipped)

    def _filled(self) -> Iterator[tuple[int, list[str]]]:
        filled = cells = characters = 0
        for number, row in enumerate(self.read(self), start=1):
            cells += len(row) or 1
            characters += sum(map(len, row))  # a workbook stores a text once for many cells
            is_past_the_rows = filled >= MAX_ROWS and any(row)
            if is_past_the_rows or cells > MAX_CELLS or characters > MAX_CHARACTERS:
                raise InputError(
                    f"{self.path} is over the limit of {MAX_ROWS:,} rows, {MAX_CELLS:,} cells or "
                    f"{MAX_CHARACTERS:,} characters. Save only the table that is needed."
                )
            if any(row := [" ".join(_INVISIBLE.sub("", text).split()) for text in row]):
                filled += 1
                yield number, row


def row_spans(numbers: str | None, key: str) -> tuple[range, ...]:
    """Return the rows that the user lists under a key, as in "5, 8-12"."""
    spans = []
    for part in numbers.split(",") if numbers else ():
        if not (ends := re.fullmatch(r"(\d{1,7})(?: ?(?:-|to) ?(\d{1,7}))?", part.strip())):
            raise InputError(f'{key} = "{numbers}": give the rows by number, as in "5, 8-12".')
        spans.append(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    return tuple(spans)


def read_sheets(path: Path, wanted: str | None, is_long: bool = False) -> list[Sheet]:
    """Return a text file's one sheet, or a workbook's wanted or visible ones.

    A long file, such as an export, stays on the disk and is read from there twice.
    """
    data = first_bytes(path, 2**20) if is_long else read_bytes(path)
    if is_long and not is_plain(path):
        raise InputError(f"{path} is not a plain file, and must be read twice. Save it first.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old Excel file (.xls) or has a password. Save it as plain .xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        if is_long:
            data = read_bytes(path, LONG_WORKBOOK_MB)
        unpacked_mb = 10 * LONG_WORKBOOK_MB if is_long else MAX_UNPACKED_MB
        return _pages(workbook.load(data, path, unpacked_mb), path, wanted)
    if wanted:
        raise InputError(f'{path} is not a workbook, so it has no sheet "{wanted}". Name none.')
    encoding = encoding_of(data, path)

    def read(sheet: Sheet) -> Iterator[list[str]]:
        return _split(opened(path) if is_long else io.BytesIO(data), encoding, sheet)

    return [Sheet(path, str(path), read, _delimiter(data[:50_000].decode(encoding, "replace")))]


def _pages(book: Any, path: Path, wanted: str | None) -> list[Sheet]:
    pages = [page for page in book.worksheets if page.sheet_state == "visible"]
    if wanted:
        pages = [p for p in book.worksheets if p.title.strip().casefold() == wanted.casefold()]
    if not pages:
        titles = ", ".join(f'"{page.title}"' for page in book.worksheets)
        raise InputError(f'{path} has no sheet "{wanted}". Its sheets are {titles}.')
    return [
        Sheet(
            path,
            f'{path}, sheet "{page.title}"' if len(book.worksheets) > 1 else str(path),
            lambda sheet: workbook.rows(book[sheet.name], path, sheet.formatting),
            name=page.title,
            from_1904=book.epoch.year == 1904,
        )
        for page in pages
    ]


def _delimiter(text: str) -> str:
    """Return what stands between the cells. A text of one column is the same if split at tabs."""
    import clevercsv  # slow to load, and most runs read no table

    # CleverCSV's time grows with the square of a cell's length. The sample keeps both ends.
    lines = [line[:1_000] for line in _INVISIBLE.sub("", text).splitlines() if line.strip()]
    sample = lines[:150]
    while sum(map(len, sample)) > 5_000:
        del sample[len(sample) // 2]
    dialect = clevercsv.Detector().detect("\n".join(sample), delimiters="\t;,|")
    return (dialect and dialect.delimiter) or "\t"


def _split(source: BinaryIO, encoding: str, sheet: Sheet) -> Iterator[list[str]]:
    with io.TextIOWrapper(source, encoding, errors="replace") as file:
        # A quotation mark that is left open swallows whole rows, or this line after the last.
        lines = itertools.chain(file, ["\n", *_END])
        reader = csv.reader(lines, delimiter=sheet.delimiter, skipinitialspace=True)
        number = lines_read = 0
        try:
            for row in reader:
                more, lines_read = reader.line_num - lines_read - 1, reader.line_num
                if more and _swallows_rows(row, more, sheet.delimiter):
                    raise csv.Error
                number += 1
                yield row if row != _END else []
        except csv.Error:
            problem = "a quotation mark is never closed. Close it or remove it."
            raise InputError(f"{sheet.path}, row {number + 1}: {problem}") from None


def _swallows_rows(row: list[str], line_breaks: int, delimiter: str) -> bool:
    has_all_their_cells = "".join(row).count(delimiter) >= line_breaks * max(len(row) - 1, 2)
    return has_all_their_cells or row[-1].endswith(_END[0])
