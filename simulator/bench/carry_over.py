"""Carry-over: a positive well may make its neighbors on the plate positive."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..replication import Replication
from ..units import Rows
from .plates import Wells


class CarryOver:
    """A plate is filled column by column, with each panel's controls before its wells."""

    def __init__(self, replication: Replication) -> None:
        scenario, self.stream = replication.scenario, replication.streams("carry-over")
        self.chance, self.controls = scenario.assay.carry_over, scenario.lab.controls_per_run
        self.rows = scenario.lab.plate_rows

    def __call__(self, tested: list[tuple[Wells, Rows]]) -> Iterator[tuple[Wells, Rows]]:
        """The same wells, with more of them positive. Another panel's variants do not show."""
        taken = 0
        for _, group in itertools.groupby(tested, lambda each: each[0].panel):
            own, first = list(group), taken + self.controls
            edges = first + np.cumsum([0, *(len(w.members) * w.stage.wells for w, _ in own)])
            signals = np.concatenate(
                [np.add(_with_variants(p), (at, 0)) for at, (_, p) in zip(edges, own, strict=False)]
            )
            signals, taken = self._spread(signals), edges[-1]
            for (wells, before), (start, stop) in zip(own, itertools.pairwise(edges), strict=True):
                positive = signals[(start <= signals[:, 0]) & (signals[:, 0] < stop)] - (start, 0)
                yield wells, positive if before.ndim > 1 else np.unique(positive[:, 0])

    def _spread(self, signals: Rows) -> Rows:
        """A well passes on all that it shows."""
        sources, which = np.unique(signals[:, 0], return_inverse=True)
        row, everywhere = sources % self.rows, np.ones(len(sources), bool)
        exists = np.column_stack([row > 0, row < self.rows - 1, everywhere, everywhere])
        signal, side = (exists & (self.stream.random(exists.shape) < self.chance))[which].nonzero()
        reached = signals[signal]
        reached[:, 0] += np.array([-1, 1, -self.rows, self.rows])[side]
        return np.unique(np.concatenate([signals, reached]), axis=0)


def _with_variants(positive: Rows) -> Rows:
    """A well that is read only as positive passes on its panel's first variant."""
    return positive if positive.ndim > 1 else np.column_stack([positive, 0 * positive])
