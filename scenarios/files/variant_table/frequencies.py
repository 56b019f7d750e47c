"""From a column of counts or frequencies to each variant's share of the CF-causing alleles."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

from ...errors import InputError
from ..cells import numbers
from ..cells.cell import at, words
from ..tables.account import row_numbers
from ..tables.non_data import TOTAL
from .amounts import Amounts, NumberColumn
from .kinds import ALLELES, PEOPLE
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
_STATED = re.compile(
    rf"(?:\bn ?[=:]|\((?:out )?of|\bper) ?({_NUMBER})|({_NUMBER}) (?:CF )?(?:alleles|chromosomes)",
    re.IGNORECASE,
)


def from_counts(
    found: Amounts, causing: list[int], rows: VariantRows, classified: bool
) -> tuple[list[int], list[float], list[str]]:
    """Return the counts and the shares of the `causing` rows, and notes."""
    column, table = found.column, rows.table
    counts = [numbers.count(column.cell(row)) for row in causing]
    if found.allele_numbers:
        sizes = [numbers.count(found.allele_numbers.cell(row)) for row in causing]
        rates = [count / size if size else 0 for count, size in zip(counts, sizes, strict=True)]
        table.remarks.append(f"Counts are divided by column {found.allele_numbers.label}.")
        total = math.fsum(rates) or 1
        if _POPULATION_SHARE <= total < 1 and not classified:
            return counts, rates, [unlisted(rates)]
        return counts, [rate / total for rate in rates], []

    listed = int(numbers.total(map(column.value, rows.variants + rows.rest)))
    stated, where = _stated(column)
    implied = _implied(found, rows, listed, stated)
    beside = found.whole.by.label if found.whole else ""
    # Where some variants do not cause CF, nothing tells how many of the unlisted ones do.
    if implied and not classified and listed >= _POPULATION_SHARE * implied:
        shares = [count / implied for count in counts]
        said = f"By column {beside}, the counts are out of {implied:,} alleles."
        return counts, shares, [said if rows.rest else f"{said} {unlisted(shares)}"]
    if implied and where != "The total row":
        stated, where = implied, f"Column {beside}"
    note = (
        f"{where} says {stated:,} alleles, but the rows add up to {listed:,}. Frequencies are "
        'shares of those listed. To count the rest, give it a row named "Other".'
    )
    is_whole = listed >= stated * (_COMPLETE if classified and where != "The total row" else 1)
    return counts, [count / (sum(counts) or 1) for count in counts], [] if is_whole else [note]


def _stated(column: NumberColumn) -> tuple[int, str]:
    """Return the number of alleles that the table gives for itself, and where."""
    table = column.table
    totals = [column.value(row) for row, reason in table.left_out.items() if reason == TOTAL]
    if any(totals):
        return int(max(filter(None, totals))), "The total row"
    around = [n for n in table.sheet.rows if n < table.header_row or n in table.left_out]
    texts = {"The header": at(table.headers, column.place)}
    texts |= {f"Row {n}": table.line(n)[:500] for n in around}
    for where, text in texts.items():
        if found := _STATED.search(text):
            return int(re.sub(r"\D", "", found[1] or found[2])), where
    return 0, ""


def _implied(found: Amounts, rows: VariantRows, listed: int, stated: int) -> int:
    """Return the number of alleles, if another column shows that not all are listed; else 0."""
    column, whole, table = found.column, found.whole, rows.table
    if whole and whole.high >= numbers.total(map(column.value, rows.variants)):
        if whole.low <= listed:
            return 0
        return stated if whole.low <= stated <= whole.high else round((whole.low + whole.high) / 2)
    if not (beside := whole.by if whole else found.at_odds):
        return 0
    shares = [(int(column.value(r) or 0) / (listed or 1), beside.share(r)) for r in rows.variants]
    if all(abs(own - float(given or 0)) < _ROUNDING for own, given in shares):
        return 0
    problem = f"the counts in column {column.label} do not fit column {beside.label}"
    if (
        rows.real
        and "count" not in table.named
        and (whole or beside.is_plain or not column.is_plain)
    ):
        problem += ", so either could be the one to read. One may be of patients, or a row a total."
        raise table.ask(problem, "count", among=[column.place, beside.place])
    table.remarks.append(f"The counts were preferred, though {problem}.")
    return 0


def from_frequencies(
    column: NumberColumn, causing: list[int], others: Iterable[int]
) -> tuple[list[float], list[str]]:
    """Return the shares of the `causing` rows, and notes. The `others` are rows that are left out."""
    cells = [*map(column.cell, causing), *(c for c in map(column.cell, others) if c.text)]
    where, percent_header = (
        f"{column.table.sheet.place}, column {column.label}",
        column.says_percent,
    )
    values = [numbers.share(cell, percent_header or "%" in cell.text) for cell in cells]
    bare = [cell for cell, v in zip(cells, values, strict=True) if v and "%" not in cell.text]
    signed = any("%" in cell.text for cell in cells)
    total = sum(values)
    if bare and signed and not percent_header:
        raise bare[0].error(
            f"{bare[0].quoted} has no % sign, as other rows have. Write them all in one way."
        )
    if percent_header and not signed and 0 < total <= Decimal("0.0102"):
        raise InputError(
            f"{where}: the percentages add up to only {total * 100:.4g}, so they may be "
            'fractions of 1. If they are, head the column "frequency". If not, put % after each.'
        )

    # Rounding excuses all that it can above 1, but only what it is likely to do below, where a
    # real remainder must not vanish. Few digits, as in 0.6 and 0.3, do not prove coarse rounding.
    steps = [10.0 ** int(value.as_tuple().exponent) for value in values if value]
    worst = sum(steps) / 2
    excess = float(total - 1)
    if excess > min(worst, 0.02) + 1e-6:
        raise InputError(
            f"{where}: the frequencies add up to {float(total):.6g}, which is more than 1 (100%). "
            'Correct them, or head the column "percent" or "count" if that is what it holds.'
        )
    complete = -excess <= min(worst, math.hypot(*steps), 0.01) + 1e-6
    whole = (total if complete else 1) - sum(values[len(causing) :])
    shares = [float(value / whole) if value else 0.0 for value in values[: len(causing)]]

    notes = []
    if not complete:
        notes.append(f"The frequencies add up to {float(total):.6g}. {unlisted(shares)}")
        if total < _POPULATION_SHARE:
            notes.append(
                "So small a sum suggests frequencies in the general population. If they are, give "
                "allele counts instead, or the results will be far too poor."
            )
    elif abs(excess) > 1e-6:
        notes.append(f"The frequencies add up to {float(total):.6g} and were scaled to 1.")
    return shares, notes


def unlisted(shares: list[float]) -> str:
    return (
        f"The rest, {100 * (1 - math.fsum(shares)):.3g}% of CF-causing alleles, counts as "
        "unlisted variants that no panel can hold."
    )


def about_amounts(found: Amounts, rows: list[int], shares: list[float]) -> list[str]:
    """Note numbers that are withheld, that another column disputes, or that may be of patients."""
    column, table, notes = found.column, found.column.table, []
    if withheld := [row for row in rows if column.is_withheld(row)]:
        notes.append(
            f"Column {column.label} has a dash or only an upper bound in {row_numbers(withheld)}, "
            "which is taken as 0."
        )
    if found.whole and found.whole.rows_off:
        notes.append(
            f"Column {found.whole.by.label} does not fit the count in "
            f"{row_numbers(found.whole.rows_off)}. The counts are used."
        )
    titles = (words(" ".join(row)) for n, row in table.sheet.rows.items() if n < table.header_row)
    of_people = rf"\b(number|percent\w*|proportion|%) of ({PEOPLE}) (with|who|carrying)|one copy"
    if not re.search(ALLELES, column.said) and (
        re.search(rf"\b({PEOPLE})\b|zygo", column.said)
        or any(re.search(of_people, title) for title in titles)
        or (
            re.match(r"(number|no|n|count|#|percent\w*|%) of ", column.said) and not column.is_plain
        )
        or (max(shares) > _MOST_OF_ALLELES and sum(shares) < 0.99)
    ):
        notes.append(
            f"Column {column.label} is read as alleles, though it may count patients. Shares of "
            "patients are not shares of alleles, since each has two."
        )
    return notes
