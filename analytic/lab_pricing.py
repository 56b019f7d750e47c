"""Pricing panels for a laboratory's real batches, so that the partition suits them."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from .bench import work
from .irt import Floats
from .pooling import SCHEMES, Pooled, Well
from .pooling.scheme import Numbers
from .pricing import Offers, Pricer, cheapest, pool_limit
from .workload import Bench, preparation_hours, tests

# Prevalences at which each layout is worked out; others are interpolated.
_GRID = np.concatenate([[0], np.geomspace(1e-6, 1, 300)])


class Menu:
    """For each layout that suits the batches, what a specimen takes at any prevalence."""

    def __init__(self, bench: Bench) -> None:
        self.scenario = scenario = bench.scenario
        lab, prices, well = scenario.lab, scenario.costs, Well(_GRID, scenario.assay)
        self.entries = []
        largest = int(bench.batches.sizes.max()) if lab.max_wait_hours is not None else 10**5
        for code, (name, scheme) in enumerate(SCHEMES.items()):
            for size, split in _layouts(name, pool_limit(scenario), largest):
                done = work(Pooled(scheme(scenario.design), size, split), well, bench.batches, lab)
                hours = done.plates * (lab.setup_minutes + lab.readout_minutes) / 60
                overhead = (
                    prices.per_run * done.plates
                    + prices.per_extraction * done.retests
                    + prices.per_staff_hour * (hours + preparation_hours(lab, done))
                )
                curves = np.broadcast_arrays(tests(lab, done), overhead, done.plates, _GRID)[:3]
                self.entries.append((name, (code, size, split), np.array(curves)))


class LabPricer(Pricer):
    """`per_plate` is a charge for scarce instrument time, which steers toward fewer runs."""

    def __init__(self, menu: Menu, pooling: Collection[str], per_plate: float = 0) -> None:
        super().__init__(menu.scenario)
        self._entries = [
            (layout, wells, overhead + per_plate * plates)
            for name, layout, (wells, overhead, plates) in menu.entries
            if name in pooling or name == "individual"
        ]

    def __call__(self, prevalence: Floats, sizes: Numbers) -> Offers:
        price = self.prices.well(sizes)
        at = np.searchsorted(_GRID, prevalence).clip(1, len(_GRID) - 1)
        toward_lower = (_GRID[at] - prevalence) / (_GRID[at] - _GRID[at - 1])

        def between(curve: Floats) -> Floats:
            return curve[at] + toward_lower * (curve[at - 1] - curve[at])

        return cheapest(
            Offers(between(wells) * price + between(other), *layout)
            for layout, wells, other in self._entries
        )


def _layouts(name: str, limit: int, batch: int) -> Iterator[tuple[int, int]]:
    """Pools larger than the largest batch are all alike. Above 40, sizes go up in steps."""
    top = min(limit, math.isqrt(batch - 1) + 1 if name == "array" else batch, 400)
    sizes = sorted(
        {*range(2, min(top, 40) + 1), *np.geomspace(40, max(top, 40), 12).astype(int).tolist()}
    )
    sizes = [size for size in sizes if size <= top]
    if name == "individual":
        yield 1, 1
    elif name == "three-stage":
        pairs = {
            (min(k * m, top), m)
            for m in range(2, 21)
            for k in range(max(2, m - 1), m + 3)
            if (k - 1) * m < top
        }
        yield from sorted(pairs)
    else:
        yield from ((size, size) for size in sizes)
