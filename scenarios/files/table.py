"""The table in a sheet: its header, found by meaning, and its rows without titles and notes."""

import itertools
import re
import statistics
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError
from .asides import is_aside, is_doubtful, is_footnote, is_number, is_year, starts_with_variant
from .sheets import Rows, Sheet

Columns = dict[str, list[int]]

HEADER_WITHIN_ROWS = 100


class Cell(NamedTuple):
    text: str
    sheet: Sheet
    row: int
    column: str

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.sheet.place}, row {self.row}, column {self.column}: {problem}")

    @property
    def quoted(self) -> str:
        return quote(self.text) if self.text else "an empty cell"


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header_row: int  # 0 if there is none
    columns: Columns  # for each meaning, the columns that have it

    def header(self, index: int) -> Cell:
        return self.cell(self.header_row, index)

    def cell(self, row: int, index: int) -> Cell:
        header, texts = self.sheet.rows.get(self.header_row, []), self.sheet.rows.get(row, [])
        name = quote(header[index]) if any(header[index : index + 1]) else str(index + 1)
        return Cell(texts[index] if index < len(texts) else "", self.sheet, row, name)

    def column(self, *meanings: str) -> int:
        """The one column with the first of these meanings that any column has."""
        return self.only(next(self.columns[m] for m in meanings if m in self.columns))

    def only(self, columns: list[int]) -> int:
        first, *others = columns
        if others:
            raise self.header(others[0]).error(
                f"either this column or {self.header(first).column} could be the one to read. "
                "Delete the one that does not apply."
            )
        return first

    def body(self) -> list[int]:
        """The numbers of the rows that hold data."""
        if self.sheet.flaw:
            raise InputError(self.sheet.flaw)
        header = self.sheet.rows.get(self.header_row, [])
        below = {
            n: row for n, row in self.sheet.rows.items() if n > self.header_row and row != header
        }
        for number, row in below.items():
            if is_doubtful(row):
                raise self.cell(number, row.index(next(filter(None, row)))).error(
                    "this may be a footnote or data. Delete the row, or take the mark off its name."
                )
        rows = {number: row for number, row in below.items() if not is_aside(row)}
        if not rows:
            raise InputError(f"{self.sheet.place} has no rows of data. Check that it was saved.")
        if self.sheet.delimiter:
            self._check_splits(rows, len(header))
        return list(rows)

    def _check_splits(self, rows: Rows, width: int) -> None:
        """A delimiter that was meant as text puts a wrong value in each column after it."""
        usual = statistics.mode(map(len, rows.values()))
        width = width or usual
        for number, row in rows.items():
            if any(row[width:]) or len(row) > max(width, usual):
                raise self.cell(number, width).error(
                    f"the row has {len(row)} cells where the table has {width}. Put a name "
                    f"or number that holds {self.sheet.delimiter!r} in quotation marks."
                )
            if is_year(row[-1]) and any(row[:-1]) and is_aside(row[:-1]):
                raise self.cell(number, len(row) - 1).error(
                    f"{row[-1]} may be the year at the end of a remark. Delete the row if it is "
                    "one, or shorten the name."
                )


def find_tables(
    sheets: list[Sheet], meanings: Mapping[str, str], enough: Callable[[Collection[str]], bool]
) -> list[Table]:
    """The table of each sheet that has one. A header takes the first meaning that fits it."""
    best: dict[str, tuple[tuple[bool, int, int], Table]] = {}
    for sheet in sheets:
        top = list(itertools.islice(sheet.rows.items(), HEADER_WITHIN_ROWS))
        rows = [*(row for _, row in top), [], []]
        found = [_columns(row, meanings) for row in rows]
        for i, (number, row) in enumerate(top):
            # A title can read like a header, and so can a header split at the wrong delimiter.
            below = rows[i + 1]
            has_data = any(is_number(t) or starts_with_variant(t) for t in below[: len(row)])
            is_title = enough(found[i + 2]) and rows[i + 2] != row
            merit = (has_data and not is_title, len(found[i]), min(len(row), len(below)))
            if enough(found[i]) and (sheet.place not in best or merit > best[sheet.place][0]):
                best[sheet.place] = merit, Table(sheet, number, found[i])
    return [table for _, table in best.values()]


def _columns(row: list[str], meanings: Mapping[str, str]) -> Columns:
    columns: Columns = {}
    first = next(filter(None, row), "")
    if not starts_with_variant(first) and not is_footnote(first):
        for index, text in enumerate(map(words, row)):
            if meaning := next((m for m in meanings if re.search(meanings[m], text)), None):
                columns.setdefault(meaning, []).append(index)
    return columns


def the_table(tables: list[Table], sheets: list[Sheet], wanted: str) -> Table:
    """The one table that a file holds, though several sheets may show it in different orders."""
    if not tables:
        flaws = [sheet.flaw for sheet in sheets if sheet.flaw]
        missing = f"{sheets[0].place}: no header was found. The table needs a row with {wanted}."
        raise InputError(flaws[0] if flaws else missing)
    for other in tables[1:]:
        if _content(other) != _content(tables[0]):
            raise InputError(
                f"{tables[0].sheet.place} and {other.sheet.place} hold different tables. "
                "Save the one to read as a file of its own."
            )
    return tables[0]


def _content(table: Table) -> list[list[str]]:
    return sorted(sorted(filter(None, table.sheet.rows[row])) for row in table.body())


def words(text: str) -> str:
    """A header or label in lower case, with single spaces for its punctuation."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:300])
    return " ".join(re.findall(r"[^\W_]+|[%#]", text.casefold()))


def quote(text: str) -> str:
    shown = "".join(c if c.isprintable() else "?" for c in text[:60])
    return f'"{shown}..."' if len(text) > 60 else f'"{shown}"'
