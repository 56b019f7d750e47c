"""Births day by day, and the day on which each card is delivered."""

import functools
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...scenarios import Scenario
from ...scenarios.sections.observed import Points, each_weekday
from ..replication import Replication
from ..streams import Draw
from ..units import DAY, HOUR, Floats, Rows
from .newborns import Newborns

BLOCK = 20_000
"""About how many newborns are drawn at a time."""
DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def block_days(scenario: Scenario) -> int:
    """Return for how many days newborns are drawn at a time."""
    return int(np.clip(BLOCK // (scenario.births_per_year / 365), 1, 28))


def cohort_days(scenario: Scenario) -> Iterator[range]:
    """Yield each cohort's days, from the warm-up on. It is measured as a whole, or not at all."""
    run, length = scenario.run, block_days(scenario)
    start = -run.warmup_days
    while True:
        stop = (start // length + 1) * length
        if start < run.days:
            stop = min(stop, run.days)
        yield range(start, stop)
        start = stop


class Births:
    """Newborns are drawn in blocks of days, which are counted from day 0.

    Each block has streams of its own, so the same seed gives the same newborns whatever the
    warm-up and the length of the run.
    """

    def __init__(self, replication: Replication) -> None:
        self.settings = replication.scenario.arrivals
        self.sampler, self.streams = replication.sampler, replication.streams
        self.calendar, self.delivery_time = replication.calendar, replication.times.delivery
        self.per_day = replication.scenario.births_per_year / 365
        self.block_days = block_days(replication.scenario)
        self._block = functools.lru_cache(1)(self._draw_block)
        self._sweat, self._reports = map(self.streams, ("clinic", "reports"))
        self._clinic, self._reporting = replication.scenario.clinic, replication.scenario.reporting
        self._pattern_mean = 1.0
        if self.settings.record:
            self._pattern_mean = float(np.mean(self.settings.record.counts))
        elif not self.settings.per_day:
            months = np.average(self.settings.by_month, weights=DAYS_IN_MONTH)
            self._pattern_mean = float(months * np.mean(self.settings.by_weekday))

    def draw(self, days: range) -> Newborns:
        """Return those born on one cohort's days. Cohorts must be drawn in order."""
        block, first = divmod(days.start, self.block_days)
        counts, newborns = self._block(block)
        if len(days) < self.block_days:
            newborns = newborns[counts[:first].sum() : counts[: first + len(days)].sum()]
        if self._clinic.too_little_sweat:
            newborns.sweat_luck = self._sweat.random(len(newborns), np.float32)
        if self._reporting.delay_days or self._reporting.dna_delay_days:
            newborns.report_luck = self._reports.random(len(newborns), np.float32)
        return newborns

    def _draw_block(self, block: int) -> tuple[Rows, Newborns]:
        start, length = block * self.block_days, self.block_days
        factors = [today.births_factor for today in islice(self.calendar.days(start), length)]
        pattern = np.multiply(self.calendar.births(range(start, start + length)), factors)
        expected = pattern * self.per_day / self._pattern_mean
        counts, newborns, ready = self._born(block, expected)
        day = self.calendar.next_delivery(ready)
        again = newborns.unusable.nonzero()[0]
        day[again] = self.calendar.next_delivery(day[again] + self.settings.repeat_wait_days)
        newborns.received = day * DAY + self.delivery_time
        return counts, newborns

    def _born(self, block: int, expected: Floats) -> tuple[Rows, Newborns, Rows]:
        """Return each day's births, the newborns, and the first day on which each card can come."""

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
        return counts, newborns, day.astype(np.intp)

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
