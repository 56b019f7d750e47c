"""The curves of IRT levels, set so that they meet the calibration point."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ...scenarios.sections.screening import Irt
from ..numeric import Flags, Floats, Numbers
from .genotypes import Genotype


class NormalCurves(NamedTuple):
    """Of the log level, in standard deviations, with the calibration's cutoff at 0.

    There is one for each genotype, and a last one for the low tail of CF.
    """

    means: Floats
    """By [group, curve]."""
    spread: Floats
    parts: Floats
    """The share of each genotype that is on each curve."""
    median: float
    """Of those without a variant, in a group whose irt_ratio is 1."""

    @property
    def has_cf(self) -> Flags:
        return np.isin(np.arange(len(self.spread)), (Genotype.CF, len(Genotype)))


def calibrated(irt: Irt, ratios: Sequence[float], births: Floats) -> NormalCurves:
    """`births` are shares of all newborns, by [group, genotype]."""
    point, offset = irt.calibration, np.log(ratios) / irt.log_sd
    unaffected, carriers, cf, mixed = births.T
    spread = getattr(irt, irt.spread_key)

    def placed(among: Floats, caught: float, spread: float = 1) -> float:
        return shift_for(among, offset, spread, np.array([caught])).item()

    def caught(among: Floats, mean: float, spread: float = 1) -> float:
        weights = among if among.any() else None
        return float(np.average(ndtr((offset + mean) / spread), weights=weights))

    carrier = tail = placed(carriers, point.carrier)
    main, low = placed(births.sum(axis=1), point.top) + irt.cf_main_mean, 0.0
    most, least = caught(cf, main, spread), caught(cf, tail)
    if irt.cf_levels == "log-normal" or point.cf >= most:
        main = placed(cf, point.cf, spread)
    elif point.cf <= least:
        tail, low = placed(cf, point.cf), 1.0
    else:
        low = (most - point.cf) / (most - least)
    between = carrier + irt.inconclusive_rise * (main - carrier)
    others = carriers.sum() * point.carrier + cf.sum() * point.cf
    others += mixed.sum() * caught(mixed, between)
    healthy = placed(unaffected, (point.top - others) / max(unaffected.sum(), 1e-300))
    parts = np.eye(len(Genotype), len(Genotype) + 1)
    parts[Genotype.CF, [Genotype.CF, -1]] = 1 - low, low
    means = offset[:, None] + [healthy, carrier, main, between, tail]
    return NormalCurves(means, np.array([1, 1, spread, 1, 1]), parts, healthy)


def shift_for(weights: Floats, means: Floats, spread: Numbers, shares: Floats) -> Floats:
    """How far to move a mixture of normal curves so that each such share of it lies above 0."""
    weights = weights / weights.sum() if weights.any() else np.full_like(weights, 1 / weights.size)
    curves = np.array(np.broadcast_arrays(weights, means, spread), float)
    return _shifts(curves.tobytes(), shares.astype(float).clip(1e-15, 1 - 1e-15).tobytes()).copy()


@functools.lru_cache(256)  # a search asks the same for each set of working rules
def _shifts(curves: bytes, wanted: bytes) -> Floats:
    (weights, means, spread), shares = np.frombuffer(curves).reshape(3, -1), np.frombuffer(wanted)
    own = ndtri(shares)[:, None] * spread - means  # the answer lies between each curve's own
    low, high = own.min(axis=1), own.max(axis=1)
    if np.all(low == high):
        return low
    # SciPy's solvers take longer to load, and to set up, than a whole design takes to find.
    # Halving brings the answer within a thousandth, from where Newton's steps square the error.
    while np.any(high - low > 1e-3 * spread.min()):
        middle = (low + high) / 2
        above = ndtr((means + middle[:, None]) / spread) @ weights > shares
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    shift = (low + high) / 2
    for _ in range(4):
        scores = (means + shift[:, None]) / spread
        slope = np.exp(-(scores**2) / 2) @ (weights / spread) / np.sqrt(2 * np.pi) + 1e-300
        shift = np.clip(shift - (ndtr(scores) @ weights - shares) / slope, low, high)
    return shift
