"""Columns of numbers that only follow from others, and so are never the ones to read."""

import itertools
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TypeVar

from ..cells.numbers import half_step, total

Key = TypeVar("Key")
Values = Sequence[Decimal | None]
MOST_COMPARED = 20


def running_totals(columns: Mapping[Key, Values]) -> dict[Key, Key]:
    """Return each column that grows by another from row to row, with that other."""
    pairs = itertools.permutations([*columns][:MOST_COMPARED], 2)
    return {
        a: b for a, b in pairs if any(_grows_by(columns[a][::d], columns[b][::d]) for d in (1, -1))
    }


def sum_of_the_others(columns: Mapping[Key, Values]) -> Key | None:
    """Return the column that adds up all the others in each row, if they are two or more."""
    sums = [total(row) for row in zip(*columns.values(), strict=True)]
    for name, values in columns.items() if len(columns) > 2 and any(sums) else ():
        if [2 * (value or 0) for value in values] == sums:
            return name
    return None


def numbers_the_rows(values: Values) -> bool:
    """Return whether a column counts the rows up or down, though a few may be left out."""
    ordered = [value or 0 for value in values]
    ordered = ordered[::-1] if ordered[0] > ordered[-1] else ordered
    is_rising = all(before < after for before, after in itertools.pairwise(ordered))
    return (
        len(ordered) > 2
        and is_rising
        and ordered[-1] <= len(ordered) + 2
        and all(v % 1 == 0 for v in ordered)
    )


def _grows_by(totals: Values, parts: Values) -> bool:
    steps = [
        abs(after - before - part) <= (0 if part == int(part) else 3 * half_step(part))
        for (before, after), part in zip(itertools.pairwise(totals), parts[1:], strict=True)
        if before and after and part
    ]
    return len(steps) >= 2 and sum(steps) >= 0.8 * len(steps)  # a total may start afresh at times
