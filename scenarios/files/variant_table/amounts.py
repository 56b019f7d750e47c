"""Which column of a variant table holds the alleles, by its header and by its arithmetic."""

import contextlib
import itertools
import re
import statistics
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from ...errors import InputError
from ..cells import numbers
from ..naming.nomenclature import key, names_in
from ..tables.table import Cell, SheetTable, words

_ALLELES = r"(alleles?|allelic|chromosomes?)"
_PEOPLE = (
    r"pa[ctz]ient\w*|(individual|person|subject|infant|newborn(?! screen)|case)s?|people|children"
    r"|babies|families|pw ?cf|probands?|participants?|adults|one copy"
)
MEANINGS = {
    "people": rf"^(?!.*\b({_ALLELES}|(frequency|count) (in|among))\b.*\b({_PEOPLE}))"
    rf".*\b({_PEOPLE})\b(?! {_ALLELES})|zygo",
    "frequency": r"\b(freq|frequency|frequencies|af|share|proportion|fraction)\b",
    "percent": r"\b(percent|percentage|pct)\b|%",
    "count": r"\b(counts?|alleles|chromosomes)\b"
    r"|^(n|ac|number|observed|occurrences|positive)"
    r"( (observed|found|positive|detected|(n )?\d+))?$",
}
# A header of these words alone cannot mean a denominator, or only some of the alleles.
_PLAIN = re.compile(
    rf"\b({_ALLELES}|counts?|n|no|number|ac|af|observed|occurrences|reported|of|in|cf|cftr|\d+"
    r"|freq|frequency|share|proportion|fraction|percent|percentage|pct)\b|[%# ]"
)
_MOST_COMPARED = 20
# Few countries have more of F508del than this among alleles, and many have among patients.
_MOST_OF_ALLELES = 0.8
_INTERVAL = re.compile(r"(?<=[\d%]) ?[(\[][\d.,]+%? ?([-–]|to) ?[\d.,]+%?[)\]]$")
_TWO_NUMBERS = re.compile(r"([\d.,' ]+%?)(?:/ ?[\d,]+)? ?\( ?(<? ?[\d.,]+ ?%?) ?\)")


class Column(NamedTuple):
    """A column, or one of the two numbers in each cell of a column such as "n (%)"."""

    table: SheetTable
    place: int
    meaning: str | None
    part: int = 0
    in_percent: bool = False  # though its header does not say so

    @property
    def header(self) -> Cell:
        return self.table.header(self.place)

    def cell(self, row: int) -> Cell:
        cell = self.table.cell(row, self.place)
        both = self.part and _TWO_NUMBERS.fullmatch(cell.text)
        return cell._replace(text=both[self.part].strip() if both else _INTERVAL.sub("", cell.text))

    def value(self, row: int) -> Decimal | None:
        return numbers.value(self.cell(row))

    def share(self, row: int) -> Decimal | None:
        cell = self.cell(row)
        with contextlib.suppress(InputError):
            return numbers.share(cell, self.says_percent or "%" in cell.text)
        return None

    def can_be_told_by(self, shares: "Column") -> bool:
        """Whether these are counts, and the shares are other numbers than themselves."""
        return self.meaning == "count" and (self.place, self.part) != (shares.place, shares.part)

    @property
    def says_percent(self) -> bool:
        said = re.search(r"\b(per ?cent|percentage|pct)\b|(?<!95 )%", self.said)
        return self.in_percent or bool(said)

    @property
    def is_plain(self) -> bool:
        """A hidden column never is: it may have been given up for another."""
        is_hidden = self.place in self.table.sheet.hidden_columns
        return bool(self.meaning) and not _PLAIN.sub("", self.said) and not is_hidden

    @property
    def names_alleles(self) -> bool:
        return bool(re.search(_ALLELES, self.said))

    @property
    def said(self) -> str:
        return self.table.said(self.place)


class Amounts(NamedTuple):
    column: Column
    whole: tuple[Decimal, Decimal] | None = None
    """The least and the most that the counts are out of, if another column tells."""
    beside: Column | None = None
    """The column that tells, or a column of shares that disagrees with the counts."""
    allele_numbers: Column | None = None
    """In a sample of the population, how many alleles were read at each variant's place."""


def find_amounts(table: SheetTable, rows: list[int], real: bool) -> Amounts:
    """`rows` are those that surely name a variant; `real` is whether the names are CFTR's."""
    columns = _columns(table, rows)
    chosen = _chosen(table, columns, rows)
    # gnomAD has "Allele Count" beside a pair of columns for each ancestry.
    for column in [chosen] if chosen else [c for c in columns if c.said in ("allele count", "ac")]:
        if allele_numbers := _allele_numbers(column, columns, rows):
            return Amounts(column, allele_numbers=allele_numbers)
    if chosen:
        return _borne_out(chosen, [*filter(_is_share, columns)], rows) or Amounts(chosen)

    values = {c: [c.value(row) for row in rows] for c in columns}
    values = {c: v for c, v in values.items() if 2 * v.count(None) <= len(rows)}
    derived = _derived(values, rows, real)
    pairs = itertools.permutations([c for c in values if c not in derived][:_MOST_COMPARED], 2)
    denominators = [a for a, b in pairs if _is_denominator(values[a], values[b])]
    constant = [c for c in denominators if len({*values[c]}) == 1 and not _is_share(c)]
    left = [c for c in columns if c not in (*derived, *constant) and (c.meaning or c in values)]
    column = _the_one(table, left, rows)

    shares = [c for c in left if _is_share(c) and c in values and column.can_be_told_by(c)]
    if found := _borne_out(column, shares, rows):
        return found
    if not column.is_plain or column in denominators:
        doubts = [c for c in left if not c.meaning] + shares * (column in denominators)
        table.only([column.place, *(c.place for c in doubts if c.place != column.place)])
    if real and _only_grows(column, rows):
        raise column.header.error(f"the numbers look like a running total. {table.cure()}")
    for total in constant if column.meaning == "count" else ():
        if (size := values[total][0]) and re.search(f"{_ALLELES}|total|^n$", total.said):
            return Amounts(column, (size, size), total)
    return Amounts(column, beside=next(iter(shares), None))


def _derived(
    values: dict[Column, list[Decimal | None]], rows: list[int], real: bool
) -> set[Column]:
    """Running totals, row numbers, shares of patients, and the parts of a column that sums them."""
    derived = set()
    for a, b in itertools.permutations([*values][:_MOST_COMPARED], 2):
        is_of_people = b.meaning == "people" and _is_share(a) and not a.names_alleles
        if numbers.is_running_total(values[a], values[b]) or (is_of_people and _whole(b, a, rows)):
            derived.add(a)
    for column in values:
        has_rival = len(values) > 1 or (real and column.said != "n")
        if has_rival and _numbers_the_rows(column, values[column]):
            derived.add(column)
    parts = {c: v for c, v in values.items() if c not in derived and c.meaning in ("count", None)}
    summed = numbers.sum_of_the_others(parts)
    # The sum of those found and those not found is a denominator, and so is level.
    if summed and summed.meaning and not _is_level([*filter(None, values[summed])]):
        derived |= parts.keys() - {summed}
    return derived


def _the_one(table: SheetTable, columns: list[Column], rows: list[int]) -> Column:
    """Counts outrank frequencies, and those outrank percentages."""
    shares = [c for c in columns if _is_share(c)]
    counts = [c for c in columns if c.meaning == "count"] or [
        c._replace(meaning="count") for c in columns if _shows_counts(c, columns, rows)
    ]
    rivals = counts or [c for c in shares if c.meaning == "frequency"] or shares
    if not rivals:
        raise _no_amounts(table, columns)
    table.only([c.place for c in rivals])
    return rivals[0]


def _shows_counts(column: Column, columns: list[Column], rows: list[int]) -> bool:
    """Whole numbers are counts if a column of shares bears them out, or "No." stands alone."""
    if column.meaning not in (None, "frequency"):
        return False
    if "%" in column.header.text + column.cell(rows[0]).text:
        return False
    if any(value != int(value) for value in filter(None, map(column.value, rows))):
        return False
    if columns == [column]:
        return column.said in ("no", "#")
    return any(_whole(column, c, rows) for c in columns if _is_share(c) and c != column)


def _borne_out(counts: Column, shares: list[Column], rows: list[int]) -> Amounts | None:
    """The counts, with the least denominator that a column of shares gives them."""
    fits = [(w, c) for c in shares if counts.can_be_told_by(c) and (w := _whole(counts, c, rows))]
    return Amounts(counts, *min(fits, key=lambda fit: fit[0])) if fits else None


def about_patients(column: Column, shares: list[float]) -> list[str]:
    """A note if the header does not speak of alleles, and words or shares suggest patients."""
    table = column.table
    titles = (words(" ".join(row)) for n, row in table.sheet.rows.items() if n < table.header_row)
    above = words(table.text(table.header_row - 1, column.place)) if column.place else ""
    of_people = (
        rf"\b(number|percent\w*|proportion|%) of ({_PEOPLE}) (with|who|carrying)"
        r"|\bat least one (copy|allele)"
    )
    of_unknown = re.match(r"(number|no|n|count|#|percent\w*|%) of ", column.said)
    if column.names_alleles or not (
        re.search(rf"\b({_PEOPLE})\b|zygo", f"{above} {column.said}")
        or any(re.search(of_people, title) for title in titles)
        or (of_unknown and not column.is_plain)
        or (max(shares) > _MOST_OF_ALLELES and sum(shares) < 0.99)
    ):
        return []
    return [
        f"Column {column.header.column} is read as alleles, though it may count patients. Shares "
        "of patients are not shares of alleles, since each has two."
    ]


def _columns(table: SheetTable, rows: list[int]) -> list[Column]:
    meanings = {index: meaning for meaning, at in table.columns.items() for index in at}
    columns = []
    for index in range(max(table.width, len(table.headers))):
        meaning = meanings.get(index)
        if meaning not in (None, "chosen", *MEANINGS):
            continue
        pairs = [m for row in rows if (m := _TWO_NUMBERS.fullmatch(table.text(row, index)))]
        said = table.header(index).text + "".join(pair[0] for pair in pairs[:1])
        if 2 * len(pairs) > len(rows) and "%" in said and meaning != "people":
            first = 2 if re.match(r"[^(]*%", said) else 1
            columns.append(Column(table, index, "count", first))
            columns.append(Column(table, index, "percent", 3 - first))
        else:
            columns.append(Column(table, index, meaning))
    return columns


def _chosen(table: SheetTable, columns: list[Column], rows: list[int]) -> Column | None:
    """The column that the user named. Whole numbers are counts, unless headed as percent."""
    if "chosen" not in table.columns:
        return None
    place = table.column("chosen")
    column = next((c for c in columns if c.place == place), Column(table, place, None))
    if column.part:
        return column
    texts = [re.sub(r"[.,]00?$", "", column.cell(row).text) for row in rows]
    whole = not any(re.search(r"%|[eE]-|^0?[.,]|[.,](\d{1,2}|\d{4,})$", t) for t in texts)
    said = next((m for m in list(MEANINGS)[1:] if re.search(MEANINGS[m], column.said)), None)
    if said == "frequency" and whole and "%" not in column.said:
        said = None
    in_percent = not (said or whole) and any((column.share(row) or 0) > 1 for row in rows)
    meaning = said or ("count" if whole else "frequency")
    return column._replace(meaning=meaning, in_percent=in_percent)


def _allele_numbers(counts: Column, columns: list[Column], rows: list[int]) -> Column | None:
    header = re.sub(r"\bac\b", "an", counts.said.replace("allele count", "allele number"))
    paired = (c for c in columns if c.said == header != counts.said)
    return next((c for c in paired if any(c.value(row) for row in rows)), None)


def _is_share(column: Column) -> bool:
    return column.meaning in ("frequency", "percent")


def _whole(counts: Column, shares: Column, rows: list[int]) -> tuple[Decimal, Decimal] | None:
    """The range of denominators that turn every count into its share, rounded or cut short."""
    pairs = [(c, s) for row in rows if (c := counts.value(row)) and (s := shares.share(row))]
    if len({count for count, _ in pairs}) < min(2, len(rows)) or not pairs:
        return None
    for scale, above in (1, 1), (1, 2), (100, 1):  # the last is for percentages not headed so
        steps = [max(numbers.half_step(share), share / 10**6) for _, share in pairs]
        ends = [(c / (s + above * h), c / (s - h)) for (c, s), h in zip(pairs, steps, strict=True)]
        low, high = scale * max(end[0] for end in ends), scale * min(end[1] for end in ends)
        if low <= high and low >= max(pairs)[0] * Decimal("0.9"):
            return low, high
    return None


def _is_denominator(values: Sequence[Decimal | None], parts: Sequence[Decimal | None]) -> bool:
    """Much the same in each row, and never below another column that varies as counts do."""
    pairs = [(v, p) for v, p in zip(values, parts, strict=True) if v and p]
    if len(pairs) < 2 or any(part > value for value, part in pairs):
        return False
    return _is_level([v for v, _ in pairs]) and not _is_level([p for _, p in pairs])


def _is_level(values: list[Decimal]) -> bool:
    return 5 * statistics.median_low(values) >= 4 * max(values)


def _only_grows(column: Column, rows: list[int]) -> bool:
    """A list may go from rare to common, but then not from F508del, and not so evenly."""
    given = [value for row in rows if (value := column.value(row))]
    first = {key(name) for name in names_in(column.table.line(rows[0]))}
    is_odd = "f508del" in first or (len(given) > 5 and _is_level(given))
    return len(given) > 2 and given == sorted({*given}) and is_odd


def _numbers_the_rows(column: Column, values: Sequence[Decimal | None]) -> bool:
    if re.search(rf"count|{_ALLELES}", column.said) or _is_share(column):
        return False
    steps = {(b or 0) - (a or 0) for a, b in itertools.pairwise([0, *values])}
    return len(values) > 2 and steps <= {1, 2, 3} and (values[-1] or 0) <= len(values) + 2


def _no_amounts(table: SheetTable, numeric: list[Column]) -> InputError:
    if numeric and all(column.meaning == "people" for column in numeric):
        return numeric[0].header.error(
            "this counts patients, and shares of patients are not shares of alleles, since each "
            "has two. Give allele counts or allele frequencies."
        )
    return InputError(
        f"{table.sheet.place}: no header was found that says which column holds the allele "
        f"counts or frequencies. {table.cure()}"
    )
