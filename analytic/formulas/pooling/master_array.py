"""Arrays with a master pool: test all of an array in one well, and its lines only if positive."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....scenarios.sections.screening import DesignRules
from ...numeric import Numbers
from .array import Array
from .scheme import Layout, StageWells, Unit, Well


class MasterArray(Array):
    """A2M in binGroup2. It is the master pool that must keep within the limit on pools."""

    wells_per_call = 4

    def __init__(self, rules: DesignRules) -> None:
        super().__init__(rules.model_copy(update={"array_retest": "crossings"}))

    def candidates(self, well: Well, limit: int) -> Iterator[Layout]:
        """Every side up to 40, and then in steps. Tests are not unimodal in it."""
        for size, _ in self.layouts_to_try(limit, limit):
            for rows in self.splits(well, size):
                yield size, rows
        if self.rules.array_shape != "square" and (side := math.isqrt(limit)) > 1:
            yield limit // side, side

    def splits(self, well: Well, size: int) -> Iterator[Numbers]:
        yield from range(
            size, size - 1 if self.rules.array_shape == "square" else max(size - 4, 1), -1
        )

    def least_tests(self, well: Well, low: int, high: int) -> Numbers:
        """The wells of the largest array, whose lines are needed as seldom as the smallest's."""
        return 1 / high**2 + 2 / high * well.positive(2 * low)

    def longest_line(self, limit: int) -> int:
        return math.isqrt(limit)

    def describe(self, split: int) -> dict[str, Any]:
        return {"rows": split}

    def _grid(self, well: Well, rows: Numbers, columns: Numbers, last: Numbers) -> Unit:
        """The array follows with the chance of a hit, or if it is clean, of a false alarm."""
        array, clean = (
            super(MasterArray, self)._grid(w, rows, columns, last) for w in (well, well.clean())
        )
        specimens = array.specimens

        def opened(usual: Numbers, if_clean: Numbers, others: Numbers = specimens) -> Numbers:
            return np.maximum(
                well.hit * usual
                - (well.hit - well.false_alarm) * well.holds_none(others) * if_clean,
                0,
            )

        later = (
            StageWells(*map(opened, *rounds))
            for rounds in zip(array.rounds, clean.rounds, strict=True)
        )
        return Unit(
            specimens=specimens,
            rounds=(StageWells(1, 1), *later),
            sensitivity=well.hit * array.sensitivity,
            false_positive_rate=opened(
                array.false_positive_rate, clean.false_positive_rate, specimens - 1
            ),
            aliquots=specimens + opened(array.aliquots, clean.aliquots),
            retests=opened(array.retests, clean.retests),
        )
