"""From a column of counts or frequencies to each variant's share of the CF-causing alleles."""

import math
import re
from decimal import Decimal

from . import numbers
from .amounts import Amounts
from .non_data import TOTAL
from .table import Cell, words
from .variant_rows import VariantRows

# Counts that make up less than this of their denominator are of a general population, in which
# about 2% of alleles cause CF. Among patients, F508del alone is far more.
_POPULATION_SHARE = 0.1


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

    listed = sum(column.value(row) or 0 for row in (*rows.variants, *rows.rest))
    totals = [column.value(row) for row, reason in table.left_out.items() if reason == TOTAL]
    in_header = re.search(r"\bn ?= ?(\d[\d,. ]*\d)", column.header.text, re.IGNORECASE)
    stated = max(filter(None, totals), default=0)
    stated = stated or (int(re.sub(r"\D", "", in_header[1])[:15]) if in_header else 0)
    # Where some variants do not cause CF, nothing tells how many of the unlisted ones do.
    whole = 0 if classified else _denominator(found, rows, int(listed), int(stated))
    shares = [count / (whole or sum(counts) or 1) for count in counts]
    if whole and found.beside:
        beside = found.beside.header.column
        said = f"By column {beside}, the counts are out of {whole:,} alleles."
        return counts, shares, [f"{said} {unlisted(shares)}" if not rows.rest else said]
    note = (
        f"The {'total row' if any(totals) else 'header'} says {int(stated):,} alleles, but the "
        f"rows add up to {int(listed):,}. Frequencies are shares of those listed. To count the "
        'rest, give it a row named "Other".'
    )
    return counts, shares, [note] if stated > listed else []


def _denominator(found: Amounts, rows: VariantRows, listed: int, stated: int) -> int:
    """The number of CF-causing alleles, if another column shows that not all are listed; else 0."""
    column, beside, table = found.column, found.beside, rows.table
    if beside is None:
        return 0
    if found.whole and found.whole[1] >= sum(column.value(row) or 0 for row in rows.variants):
        low, high = found.whole
        if low <= listed:
            return 0
        if listed < _POPULATION_SHARE * float(low):
            table.remarks.append(
                f"By column {beside.header.column} the variants are few of the alleles, as in a "
                "general population, so frequencies are shares of those listed."
            )
            return 0
        return stated if low <= stated <= high else round((low + high) / 2)
    problem = (
        f"the counts in column {column.header.column} do not fit column {beside.header.column}"
    )
    if rows.real and (found.whole or beside.is_plain):
        raise beside.header.error(
            f"{problem}, so one of them may be of patients, or a row may be a total. {table.cure()}"
        )
    table.remarks.append(f"The counts were preferred, though {problem}.")
    return 0


def from_frequencies(
    header: Cell, causing: list[Cell], others: list[Cell]
) -> tuple[list[float], list[str]]:
    """The shares of the `causing` cells, and notes. The `others` are rows that are left out."""
    cells = causing + [cell for cell in others if cell.text]
    percent_header = bool({"%", "percent", "percentage", "pct"} & {*words(header.text).split()})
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
    elif abs(excess) > 1e-6:
        notes.append(f"The frequencies add up to {float(total):.6g} and were scaled to 1.")
    return shares, notes


def unlisted(shares: list[float]) -> str:
    return (
        f"The rest, {100 * (1 - math.fsum(shares)):.3g}% of CF-causing alleles, counts as "
        "unlisted variants that no panel can hold."
    )
