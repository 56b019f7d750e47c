"""The IRT cutoff as a decision: share a budget between IRT's reach and the panels'."""

import bisect
import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from ...scenarios import Design, InputError, Scenario
from ..formulas.prediction import Prediction
from ..search.breakpoints import breakpoint_for
from ..search.problem import Problem
from .fewest_misses import within_budget

TOPS = [digits / 10**places for places in (5, 4, 3) for digits in range(100, 1000)] + [1.0]
"""The cutoffs to choose from: 0.1% to 100%, to three digits."""


class Affordable(NamedTuple):
    """The largest breakpoint design that the budget buys at one cutoff."""

    missed: float
    too_many: int
    """The fewest variants that cost more than the budget."""


def with_best_cutoff(scenario: Scenario, budget: float) -> Design:
    """Try cutoffs on a grid, then on a finer one around the best.

    Misses fall as the cutoff widens and jump where a variant must go, so last, for each number
    of variants near the best, find the widest cutoff that still pays for them.
    """
    tops = [top for top in TOPS if top >= (scenario.irt.very_high_top or 0)]
    tried: dict[float, Affordable] = {}

    def affordable(top: float) -> Affordable:
        if top not in tried:
            # A wider cutoff buys no more variants, so the cutoffs on each side bound the search.
            low = max((own.too_many for other, own in tried.items() if other > top), default=0)
            high = min((own.too_many for other, own in tried.items() if other < top), default=None)
            tried[top] = _affordable(scenario, top, budget, low, high)
        return tried[top]

    def best() -> float:
        return min(sorted(tried), key=lambda top: tried[top].missed)

    affordable(scenario.irt.top)
    low, high = tops[0], tops[-1]
    for points in 16, 9:
        grid = np.geomspace(low, high, points)
        for at in np.searchsorted(tops, grid).clip(max=len(tops) - 1).tolist():
            affordable(tops[at])
        step = grid[1] / grid[0]
        low, high = max(tops[0], best() / step), min(1, best() * step)
    top = np.nan
    while top != best():
        top = best()
        for count in range(max(1, tried[top].too_many - 3), tried[top].too_many + 2):
            # The cutoffs that were tried already leave only a short stretch to search.
            paid = max((t for t in tried if tried[t].too_many > count), default=0)
            unpaid = min((t for t in tried if t > paid), default=math.inf)
            between = [t for t in tops if paid < t < unpaid]
            bisect.bisect(between, False, key=lambda t, n=count: affordable(t).too_many <= n)
    design = within_budget(Problem(scenario.at_irt_top(top)), budget)
    note = (
        f"The IRT cutoff, top {top:.3%}, is the best of {len(tried)} tried. Away from the "
        f"calibration point (top {scenario.irt.calibration.top:.3%}), IRT's sensitivity rests on "
        f"an assumed {scenario.irt.cf_levels} distribution of levels in CF."
    )
    return dataclasses.replace(
        design,
        irt_top=top,
        proven_optimal=False,
        gap_bound_per_newborn=None,
        notes=(*design.notes, note),
    )


def _affordable(
    scenario: Scenario, top: float, budget: float, low: int, high: int | None
) -> Affordable:
    """Return what the budget buys, given that `too_many` is from `low` to `high`."""
    problem = Problem(scenario.at_irt_top(top))
    too_many = problem.most_variants + 1
    problem.most_variants = min(problem.most_variants, max(low, high or too_many))
    try:
        design = breakpoint_for(problem, thorough=False)
    except InputError:  # a group's floor is out of reach at this cutoff
        return Affordable(np.inf, too_many)

    @functools.cache
    def figures(count: int) -> Prediction | None:
        chosen = design(count)
        return chosen and problem.predict(chosen.panels)

    def too_dear(count: int) -> bool:
        return bool((own := figures(count)) and own.cost_per_newborn > budget)

    low = max(low, problem.fewest_panels)
    too_many = low + bisect.bisect(range(low, high or too_many), False, key=too_dear)
    best = figures(too_many - 1) if too_many > problem.fewest_panels else None
    return Affordable(best.false_negatives_per_newborn if best else np.inf, too_many)
