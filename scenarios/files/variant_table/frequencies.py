"""From a column of counts or frequencies to each variant's share of the CF-causing alleles."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

from ..cells import numbers
from ..tables.non_data import TOTAL
from .amounts import Amounts, Column
from .rows import VariantRows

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
    """The counts and the shares of the `causing` rows, and notes."""
    column, table = found.column, rows.table
    counts = [numbers.count(column.cell(row)) for row in causing]
    if found.allele_numbers:
        sizes = [numbers.count(found.allele_numbers.cell(row)) for row in causing]
        rates = [count / size if size else 0 for count, size in zip(counts, sizes, strict=True)]
        table.remarks.append(f"Counts are divided by column {found.allele_numbers.header.column}.")
        total = math.fsum(rates) or 1
        if _POPULATION_SHARE <= total < 1 and not classified:
            return counts, rates, [unlisted(rates)]
        return counts, [rate / total for rate in rates], []

    listed = int(numbers.total(map(column.value, rows.variants + rows.rest)))
    stated, where = _stated(column)
    implied = _implied(found, rows, listed, stated)
    beside = found.beside.header.column if found.beside else ""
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


def _stated(column: Column) -> tuple[int, str]:
    """The number of alleles that the table gives for itself, and where."""
    table = column.table
    totals = [column.value(row) for row, reason in table.left_out.items() if reason == TOTAL]
    if any(totals):
        return int(max(filter(None, totals))), "The total row"
    around = [n for n in table.sheet.rows if n < table.header_row or n in table.left_out]
    texts = {"The header": column.header.text}
    texts |= {f"Row {n}": table.line(n)[:500] for n in around}
    for where, text in texts.items():
        if found := _STATED.search(text):
            return int(re.sub(r"\D", "", found[1] or found[2])), where
    return 0, ""


def _implied(found: Amounts, rows: VariantRows, listed: int, stated: int) -> int:
    """The number of alleles, if another column shows that not all are listed; else 0."""
    column, beside, table = found.column, found.beside, rows.table
    if beside is None:
        return 0
    if found.whole and found.whole[1] >= numbers.total(map(column.value, rows.variants)):
        low, high = found.whole
        return 0 if low <= listed else stated if low <= stated <= high else round((low + high) / 2)
    shares = [(int(column.value(r) or 0) / (listed or 1), beside.share(r)) for r in rows.variants]
    if all(abs(own - float(given or 0)) < _ROUNDING for own, given in shares):
        return 0
    problem = (
        f"the counts in column {column.header.column} do not fit column {beside.header.column}"
    )
    if rows.real and (found.whole or beside.is_plain or not column.is_plain):
        raise beside.header.error(
            f"{problem}, so one of them may be of patients, or a row may be a total. {table.cure()}"
        )
    table.remarks.append(f"The counts were preferred, though {problem}.")
    return 0


def from_frequencies(
    column: Column, causing: list[int], others: Iterable[int]
) -> tuple[list[float], list[str]]:
    """The shares of the `causing` rows, and notes. The `others` are rows that are left out."""
    cells = [*map(column.cell, causing), *(c for c in map(column.cell, others) if c.text)]
    header, percent_header = column.header, column.says_percent
    values = [numbers.share(cell, percent_header or "%" in cell.text) for cell in cells]
    bare = [cell for cell, v in zip(cells, values, strict=True) if v and "%" not in cell.text]
    signed = any("%" in cell.text for cell in cells)
    total = sum(values)
    if bare and signed and not percent_header:
        raise bare[0].error(
            f"{bare[0].quoted} has no % sign, as other rows have. Write them all in one way."
        )
    if percent_header and not signed and 0 < total <= Decimal("0.0102"):
        raise header.error(
            f"the percentages add up to only {total * 100:.4g}, so they may be fractions of 1. "
            'If they are, head the column "frequency". If not, put % after each.'
        )

    # Rounding excuses all that it can above 1, but only what it is likely to do below, where a
    # real remainder must not vanish. Few digits, as in 0.6 and 0.3, do not prove coarse rounding.
    steps = [10.0 ** int(value.as_tuple().exponent) for value in values if value]
    worst = sum(steps) / 2
    excess = float(total - 1)
    if excess > min(worst, 0.02) + 1e-6:
        raise header.error(
            f"the frequencies add up to {float(total):.6g}, which is more than 1 (100%). Correct "
            'them, or head the column "percent" or "count" if that is what it holds.'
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
