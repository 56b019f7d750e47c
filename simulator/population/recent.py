"""The newborns that a process drew last. The trials of a study meet the same ones again."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import NamedTuple

from ..replication import Replication
from ..units import Rows
from .newborns import Newborns

MOST_BLOCKS = 160
"""They hold ten years of a large state, in about 180 MB."""
NOT_DRAWN_BY = (
    *("measured", "costs", "design", "lab", "reporting", "disruptions", "run", "targets"),
    *("stress", "plan", "pilot", "export"),
)
"""Sections that play no part in a block, beyond its dates and its expected births."""


class Born(NamedTuple):
    """A block of days, before the laboratory's calendar has had any say."""

    counts: Rows
    newborns: Newborns
    ready: Rows
    """The first day on which each card could be delivered."""


_kept: OrderedDict[Hashable, Born] = OrderedDict()


class RecentBirths:
    def __init__(self, replication: Replication, block_days: int) -> None:
        scenario, run = replication.scenario, replication.scenario.run
        # More than fit would only push each other out.
        blocks = ((run.warmup_days + run.days) / block_days + 2) * run.replications
        self._worthwhile = replication.is_trial and block_days > 1 and blocks <= MOST_BLOCKS
        inputs = self._worthwhile and scenario.fingerprint(*NOT_DRAWN_BY)
        self._drawn_by = inputs, scenario.start, replication.streams

    def block(self, key: Hashable, draw: Callable[[], Born]) -> Born:
        """It must not be changed."""
        if not self._worthwhile:
            return draw()
        key = self._drawn_by, key
        born = _kept[key] = _kept.pop(key, None) or draw()
        while len(_kept) > MOST_BLOCKS:
            _kept.popitem(last=False)
        return born
