"""Births day by day, and the day on which each card is delivered."""

import functools
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...scenarios.sections.observed import Points, each_weekday
from ..replication import Replication
from ..streams import Draw
from ..units import DAY, HOUR, Floats, Rows
from .newborns import Newborns
from .recent import Born, RecentBirths

BLOCK = 20_000
"""About how many newborns are drawn at a time."""
DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


class Births:
    """Newborns are drawn in blocks of days, which are counted from day 0.

    Each block has streams of its own, so the same seed gives the same newborns whatever the
    warm-up and the length of the run.
    """

    def __init__(self, replication: Replication) -> None:
        self.run, self.settings = replication.scenario.run, replication.scenario.arrivals
        self.sampler, self.streams = replication.sampler, replication.streams
        self.calendar, self.delivery_time = replication.calendar, replication.times.delivery
        self.per_day = replication.scenario.births_per_year / 365
        self.block_days = int(np.clip(BLOCK // self.per_day, 1, 28))
        self._block = functools.lru_cache(1)(self._draw_block)
        self._recent = RecentBirths(replication, self.block_days)
        self._pattern_mean = 1.0
        if self.settings.record:
            self._pattern_mean = float(np.mean(self.settings.record.counts))
        elif not self.settings.per_day:
            months = np.average(self.settings.by_month, weights=DAYS_IN_MONTH)
            self._pattern_mean = float(months * np.mean(self.settings.by_weekday))

    def cohort_days(self) -> Iterator[range]:
        """Without end, from the warm-up on. A cohort is measured as a whole, or not at all."""
        start = -self.run.warmup_days
        while True:
            stop = (start // self.block_days + 1) * self.block_days
            if start < self.run.days:
                stop = min(stop, self.run.days)
            yield range(start, stop)
            start = stop

    def draw(self, days: range) -> Newborns:
        """Those born on one cohort's days."""
        block, first = divmod(days.start, self.block_days)
        counts, newborns = self._block(block)
        if len(days) == self.block_days:
            return newborns
        return newborns[counts[:first].sum() : counts[: first + len(days)].sum()]

    def _draw_block(self, block: int) -> tuple[Rows, Newborns]:
        start, length = block * self.block_days, self.block_days
        factors = [today.births_factor for today in islice(self.calendar.days(start), length)]
        pattern = np.multiply(self.calendar.births(range(start, start + length)), factors)
        expected = pattern * self.per_day / self._pattern_mean
        draw = functools.partial(self._born, block, expected)
        born = self._recent.block((block, expected.tobytes()), draw)

        newborns, day = born.newborns[:], self.calendar.next_delivery(born.ready)
        again = newborns.unusable.nonzero()[0]
        day[again] = self.calendar.next_delivery(day[again] + self.settings.repeat_wait_days)
        newborns.received = day * DAY + self.delivery_time
        return born.counts, newborns

    def _born(self, block: int, expected: Floats) -> Born:
        def draw(name: str) -> np.random.Generator:
            return self.streams(f"{name}/{block}")

        settings, start = self.settings, block * self.block_days
        if settings.per_day or settings.record:  # the counts are given: keep their running total
            running = np.floor(np.cumsum(expected.round(9)) + draw("births").random())
            counts = np.diff(running, prepend=0).astype(np.intp)
        else:
            counts = draw("births").poisson(expected)
        newborns = self.sampler.sample(int(counts.sum()), draw)
        day = np.arange(start, start + self.block_days).repeat(counts)
        born = draw("hour").random(out=newborns.born)
        born += day
        born *= DAY
        delay = self._until_ready(newborns, draw)
        if settings.replays == "specimens":
            born += self.delivery_time - DAY - delay
        else:
            day = np.ceil((born + delay - self.delivery_time) / DAY)
        newborns.no_specimen = newborns.unusable & ~newborns.returns
        return Born(counts, newborns, day.astype(np.int32))

    def _until_ready(self, newborns: Newborns, draw: Draw) -> Floats:
        """From birth until the card could be delivered. The age at collection is noted."""
        settings, count = self.settings, len(newborns)
        if ages := settings.observed_collection_hours:
            delay = _as_observed(ages, draw("collection").random(count))
        else:
            delay = _exponential(settings.collection_delay_hours, count, draw("collection"))
            delay += settings.min_collection_hours * HOUR
        newborns.collection_age[:] = delay
        if not (transit := settings.observed_transit_hours):
            delay += _exponential(settings.transit_hours, count, draw("transit"))
            return delay
        weekdays = self.calendar.weekday((newborns.born + delay) // DAY)
        uniforms = draw("transit").random(count)
        for weekday, points in enumerate(each_weekday(transit)):
            delay[weekdays == weekday] += _as_observed(points, uniforms[weekdays == weekday])
        return delay


def _exponential(mean_hours: float, count: int, rng: np.random.Generator) -> Floats:
    delays = rng.standard_exponential(count) if mean_hours else np.zeros(count)
    delays *= mean_hours * HOUR
    return delays


def _as_observed(points: Points, uniforms: Floats) -> Floats:
    hours, shares = np.transpose(points)
    return np.interp(uniforms, shares, hours * HOUR)
