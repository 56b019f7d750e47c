"""From a column of counts or frequencies to each variant's share of the CF-causing alleles."""

import math
from decimal import Decimal

from . import numbers
from .table import Cell, words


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
