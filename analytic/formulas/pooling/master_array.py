"""Arrays with a master pool: test all of an array in one well, and its lines only if positive."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....scenarios.sections.screening import DesignRules
from ...numeric import Numbers
from .array import Array, first_minimum
from .scheme import Layout, StageWells, Unit, Well


class MasterArray(Array):
    """A2M in binGroup2. It is the master pool that must keep within the limit on pools."""

    wells_per_call = 4

    def __init__(self, rules: DesignRules) -> None:
        super().__init__(rules.model_copy(update={"array_retest": "crossings"}))

    @property
    def lists_the_best(self) -> bool:
        return self.rules.array_shape == "square"

    def candidates(self, well: Well, limit: int) -> Iterator[Layout]:
        """Tests have a minimum near a side of p ** (-1/3), and may have one where an array's is."""
        if (longest := self.longest_line(limit)) < 2:
            return
        high = np.clip(np.ceil(1.5 * np.maximum(well.p, 1e-12) ** (-1 / 3)) + 1, 2, longest)
        small = first_minimum(lambda side: self.unit(well, side, side).tests, 2 + 0 * high, high)
        for side in small, self._best_side(well, longest), longest:
            yield side, side
            for more in range(1, 3) if self.rules.array_shape != "square" else ():
                for rows in np.maximum(side - more, 2), side:
                    yield np.minimum(rows + more, limit // rows), rows
        for rows in range(2, min(longest, 8) + 1) if self.rules.array_shape != "square" else ():
            yield limit // rows, rows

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
