"""A mean over replications, with its interval."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .units import Floats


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


def exact_count_interval(count: int, trials: int) -> tuple[float, float]:
    """The Clopper-Pearson 95% interval for the expected count."""
    from scipy.special import betaincinv

    low = betaincinv(count, trials - count + 1, 0.025) if count else 0
    high = betaincinv(count + 1, trials - count, 0.975) if count < trials else 1
    return float(low * trials), float(high * trials)
