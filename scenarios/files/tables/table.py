"""A table in a sheet: its columns by role, its rows of data, and the questions that it raises."""

import functools
import re
import statistics
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import AskedKey, FileQuestion, InputError
from ..cells.cell import Cell, at, quote, words
from ..cells.numbers import is_number, is_year
from ..cells.sheets import Sheet
from .non_data import AS_ASKED, COMMENT, STRUCK, non_data

MOST_KINDS = 12
"""A column with more distinct entries holds levels or names, and marks no kinds of row."""
_SAMPLE = 100
_TICKS = {"yes", "no", "y", "n", "true", "false", "1", "0", "x", "✓", "✔", ""}


class ColumnRole(NamedTuple):
    headers: str
    """A pattern for the `words` of a header. A column takes the first role that fits it."""
    meaning: str = ""
    """What the column holds, as a question names it."""
    key: str = ""
    """The key with which the user names the column."""


class TableKind(NamedTuple):
    title: str
    section: str
    """Where a scenario has the keys that name the sheet, the rows and the columns."""
    roles: Mapping[str, ColumnRole]
    needs: tuple[tuple[str, ...], ...]
    """A header is known if it has one role of each group. The first says what a row is about."""
    is_key: Callable[[str], object]
    """Whether a text belongs in a column of that first group, as a name or a date does."""
    keys_repeat: bool = False
    dates_in_a_row: int | None = 0
    """A table with more dates than this may hold patients. None is for one that always does."""
    formats: tuple["TableKind", ...] = ()
    """Published formats, whose own roles hold if the header is theirs."""

    def is_a_row(self, row: list[str]) -> bool:
        """Return whether a row has a key, and a number too if this kind of table has any."""
        keys = [index for index, text in enumerate(row) if self.is_key(text)]
        amounts = [i for i, text in enumerate(row) if is_number(text) and keys != [i]]
        return bool(keys and (amounts or len(self.needs) == 1))


@dataclass(eq=False)
class SheetTable:
    sheet: Sheet
    kind: TableKind
    header_rows: tuple[int, ...]
    headers: list[str]
    private: bool
    """Whether the rows may be patients, so that only the header may be shown."""
    named: frozenset[str] = frozenset()  # the roles whose column the user chose
    columns: dict[str, list[int]] = field(default_factory=dict)  # by role
    last_title: int = 0  # of a table without a header
    kept: frozenset[int] = frozenset()  # the rows that the user says are data
    left_out: dict[int, str] = field(default_factory=dict)  # rows, and why
    remarks: list[str] = field(default_factory=list)  # for the account
    notes: list[str] = field(default_factory=list)  # doubts, which stay with what was read

    @property
    def header_row(self) -> int:
        """The last row above the data."""
        return max(self.header_rows, default=self.last_title)

    @property
    def is_known(self) -> bool:
        return all(self.having(*group) for group in self.kind.needs)

    @functools.cached_property
    def sample(self) -> list[list[str]]:
        """The first rows below the header."""
        return [row for number, row in self.sheet.top.items() if number > self.header_row]

    @functools.cached_property
    def width(self) -> int:
        return max(map(len, [self.headers, *self.sample]))

    def label(self, index: int) -> str:
        """Return a column's header in quotation marks, or its number if it has none."""
        label = quote(header) if (header := at(self.headers, index)) else str(index + 1)
        return f"{label} (hidden)" if self.is_hidden(index) else label

    def is_hidden(self, index: int) -> bool:
        return index in self.sheet.formatting.hidden_columns

    def wording(self, index: int) -> str:
        """Return a column's header in lower case and without punctuation."""
        return words(at(self.headers, index))

    def text(self, row: int, index: int) -> str:
        return at(self.sheet.rows.get(row, []), index)

    def texts(self, index: int, rows: Iterable[int]) -> list[str]:
        return [self.text(row, index) for row in rows]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.sheet.place}: {problem}")

    def line(self, row: int) -> str:
        return " ".join(self.sheet.rows[row]).strip()

    def cell(self, row: int, index: int) -> Cell:
        return Cell(
            text=self.text(row, index),
            row=row,
            where=f"{self.sheet.place}, row {row}, column {self.label(index)}",
            skip=f"leave the row out with --set {self.kind.section}.skip_rows={row}",
            private=self.private,
            # Spreadsheets put semicolons between cells where the comma is the decimal mark.
            decimal_mark="," if self.sheet.delimiter == ";" else ".",
        )

    def first_cell(self, row: int) -> Cell:
        return self.cell(row, next(i for i, text in enumerate(self.sheet.rows[row]) if text))

    def having(self, *roles: str) -> list[int]:
        return [index for role in roles for index in self.columns.get(role, ())]

    def holding(self, fits: Callable[[str], object]) -> list[int]:
        """Return the columns in which most cells fit, among the first rows that are no remarks."""
        rows = [row for row in self.sample[:_SAMPLE] if not non_data(row) or any(map(fits, row))]
        columns = ([text for row in rows if (text := at(row, i))] for i in range(self.width))
        return [i for i, own in enumerate(columns) if 2 * len([*filter(fits, own)]) > len(own)]

    def called(self, name: str) -> list[int]:
        """Return the columns that the user means by a header or a number."""
        headers = range(len(self.headers))
        found = [i for i in headers if self.headers[i].casefold() == name.casefold()]
        found = found or [i for i in headers if self.wording(i) and self.wording(i) == words(name)]
        is_place = re.fullmatch(r"[1-9][0-9]{0,2}", name) and int(name) <= self.width
        return found or ([int(name) - 1] if is_place else [])

    def all_called(self, names: Iterable[str]) -> set[int]:
        """Return the columns that the user lists under the key `ignore`."""
        for name in (name for name in names if not self.called(name)):
            raise self.ask(f"{self.kind.section}.ignore names {quote(name)}, which is no column.")
        return {index for name in names for index in self.called(name)}

    def only(self, role: str, columns: list[int] | None = None) -> int:
        """Return the one column that could have a role, or ask which has it."""
        columns = list(dict.fromkeys(self.having(role) if columns is None else columns))
        meaning = self.kind.roles[role].meaning
        if not columns:
            raise self.ask(f"no header was found for {meaning}.", role)
        if len(columns) > 1:
            rivals = " or ".join(map(self.label, columns))
            problem = f"for {meaning}, column {rivals} could be the one to read."
            raise self.ask(problem, role, among=columns)
        return columns[0]

    def ask(
        self, problem: str, *roles: str, among: Iterable[int] = (), also: Iterable[AskedKey] = ()
    ) -> FileQuestion:
        """Return a question that lists the columns, and says how to name one for each role."""
        every = range(self.width)
        options = tuple(str(index + 1) for index in among or every)
        wanted = (self.kind.roles[role] for role in roles)
        asked = [AskedKey(f"{self.kind.section}.{r.key}", r.meaning, options) for r in wanted]
        listed = ", ".join(f"{i + 1} {self.label(i)}" for i in every if at(self.headers, i))
        sentences = [
            f"{self.sheet.place}: {problem}",
            f"The columns are {listed}." if listed else f"Columns, by number: 1 to {self.width}.",
            *(f'Name {each.role} with --set {each.key}="HEADER OR NUMBER".' for each in asked),
        ]
        columns = [at(self.headers, index) or f"column {index + 1}" for index in every]
        return FileQuestion(" ".join(sentences), columns, [*asked, *also])

    def ask_about(self, index: int, doubt: str, *roles: str) -> FileQuestion:
        """Return a question about a column that could change the result, if it is what it seems."""
        section, place = self.kind.section, str(index + 1)
        keys = [
            f"{section}.{role}_values" for role in roles if role not in ("contents", "replicates")
        ]
        problem = f"column {self.label(index)} could mark {doubt}."
        if keys:
            problem += f" List the entries that count in {' or '.join(keys)}."
        problem += f" If it marks nothing, list it, as in --set '{section}.ignore=[{place}]'."
        also = [AskedKey(key, "the entries that count") for key in keys]
        ignore = AskedKey(f"{section}.ignore", "the columns that mark nothing", (place,))
        return self.ask(problem, *roles, among=[index], also=[*also, ignore])

    @functools.cached_property
    def body(self) -> list[int]:
        """The numbers of the rows that may hold data. The others below the header are left out."""
        body = []
        for number, row in self.sheet.rows.items():
            if self.sheet.skips(number):
                self.left_out[number] = AS_ASKED
            elif number <= self.header_row:
                if self.kind.is_a_row(row) and self._is_keyed(row) and non_data(row) != COMMENT:
                    raise self.first_cell(number).row_error("this is above the header. Move it")
            elif reason := number not in self.kept and self._reason_to_leave_out(number, row):
                self.left_out[number] = reason
            else:
                body.append(number)
        if not body:
            raise self.error("there are no rows of data. Check that the file was saved.")
        if self.sheet.delimiter:
            self._check_splits(body)
        return body

    def _is_keyed(self, row: list[str]) -> bool:
        return any(self.kind.is_key(at(row, index)) for index in self.having(*self.kind.needs[0]))

    def _reason_to_leave_out(self, number: int, row: list[str]) -> str | None:
        rows, keys = self.sheet.rows, self.having(*self.kind.needs[0])
        if any(row == rows[header] for header in self.header_rows):
            title = rows.get(number - 1) or rows.get(number - 2) or []
            is_titled = re.match(r"table\b(?!.*\bcont)", words(" ".join(title)))
            if is_titled and title != next(iter(rows.values())):
                raise self.first_cell(number).error(
                    f"a second table starts here. Leave one out with {self.kind.section}.skip_rows."
                )
            return "the header again"
        if any((number, index) in self.sheet.formatting.struck for index in keys):
            return STRUCK
        if self._is_keyed(row):
            return COMMENT if re.match(r"#(?! ?\d+( |$))|//", row[0]) else None
        return non_data(row)

    def _check_splits(self, body: list[int]) -> None:
        """Refuse a delimiter that was meant as text, which shifts each column after it."""
        usual = statistics.mode(len(self.sheet.rows[number]) for number in body)
        width = len(self.headers) or usual
        for number in body:
            row = self.sheet.rows[number]
            is_grid = not self.kind.needs[1:] and all(map(self.kind.is_key, filter(None, row)))
            if not is_grid and (any(row[width:]) or len(row) > max(width, usual)):
                raise self.cell(number, width).error(
                    f"the row has {len(row)} cells where the table has {width}. Put a name "
                    f"or number that holds {self.sheet.delimiter!r} in quotation marks."
                )
            is_dated = is_year(row[-1]) and any(row[:-1]) and non_data(row[:-1])
            if is_dated and number not in self.kept:
                cell = self.cell(number, len(row) - 1)
                raise cell.row_error("this may be the year of a remark. Correct it")

    def check_not_struck(self, rows: Iterable[int], column: int) -> None:
        for row in (row for row in rows if (row, column) in self.sheet.formatting.struck):
            raise self.cell(row, column).row_error("this is struck out. Correct it")

    def ticks(self, rows: list[int]) -> list[int]:
        """Return the columns that mark some of these rows and not others."""
        said = ({*map(str.casefold, self.texts(index, rows))} for index in range(self.width))
        return [index for index, texts in enumerate(said) if len(texts) > 1 and texts <= _TICKS]
