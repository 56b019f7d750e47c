"""A probit curve of detection against the log of the allele fraction.

The likelihood has Firth's penalty, so that the fit is finite even where the results go from all to
none between two sizes. Intervals come from its profile.
"""

import functools
import math
from typing import Any

import numpy as np
import scipy  # which loads its slow `optimize` only when that is used
from scipy.special import chdtrc, log_ndtr, ndtr, ndtri, xlogy

from ...analytic.numeric import Floats

LOG_SPREADS = math.log(0.02), math.log(3)
SMALLEST, LARGEST = math.log(1e-6), math.log(50)
"""The log fractions within which anything is looked for."""
_GRID = np.linspace(*LOG_SPREADS, 25)


def at_one_rate(pools: float, detected: float) -> float:
    """The log likelihood if each of these pools had the same chance."""
    return float(xlogy(detected, detected / pools) + xlogy(pools - detected, 1 - detected / pools))


class Probit:
    """For pools of two sizes or more, of which some were detected and some not."""

    def __init__(self, sizes: Floats, pools: Floats, detected: Floats) -> None:
        self.logs, self.pools, self.detected = -np.log(2 * sizes), pools, detected
        starts = np.linspace(self.logs.min() - 3, self.logs.max() + 3, 150)
        rough = self._penalized(starts[:, None], 0.0, _GRID).max(axis=1).argmax()
        around = starts[max(rough - 4, 0)], starts[min(rough + 4, len(starts) - 1)]
        best: Any = scipy.optimize.minimize_scalar(
            lambda at: -self._profile(at, 0.0)[0], bounds=around
        )
        self.middle = float(best.x)
        """The log fraction that is detected half of the time."""
        self._best, log_spread = self._profile(self.middle, 0.0)
        self.spread = math.exp(log_spread)

    def share(self, fraction: float) -> float:
        return float(ndtr((math.log(fraction) - self.middle) / self.spread))

    def fraction(self, share: float) -> float:
        """That is detected so often."""
        return math.exp(self.middle + self.spread * ndtri(share))

    def bound(self, share: float, quantile: float) -> float | None:
        """Of that fraction; 0.975 gives the upper end of a 95% interval. None if there is none."""
        start, end = math.log(self.fraction(share)), LARGEST if quantile > 0.5 else SMALLEST
        excess = functools.partial(self._excess, score=float(ndtri(share)), quantile=quantile)
        if not SMALLEST < start < LARGEST or excess(end) < 0:
            return None
        root: Any = scipy.optimize.brentq(excess, start, end, xtol=1e-4)
        return math.exp(root)

    def share_at_least(self, fraction: float, confidence: float) -> float:
        at, start = math.log(fraction), (math.log(fraction) - self.middle) / self.spread
        if start < -8 or self._excess(at, -8, confidence) < 0:
            return 0.0
        root: Any = scipy.optimize.brentq(
            lambda score: self._excess(at, score, confidence), -8, start, xtol=1e-4
        )
        return float(ndtr(root))

    @property
    def log_likelihood(self) -> float:
        scores = (self.logs - self.middle) / self.spread
        return float(
            self.detected @ log_ndtr(scores) + (self.pools - self.detected) @ log_ndtr(-scores)
        )

    @property
    def fits(self) -> bool:
        """Whether detection clearly falls as pools grow, and only chance parts the counts from it.

        Clearly is at 5%, one-sided, against one rate for all sizes.
        """
        perfect = sum(map(at_one_rate, self.pools, self.detected))
        chance = chdtrc(max(len(self.logs) - 2, 1), 2 * (perfect - self.log_likelihood))
        gain = self.log_likelihood - at_one_rate(self.pools.sum(), self.detected.sum())
        falls = 2 * gain > ndtri(0.95) ** 2 and self.spread < 0.99 * math.exp(LOG_SPREADS[1])
        return bool(falls and chance > 0.001)

    def _excess(self, at: float, score: float, quantile: float) -> float:
        """Above 0 if the results rule out this probit score at this log fraction."""
        return 2 * (self._best - self._profile(at, score)[0]) - float(ndtri(quantile)) ** 2

    def _profile(self, at: float, score: float) -> tuple[float, float]:
        """The best of the curves through this point, and its log spread."""
        rough = int(self._penalized(at, score, _GRID).argmax())
        finer = np.linspace(_GRID[max(rough - 1, 0)], _GRID[min(rough + 1, len(_GRID) - 1)], 101)
        values = self._penalized(at, score, finer)
        return float(values.max()), float(finer[values.argmax()])

    def _penalized(self, at: float | Floats, score: float, log_spread: Floats) -> Floats:
        scores = score + (self.logs - np.expand_dims(at, -1)) / np.exp(log_spread)[..., None]
        hit, miss = log_ndtr(scores), log_ndtr(-scores)
        weights = self.pools * np.exp((-(scores**2) - hit - miss).clip(-300))
        # The determinant of the information, as a sum over pairs, which cannot cancel.
        apart = np.subtract.outer(self.logs, self.logs) ** 2
        information = ((weights @ apart) * weights).sum(axis=-1)
        return hit @ self.detected + miss @ (self.pools - self.detected) + np.log(information) / 2
