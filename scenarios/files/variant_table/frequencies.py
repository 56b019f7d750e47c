"""From a column of counts or frequencies to each variant's share of the CF-causing alleles."""

import math
import re

from ..cells import numbers
from ..cells.cell import at, words
from ..tables.account import row_numbers
from ..tables.non_data import TOTAL
from .amounts import WITHHELD, NumberColumn, denominator
from .kinds import ALLELES, PEOPLE, VARIANT_TABLE
from .rows import VariantRows

# Few countries have more of F508del than this among alleles, and many have among patients.
_MOST_OF_ALLELES = 0.8
# Counts that make up less than this of their denominator are of a general population, in which
# about 2% of alleles cause CF. Among patients, F508del alone is far more.
_POPULATION_SHARE = 0.1
# A list with classes is whole if it has this much: CFTR2 has not yet classed the last few percent.
_COMPLETE = 0.95
_ROUNDING = 0.002  # percentages are often nudged, so that they add up to 100
_NUMBER = r"\d{1,3}(?:[, .]\d{3}){1,3}|\d{1,12}"
_STATED = rf"(?i)(?:\bn ?[=:]|\((?:out )?of|\bper) ?({_NUMBER})|({_NUMBER}) (?:CF )?{ALLELES}"


def from_counts(
    column: NumberColumn, others: list[NumberColumn], rows: VariantRows, counts: dict[int, int]
) -> list[float]:
    """Return the shares of the rows in `counts`, which are those that cause CF."""
    table, is_classified = rows.table, len(counts) < len(rows.variants + rows.rest)
    paired = re.sub(r"\bac\b", "an", column.wording.replace("allele count", "allele number"))
    for sizes in (
        c for c in others if c.wording == paired != column.wording and any(map(c.value, counts))
    ):
        # In a sample of the population, each variant's place has its own number of alleles read.
        rates = [
            count / (numbers.count(sizes.cell(row)) or math.inf) for row, count in counts.items()
        ]
        table.remarks.append(f"Counts are divided by column {sizes.label}.")
        if _POPULATION_SHARE <= (total := math.fsum(rates) or 1) < 1 and not is_classified:
            table.notes.append(unlisted(rates))
            return rates
        return [rate / total for rate in rates]

    listed = int(numbers.total(map(column.value, rows.variants + rows.rest)))
    stated, where = _stated(column)
    implied, by = _implied(column, others, rows, listed, stated)
    # Where some variants do not cause CF, nothing tells how many of the unlisted ones do.
    if implied > listed >= _POPULATION_SHARE * implied and not is_classified:
        shares = [count / implied for count in counts.values()]
        said = f"By column {by}, the counts are out of {implied:,} alleles."
        table.notes.append(said if rows.rest else f"{said} {unlisted(shares)}")
        return shares
    if implied > listed and where != "The total row":
        stated, where = implied, f"Column {by}"
    if listed < stated * (_COMPLETE if is_classified and where != "The total row" else 1):
        table.notes.append(
            f"{where} says {stated:,} alleles, but the rows add up to {listed:,}. Frequencies are "
            'shares of those listed. To count the rest, give it a row named "Other".'
        )
    total = sum(counts.values()) or 1
    return [count / total for count in counts.values()]


def _stated(column: NumberColumn) -> tuple[int, str]:
    """Return the number of alleles that the table gives for itself, and where."""
    table = column.table
    if totals := [
        n for row, why in table.left_out.items() if why == TOTAL and (n := column.value(row))
    ]:
        return int(max(totals)), "The total row"
    around = [n for n in table.sheet.rows if n < table.header_row or n in table.left_out]
    texts = {"The header": at(table.headers, column.place)}
    for where, text in (texts | {f"Row {n}": table.line(n)[:500] for n in around}).items():
        if found := re.search(_STATED, text):
            return int(re.sub(r"\D", "", found[1] or found[2])), where
    return 0, ""


def _implied(
    column: NumberColumn, others: list[NumberColumn], rows: VariantRows, listed: int, stated: int
) -> tuple[int, str]:
    """Return the number of alleles that another column implies, and that column's label."""
    table, named = rows.table, numbers.total(map(column.value, rows.variants))
    shares = [c for c in others if c.is_share and any(map(c.value, rows.variants))]
    fits = [(w, c.label) for c in shares if (w := denominator(column, c, rows.variants))]
    for (off, low, high), label in sorted(fit for fit in fits if fit[0].high >= named):
        if off:
            said = f"Column {label} does not fit the count in {row_numbers(off)}."
            table.notes.append(f"{said} The counts are used.")
        exact = [number for number in (listed, stated) if low <= number <= high]
        return (exact[0] if exact else round((low + high) / 2)), label
    for other in others:
        size, *more = {*map(other.value, rows.variants)} or {None}
        is_size = re.search(f"{ALLELES}|total|^n$", other.wording) and not other.is_share
        if size and is_size and not more and size >= named:
            return int(size), other.label
    for other in shares[:1]:
        given = {row: float(other.value(row) or 0) for row in rows.variants}
        scale = (listed or 1) / (100 if other.in_percent or max(given.values()) > 1 else 1)
        gaps = (abs(float(column.value(row) or 0) - scale * given[row]) for row in given)
        if max(gaps) > _ROUNDING * listed:
            problem = f"the counts in column {column.label} do not fit column {other.label}"
            is_chosen = "count" in table.named or table.kind is not VARIANT_TABLE
            if rows.of_cftr and not is_chosen and (fits or other.is_plain or not column.is_plain):
                problem += (
                    ", so either could be the one to read. Is one of patients, or a row a total?"
                )
                raise table.ask(problem, "count", among=[column.place, other.place])
            table.remarks.append(f"The counts were preferred, though {problem}.")
    return 0, ""


def from_frequencies(column: NumberColumn, causing: list[int], others: list[int]) -> list[float]:
    """Return the shares of the `causing` rows. The `others` are the rows that are left out."""
    cells = [*map(column.cell, causing), *(c for c in map(column.cell, others) if c.text)]
    values = [numbers.share(cell, column.in_percent or "%" in cell.text) for cell in cells]
    bare = [cell for cell, v in zip(cells, values, strict=True) if v and "%" not in cell.text]
    table, total, is_signed = column.table, sum(values), any("%" in cell.text for cell in cells)
    if bare and is_signed and not column.in_percent:
        raise bare[0].error(f"{bare[0].quoted} has no % sign, as other rows have. Give it one.")
    if column.in_percent and not is_signed and 0 < total <= 0.0102:
        raise table.error(
            f"the percentages add up to only {total * 100:.4g}, so they may be fractions of 1. If "
            'they are, head the column "frequency". If not, put % after each.'
        )
    # Rounding excuses all that it can above 1, but only what it is likely to do below, where a
    # real remainder must not vanish. Few digits, as in 0.6 and 0.3, do not prove coarse rounding.
    steps = [2 * float(numbers.half_step(value)) for value in values if value]
    worst, excess, said = sum(steps) / 2, float(total - 1), f"add up to {float(total):.6g}"
    if excess > min(worst, 0.02) + 1e-6:
        raise table.error(
            f"the frequencies in column {column.label} {said}, which is more than 1 (100%). "
            'Correct them, or head the column "percent" or "count" if that is what it holds.'
        )
    is_complete = -excess <= min(worst, math.hypot(*steps), 0.01) + 1e-6
    whole = (total if is_complete else 1) - sum(values[len(causing) :])
    shares = [float(value / whole) if value else 0.0 for value in values[: len(causing)]]
    if not is_complete:
        table.notes.append(f"The frequencies {said}. {unlisted(shares)}")
    elif abs(excess) > 1e-6:
        table.notes.append(f"The frequencies {said} and were scaled to 1.")
    if total < _POPULATION_SHARE:
        table.notes.append(
            "So small a sum suggests frequencies in the general population. If they are, give "
            "allele counts instead, or the results will be far too poor."
        )
    return shares


def unlisted(shares: list[float]) -> str:
    return (
        f"The rest, {100 * (1 - math.fsum(shares)):.3g}% of CF-causing alleles, counts as "
        "unlisted variants that no panel can hold."
    )


def note_doubts(column: NumberColumn, rows: list[int], shares: list[float]) -> None:
    """Note numbers that are withheld, and words or shares that suggest patients."""
    table = column.table
    if withheld := [row for row in rows if WITHHELD.fullmatch(table.text(row, column.place))]:
        said = f"Column {column.label} has a dash or only a bound in {row_numbers(withheld)}"
        table.notes.append(f"{said}, which is taken as 0.")
    titles = " ".join(words(table.line(n)) for n in table.sheet.top if n < table.header_row)
    of_unknown = re.match(r"(number|no|n|count|#|percent\w*|%) of ", column.wording)
    if not re.search(ALLELES, column.wording) and (
        re.search(rf"\b({PEOPLE})\b|zygo", column.wording)
        or re.search(rf" of ({PEOPLE}) (with|who|carrying) (each|the|a|at)\b|one copy", titles)
        or (of_unknown and not column.is_plain)
        or (max(shares) > _MOST_OF_ALLELES and sum(shares) < 0.99)
    ):
        table.notes.append(
            f"Column {column.label} is read as alleles, though it may count patients. Shares of "
            "patients are not shares of alleles, since each has two."
        )
