"""The newborns that a process drew last. The trials of a study meet the same ones again."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import NamedTuple

from ..replication import Replication
from ..units import Rows
from .newborns import Newborns

MOST_BYTES = 170e6
"""Ten years of a large state. The workers' library takes 300 MB of growth for a leak."""
USUAL_BYTES = 50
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
    ready: Rows
    """The first day on which each card could be delivered."""


_kept: OrderedDict[Hashable, tuple[Born, int]] = OrderedDict()
"""With their sizes, and the one that was used last at the end."""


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
        if not self._worthwhile:
            return draw()
        key = self._drawn_by, key
        if key in _kept:
            _kept.move_to_end(key)
            return _kept[key][0]
        born = draw()
        _kept[key] = born, born.newborns.shrink() + born.ready.nbytes + 10_000
        held = sum(size for _, size in _kept.values())
        while held > MOST_BYTES:
            held -= _kept.popitem(last=False)[1][1]
        return born
