"""Which column of a variant table holds the alleles."""

import re
import statistics
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from ..cells import numbers
from ..cells.cell import Cell, at
from ..naming.nomenclature import key
from ..tables.table import SheetTable
from .kinds import ALLELES, AMOUNTS, VARIANT_TABLE

# A header of these words alone cannot mean a denominator, or only some of the alleles.
_PLAIN = re.compile(
    rf"\b({ALLELES}|counts?|n|no|number|ac|af|observed|occurrences|reported|of|in|cf|cftr|\d+"
    r"|freq|frequency|share|proportion|fraction|percent|percentage|pct)\b|[%# ]"
)
_INTERVAL = re.compile(r"(?<=[\d%]) ?[(\[][\d.,]+%? ?([-–]|to) ?[\d.,]+%?[)\]]$")
_TWO_NUMBERS = re.compile(r"([\d.,' ]+%?)(?:/ ?[\d,]+)? ?\( ?(<? ?[\d.,]+ ?%?) ?\)")
_FRACTION = re.compile(r"%|[eE]-|^0?[.,](?!0+$)|[.,](?!00?$)(\d{1,2}|\d{4,})$")
WITHHELD = re.compile(r"[-–—]|(<=?|≤) ?[\d.,]+ ?%?")


class NumberColumn:
    """A column, or one of the two numbers in each cell of a column such as "n (%)"."""

    def __init__(self, table: SheetTable, place: int, role: str | None, part: int = 0) -> None:
        self.table, self.place, self.role, self.part = table, place, role, part
        self.wording, self.label = table.wording(place), table.label(place)
        self.in_percent = bool(re.search(r"\b(per ?cent|percentage|pct)\b|(?<!95 )%", self.wording))
        # A hidden column may have been given up for another.
        self.is_plain = not (_PLAIN.sub("", self.wording) or table.is_hidden(place))

    def cell(self, row: int) -> Cell:
        cell = self.table.cell(row, self.place)
        both = self.part and _TWO_NUMBERS.fullmatch(cell.text)
        text = both[self.part].strip() if both else _INTERVAL.sub("", cell.text)
        return cell._replace(text="0" if WITHHELD.fullmatch(text) else text)

    def value(self, row: int) -> Decimal | None:
        return numbers.value(self.cell(row), is_share=self.is_share)

    def is_whole(self, rows: list[int]) -> bool:
        return not (self.in_percent or any(_FRACTION.search(self.cell(r).text) for r in rows))

    @property
    def is_share(self) -> bool:
        return self.role in ("frequency", "percent")


class Denominator(NamedTuple):
    """The least and the most that the counts are out of, by another column."""

    rows_off: list[int]
    low: Decimal
    high: Decimal


def number_columns(table: SheetTable, rows: list[int]) -> list[NumberColumn]:
    """Return the columns that are headed as amounts, or that have no role and hold numbers."""
    roles = {index: role for role, own in table.columns.items() for index in own}
    roles |= dict.fromkeys(table.having("count"), "count")
    columns = []
    for index in (i for i in range(table.width) if roles.get(i) in (None, "number", *AMOUNTS)):
        role, pairs = roles.get(index), [*filter(_TWO_NUMBERS.fullmatch, table.texts(index, rows))]
        said = at(table.headers, index) + at(pairs, 0)
        if 2 * len(pairs) > len(rows) and "%" in said and role != "people":
            first = 2 if re.match(r"[^(]*%", said) else 1
            columns.append(NumberColumn(table, index, "count", first))
            columns.append(NumberColumn(table, index, "percent", 3 - first))
        else:
            columns.append(NumberColumn(table, index, role))
    return [c for c in columns if c.role or 2 * [*map(c.value, rows)].count(None) <= len(rows)]


def the_amounts(table: SheetTable, columns: list[NumberColumn], rows: list[int]) -> NumberColumn:
    """Return the one column of counts, or else of shares. `rows` surely name a variant each."""
    if "count" in table.named or table.kind is not VARIANT_TABLE:
        return _as_named(next(c for c in columns if c.place == table.only("count")), rows)
    values = {column: [*map(column.value, rows)] for column in columns}
    totals = numbers.running_totals(values)
    left = [c for c in columns if c not in totals and not _counts_no_alleles(c, values, rows)]
    if left and all(column.role == "people" for column in left):
        raise table.error(
            f"column {left[0].label} counts patients, and shares of patients are not shares of "
            "alleles, since each has two. Give allele counts or frequencies."
        )
    summed = numbers.sum_of_the_others({c: values[c] for c in left if c.role in ("count", None)})
    # The sum of those found and those not found is a denominator, and so is level.
    if summed and (summed.role or "total" in summed.wording) and not _is_level(values[summed]):
        summed.role = "count"
        return summed

    counts = [column for column in left if column.role == "count"]
    counts = counts or [column for column in left if _holds_counts(column, left, rows)]
    rivals = counts or [c for c in left if c.role == "frequency"] or [c for c in left if c.is_share]
    table.only("count", [column.place for column in rivals])
    column = rivals[0]
    column.role = "count" if counts else column.role
    is_plain = column.is_plain and not _is_level(values[column])
    if not (is_plain or (counts and _fits_a_share(column, left, rows))):
        table.only("count", [column.place, *(other.place for other in left if not other.role)])
    if re.search(r"(?i)‰|per ?(mille|thousand|10*[, ]?000)", at(table.headers, column.place)):
        raise table.error(f"column {column.label} holds rates. Give counts, shares or percentages.")
    # A list may go from rare to common, but then not from F508del.
    given, first_row = [*filter(None, values[column])], table.sheet.rows[rows[0]]
    if given[2:] and given == sorted({*given}) and key("F508del") in map(key, first_row):
        raise table.ask(f"column {column.label} looks like a running total.", "count")
    return column


def _holds_counts(column: NumberColumn, columns: list[NumberColumn], rows: list[int]) -> bool:
    """Return True for counts under an unknown header, or under "Frequency" as in R and SAS."""
    if column.role not in ("frequency", None) or not column.is_whole(rows):
        return False
    if column.role:
        is_no_percentage = any((numbers.value(column.cell(row)) or 0) > 100 for row in rows)
        is_plain = is_no_percentage or "Var1" in column.table.headers
    else:
        is_plain = column.wording in ("no", "#") and not columns[1:]
    return is_plain or _fits_a_share(column, columns, rows)


def _fits_a_share(counts: NumberColumn, columns: list[NumberColumn], rows: list[int]) -> bool:
    return any(denominator(counts, c, rows) for c in columns if c.is_share and c is not counts)


def denominator(counts: NumberColumn, shares: NumberColumn, rows: list[int]) -> Denominator | None:
    """Return the denominator that turns the commonest count, and most others, into its share."""
    pairs = {row: (c, s) for row in rows if (c := counts.value(row)) and (s := shares.value(row))}
    if len({count for count, _ in pairs.values()}) < min(2, len(rows)):
        return None
    is_percent = shares.in_percent or "%" in shares.cell(rows[0]).text
    scale = 100 if is_percent or max(share for _, share in pairs.values()) > 1 else 1
    for above in 1, 2:  # a share may be rounded or cut short
        low, high, off = max(pairs.values())[0], Decimal("Infinity"), []
        for row, (count, share) in sorted(pairs.items(), key=lambda item: -item[1][0]):
            step = max(numbers.half_step(share), share / 10**6)
            least, most = scale * count / (share + above * step), scale * count / (share - step)
            if least <= high and most >= low:
                low, high = max(low, least), min(high, most)
            else:
                off.append(row)
        if len(off) <= len(pairs) / 5:
            return Denominator(sorted(off), low, high)
    return None


def _as_named(column: NumberColumn, rows: list[int]) -> NumberColumn:
    """Take whole numbers as counts unless they are headed as percent, and others as shares."""
    said = [
        role for role in ("frequency", "count") if re.search(AMOUNTS[role].headers, column.wording)
    ]
    if not (column.part or column.is_whole(rows) or (said == ["count"] and not column.in_percent)):
        column.role = "frequency"
        column.in_percent |= not said and any((column.value(row) or 0) > 1 for row in rows)
    return column


def _counts_no_alleles(
    column: NumberColumn, values: Mapping[NumberColumn, numbers.Values], rows: list[int]
) -> bool:
    """Return True for row numbers, a denominator, or a share of patients."""
    own, names_alleles = values[column], re.search(f"count|{ALLELES}", column.wording)
    others = [values[other] for other in values if other is not column]
    if column.is_share:
        people = (other for other in values if other.role == "people" and not names_alleles)
        return any(denominator(other, column, rows) for other in people)
    if len({*own}) == 1:
        return any(
            len({*other}) > 1 and max(v or 0 for v in other) <= (own[0] or 0) for other in others
        )
    is_numbering = numbers.counts_the_rows(own) and own == sorted(own, key=lambda v: v or 0)
    return is_numbering and not names_alleles and bool(others or column.wording != "n")


def _is_level(values: numbers.Values) -> bool:
    given = [*filter(None, values)]
    return len(given) > 1 and 5 * statistics.median_low(given) >= 4 * max(given)
