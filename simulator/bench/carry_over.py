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
            sources = np.concatenate([at + p for at, (_, p) in zip(edges, own, strict=False)])
            positive, taken = np.union1d(sources, self._reached(sources)), edges[-1]
            for (wells, _), (start, stop) in zip(own, itertools.pairwise(edges), strict=True):
                yield wells, positive[(start <= positive) & (positive < stop)] - start

    def _reached(self, sources: Rows) -> Rows:
        row, everywhere = sources % self.rows, np.ones(len(sources), bool)
        exists = np.column_stack([row > 0, row < self.rows - 1, everywhere, everywhere])
        neighbors = sources[:, None] + [-1, 1, -self.rows, self.rows]
        return neighbors[exists & (self.stream.random(exists.shape) < self.chance)]
