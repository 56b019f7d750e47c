"""Designs for one laboratory, priced with its batches, controls and working rules."""

import bisect
import dataclasses
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..scenarios import Design, InputError, Scenario, load
from .lab_pricing import LabPricer, Menu
from .ordered import shortest_path
from .own_panels import own_design
from .partition import partition
from .pooling import Pooled, Well
from .prediction import Predictor
from .pricing import ERROR_FREE
from .problem import Problem
from .selection import Selection
from .workload import Workload, WorkloadModel

BATCH_SIZES = 15
BUDGET_SHARES = (1.06, 1.03, 1, 0.97, 0.94, 0.8, 0.6)
"""The formulas are a little off the simulation, so aim on both sides of the budget; and well
below it, in case no design that large meets the other targets."""
NOTE = "Heuristic: the best design that the search found for this laboratory."
CUTOFF_NOTE = (
    "The IRT cutoff was chosen with the design. Away from its calibration point, IRT's sensitivity "
    "rests on an assumed distribution; `heelprick design` shows how much that matters."
)


class Candidate(NamedTuple):
    settings: dict[str, Any]
    """The scenario keys that change."""
    design: Design
    workload: Workload
    missed: float
    """By the textbook, which does not depend on the working rules."""
    rounds: int
    """Runs that a specimen may need, summed over the panels."""


class LabSearch:
    """For one set of working rules, given as scenario keys, and one IRT cutoff."""

    def __init__(
        self, scenario: Scenario, settings: dict[str, Any], irt_top: float | None = None
    ) -> None:
        free: dict[str, Any] = {
            "design.pool_size": None,
            "design.common_pool_size": False,
            "design.pooling": "best",
        }
        if scenario.design.panels:  # their variants stay; their pooling is searched
            bare = [
                {"variants": panel.variants, "size": panel.size} for panel in scenario.design.panels
            ]
            free |= {"design.panels": bare}
        self.scenario = load(scenario, settings | free).at_irt_top(irt_top or scenario.irt.top)
        self.settings, self.irt_top = settings, irt_top
        self.model, self.predict = (
            WorkloadModel(self.scenario, BATCH_SIZES),
            Predictor(self.scenario),
        )
        self.menu = Menu(self.model)

    def problem(
        self, pooling: Collection[str], charge: float = 0, most_panels: int | None = None
    ) -> Problem:
        """`charge` is for each plate, in prices of a well."""
        per_plate = charge * (float(self.scenario.costs.well(1)) or 1)
        return Problem(
            self.scenario, LabPricer(self.menu, pooling, per_plate), most_panels=most_panels
        )

    def candidate(self, design: Design) -> Candidate:
        return Candidate(
            self.settings,
            dataclasses.replace(
                design,
                irt_top=self.irt_top,
                notes=design.notes + (CUTOFF_NOTE,) * bool(self.irt_top),
            ),
            self.model.workload(design),
            float(f"{self.predict(design.panels).false_negatives_per_newborn:.9g}"),
            sum(
                len(Pooled.of(p, self.scenario).unit(Well(0.1, ERROR_FREE)).rounds)
                for p in design.panels
            ),
        )

    def pooling_pays(self, variants: int) -> bool | None:
        """Whether pools cost less than individual tests; None if the two were not both tried."""
        named = set(self.scenario.plan.pooling) - {"individual"}
        schemes = {name for name in named if self.problem([name]).floor_in_reach}
        pooled, single = (self.fixed(self.problem(some), variants) for some in (schemes, ()))
        if not (schemes and pooled and single):
            return None
        costs = [self.model.workload(design).cost_per_newborn for design in (pooled, single)]
        return costs[0] < costs[1] * (1 - 1e-6)

    def fixed(self, problem: Problem, count: int | None = None) -> Design | None:
        """For the laboratory's own panels, or else for this many variants."""
        if problem.rules.panels:
            return _labeled(own_design(problem))
        rows = Selection(problem)(count or problem.variants)
        return None if rows is None else _labeled(partition(problem, rows, thorough=False))

    def within(self, problem: Problem, budget: float) -> Iterator[Design | None]:
        """The most variants that the budget buys, or if it buys none, the fewest there can be."""
        rules = self.scenario.design
        if rules.panels:
            yield self.fixed(problem)
            return
        fewest = max(problem.fewest_panels, len(Selection(problem).needed))
        counts = range(problem.most_variants, fewest - 1, -1)
        family = shortest_path(problem, np.arange(problem.most_variants), problem.pricer)

        def design(count: int) -> Design | None:
            if rules.min_group_sensitivity:
                return self.fixed(problem, count)
            return _labeled(problem.design(family.panels(count), False))

        def fits(count: int, share: float) -> bool:
            chosen = design(count)
            return bool(chosen and self.model.workload(chosen).cost_per_newborn <= budget * share)

        if not counts:
            raise InputError("no design is within the limits on panels and the floor for groups")
        bought = []
        for share in BUDGET_SHARES:
            at = bisect.bisect(counts, False, key=lambda count, share=share: fits(count, share))
            bought.append(counts[at] if at < len(counts) else fewest)
        # A few variants fewer may spare a whole panel, and its runs.
        bought.append(bought[0] - bought[0] % problem.largest_panel)
        yield from (design(count) for count in dict.fromkeys(bought) if count >= fewest)


def _labeled(design: Design | None) -> Design | None:
    if design is None:
        return None
    kept = [note for note in design.notes if not note.startswith("Heuristic")]
    return dataclasses.replace(design, proven_optimal=False, notes=(NOTE, *kept))
