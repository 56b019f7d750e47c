"""Who has a high IRT, by group and genotype, at a fixed cutoff."""

import numpy as np
from scipy.special import ndtr

from ..scenarios import Scenario
from .numeric import Floats


def births(scenario: Scenario) -> Floats:
    """Share of all newborns, by [group, CF-causing alleles]."""
    return np.array(
        [
            g.share * np.array([max(0, 1 - g.carrier_rate - g.cf_rate), g.carrier_rate, g.cf_rate])
            for g in scenario.strata
        ]
    )


def irt_bands(scenario: Scenario) -> Floats:
    """Share of all newborns, by [group, alleles, IRT that is low, high or very high]."""
    shares, irt = births(scenario), scenario.irt
    if not scenario.process.uses("irt"):
        return shares[..., None] * np.array([1, 0, 0])
    point, total = irt.calibration, shares.sum(axis=0)
    healthy = (point.top - total[1] * point.carrier - total[2] * point.cf) / max(total[0], 1e-300)
    # Log levels in standard deviations, with the calibration's cutoff at 0.
    offset = np.log([group.irt_ratio for group in scenario.strata])[:, None] / irt.log_sd
    spread = np.array([1, 1, irt.cf_spread])
    means = offset + [
        spread[n] * _shift(shares[:, n], offset[:, 0] / spread[n], 1, caught)
        for n, caught in enumerate((healthy, point.carrier, point.cf))
    ]
    high, very_high = (
        ndtr((means + _shift(shares, means, spread, top)) / spread) if top else 0 * means
        for top in (irt.top, irt.very_high_top)
    )
    return shares[..., None] * np.stack([1 - high, high - very_high, very_high], axis=-1)


def _shift(weights: Floats, means: Floats, spread: Floats | float, share: float) -> float:
    """How far to move a mixture of normal curves so that this share of it lies above 0."""
    weights = weights / weights.sum() if weights.any() else np.full_like(weights, 1 / weights.size)
    low, high = -1000.0, 1000.0
    share = min(max(share, 1e-15), 1 - 1e-15)
    for _ in range(62):
        middle = (low + high) / 2
        if (weights * ndtr((means + middle) / spread)).sum() < share:
            low = middle
        else:
            high = middle
    return high
