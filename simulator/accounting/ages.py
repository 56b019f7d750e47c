"""Ages at a result or a diagnosis."""

import math
from collections.abc import Iterable
from typing import Self

import numpy as np

from ..units import DAY, Floats, Rows

BINS_PER_DAY = 96
_EVEN_BINS = 5 * 365 * BINS_PER_DAY


class Ages:
    """A histogram of ages, to the quarter of an hour.

    Past five years its bins widen with the age, so a queue of centuries takes little memory.
    """

    def __init__(self) -> None:
        self.counts: Floats = np.zeros(1)

    @classmethod
    def joined(cls, parts: Iterable["Ages"]) -> Self:
        whole = cls()
        for part in parts:
            whole.include(part)
        return whole

    @staticmethod
    def bins(ages: Floats) -> Rows:
        bins = ages * (BINS_PER_DAY / DAY)
        if bins.max(initial=0) > _EVEN_BINS:
            late = bins > _EVEN_BINS
            bins[late] = _EVEN_BINS * (1 + np.log(bins[late] / _EVEN_BINS))
        return bins.astype(np.intp)

    def add(self, bins: Rows) -> None:
        self._merge(np.bincount(bins))

    def include(self, other: "Ages", times: float = 1) -> None:
        self._merge(times * other.counts)

    def _merge(self, counts: Floats | Rows) -> None:
        if len(counts) > len(self.counts):
            self.counts = np.concatenate([self.counts, np.zeros(len(counts) - len(self.counts))])
        self.counts[: len(counts)] += counts

    def quantile(self, share: float) -> float | None:
        """In days."""
        running = np.cumsum(self.counts)
        if not running[-1]:
            return None
        middle = int(np.searchsorted(running, share * running[-1])) + 0.5
        if middle > _EVEN_BINS:
            middle = _EVEN_BINS * math.exp(middle / _EVEN_BINS - 1)
        return middle / BINS_PER_DAY
