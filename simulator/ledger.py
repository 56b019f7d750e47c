"""What one replication counts."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .station import Reading
from .units import DAY, Floats, Rows

BINS_PER_DAY = 96
_EVEN_BINS = 5 * 365 * BINS_PER_DAY


class Ages:
    """A histogram of ages, to the quarter of an hour.

    Past five years its bins widen with the age, so a queue of centuries takes little memory.
    """

    def __init__(self) -> None:
        self.counts: Floats = np.zeros(1)

    def add(self, ages: Floats) -> None:
        bins = ages * (BINS_PER_DAY / DAY)
        late = bins > _EVEN_BINS
        bins[late] = _EVEN_BINS * (1 + np.log(bins[late] / _EVEN_BINS))
        self.merge(np.bincount(bins.astype(np.intp)))

    def merge(self, counts: Any) -> None:
        if len(counts) > len(self.counts):
            self.counts = np.pad(self.counts, (0, len(counts) - len(self.counts)))
        self.counts[: len(counts)] += counts

    def quantile(self, share: float) -> float | None:
        """In days."""
        running = np.cumsum(self.counts)
        if not running[-1]:
            return None
        middle = int(np.searchsorted(running, share * running[-1])) + 0.5
        if middle > _EVEN_BINS:
            middle = _EVEN_BINS * math.exp(middle / _EVEN_BINS - 1)
        return middle / BINS_PER_DAY


class RunRecord(NamedTuple):
    start_day: float
    end_day: float
    panels: tuple[int, ...]
    failed: bool


class WellRecord(NamedTuple):
    panel: int
    kind: str
    positive: bool


@dataclass
class Ledger:
    """`totals` are for the measured newborns, whenever the work is done; `daily` is by date."""

    warmup_days: int
    days: int
    totals: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    daily: defaultdict[str, Floats] = field(init=False)
    """A count for each day from the warm-up on, and a last one for all later days."""
    ages: defaultdict[str, Ages] = field(default_factory=lambda: defaultdict(Ages))
    stations: dict[str, Reading] = field(default_factory=dict)
    behind: tuple[str, ...] = ()
    """The stations at which work waited without a break through the last week."""
    week_of_runs: list[RunRecord] = field(default_factory=list)
    plate: list[WellRecord] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.daily = defaultdict(np.zeros(self.warmup_days + self.days + 1).copy)

    def add_on_day(self, name: str, day: int, amount: float) -> None:
        self.daily[name][day + self.warmup_days if day < self.days else -1] += amount

    def add_at_times(
        self, name: str, times: Floats | Rows, amounts: Floats | Rows | None = None
    ) -> None:
        """Add an amount for each of these times; by default 1."""
        if len(times):
            slots = (times * (1 / DAY) + (self.warmup_days + 1e-9)).astype(np.intp)
            np.minimum(slots, self.warmup_days + self.days, out=slots)
            np.add.at(self.daily[name], slots, 1.0 if amounts is None else amounts)


def totals(ledgers: Sequence[Ledger], name: str) -> Floats:
    """One total, for each replication."""
    return np.array([ledger.totals.get(name, 0.0) for ledger in ledgers], dtype=float)
