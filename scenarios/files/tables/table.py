"""A table in a sheet: its columns, its rows of data, and an account of how it was read."""

import functools
import itertools
import re
import statistics
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError
from ..cells.sheets import Rows, Sheet
from .non_data import (
    COMMENT,
    FOOTNOTE,
    HEADING,
    REMARK,
    STRUCK,
    is_doubtful,
    is_number,
    is_year,
    non_data,
)

Columns = dict[str, list[int]]
OnRead = Callable[[str], object]
"""Is told in a few sentences how a file was read."""

MOST_QUOTED = 12
_TICKS = {"yes", "no", "y", "n", "true", "false", "1", "0", "x", "✓", "✔", ""}


class Layout(NamedTuple):
    """What one kind of table looks like."""

    meanings: Mapping[str, str]
    """Patterns of headers. A header takes the first meaning that fits it."""
    keys: tuple[str, ...]
    """The meanings of the columns that say what a row is about: a name or a date."""
    is_key: Callable[[str], bool]
    amounts: Collection[str]
    """A header needs one of these meanings too, if there are any."""
    wanted: str
    section: str
    """Where a scenario names the sheet and the columns."""
    settings: Mapping[str, str] = {}
    """The scenario's key that names the column of each meaning, if it is not "column"."""
    one_key: bool = True
    """Whether a key column that the user chose takes the place of those with other meanings."""


class Cell(NamedTuple):
    text: str
    sheet: Sheet
    row: int
    column: str
    section: str

    def error(self, problem: str) -> InputError:
        row = f", row {self.row}" * bool(self.row)  # a table may have no header
        return InputError(f"{self.sheet.place}{row}, column {self.column}: {problem}")

    @property
    def skip(self) -> str:
        """The cure for a row that does not belong."""
        return f"leave the row out with --set {self.section}.skip_rows={self.row}"

    @property
    def quoted(self) -> str:
        return quote(self.text) if self.text else "an empty cell"


@dataclass(eq=False)
class SheetTable:
    sheet: Sheet
    layout: Layout
    header_rows: tuple[int, ...]
    headers: list[str]
    columns: Columns  # for each meaning, the columns that have it
    named: Collection[str] = ()  # the meanings whose column the user chose
    left_out: dict[int, str] = field(default_factory=dict)  # rows below the header, and why
    remarks: list[str] = field(default_factory=list)

    @property
    def header_row(self) -> int:
        return max(self.header_rows, default=0)

    @property
    def width(self) -> int:
        return max(len(self.sheet.rows[row]) for row in self.body)

    def header(self, index: int) -> Cell:
        return self.cell(self.header_row, index)._replace(text=_at(self.headers, index))

    def said(self, index: int) -> str:
        """The words of a column's header."""
        return words(_at(self.headers, index))

    def text(self, row: int, index: int) -> str:
        return _at(self.sheet.rows.get(row, []), index)

    def line(self, row: int) -> str:
        return " ".join(self.sheet.rows[row]).strip()

    def cell(self, row: int, index: int) -> Cell:
        name = quote(header) if (header := _at(self.headers, index)) else str(index + 1)
        name += " (hidden)" * (index in self.sheet.hidden_columns)
        return Cell(self.text(row, index), self.sheet, row, name, self.layout.section)

    def first_cell(self, row: int) -> Cell:
        return self.cell(row, next(i for i, text in enumerate(self.sheet.rows[row]) if text))

    def having(self, *meanings: str) -> list[int]:
        return [index for meaning in meanings for index in self.columns.get(meaning, ())]

    def column(self, *meanings: str) -> int:
        """The one column with the first of these meanings that any column has."""
        meaning = next(m for m in meanings if m in self.columns)
        return self.only(self.columns[meaning], meaning)

    def only(self, columns: list[int], meaning: str = "") -> int:
        first, *others = columns
        if others and self.header(first).text == self.header(others[0]).text != "":
            raise self.header(others[0]).error(
                f"columns {first + 1} and {others[0] + 1} have this header. If the list goes on "
                "here, put these rows below the others. If not, either could be the one to read. "
                + self.cure(meaning).replace('"HEADER"', "NUMBER")
            )
        if others:
            rivals = " or ".join(self.header(index).column for index in [first, *others[1:4]])
            raise self.header(others[0]).error(
                f"either this column or {rivals} could be the one to read. {self.cure(meaning)}"
            )
        return first

    def cure(self, meaning: str = "") -> str:
        setting = self.layout.settings.get(meaning, "column")
        return f'Name the one to read with --set {self.layout.section}.{setting}="HEADER".'

    @functools.cached_property
    def body(self) -> list[int]:
        """The numbers of the rows that may hold data."""
        if self.sheet.flaw:
            raise InputError(self.sheet.flaw)
        headers = [self.sheet.rows[number] for number in self.header_rows]
        keys, rows = self.having(*self.layout.keys), {}
        for number, row in self.sheet.rows.items():
            keyed = any(self.layout.is_key(_at(row, index)) for index in keys)
            kind = non_data(row)
            if number <= self.header_row:
                self._check_title(number, keyed and kind != COMMENT)
            elif number in self.sheet.kept:
                rows[number] = row
            elif row in headers:
                self._check_same_table(number)
                self.left_out[number] = "the header again"
            elif any((number, index) in self.sheet.struck for index in keys):
                self.left_out[number] = STRUCK
            elif not keyed and is_doubtful(row):
                cell = self.first_cell(number)
                raise cell.error(
                    f"this may be a footnote or data. Take the mark off its name, or {cell.skip}."
                )
            elif kind and (not keyed or (kind == COMMENT and re.match(r"#(?!\d+ )|//", row[0]))):
                self.left_out[number] = kind
            else:
                rows[number] = row
        if not rows:
            raise InputError(f"{self.sheet.place} has no rows of data. Check that it was saved.")
        if self.sheet.delimiter:
            self._check_splits(rows)
        return list(rows)

    def _check_title(self, number: int, keyed: bool) -> None:
        row, keys = self.sheet.rows[number], self.having(*self.layout.keys)
        has_amount = any(is_number(text) for index, text in enumerate(row) if index not in keys)
        if keyed and (has_amount or not self.layout.amounts):
            cell = self.first_cell(number)
            raise cell.error(
                f"this stands above the header in row {self.header_row}. Move it below, or "
                f"{cell.skip}."
            )

    def _check_same_table(self, number: int) -> None:
        """A header may come again on a new page. Under a new title, it starts another table."""
        rows = self.sheet.rows
        title = rows.get(number - 1) or rows.get(number - 2) or []
        is_title = re.match(r"table\b(?!.*\bcont)", words(" ".join(title)))
        if is_title and title != next(iter(rows.values())):
            raise self.first_cell(number).error(
                f"a second table starts here. Leave one out with {self.layout.section}.skip_rows."
            )

    def _check_splits(self, rows: Rows) -> None:
        """A delimiter that was meant as text puts a wrong value in each column after it."""
        usual = statistics.mode(map(len, rows.values()))
        width = len(self.headers) or usual
        for number, row in rows.items():
            is_grid = not self.layout.amounts and all(map(self.layout.is_key, filter(None, row)))
            if not is_grid and (any(row[width:]) or len(row) > max(width, usual)):
                raise self.cell(number, width).error(
                    f"the row has {len(row)} cells where the table has {width}. Put a name "
                    f"or number that holds {self.sheet.delimiter!r} in quotation marks."
                )
            is_dated = is_year(row[-1]) and any(row[:-1]) and non_data(row[:-1])
            if is_dated and number not in self.sheet.kept:
                cell = self.cell(number, len(row) - 1)
                raise cell.error(
                    f"{row[-1]} may be the year at the end of a remark. If it is, {cell.skip}. If "
                    "not, shorten the name."
                )

    def check_not_struck(self, rows: Iterable[int], column: int) -> None:
        for cell in (self.cell(row, column) for row in rows if (row, column) in self.sheet.struck):
            raise cell.error(f"this is struck out. Correct it, or {cell.skip}.")

    def ticks(self, rows: list[int]) -> list[int]:
        """The columns that mark some of these rows and not others."""
        said = ({self.text(r, index).casefold() for r in rows} for index in range(self.width))
        return [index for index, texts in enumerate(said) if len(texts) > 1 and texts <= _TICKS]

    def about_hidden(self, rows: list[int]) -> list[str]:
        """Hiding a row is only a way to view a table, whose numbers still belong together."""
        hidden, key = self.sheet.hidden.intersection(rows), f"{self.layout.section}.skip_rows"
        note = f"Hidden rows are read like the others ({row_numbers(hidden)})"
        return [f"{note}; {key} can leave them out."] * bool(hidden)

    def about_headings(self, rows: list[int]) -> list[str]:
        """A heading in the midst of a list may set the rows below it apart, in any words."""
        first, last = min(rows), max(rows)
        headings = [
            self.first_cell(row)
            for row, reason in sorted(self.left_out.items())
            if reason in (REMARK, HEADING) and first < row < last and row - 1 not in self.left_out
        ]
        headings = [cell for cell in headings if words(cell.text)]
        key = f"{self.layout.section}.skip_rows"
        for cell in (
            cell for cell in headings if re.match(r"not\b|non (?!coding)", words(cell.text))
        ):
            raise cell.error(
                f"{cell.quoted} may set the rows below it apart. Leave them out, as in --set "
                f"{key}={cell.row}-{last}. If they belong, {cell.skip}."
            )
        quoted = ", ".join(f"{cell.quoted} (row {cell.row})" for cell in headings[:MOST_QUOTED])
        note = f"The rows below {quoted} are read like the others; {key} can leave them out."
        return [note] * bool(headings)

    def account(self, **read: Iterable[int]) -> str:
        """The sheet, the header, the columns that were `read`, and each row that was not."""
        header = f"header in {row_numbers(self.header_rows)}" if self.headers else "no header"
        columns = [
            f"{what} from column{'s' * (len(names) > 1)} {', '.join(names)}"
            for what, indexes in read.items()
            if (names := [self.header(index).column for index in indexes])
        ]
        top = min(self.header_rows, default=0) + (not self.headers)
        titles = [number for number in self.sheet.rows if number < top]
        skipped = [f"{row_numbers(titles)} (above the table)"] * bool(titles)
        if asked := sorted(self.sheet.skipped.items()):
            texts = [quote(next(filter(None, row)), 30) for _, row in asked[:MOST_QUOTED]]
            skipped.append(f"{row_numbers(self.sheet.skipped)} (as asked: {', '.join(texts)})")
        for reason in dict.fromkeys(self.left_out[row] for row in sorted(self.left_out)):
            rows = sorted(row for row, said in self.left_out.items() if said == reason)
            is_quoted = len(rows) <= MOST_QUOTED and reason not in (COMMENT, FOOTNOTE)
            texts = [quote(self._label(row), 30) for row in rows if is_quoted]
            skipped.append(f"{row_numbers(rows)} ({reason}{': ' * bool(texts)}{', '.join(texts)})")
        sheet = f", sheet {quote(self.sheet.name)}" * bool(self.sheet.name)
        return " ".join(
            [
                f"Read {self.sheet.file}{sheet}: {'; '.join([header, *columns])}.",
                f"Left out {'; '.join(skipped)}." if skipped else "No row was left out.",
                *self.remarks,
            ]
        )

    def _label(self, row: int) -> str:
        keys = (self.text(row, index) for index in self.having(*self.layout.keys))
        return next(filter(None, keys), self.first_cell(row).text)


def unheard(account: str) -> None:
    """For a caller that wants only the contents."""


def row_numbers(numbers: Iterable[int]) -> str:
    """Such as "rows 1 to 9, 12". Of very many, only how many there are."""
    ordered = sorted(numbers)
    groups = itertools.groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in group] for _, group in groups]
    if len(runs) > 2 * MOST_QUOTED:
        return f"{len(ordered):,} rows"
    listed = (f"{r[0]} to {r[-1]}" if len(r) > 2 else ", ".join(map(str, r)) for r in runs)
    return f"row{'s' * (len(ordered) > 1)} {', '.join(listed)}"


def words(text: str) -> str:
    """A header or label in lower case, with single spaces for its punctuation."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:300])
    return " ".join(re.findall(r"[^\W_]+|[%#]", text.casefold()))


@functools.lru_cache(maxsize=10_000)
def quote(text: str, most: int = 60) -> str:
    shown = "".join(c if c.isprintable() else "?" for c in text[:most])
    return f'"{shown}..."' if len(text) > most else f'"{shown}"'


def _at(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""
