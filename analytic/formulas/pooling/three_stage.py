"""Three-stage pooling: the pool, even sub-pools of a positive one, then their members."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....scenarios import Panel
from ...numeric import Numbers
from .dorfman import Dorfman, continuous_pool_size
from .scheme import Layout, Scheme, StageWells, Unit, Well


class ThreeStage(Scheme):
    wells_per_call = 3

    def unit(self, well: Well, size: Numbers, split: Numbers) -> Unit:
        # A pool that fits in one sub-pool goes straight to individual tests.
        subpools = np.where(split < size, np.ceil(size / split), size)
        small, larger = np.divmod(size, subpools)
        pool = well.positive(size)
        third = pooled = sensitivity = false_positive_rate = 0
        quiet = quiet_and_clean = 1
        for count, members in (subpools - larger, small), (larger, small + 1):
            rest = well.false_alarm * well.positive(np.maximum(size - members, 0))
            both, both_if_negative = (
                well.hit**2 * well.holds_variant(n) + rest * well.holds_none(n)
                for n in (members, members - 1)
            )
            alone, specimens = members == 1, count * members
            third = third + np.where(alone, 0, specimens * both)
            pooled = pooled + np.where(alone, 0, specimens)
            sensitivity = sensitivity + specimens * well.hit ** np.where(alone, 2, 3)
            reached = np.where(alone, well.positive(size - 1), both_if_negative)
            false_positive_rate = false_positive_rate + specimens * reached * well.false_alarm
            quiet = quiet * np.where(alone, 1, well.negative(members) ** count)
            quiet_and_clean = quiet_and_clean * np.where(alone, 1, (1 - well.false_alarm) ** count)
        # A positive pool needs a third run, unless each sub-pool of two or more is negative.
        ends = well.hit * quiet - (well.hit - well.false_alarm) * quiet_and_clean * well.holds_none(
            size
        )
        chance = np.clip(pool - ends, 0, third)
        return Unit(
            specimens=size,
            rounds=(StageWells(1, 1), StageWells(subpools * pool, pool), StageWells(third, chance)),
            sensitivity=sensitivity / size,
            false_positive_rate=false_positive_rate / size,
            aliquots=size + size * pool + third,
            retests=third + (size - pooled) * pool,
        )

    def candidates(self, well: Well, limit: int) -> Iterator[Layout]:
        """Around pools of p ** (-2/3), or the limit, in sub-pools of the square root of that.

        Where a middle stage does not pay, the pool is its own sub-pool.
        """
        yield from Dorfman(self.rules).candidates(well, limit)
        for split in self.splits(well, limit):
            yield limit, split
        root = np.sqrt(np.minimum(np.maximum(well.p, 1e-12) ** (-2 / 3), limit)).round()
        for wider in range(-2, 3):
            split = np.clip(root + wider, 2, limit)
            for more in range(-2, 4):
                yield np.minimum(np.maximum(root + more, 2), limit // split) * split, split

    def splits(self, well: Well, size: int) -> Iterator[Numbers]:
        """Whole sub-pools, and whole numbers of them, on each side of the continuous best."""
        yield size
        best = np.clip(continuous_pool_size(well, well.positive(size)), 2, size)
        for step in range(-1, 3):
            whole = np.maximum(np.floor(best) + step, 2)
            for subpools in np.ceil(size / whole), np.maximum(np.floor(size / best) + step, 1):
                yield np.maximum(np.ceil(size / subpools), 2)

    def least_tests(self, well: Well, low: int, high: int) -> Numbers:
        """Uneven sub-pools make tests jagged in the pool size, so each stage is bounded apart."""
        opened = well.positive(low)
        best = np.clip(continuous_pool_size(well, opened), 2, high)
        later = [opened / n + well.positive(n) for n in (np.floor(best), np.ceil(best), high)]
        return 1 / high + functools.reduce(np.minimum, later, opened)

    def layouts_to_try(self, limit: int, batch: int) -> list[tuple[int, int]]:
        top = min(limit, batch)
        shapes = ((k, m) for m in range(2, 21) for k in range(max(2, m - 1), m + 3))
        return sorted({(min(k * m, top), m) for k, m in shapes if (k - 1) * m < top})

    def split_of(self, panel: Panel) -> int:
        return panel.subpool_size or panel.pool_size

    def describe(self, split: int) -> dict[str, Any]:
        return {"subpool_size": split}
