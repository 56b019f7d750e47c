"""Dorfman pooling: test the pool, then every member of a positive one."""

from collections.abc import Iterator

import numpy as np
from scipy.special import lambertw

from ...numeric import Numbers
from .scheme import Layout, Scheme, StageWells, Unit, Well


class Dorfman(Scheme):
    def unit(self, well: Well, size: Numbers, split: Numbers) -> Unit:
        """Equation 2, times the pool size."""
        positive = well.positive(size)
        return Unit(
            specimens=size,
            rounds=(StageWells(1, 1), StageWells(size * positive, positive)),
            sensitivity=well.hit**2,
            false_positive_rate=well.false_alarm * well.positive(size - 1),
            aliquots=size + size * positive,
            retests=size * positive,
        )

    def candidates(self, well: Well, limit: int) -> Iterator[Layout]:
        best = continuous_pool_size(well)
        for whole in np.floor(best), np.ceil(best):
            size = np.clip(whole, 2, limit)
            yield size, size


def continuous_pool_size(well: Well, pool_price: Numbers = 1) -> Numbers:
    """Property C.1. Assay errors, and a pool that costs less than a retest, only rescale it."""
    rate = np.maximum(-well.log_q, 1e-300)
    argument = -np.sqrt(rate) * np.sqrt(pool_price / (well.hit - well.false_alarm)) / 2
    # Below -1/e there is no minimum, and pooling does not pay at any size.
    return -2 / rate * lambertw(np.maximum(argument, -0.3678)).real
