"""The table in a sheet: its header, found by meaning, and its rows without titles and notes."""

import itertools
import re
import statistics
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError
from .sheets import Sheet

Columns = dict[str, list[int]]

HEADER_WITHIN_ROWS = 100
VARIANT_LIKE = re.compile(
    r"\b(exons?|introns?|[cp]\.\S+|[a-z]\d+[a-z]|\dt)\b|\d(del|ins|dup)|>|(del[a-z]*|δ) ?[a-z]?\d",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?[\d.,' ]*\d(e[-+]?\d+)? ?%?", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum)\b|all( variants| alleles)?$", re.IGNORECASE)
_NOTE = re.compile(r"[*†‡§©]|#(?!N/A|[A-Z/0]+[!?]|#+$)|//|(?i:(source|note)s? ?:)")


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
        first, *others = next(self.columns[m] for m in meanings if m in self.columns)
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
        rows = {
            number: row
            for number, row in self.sheet.rows.items()
            if number > self.header_row and row != header and not is_aside(row)
        }
        if not rows:
            raise InputError(f"{self.sheet.place} has no rows of data. Check that it was saved.")
        if self.sheet.delimiter:
            usual = statistics.mode(map(len, rows.values()))
            width = len(header) or usual
            for number, row in rows.items():
                if any(row[width:]) or len(row) > max(width, usual):
                    raise self.cell(number, width).error(
                        f"the row has {len(row)} cells where the table has {width}. Put a name "
                        f"or number that holds {self.sheet.delimiter!r} in quotation marks."
                    )
        return list(rows)


def find_tables(
    sheets: list[Sheet], meanings: Mapping[str, str], enough: Callable[[Collection[str]], bool]
) -> list[Table]:
    """The table of each sheet that has one. A header takes the first meaning that fits it."""
    best: dict[str, tuple[tuple[bool, int, int], Table]] = {}
    for sheet in sheets:
        top = itertools.islice(sheet.rows.items(), HEADER_WITHIN_ROWS)
        for (number, row), (_, below) in itertools.pairwise([*top, (0, [])]):
            columns: Columns = {}
            for index, text in enumerate(map(words, row)):
                if meaning := next((m for m in meanings if re.search(meanings[m], text)), None):
                    columns.setdefault(meaning, []).append(index)
            # A title can read like a header, and so can a header split at the wrong delimiter.
            merit = (any(map(is_number, below)), len(columns), min(len(row), len(below)))
            if enough(columns) and (sheet.place not in best or merit > best[sheet.place][0]):
                best[sheet.place] = merit, Table(sheet, number, columns)
    return [table for _, table in best.values()]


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


def is_aside(row: list[str]) -> bool:
    """Whether a row is a total, a footnote or a remark."""
    first, *rest = itertools.dropwhile(lambda text: not text, row)
    if _TOTAL.match(first) or _NOTE.match(first):
        return True
    # Commas split a sentence into cells, but leave no gaps and seldom a bare number.
    if any(map(is_number, rest)) or any(itertools.dropwhile(bool, rest)):
        return False
    sentence = " ".join([first, *rest])
    is_prose = len(re.findall(r"\b[^\W\d_]{2,}\b", sentence)) >= 3 or ": " in first
    return is_prose and not first[0].isdigit() and not VARIANT_LIKE.search(sentence)


def is_number(text: str) -> bool:
    return len(text) < 40 and bool(_NUMBER.fullmatch(text))


def words(text: str) -> str:
    """A header or label in lower case, with single spaces for its punctuation."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:300])
    return " ".join(re.findall(r"[^\W_]+|[%#]", text.casefold()))


def quote(text: str) -> str:
    shown = "".join(c if c.isprintable() else "?" for c in text[:60])
    return f'"{shown}..."' if len(text) > 60 else f'"{shown}"'
