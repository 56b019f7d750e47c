"""The newborns that a process drew last. The trials of a study meet the same ones again."""

import threading
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray

from ..replication import Replication
from ..units import Rows
from .newborns import Newborns

MOST_BYTES = 135e6
"""Ten years of a large state. The workers' library takes 300 MB of growth for a leak."""
USUAL_BYTES = 45
"""For each newborn."""
NOT_DRAWN_BY = (
    *("measured", "costs", "design", "lab", "reporting", "disruptions", "run", "targets"),
    *("stress", "plan", "pilot", "export"),
)
"""Sections that play no part in a block, beyond its dates and its expected births."""


class Born(NamedTuple):
    """A block of days, before the laboratory's calendar has had any say."""

    counts: Rows
    newborns: Newborns
    ready: NDArray[np.int32]
    """The first day on which each card could be delivered."""


@cached(
    LRUCache(MOST_BYTES, getsizeof=lambda entry: entry[1]),
    key=lambda key, _: key,
    lock=threading.Lock(),  # a Dask worker has threads
)
def _kept(key: Hashable, draw: Callable[[], Born]) -> tuple[Born, int]:
    """With its size."""
    born = draw()
    return born, born.newborns.shrink() + born.ready.nbytes + 10_000


class RecentBirths:
    def __init__(self, replication: Replication, block_days: int) -> None:
        scenario, run = replication.scenario, replication.scenario.run
        # More than fit would only push each other out.
        days = (run.warmup_days + run.days + 2 * block_days) * run.replications
        fits = days * scenario.births_per_year / 365 * USUAL_BYTES < MOST_BYTES
        self._worthwhile = replication.is_trial and fits
        inputs = self._worthwhile and scenario.fingerprint(*NOT_DRAWN_BY)
        self._drawn_by = inputs, scenario.start, replication.streams

    def block(self, key: Hashable, draw: Callable[[], Born]) -> Born:
        """It must not be changed."""
        return _kept((self._drawn_by, key), draw)[0] if self._worthwhile else draw()
