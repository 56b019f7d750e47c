"""The distribution of a delay that is never seen by itself, by maximum likelihood.

A card's transit is hidden by the courier's days, and the wait for a report by the time at the
bench. So each delay is one of some bins, and the records only say how well each bin explains them.
"""

from typing import NamedTuple

import numpy as np

from ...simulator.units import Floats, Rows

ROUNDS = 1500
WORTH_IT = 0.002
"""The log likelihood that a fuller model must gain for each record, beside one for each number."""


class Evidence(NamedTuple):
    explains: Floats
    """The chance of each kind of record, by [kind, weekday on which the delay starts, its bin]."""
    counts: Rows

    @classmethod
    def of(cls, explains: Floats, weekdays: Floats, counts: Rows) -> "Evidence":
        """`weekdays` is by [kind, weekday]. A record too quick for any bin counts for the first."""
        explains[..., 0] += 1e-7 * weekdays
        return cls(explains, counts)

    def log_likelihood(self, shares: Floats) -> float:
        """`shares` is by [bin], or by [weekday, bin]."""
        return float(self.counts @ np.log((self.explains * shares).sum(axis=(1, 2)) + 1e-300))

    def best(self) -> Floats:
        """By [bin], or by [weekday, bin] where the weekday matters."""
        alike = _expectation_maximization(self.explains.sum(axis=1, keepdims=True), self.counts, 0)[
            0
        ]
        apart = _expectation_maximization(self.explains, self.counts, alike)
        return apart if self.beats(apart, alike) else alike

    def beats(self, fuller: Floats, simpler: Floats) -> bool:
        gain = self.log_likelihood(fuller) - self.log_likelihood(simpler)
        return gain > np.count_nonzero(fuller > 0.01) + WORTH_IT * self.counts.sum()


def _expectation_maximization(explains: Floats, counts: Rows, usual: Floats | float) -> Floats:
    """Turnbull's estimate. `usual` counts as one record, for a weekday that has none."""
    flat, shares = explains.reshape(len(explains), -1), np.ones(explains.shape[1:])
    for _ in range(ROUNDS):
        expected = shares * (counts / (flat @ shares.ravel() + 1e-300) @ flat).reshape(shares.shape)
        expected += usual + 1e-30
        shares = expected / expected.sum(axis=1, keepdims=True)
    return shares
