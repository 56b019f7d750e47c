"""A mean over replications, with its interval."""

import functools
import math
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .plain import record

FEW_EVENTS = 30
Bounds = tuple[float, float]
End = float | int | None
"""An interval that is cut off at 0 or 1 keeps that integer when it is read from JSON."""


@record
class Estimate:
    """A mean and its 95% interval, which one replication alone does not have.

    Replications are independent, so the interval respects all dependence within one: in pools,
    days and queues.
    """

    mean: float
    low: End
    high: End
    standard_error: float | None
    replications: int

    @classmethod
    def of(cls, values: ArrayLike, lowest: float = -math.inf, highest: float = math.inf) -> Self:
        values = np.asarray(values, dtype=float)
        mean, count = float(values.sum()) / len(values), len(values)
        if count < 2:
            return cls(mean, None, None, None, count)
        error = float(values.std(ddof=1)) / math.sqrt(count)
        half = student(count - 1, 0.975) * error
        return cls(mean, max(mean - half, lowest), min(mean + half, highest), error, count)

    def resting_on(self, events: float, *sizes: float, within: Bounds = (0, math.inf)) -> Self:
        """With few events, replications can agree by chance: widen it to their Poisson interval.

        A size is what one event may add to the mean.
        """
        if self.low is None or self.high is None or events >= FEW_EVENTS:
            return self
        ends = [
            self.mean + (n - events) * size for n in _poisson_interval(events) for size in sizes
        ]
        low, high = min(self.low, *ends), max(self.high, *ends)
        return replace(self, low=max(low, within[0]), high=min(high, within[1]))

    def times(self, factor: float) -> Self:
        if self.low is None or self.high is None or self.standard_error is None:
            return replace(self, mean=self.mean * factor)
        low, high = sorted((self.low * factor, self.high * factor))
        error = self.standard_error * abs(factor)
        return replace(self, mean=self.mean * factor, low=low, high=high, standard_error=error)

    def plus(self, other: "Estimate | float") -> Self:
        """Two estimates are taken to be independent."""
        if not isinstance(other, Estimate):
            other = Estimate(other, other, other, 0.0, self.replications)
        mean, errors = self.mean + other.mean, (self.standard_error, other.standard_error)
        if self.low is None or self.high is None or other.low is None or other.high is None:
            return replace(self, mean=mean, low=None, high=None, standard_error=None)
        return replace(
            self,
            mean=mean,
            low=mean - math.hypot(self.mean - self.low, other.mean - other.low),
            high=mean + math.hypot(self.high - self.mean, other.high - other.mean),
            standard_error=math.hypot(*(error or 0 for error in errors)),
        )

    @property
    def precision(self) -> float:
        """Half the interval's width, as a share of the mean."""
        if self.standard_error is None:
            return math.inf
        half = student(self.replications - 1, 0.975) * self.standard_error
        return half / abs(self.mean) if self.mean else 0.0


@functools.cache
def student(degrees: int, below: float) -> float:
    from scipy.special import stdtrit  # workers never need it

    return float(stdtrit(degrees, below))


def _poisson_interval(count: float) -> Bounds:
    from scipy.special import gammaincinv

    return float(gammaincinv(count, 0.025) if count else 0), float(gammaincinv(count + 1, 0.975))
