"""The IRT cutoff as a decision: share a budget between IRT's reach and the panels'."""

import dataclasses

import numpy as np

from ..scenarios import Design, InputError, Scenario
from .budget import Search, within_budget
from .problem import Problem

LOWEST_TOP = 0.001


def with_best_cutoff(scenario: Scenario, budget: float) -> Design:
    """Try cutoffs on a grid, then twice on a finer one around the best."""
    low, high = max(LOWEST_TOP, scenario.irt.very_high_top or 0), 1.0
    missed = {scenario.irt.top: _missed(scenario, scenario.irt.top, budget)}
    for points in 25, 9, 9:
        tops = [max(low, float(f"{top:.3g}")) for top in np.geomspace(low, high, points)]
        missed |= {top: _missed(scenario, top, budget) for top in tops if top not in missed}
        tried = sorted(missed)
        best = tried.index(min(tried, key=missed.__getitem__))
        low, high = tried[max(best - 1, 0)], tried[min(best + 1, len(tried) - 1)]
    top = min(sorted(missed), key=missed.__getitem__)
    design = within_budget(Problem(scenario.at_irt_top(top)), budget)
    note = (
        f"The IRT cutoff, top {top:.3%}, is the best of {len(missed)} tried. Away from the "
        f"calibration point (top {scenario.irt.calibration.top:.3%}), IRT's sensitivity rests on "
        "an assumed log-normal distribution of levels in CF."
    )
    return dataclasses.replace(
        design, irt_top=top, proven_optimal=False, gap_bound=None, notes=(*design.notes, note)
    )


def _missed(scenario: Scenario, top: float, budget: float) -> float:
    search = Search(Problem(scenario.at_irt_top(top)), budget)
    try:
        design, _ = search.breakpoint()
    except InputError:  # a group's floor is out of reach at this cutoff
        return np.inf
    return search.missed(design) if design else np.inf
