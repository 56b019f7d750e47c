"""Pricing panels for a laboratory's real batches, so that the partition suits them."""

from collections.abc import Collection

import numpy as np

from ...scenarios import Panel, Scenario
from ..formulas.pooling import SCHEMES, Pooled, Well
from ..formulas.pricing import BestPooling, PoolingOption, Pricer, cheapest, pool_limit
from ..numeric import Floats, Numbers
from ..workload.forecast import (
    WorkloadModel,
    cost_of_wells,
    overhead_cost,
    preparation_hours,
    tests,
)
from ..workload.panel_work import Work, work

# Prevalences at which each layout is worked out; others are interpolated.
_GRID = np.concatenate([[0], np.geomspace(1e-6, 1, 300)])
LARGEST = 400
FOR_EACH_ASSAY = 0.0005
"""A share of the cost, so that a targeted assay which saves next to nothing is left out."""


def panel_cost(
    model: WorkloadModel, done: Work, panel: Panel, per_plate: float = 0, per_retest: float = 0
) -> float:
    """Per specimen, for a panel that takes this work."""
    wells = cost_of_wells(model.scenario, done, model.scenario.well_price(panel))
    cost = wells + _overhead(model.scenario, done)
    cost += per_plate * done.plates + per_retest * done.retests
    return float(cost) * (1 + FOR_EACH_ASSAY * len(panel.targeted or ()))


def _overhead(scenario: Scenario, done: Work) -> Numbers:
    lab = scenario.lab
    hours = done.plates * (lab.setup_minutes + lab.readout_minutes) / 60
    hours = hours + preparation_hours(lab, done)
    return overhead_cost(scenario, done.plates, done.retests, hours)


class LayoutWork:
    """For each layout that suits the batches, what a specimen takes at any prevalence."""

    def __init__(self, model: WorkloadModel) -> None:
        self.scenario = scenario = model.scenario
        lab, well = scenario.lab, Well(_GRID, scenario.assay)
        self.entries = []
        largest = int(model.batches.sizes.max()) if lab.max_wait_hours is not None else 10**5
        for code, (name, kind) in enumerate(SCHEMES.items()):
            if name not in ("individual", *scenario.plan.pooling):
                continue
            scheme = kind(scenario.design)
            for size, split in scheme.layouts_to_try(min(pool_limit(scenario), LARGEST), largest):
                done = work(Pooled(scheme, size, split), well, model.batches, lab)
                amounts = tests(lab, done), _overhead(scenario, done), done.plates, done.retests
                curves = np.broadcast_arrays(*amounts, _GRID)[:-1]
                self.entries.append((name, (code, size, split), np.array(curves)))


class LabPricer(Pricer):
    """Two charges steer it: `per_plate` toward fewer runs, `per_retest` toward fewer delays."""

    def __init__(
        self,
        layouts: LayoutWork,
        pooling: Collection[str],
        per_plate: float = 0,
        per_retest: float = 0,
    ) -> None:
        super().__init__(layouts.scenario)
        self.allowed = [
            (code, self.schemes[code])
            for code, name in enumerate(SCHEMES)
            if name in pooling and name != "individual"
        ]
        self._entries = [
            (layout, wells, overhead + per_plate * plates + per_retest * retests)
            for name, layout, (wells, overhead, plates, retests) in layouts.entries
            if name in pooling or name == "individual"
        ]

    def __call__(self, prevalence: Floats, price: Numbers) -> BestPooling:
        at = np.searchsorted(_GRID, prevalence).clip(1, len(_GRID) - 1)
        toward_lower = (_GRID[at] - prevalence) / (_GRID[at] - _GRID[at - 1])

        def between(curve: Floats) -> Floats:
            return curve[at] + toward_lower * (curve[at - 1] - curve[at])

        return cheapest(
            PoolingOption(between(wells) * price + between(other), *layout)
            for layout, wells, other in self._entries
        )
