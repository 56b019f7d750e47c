"""Which column of a variant table holds the alleles, and how many they are out of."""

import contextlib
import re
import statistics
from decimal import Decimal
from typing import NamedTuple

from ...errors import InputError
from ..cells import numbers
from ..cells.cell import Cell, at
from ..naming.nomenclature import key, names_in
from ..tables.arithmetic import Values, numbers_the_rows, running_totals, sum_of_the_others
from ..tables.table import SheetTable
from .kinds import ALLELES, AMOUNTS, CFTR2, GNOMAD

# A header of these words alone cannot mean a denominator, or only some of the alleles.
_PLAIN = re.compile(
    rf"\b({ALLELES}|counts?|n|no|number|ac|af|observed|occurrences|reported|of|in|cf|cftr|\d+"
    r"|freq|frequency|share|proportion|fraction|percent|percentage|pct)\b|[%# ]"
)
_INTERVAL = re.compile(r"(?<=[\d%]) ?[(\[][\d.,]+%? ?([-–]|to) ?[\d.,]+%?[)\]]$")
_TWO_NUMBERS = re.compile(r"([\d.,' ]+%?)(?:/ ?[\d,]+)? ?\( ?(<? ?[\d.,]+ ?%?) ?\)")
_WITHHELD = re.compile(r"[-–—]|(<=?|≤) ?[\d.,]+ ?%?")
_MOST_ROWS_OFF = 0.2


class NumberColumn(NamedTuple):
    """A column, or one of the two numbers in each cell of a column such as "n (%)"."""

    table: SheetTable
    place: int
    role: str | None
    part: int = 0

    def cell(self, row: int) -> Cell:
        cell = self.table.cell(row, self.place)
        both = self.part and _TWO_NUMBERS.fullmatch(cell.text)
        text = both[self.part].strip() if both else _INTERVAL.sub("", cell.text)
        return cell._replace(text="0" if _WITHHELD.fullmatch(text) else text)

    def is_withheld(self, row: int) -> bool:
        """Return whether a cell such as "<5" or "-" stands for a number too small to print."""
        return bool(_WITHHELD.fullmatch(self.table.text(row, self.place)))

    def differs_from(self, other: "NumberColumn") -> bool:
        return (self.place, self.part) != (other.place, other.part)

    def value(self, row: int) -> Decimal | None:
        return numbers.value(self.cell(row))

    def share(self, row: int) -> Decimal | None:
        cell = self.cell(row)
        with contextlib.suppress(InputError):
            return numbers.share(cell, self.says_percent or "%" in cell.text)
        return None

    @property
    def said(self) -> str:
        return self.table.said(self.place)

    @property
    def label(self) -> str:
        return self.table.label(self.place)

    @property
    def is_share(self) -> bool:
        return self.role in ("frequency", "percent")

    @property
    def says_percent(self) -> bool:
        said = re.search(r"\b(per ?cent|percentage|pct)\b|(?<!95 )%", self.said)
        return self.role == "percent" or bool(said)

    @property
    def is_plain(self) -> bool:
        """A hidden column is never plain, since it may have been given up for another."""
        is_hidden = self.place in self.table.sheet.formatting.hidden_columns
        return bool(self.role) and not _PLAIN.sub("", self.said) and not is_hidden


class Whole(NamedTuple):
    """The least and the most that the counts are out of, by another column."""

    low: Decimal
    high: Decimal
    by: NumberColumn
    rows_off: tuple[int, ...] = ()


class Amounts(NamedTuple):
    column: NumberColumn
    whole: Whole | None = None
    at_odds: NumberColumn | None = None
    """A column of shares that does not fit the counts."""
    allele_numbers: NumberColumn | None = None
    """In a sample of the population, how many alleles were read at each variant's place."""


def find_amounts(table: SheetTable, rows: list[int], real: bool) -> Amounts:
    """`rows` are those that surely name a variant; `real` is whether the names are CFTR's."""
    columns = _columns(table, rows)
    if "count" in table.named or table.kind in (CFTR2, GNOMAD):
        column = _as_named(next(c for c in columns if c.place == table.only("count")), rows)
        paired = re.sub(r"\bac\b", "an", column.said.replace("allele count", "allele number"))
        for other in columns:
            if other.said == paired != column.said and any(map(other.value, rows)):
                return Amounts(column, allele_numbers=other)
        return Amounts(column, _whole(column, columns, rows))

    values = {column: [column.value(row) for row in rows] for column in columns}
    values = {c: own for c, own in values.items() if 2 * own.count(None) <= len(rows)}
    derived = {*running_totals(values), *(c for c in values if _is_of_no_alleles(c, values, rows))}
    varied = [own for c, own in values.items() if c not in derived and len({*own}) > 1]
    sizes = [c for c in values if not c.is_share and _is_a_denominator(values[c], varied)]
    left = [c for c in columns if c not in (*derived, *sizes) and (c.role or c in values)]
    parts = {c: values[c] for c in left if c in values and c.role in ("count", None)}
    summed = sum_of_the_others(parts)
    # The sum of those found and those not found is a denominator, and so is level.
    if summed and (summed.role or "total" in summed.said) and not _is_level(parts[summed]):
        left = [summed._replace(role="count"), *(c for c in left if c not in parts)]
    column = _the_one(table, left, rows)

    if whole := _whole(column, left, rows):
        return Amounts(column, whole)
    if not column.is_plain or _is_level([*map(column.value, rows)]):
        table.only("count", [column.place, *(c.place for c in left if not c.role)])
    if real and _only_grows(column, rows):
        raise table.ask(f"column {column.label} looks like a running total.", "count")
    if column.role != "count":
        return Amounts(column)
    for total in sizes:
        if (size := values[total][0]) and re.search(f"{ALLELES}|total|^n$", total.said):
            return Amounts(column, Whole(size, size, total))
    shares = (c for c in left if c.is_share and c in values and c.differs_from(column))
    return Amounts(column, at_odds=next(shares, None))


def _columns(table: SheetTable, rows: list[int]) -> list[NumberColumn]:
    roles = {index: role for role, own in table.columns.items() for index in own}
    roles |= dict.fromkeys(table.having("count"), "count")
    columns = []
    for index in (i for i in range(table.width) if roles.get(i) in (None, "number", *AMOUNTS)):
        pairs = [m[0] for row in rows if (m := _TWO_NUMBERS.fullmatch(table.text(row, index)))]
        said = at(table.headers, index) + at(pairs, 0)
        if 2 * len(pairs) > len(rows) and "%" in said and roles.get(index) != "people":
            first = 2 if re.match(r"[^(]*%", said) else 1
            columns.append(NumberColumn(table, index, "count", first))
            columns.append(NumberColumn(table, index, "percent", 3 - first))
        else:
            columns.append(NumberColumn(table, index, roles.get(index)))
    return columns


def _as_named(column: NumberColumn, rows: list[int]) -> NumberColumn:
    """Whole numbers are counts unless they are headed as percent, and others are shares."""
    if column.part or column.says_percent:
        return column if column.part else column._replace(role="percent")
    says_share = re.search(AMOUNTS["frequency"].headers, column.said)
    if _is_whole(column, rows) or (
        re.search(AMOUNTS["count"].headers, column.said) and not says_share
    ):
        return column._replace(role="count")
    in_percent = not says_share and any((column.share(row) or 0) > 1 for row in rows)
    return column._replace(role="percent" if in_percent else "frequency")


def _the_one(table: SheetTable, columns: list[NumberColumn], rows: list[int]) -> NumberColumn:
    """Counts outrank frequencies, and those outrank percentages."""

    def shows_counts(column: NumberColumn) -> bool:
        if (
            column.role not in (None, "frequency")
            or column.says_percent
            or not _is_whole(column, rows)
        ):
            return False
        is_tally = max(column.value(row) or 0 for row in rows) > 100 or "Var1" in table.headers
        is_alone = columns == [column] and column.said in ("no", "#", "total")
        is_borne_out = _whole(column._replace(role="count"), columns, rows)
        return bool((column.role and is_tally) or is_alone or is_borne_out)

    counts = [c for c in columns if c.role == "count"]
    counts = counts or [c._replace(role="count") for c in columns if shows_counts(c)]
    shares = [c for c in columns if c.role == "frequency"] or [c for c in columns if c.is_share]
    if columns and all(column.role == "people" for column in columns):
        raise InputError(
            f"{table.sheet.place}: column {columns[0].label} counts patients, and shares of patients "
            "are not shares of alleles, since each has two. Give allele counts or frequencies."
        )
    table.only("count", [column.place for column in counts or shares])
    return (counts or shares)[0]


def _whole(counts: NumberColumn, columns: list[NumberColumn], rows: list[int]) -> Whole | None:
    """Return the least denominator that a column of shares gives the counts in nearly all rows."""
    if counts.role not in ("count", "people"):
        return None
    found = []
    for shares in (c for c in columns if c.is_share and c.differs_from(counts)):
        pairs = {
            row: (c, s) for row in rows if (c := counts.value(row)) and (s := shares.share(row))
        }
        if len({count for count, _ in pairs.values()}) < min(2, len(rows)):
            continue
        most, scale = max(pairs.values())[0], 100 if max(s for _, s in pairs.values()) > 1 else 1
        for above in 1, 2:  # a share may be rounded or cut short
            ends = {row: _denominators(scale * c, s, above) for row, (c, s) in pairs.items()}
            tried = [low for low, _ in sorted(ends.values(), key=lambda e: e[1] - e[0])[:20]]
            agreed = max(([r for r, (a, b) in ends.items() if a <= n <= b] for n in tried), key=len)
            low, high = max(ends[r][0] for r in agreed), min(ends[r][1] for r in agreed)
            off = tuple(sorted(ends.keys() - agreed))
            # Shares of patients part from the counts first in the commonest variant.
            is_few = len(off) <= _MOST_ROWS_OFF * len(ends) and all(pairs[r][0] < most for r in off)
            if (is_few or counts.table.kind is CFTR2) and high >= most:
                found.append((len(off), above, Whole(low, high, shares, off)))
    return min(found, key=lambda fit: (*fit[:2], fit[2].low))[2] if found else None


def _denominators(count: Decimal, share: Decimal, above: int) -> tuple[Decimal, Decimal]:
    step = max(numbers.half_step(share), share / 10**6)
    return count / (share + above * step), count / (share - step)


def _is_of_no_alleles(
    column: NumberColumn, values: dict[NumberColumn, list[Decimal | None]], rows: list[int]
) -> bool:
    """Return whether a column numbers the rows, or gives the shares of a column of patients."""
    if re.search(rf"count|{ALLELES}", column.said):
        return False
    if column.is_share:
        return any(c.role == "people" and _whole(c, [column], rows) for c in values)
    return numbers_the_rows(values[column]) and (len(values) > 1 or column.said != "n")


def _is_a_denominator(values: Values, varied: list[list[Decimal | None]]) -> bool:
    return len({*values}) == 1 and any(
        (values[0] or 0) >= max(filter(None, own), default=0) for own in varied
    )


def _is_whole(column: NumberColumn, rows: list[int]) -> bool:
    cells = (column.cell(row).text for row in rows)
    is_fraction = r"%|[eE]-|^0?[.,](?!0+$)|[.,](?!00?$)(\d{1,2}|\d{4,})$"
    return not any(re.search(is_fraction, text) for text in cells)


def _is_level(values: Values) -> bool:
    given = [*filter(None, values)]
    return len(given) > 1 and 5 * statistics.median_low(given) >= 4 * max(given)


def _only_grows(column: NumberColumn, rows: list[int]) -> bool:
    """A list may go from rare to common, but then not from F508del, and not so evenly."""
    given = [value for row in rows if (value := column.value(row))]
    first = {key(name) for name in names_in(column.table.line(rows[0]))}
    is_odd = "f508del" in first or (len(given) > 5 and _is_level(given))
    return len(given) > 2 and given == sorted({*given}) and is_odd
