"""What a count of detected pools shows by itself, exactly."""

import bisect

from scipy.special import betaincinv

CONFIDENCE = 0.95


def at_least(detected: int, pools: int) -> float:
    """Clopper and Pearson's one-sided bound."""
    return float(betaincinv(detected, pools - detected + 1, 1 - CONFIDENCE)) if detected else 0.0


def pools_needed(sensitivity: float, misses: int = 0) -> int:
    """The fewest that show it, if no more than so many are missed."""
    counts = range(misses + 1, 10**7)
    return counts[bisect.bisect_left(counts, sensitivity, key=lambda n: at_least(n - misses, n))]
