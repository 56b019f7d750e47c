"""Three-stage pooling: the pool, even sub-pools of a positive one, then their members."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...scenarios import Panel
from .scheme import Layout, Numbers, Round, Scheme, Unit, Well


class ThreeStage(Scheme):
    stages = 3

    def unit(self, well: Well, size: Numbers, split: Numbers) -> Unit:
        # A pool that fits in one sub-pool goes straight to individual tests.
        subpools = np.where(split < size, np.ceil(size / split), size)
        small, larger = np.divmod(size, subpools)
        pool = well.positive(size)
        third = pooled = sensitivity = false_positive = 0
        for count, members in (subpools - larger, small), (larger, small + 1):
            rest = well.false_alarm * well.positive(np.maximum(size - members, 0))
            both, both_if_negative = (
                well.hit**2 * well.tainted(n) + rest * well.clean(n) for n in (members, members - 1)
            )
            alone, specimens = members == 1, count * members
            third = third + np.where(alone, 0, specimens * both)
            pooled = pooled + np.where(alone, 0, specimens)
            sensitivity = sensitivity + specimens * well.hit ** np.where(alone, 2, 3)
            reached = np.where(alone, well.positive(size - 1), both_if_negative)
            false_positive = false_positive + specimens * reached * well.false_alarm
        # The chance of a third run is exact for an error-free assay.
        chance = np.minimum(well.hit * well.positive(pooled), third)
        return Unit(
            specimens=size,
            rounds=(Round(1, 1), Round(subpools * pool, pool), Round(third, chance)),
            sensitivity=sensitivity / size,
            false_positive=false_positive / size,
            aliquots=size + size * pool + third,
            retests=third + (size - pooled) * pool,
        )

    def candidates(self, well: Well, limit: int) -> Iterator[Layout]:
        """Around pools of p ** (-2/3), or the limit, in sub-pools of the square root of that."""
        if limit < 3:
            return
        root = np.sqrt(np.minimum(np.maximum(well.p, 1e-12) ** (-2 / 3), limit)).round()
        for wider in range(-2, 3):
            split = np.clip(root + wider, 2, limit - 1)
            yield limit, split
            for more in range(-2, 4):
                size = np.maximum(root + more, 2) * split
                yield np.where(size <= limit, size, np.maximum(limit // split * split, 3)), split

    def splits(self, well: Well, size: int) -> Iterator[Numbers]:
        yield from np.unique(np.geomspace(min(2, size - 1), size - 1, 200).round())

    def split_of(self, panel: Panel) -> int:
        return panel.subpool_size or panel.pool_size

    def describe(self, split: int) -> dict[str, Any]:
        return {"subpool_size": split}
