"""Designs a step away from a given one, for a search that the formulas cannot guide further."""

import dataclasses
from collections.abc import Iterator

from ...scenarios import Design, Panel
from ...scenarios.sections.screening import DesignRules
from ..formulas.pooling import SCHEMES
from ..search.problem import Problem

STEPS = (0.7, 1.4)
SMALLEST_POOLS = (2, 3)
"""Where pools seldom fill, a step changes nothing. These do fill."""
CHANGED_ALONE = 2
"""So many panels, the commonest variants' first, are changed each by itself."""


def nearby(problem: Problem, design: Design) -> Iterator[Design]:
    """With the same variants, and within the problem's limits. It has the free step's panels."""
    for panels in dict.fromkeys(_changes(problem, design.panels)):
        fits = all(
            0 < panel.size <= problem.largest_panel or problem.rules.panels for panel in panels
        )
        floor = problem.rules.min_group_sensitivity
        if fits and panels != design.panels and not (floor and problem.below_floor(panels)):
            yield dataclasses.replace(design, panels=panels)


def _changes(problem: Problem, panels: tuple[Panel, ...]) -> Iterator[tuple[Panel, ...]]:
    limit, may_pool = problem.pricer.limit, "dorfman" in problem.scenario.plan.pooling
    for step in STEPS:
        yield tuple(_resized(panel, panel.pool_size * step, limit) for panel in panels)
    for size in SMALLEST_POOLS:
        yield tuple(_resized(panel, size, limit) for panel in panels)
    for count in (0, 1, 5) if any(panel.targeted for panel in panels) else ():
        yield tuple(
            problem.retests.with_assays(panel, (panel.targeted or ())[:count]) for panel in panels
        )
    for at, panel in enumerate(panels[:CHANGED_ALONE]):
        others = [Panel(panel.variants)]
        others += [_resized(panel, panel.pool_size * step, limit) for step in STEPS]
        if panel.pool_size == 1 and may_pool and limit > 1:
            others.append(Panel(panel.variants, "dorfman", min(4, limit)))
        yield from ((*panels[:at], other, *panels[at + 1 :]) for other in others)
    if len(panels) > 1 and not problem.rules.panels:
        first, second, *rest = panels
        names = first.variants + second.variants
        for cut in {first.size // 2, min(first.size * 2, len(names) - 1)} - {0}:
            assays = (first.targeted or ()) + (second.targeted or ())
            parts = (first, names[:cut]), (second, names[cut:])
            moved = (dataclasses.replace(p, variants=own, targeted=None) for p, own in parts)
            yield (*(problem.retests.with_assays(panel, assays) for panel in moved), *rest)


def _resized(panel: Panel, wanted: float, limit: int) -> Panel:
    if panel.pool_size == 1:
        return panel
    longest = SCHEMES[panel.pooling](DesignRules()).longest_line(limit)
    size = min(max(round(wanted), 2), longest)
    return dataclasses.replace(
        panel,
        pool_size=size,
        rows=panel.rows and size,
        subpool_size=panel.subpool_size and min(panel.subpool_size, size),
    )
