"""Who has a high IRT, by group and genotype."""

import numpy as np
from scipy.special import betaincinv, ndtr

from ..scenarios import Scenario
from .batches import Batches, passed
from .numeric import Floats, Numbers


def births(scenario: Scenario) -> Floats:
    """Share of all newborns, by [group, CF-causing alleles]."""
    return np.array(
        [
            g.share * np.array([max(0, 1 - g.carrier_rate - g.cf_rate), g.carrier_rate, g.cf_rate])
            for g in scenario.strata
        ]
    )


def irt_bands(scenario: Scenario, ranked: Batches | None = None) -> Floats:
    """Share of all newborns, by [group, alleles, IRT that is low, high or very high].

    The cutoffs are fixed, unless each specimen is `ranked` within its delivery.
    """
    shares, irt = births(scenario), scenario.irt
    if not scenario.process.uses("irt"):
        return shares[..., None] * np.array([1, 0, 0])
    point, total = irt.calibration, shares.sum(axis=0)
    healthy = (point.top - total[1] * point.carrier - total[2] * point.cf) / max(total[0], 1e-300)
    # Log levels in standard deviations, with the calibration's cutoff at 0.
    offset = np.log([group.irt_ratio for group in scenario.strata])[:, None] / irt.log_sd
    spread = np.array([1, 1, irt.cf_spread])
    means = offset + [
        spread[n] * _shift(shares[:, n], offset[:, 0] / spread[n], 1, caught).item()
        for n, caught in enumerate((healthy, point.carrier, point.cf))
    ]

    def above(top: float, ranked: Batches | None, at_least: float = 0) -> Floats:
        tops, chances = _cutoffs(scenario, ranked, top) if ranked else ([top], [1.0])
        shifts = _shift(shares, means, spread, np.reshape(tops, (-1, 1, 1)).clip(at_least))
        return np.tensordot(chances, ndtr((means + shifts) / spread), 1) * bool(top)

    very_high_top, by_level = irt.very_high_top or 0, irt.very_high_cutoff == "fixed"
    very_high = above(very_high_top, None if by_level else ranked)
    # Whoever is above the very high level is high too, whatever its rank.
    high = above(irt.top, ranked, very_high_top * by_level)
    return shares[..., None] * np.stack([1 - high, high - very_high, very_high], axis=-1)


def _cutoffs(scenario: Scenario, ranked: Batches, top: float) -> tuple[Floats, Floats]:
    """The cutoffs that a specimen may meet, as shares of the population, and their chances.

    To be among the top k of n, it must beat the k-th of the n - 1 others. The share of the
    population above that one is Beta(k, n - k).
    """
    sizes, chances = ranked.sizes[ranked.sizes > 0], ranked.chances[ranked.sizes > 0]
    # Deliveries that pass as many, and are within 4% in size, are taken at their mean size.
    kinds = passed(scenario, sizes, top), np.log(sizes) // 0.04
    (k, _), kind = np.unique(kinds, axis=1, return_inverse=True)
    specimens = np.bincount(kind, sizes * chances)
    others = specimens / np.bincount(kind, chances) - k
    z, weights = np.polynomial.hermite_e.hermegauss(16)
    tops = betaincinv(k.clip(1)[:, None], others.clip(1e-9)[:, None], ndtr(z))
    tops[k == 0], tops[others < 1e-9] = 0, 1
    return tops, np.outer(specimens / specimens.sum(), weights / weights.sum()).ravel()


def _shift(weights: Floats, means: Floats, spread: Numbers, share: Numbers) -> Numbers:
    """How far to move a mixture of normal curves so that each such share of it lies above 0."""
    weights = weights / weights.sum() if weights.any() else np.full_like(weights, 1 / weights.size)
    share, curves = np.clip(share, 1e-15, 1 - 1e-15), tuple(range(-weights.ndim, 0))
    low, high = -1000.0, 1000.0
    for _ in range(62):
        middle = (low + high) / 2
        short = (weights * ndtr((means + middle) / spread)).sum(curves, keepdims=True) < share
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high
