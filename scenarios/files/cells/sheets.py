"""From a workbook or delimited text to rows of text."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from . import workbook
from .access import is_plain, opened
from .text import decode, decoded, first_bytes, read_bytes, shown

MAX_ROWS = 100_000
MAX_CELLS = 2_000_000
MAX_CHARACTERS = 50_000_000
TOP_ROWS, TOP_BYTES, LONG_WORKBOOK_MB = 1000, 2**20, 100

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f-\x9f\xad\u200b\u2060\ufeff]")

Rows = dict[int, list[str]]


class Sheet(NamedTuple):
    """The rows that hold something, by the numbers that a spreadsheet would show."""

    place: str
    rows: Rows
    delimiter: str | None = None  # None in a workbook
    flaw: str = ""  # matters only if this turns out to be the right way to split the text
    file: str = ""  # without its folder
    name: str = ""  # of a workbook's sheet
    hidden: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    struck: frozenset[tuple[int, int]] = frozenset()  # by row and column
    from_1904: bool = False  # whether the workbook counts its days from that year
    skipped: Mapping[int, list[str]] = {}  # the rows that the user left out
    kept: frozenset[int] = frozenset()  # the rows that the user says are data

    def listed(self, numbers: str | None, key: str) -> frozenset[int]:
        """The filled rows among those that the user lists under a key, as in "5, 8-12"."""
        found: set[int] = set()
        for part in numbers.split(",") if numbers else ():
            if not (ends := re.fullmatch(r"(\d{1,7})(?: ?(?:-|to) ?(\d{1,7}))?", part.strip())):
                raise InputError(f'{key} = "{numbers}": give the rows by number, as in "5, 8-12".')
            found |= {n for n in self.rows if int(ends[1]) <= n <= int(ends[2] or ends[1])}
        return frozenset(found)

    def without(self, rows: frozenset[int]) -> "Sheet":
        left = {number: row for number, row in self.rows.items() if number not in rows}
        return self._replace(rows=left, skipped={number: self.rows[number] for number in rows})


def read_sheets(path: Path, wanted: str | None, skip_rows: str | None, section: str) -> list[Sheet]:
    """A workbook's wanted or visible sheets, or a text split at each delimiter that it may have."""
    data = read_bytes(path)
    if _is_workbook(data, path, wanted):
        sheets = _pages(data, path, wanted)
    else:
        sheets = _splits(decode(data, path), path)
    if not any(sheet.rows or sheet.flaw for sheet in sheets):
        raise InputError(f"{path} is empty. Check that it was saved.")
    key = f"{section}.skip_rows"
    sheets = [sheet.without(sheet.listed(skip_rows, key)) for sheet in sheets]
    if skip_rows and not any(sheet.skipped and sheet.rows for sheet in sheets):
        raise InputError(f'{key} = "{skip_rows}" must leave out some rows of {path}, but not all.')
    return sheets


def read_tops(path: Path, wanted: str | None) -> list[Sheet]:
    """As `read_sheets`, but only the first rows, of a file that may be too long to hold."""
    data = first_bytes(path, TOP_BYTES)
    if not is_plain(path):
        raise InputError(f"{path} is not a plain file, and must be read twice. Save it first.")
    if not _is_workbook(data, path, wanted):
        text, _ = decoded(data, path, len(data) < TOP_BYTES)
        return _splits("\n".join(text.split("\n")[:TOP_ROWS]), path)
    with _long_workbook(path) as book:
        return [
            Sheet(
                _place(book, page, path),
                _filled(itertools.islice(workbook.values(page), TOP_ROWS), path),
                file=shown(path.name),
                name=page.title,
                from_1904=book.epoch.year == 1904,
            )
            for page in _chosen(book, path, wanted)
        ]


def all_rows(path: Path, top: Sheet) -> Iterator[list[str]]:
    """Every row of the sheet that starts so, with its cells as they stand."""
    if not top.delimiter:
        with _long_workbook(path) as book:
            yield from workbook.values(book[top.name])
        return
    _, encoding = decoded(first_bytes(path, TOP_BYTES), path, whole=False)
    with io.TextIOWrapper(opened(path), encoding, errors="replace", newline="") as file:
        rows, lines, number = csv.reader(file, delimiter=top.delimiter, skipinitialspace=True), 0, 0
        with contextlib.suppress(csv.Error):
            for number, row in enumerate(rows, 1):
                # A quotation mark left open swallows whole rows, with all their delimiters.
                more, lines = rows.line_num - lines - 1, rows.line_num
                if more and "".join(row).count(top.delimiter) >= more * max(len(row) - 1, 2):
                    number -= 1
                    break
                yield row
            else:
                return
    raise InputError(f"{path}, row {number + 1}: a quotation mark is never closed. Remove it.")


def _long_workbook(path: Path) -> contextlib.AbstractContextManager[Any]:
    return workbook.opened(read_bytes(path, LONG_WORKBOOK_MB), path, 10 * LONG_WORKBOOK_MB)


def _place(book: Any, page: Any, path: Path) -> str:
    return f'{path}, sheet "{page.title}"' if len(book.worksheets) > 1 else str(path)


def _is_workbook(data: bytes, path: Path, wanted: str | None) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old Excel file (.xls) or has a password. Save it as plain .xlsx or CSV."
        )
    if not (is_zipped := data.startswith(b"PK\x03\x04")) and wanted:
        raise InputError(f'{path} is not a workbook, so it has no sheet "{wanted}". Name none.')
    return is_zipped


def _chosen(book: Any, path: Path, wanted: str | None) -> list[Any]:
    if not wanted:
        return [page for page in book.worksheets if page.sheet_state == "visible"]
    if pages := [p for p in book.worksheets if p.title.strip().casefold() == wanted.casefold()]:
        return pages
    titles = ", ".join(f'"{page.title}"' for page in book.worksheets)
    raise InputError(f'{path} has no sheet "{wanted}". Its sheets are {titles}.')


def _splits(text: str, path: Path) -> list[Sheet]:
    return [_split(text, d, path) for d in "\t;,|" if d == "\t" or d in text]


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
    return Sheet(str(path), rows, delimiter, "" if last == ["end"] else flaw, shown(path.name))


def _pages(data: bytes, path: Path, wanted: str | None) -> list[Sheet]:
    with workbook.opened(data, path) as book:
        sheets = []
        for page in _chosen(book, path, wanted):
            struck: set[tuple[int, int]] = set()
            rows = _filled(workbook.texts(page, struck), path)
            hidden, hidden_columns = workbook.out_of_sight(page)
            sheets.append(
                Sheet(
                    _place(book, page, path),
                    rows,
                    file=shown(path.name),
                    name=page.title,
                    hidden=hidden,
                    hidden_columns=hidden_columns,
                    struck=frozenset(struck),
                    from_1904=book.epoch.year == 1904,
                )
            )
        return sheets


def _filled(rows: Iterable[list[str]], path: Path) -> Rows:
    filled: Rows = {}
    cells = characters = 0
    for number, row in enumerate(rows, start=1):
        cells += len(row) or 1
        # A workbook stores a text once, however many cells show it.
        if (characters := characters + sum(map(len, row))) > MAX_CHARACTERS:
            raise InputError(
                f"{path} is over the limit of {MAX_CHARACTERS:,} characters. "
                "Save only the table that is needed."
            )
        row = [" ".join(_INVISIBLE.sub("", text).split()) for text in row]
        if any(row):
            filled[number] = row
        if len(filled) > MAX_ROWS or cells > MAX_CELLS:
            raise InputError(
                f"{path} is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
                "Save only the table that is needed."
            )
    return filled
