"""Designs for one laboratory, priced with its batches, controls and working rules."""

import bisect
import dataclasses
import functools
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from ...scenarios import Design, InputError, Panel, Scenario, load
from ..formulas.pooling import Pooled
from ..search.ordered import shortest_path
from ..search.own_panels import own_design
from ..search.partition import partition
from ..search.problem import Problem
from ..search.retests import Panels
from ..search.selection import VariantSelection
from ..workload.forecast import WorkloadModel
from ..workload.panel_work import Work, work
from .pricing import LabPricer, LayoutWork, panel_cost

BATCH_SIZES = 15
PLATE_CHARGES = (30, 1000)
"""For instrument time, in prices of a well for one variant."""
RETEST_CHARGES = (0.7, 4)
"""For the delay of a retest, in prices of a well for the largest panel."""
BUDGET_SHARES = (1.02, 1, 0.98, 0.96, 0.93, 0.9, 0.86, 0.8)
"""The formulas are a little off the simulation, so aim on both sides of the budget."""
FEWER_ASSAYS = (0, 1, 5)
"""Each targeted assay needs controls of its own, so using fewer than there are may cost less."""
NOTE = "Heuristic: the best design that the search found for this laboratory."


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
            bare = [own.unpooled | {"targeted": own.targeted} for own in scenario.design.panels]
            free |= {"design.panels": bare}
        self.scenario = load(scenario, settings | free).at_irt_top(irt_top or scenario.irt.top)
        self.model = WorkloadModel(self.scenario, BATCH_SIZES)
        self._work = functools.cache(self._work_of)

    @functools.cached_property
    def layouts(self) -> LayoutWork:
        return LayoutWork(self.model)

    def problem(
        self, pooling: Collection[str], per_plate: float = 0, per_retest: float = 0
    ) -> Problem:
        """The charges are in the units of PLATE_CHARGES and RETEST_CHARGES."""
        problem = Problem(self.scenario)
        prices = self.scenario.costs.well([1, min(problem.largest_panel, problem.variants)])
        prices[1] = max((own.price or 0 for own in problem.rules.panels), default=0) or prices[1]
        charges = np.multiply([per_plate, per_retest], np.where(prices > 0, prices, 1))
        problem.pricer = LabPricer(self.layouts, pooling, *charges)
        problem.retests.cost = lambda panel: panel_cost(
            self.model, self._work(panel), panel, *charges
        )
        problem.retests.fewer = FEWER_ASSAYS
        return problem

    def with_targeted(self, panels: Panels) -> list[Panels]:
        """With some of the scenario's targeted assays: in the same pools, and in better ones.

        Without any assay, they are only pooled anew. Panels that can use none give nothing.
        """
        schemes = {panel.pooling for panel in panels} | (
            {"dorfman"} & {*self.scenario.plan.pooling}
        )
        problem = self.problem(schemes)
        search = problem.retests
        search.choose_assays_among(panels)
        search.fewer = FEWER_ASSAYS[1:]
        anew = tuple(search.pooled(panel.variants) for panel in panels)
        options = [
            tuple(search.best(panel, ()) for panel in panels),
            anew if problem.rules.panels else search.improved(anew),
        ]
        used = [own for own in options if any(p.targeted for p in own) or not search.assays]
        return list(dict.fromkeys(used))

    def _work_of(self, panel: Panel) -> Work:
        well = self.model.predict.pathway.well(panel)
        return work(Pooled.of(panel, self.scenario), well, self.model.batches, self.scenario.lab)

    def problems(self, charged: bool = True) -> list[Problem]:
        """Each scheme that `plan` may use, and their mix: at least cost, lighter, and quicker."""
        named = self.scenario.plan.pooling
        schemes = [(name,) for name in named] + [named]
        # With assay errors, a scheme of many stages may lose too much to meet a floor for groups.
        schemes = [some for some in schemes if self.problem(some).floor_in_reach] or schemes
        if not charged:
            return [self.problem(some) for some in schemes]
        two_rounds = [some for some in schemes if some == ("dorfman",)] or schemes[-1:]
        return [
            *(self.problem(some, charge) for some in schemes for charge in (0, *PLATE_CHARGES)),
            *(self.problem(some, 0, charge) for some in two_rounds for charge in RETEST_CHARGES),
        ]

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
        rows = VariantSelection(problem)(count or problem.variants)
        return None if rows is None else _labeled(partition(problem, rows, thorough=False))

    def within(
        self, problem: Problem, budget: float, shares: Collection[float] = BUDGET_SHARES
    ) -> Iterator[Design | None]:
        """The most variants that each share of the budget buys, or else the fewest there can be."""
        rules = self.scenario.design
        if rules.panels:
            yield self.fixed(problem)
            return
        fewest = max(problem.fewest_panels, len(VariantSelection(problem).needed))
        counts = range(problem.most_variants, fewest - 1, -1)
        if not counts:
            raise InputError("no design is within the limits on panels and the floor for groups")
        partitions = shortest_path(problem, np.arange(problem.most_variants), problem.pricer)

        @functools.cache
        def design(count: int) -> Design | None:
            if rules.min_group_sensitivity:
                return self.fixed(problem, count)
            return _labeled(problem.design(partitions.panels(count), False))

        @functools.cache
        def cost(count: int) -> float:
            chosen = design(count)
            return self.model.workload(chosen).cost_per_newborn if chosen else np.inf

        bought = []
        for share in shares:
            at = bisect.bisect(counts, False, key=lambda n, share=share: cost(n) <= budget * share)
            bought.append(counts[at] if at < len(counts) else fewest)
        # A few variants fewer may spare a whole panel, and its runs.
        bought.append(bought[0] - bought[0] % problem.largest_panel)
        yield from (design(count) for count in dict.fromkeys(bought) if count >= fewest)


def _labeled(design: Design | None) -> Design | None:
    if design is None:
        return None
    kept = [note for note in design.notes if not note.startswith("Heuristic")]
    return dataclasses.replace(design, proven_optimal=False, notes=(NOTE, *kept))
