"""What the formulas of every pooling scheme have in common.

A *unit* is what is laid out together: one pool, or one array. Its layout is a pool size and a
*split*, the scheme's second number (rows, or the sub-pool size). Everything takes arrays.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ....scenarios import Panel
from ....scenarios.sections.laboratory import Assay
from ....scenarios.sections.screening import DesignRules
from ...numeric import Numbers

Layout = tuple[Numbers, Numbers]
"""A pool size and a split."""


class Well:
    """The chances for a well, when each specimen has a panel's variant with probability p."""

    def __init__(self, p: Numbers, assay: Assay) -> None:
        self.p, self._assay = p, assay
        self.log_q = np.log1p(-np.minimum(p, 1 - 1e-16))
        self.hit = assay.sensitivity
        self.false_alarm = 1 - assay.specificity
        self.error_free = assay.error_free

    def holds_none(self, specimens: Numbers) -> Numbers:
        """No specimen in the well has a variant."""
        return np.exp(specimens * self.log_q)

    def holds_variant(self, specimens: Numbers) -> Numbers:
        return -np.expm1(specimens * self.log_q)

    def positive(self, specimens: Numbers) -> Numbers:
        return self.false_alarm + (self.hit - self.false_alarm) * self.holds_variant(specimens)

    def negative(self, specimens: Numbers) -> Numbers:
        return 1 - self.positive(specimens)

    def clean(self) -> "Well":
        """The same, where no specimen has a variant."""
        return Well(0.0, self._assay)


class StageWells(NamedTuple):
    """The wells that a unit needs in one run."""

    wells: Numbers
    chance: Numbers
    """That it needs any."""


class PairRates(NamedTuple):
    """How calls differ from those of a well whose variants share one fate."""

    either: float = 0
    """How much more often some of two alleles is found than a single one."""
    both: float = 0
    """How much less often both are."""
    false_beside: float = 0
    """That a carrier is called positive for a further variant."""
    false_twice: float = 0
    """That a specimen without any is called positive for two."""


class Unit(NamedTuple):
    """Expected values for one unit."""

    specimens: Numbers
    rounds: tuple[StageWells, ...]
    sensitivity: Numbers
    """That a specimen with a variant is called positive."""
    false_positive_rate: Numbers
    aliquots: Numbers
    retests: Numbers
    """Individual tests after a pool; each takes a fresh punch."""
    targeted: tuple[StageWells, ...] = ()
    """For each round after the first, by single-variant assay. `rounds` are of the whole panel."""
    pair: PairRates = PairRates()

    @property
    def tests(self) -> Numbers:
        """Wells per specimen."""
        return sum(run.wells for run in self.rounds) / self.specimens + self.targeted_tests

    @property
    def targeted_tests(self) -> Numbers:
        """Those of them that are for a single variant."""
        return (
            sum(float(np.sum(run.wells)) for run in self.targeted) / self.specimens
            if self.targeted
            else 0
        )

    def cost(self, price: Numbers, targeted_price: float) -> Numbers:
        """Per specimen."""
        return self.tests * price + self.targeted_tests * (targeted_price - price)


class Scheme:
    """A way of pooling: the tests that a layout takes, and which layouts are worth trying."""

    concave = True
    """Whether tests are concave in prevalence, so that an ordered partition is best (lemma 1)."""
    wells_per_call = 2
    """The most wells that must all be positive before a specimen is called."""

    def __init__(self, rules: DesignRules) -> None:
        self.rules = rules

    @property
    def lists_the_best(self) -> bool:
        """Whether the best layout is sure to be among the candidates."""
        return True

    def unit(self, well: Well, size: Numbers, split: Numbers) -> Unit:
        """A full unit."""
        raise NotImplementedError

    def part_filled(self, well: Well, specimens: int, size: int, split: int) -> list[Unit]:
        """What becomes of too few specimens for a full unit."""
        return [self.unit(well, specimens, split) if specimens > 1 else individual(well)]

    def candidates(self, well: Well, limit: int) -> Iterator[Layout]:
        """Layouts with pools of 2 to `limit`, among which is the best."""
        raise NotImplementedError

    def splits(self, well: Well, size: int) -> Iterator[Numbers]:
        """Splits for a given pool size, among which is the best."""
        yield size

    def least_tests(self, well: Well, low: int, high: int) -> Numbers:
        """Wells per specimen that no pool size from `low` to `high` beats.

        Larger pools take fewer wells in the first round and more later, so take the least of each.
        """
        small, large = self.unit(well, low, low), self.unit(well, high, high)
        first = [unit.rounds[0].wells / unit.specimens for unit in (small, large)]
        return small.tests - first[0] + first[1]

    def layouts_to_try(self, limit: int, batch: int) -> list[tuple[int, int]]:
        """Layouts to try for batches up to this size. Above 40, pool sizes go up in steps."""
        top = min(self.longest_line(limit), batch)
        sizes = {*range(2, 41), *np.geomspace(40, max(top, 40), 12).round().astype(int).tolist()}
        return [(size, size) for size in sorted(sizes) if size <= top]

    def longest_line(self, limit: int) -> int:
        """The largest pool size with which no well holds more than `limit` specimens."""
        return limit

    def split_of(self, panel: Panel) -> int:
        return panel.pool_size

    def describe(self, split: int) -> dict[str, Any]:
        """The fields of a Panel that hold the split."""
        return {}


def individual(well: Well, specimens: int = 1) -> Unit:
    """Pools of one: a test each, and no retest."""
    return Unit(specimens, (StageWells(specimens, 1),), well.hit, well.false_alarm, specimens, 0)
