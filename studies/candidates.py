"""Designs and working rules worth simulating, priced by the formulas that know the laboratory."""

import dataclasses
import itertools
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..analytic import Workload
from ..analytic.lab_pricing import LabPricer, Menu
from ..analytic.ordered import shortest_path
from ..analytic.own_panels import own_design
from ..analytic.partition import partition
from ..analytic.pooling import Pooled, Well
from ..analytic.prediction import Predictor
from ..analytic.pricing import ERROR_FREE
from ..analytic.problem import Problem
from ..analytic.selection import Selection
from ..analytic.workload import WorkloadModel
from ..scenarios import Design, InputError, Scenario, load
from .search import last_true

BATCH_SIZES = 15
PLATE_CHARGES = (0, 30, 1000)
"""For instrument time, in prices of a well."""
BUDGET_SHARES = (1.06, 1.03, 1, 0.97, 0.94)
"""The formulas are a little off the simulation, so aim on both sides of the budget."""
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


def working_rules(scenario: Scenario) -> list[dict[str, Any]]:
    """The laboratory's own waiting rule and run days first, then each other that can work."""
    lab, plan = scenario.lab, scenario.plan
    waits = dict.fromkeys([lab.max_wait_hours, *plan.max_wait_hours])
    weeks = {
        tuple(d for d in days if d in lab.open_days): days
        for days in (*plan.dna_days, lab.dna_days)
    }
    weeks_in_order = sorted(
        (days for key, days in weeks.items() if key), key=lambda d: d != lab.dna_days
    )
    return [
        ({} if wait == lab.max_wait_hours else {"lab.max_wait_hours": wait})
        | ({} if days == lab.dna_days else {"lab.dna_days": list(days)})
        for days, wait in itertools.product(weeks_in_order, waits)
    ]


def candidates(task: tuple[Scenario, dict[str, Any], float | None]) -> list[Candidate]:
    """For one working rule and IRT cutoff: each scheme's cheapest design, and lighter ones."""
    scenario, search, budget = task[0], Search(*task), task[0].targets.max_cost_per_newborn
    schemes = [(name,) for name in scenario.plan.pooling] + [scenario.plan.pooling]
    found: dict[Design, Candidate] = {}
    for pooling, charge in itertools.product(schemes, PLATE_CHARGES):
        problem = search.problem(pooling, charge)
        for design in (
            search.within(problem, budget) if budget is not None else [search.fixed(problem)]
        ):
            if design and design not in found:
                found[design] = search.candidate(design)
    return list(found.values())


class Search:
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

    def problem(self, pooling: Collection[str], charge: float = 0) -> Problem:
        per_plate = charge * (float(self.scenario.costs.well(1)) or 1)
        return Problem(self.scenario, LabPricer(self.menu, pooling, per_plate))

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
        schemes = set(self.scenario.plan.pooling) - {"individual"}
        pooled, single = (self.fixed(self.problem(some), variants) for some in (schemes, ()))
        if not (schemes and pooled and single):
            return None
        costs = [self.model.workload(design).cost_per_newborn for design in (pooled, single)]
        return costs[0] < costs[1] * (1 - 1e-6)

    def fixed(self, problem: Problem, count: int | None = None) -> Design | None:
        """For the laboratory's own panels, or else for this many variants."""
        rules = self.scenario.design
        if rules.panels:
            return _labeled(own_design(problem))
        rows = Selection(problem)(count or rules.variants or len(problem.frequencies))
        return None if rows is None else _labeled(partition(problem, rows, thorough=False))

    def within(self, problem: Problem, budget: float) -> Iterator[Design | None]:
        """The most variants that the budget buys, or if it buys none, the fewest there can be."""
        rules = self.scenario.design
        if rules.panels:
            yield self.fixed(problem)
            return
        fewest = max(problem.fewest_panels, len(Selection(problem).needed))
        counts = range(fewest, problem.most_variants + 1)
        family = shortest_path(problem, np.arange(problem.most_variants), problem.pricer)

        def design(count: Any) -> Design | None:
            if rules.min_group_sensitivity:
                return self.fixed(problem, count)
            return _labeled(problem.design(family.panels(count), False))

        def fits(count: float, share: float) -> bool:
            chosen = design(count)
            return bool(chosen and self.model.workload(chosen).cost_per_newborn <= budget * share)

        if not counts:
            raise InputError("no design is within the limits on panels and the floor for groups")
        for share in BUDGET_SHARES:
            yield design(last_true(counts, lambda count, share=share: fits(count, share)) or fewest)


def _labeled(design: Design | None) -> Design | None:
    if design is None:
        return None
    kept = [note for note in design.notes if not note.startswith("Heuristic")]
    return dataclasses.replace(design, proven_optimal=False, notes=(NOTE, *kept))
