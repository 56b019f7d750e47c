"""A mean over replications, with its interval."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .units import Floats

FEW_EVENTS = 30


@dataclass(frozen=True)
class Estimate:
    """A mean and its 95% interval, which one replication alone does not have.

    Replications are independent, so the interval respects all dependence within one: in pools,
    days and queues.
    """

    mean: float
    low: float | None
    high: float | None
    standard_error: float | None
    replications: int

    @classmethod
    def of(cls, values: ArrayLike, lowest: float = -math.inf, highest: float = math.inf) -> Self:
        values = np.asarray(values, dtype=float)
        mean, count = float(values.mean()), len(values)
        if count < 2:
            return cls(mean, None, None, None, count)
        error = float(values.std(ddof=1)) / math.sqrt(count)
        half = student(count - 1, 0.975) * error
        return cls(mean, max(mean - half, lowest), min(mean + half, highest), error, count)

    def resting_on(self, events: float, size: float, highest: float = math.inf) -> Self:
        """With few events, replications can agree by luck: widen it to their Poisson interval.

        `size` is what one event adds to the mean.
        """
        if self.low is None or self.high is None or events >= FEW_EVENTS:
            return self
        from scipy.special import gammaincinv

        counts = (
            float(gammaincinv(events, 0.025) if events else 0),
            float(gammaincinv(events + 1, 0.975)),
        )
        low, high = sorted(self.mean + (count - events) * size for count in counts)
        return replace(
            self, low=max(min(self.low, low), 0), high=min(max(self.high, high), highest)
        )

    def times(self, factor: float) -> Self:
        if self.low is None or self.high is None or self.standard_error is None:
            return replace(self, mean=self.mean * factor)
        low, high = sorted((self.low * factor, self.high * factor))
        error = self.standard_error * abs(factor)
        return replace(self, mean=self.mean * factor, low=low, high=high, standard_error=error)

    @property
    def precision(self) -> float:
        """Half the interval's width, as a share of the mean."""
        if self.standard_error is None:
            return math.inf
        half = student(self.replications - 1, 0.975) * self.standard_error
        return half / abs(self.mean) if self.mean else 0.0


def student(degrees: int, below: float) -> float:
    from scipy.special import stdtrit  # workers never need it

    return float(stdtrit(degrees, below))


def ratio(amounts: Floats, bases: Floats) -> Floats:
    """A value for each replication, with the ratio of totals as mean and its standard error."""
    if not bases.any():
        return np.zeros(len(bases))
    overall = amounts.sum() / bases.sum()
    return overall + (amounts - overall * bases) / bases.mean()


def rate(events: Floats, among: Floats) -> Estimate:
    """From each replication's count of events, and of those to whom they might happen."""
    return Estimate.of(ratio(events, among), 0).resting_on(events.sum(), 1 / max(among.sum(), 1), 1)


def share_without(events: Floats, among: Floats) -> Estimate:
    """One less their rate."""
    share = Estimate.of(1 - ratio(events, among), 0, 1)
    return share.resting_on(events.sum(), -1 / max(among.sum(), 1), 1)


def exact_count_interval(count: int, trials: int) -> tuple[float, float]:
    """The Clopper-Pearson 95% interval for the expected count."""
    from scipy.special import betaincinv

    low = betaincinv(count, trials - count + 1, 0.025) if count else 0
    high = betaincinv(count + 1, trials - count, 0.975) if count < trials else 1
    return float(low * trials), float(high * trials)
