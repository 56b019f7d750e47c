"""Births day by day, and the day on which each card is delivered."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..scenarios import Scenario
from .calendar import Calendar
from .newborns import Newborns
from .population import Draw, Population
from .streams import Streams
from .units import DAY, HOUR, Floats, Rows, seconds

BLOCK = 20_000
"""About how many newborns are drawn at a time."""
DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


class Arrivals:
    def __init__(self, scenario: Scenario, population: Population, streams: Streams) -> None:
        self.scenario, self.settings = scenario, scenario.arrivals
        self.population, self.streams, self.calendar = population, streams, Calendar(scenario)
        self.per_day = scenario.births_per_year / 365
        self.delivery_time = seconds(self.settings.delivery_hour)
        self._pattern_mean = 1.0
        if self.settings.record:
            self._pattern_mean = float(np.mean(self.settings.record.counts))
        elif not self.settings.per_day:
            months = np.average(self.settings.by_month, weights=DAYS_IN_MONTH)
            self._pattern_mean = float(months * np.mean(self.settings.by_weekday))

    def cohorts(self) -> Iterator[tuple[int, Newborns]]:
        """Endless cohorts from the warm-up on, each with the number of days that it covers.

        Blocks are counted from day 0 and have streams of their own, so the same seed gives the
        same newborns whatever the warm-up and the length of the run.
        """
        length = int(np.clip(BLOCK // self.per_day, 1, 28))
        first, horizon = -self.scenario.run.warmup_days, self.scenario.run.days
        while True:
            block, skip = divmod(first, length)
            start = block * length
            counts, newborns = self._block(
                start, length, lambda name, b=block: self.streams(f"{name}/{b}")
            )
            edges = np.concatenate([[0], np.cumsum(counts)])
            for stop in sorted(
                {length, horizon - start if skip < horizon - start < length else length}
            ):
                yield stop - skip, newborns[edges[skip] : edges[stop]]
                skip = stop
            first = start + length

    def _block(self, start: int, length: int, draw: Draw) -> tuple[Rows, Newborns]:
        settings, days = self.settings, range(start, start + length)
        factors = [today.births_factor for today in islice(self.calendar.days(start), length)]
        expected = (
            np.multiply(self.calendar.births(days), factors) * self.per_day / self._pattern_mean
        )
        if settings.per_day or settings.record:  # the counts are given: keep their running total
            running = np.floor(np.cumsum(expected.round(9)) + draw("births").random())
            counts = np.diff(running, prepend=0).astype(np.intp)
        else:
            counts = draw("births").poisson(expected)
        newborns = self.population.sample(int(counts.sum()), draw)
        day = np.arange(start, start + length).repeat(counts)
        born = draw("hour").random(out=newborns.born)
        born += day
        born *= DAY
        delay = self._delay(len(day), draw)
        if settings.replays == "specimens":
            born += self.delivery_time - DAY - delay
        else:
            day = np.ceil((born + delay - self.delivery_time) / DAY).astype(np.intp)
        day = self.calendar.next_delivery(day)
        again = newborns.unusable.nonzero()[0]
        day[again] = self.calendar.next_delivery(day[again] + settings.repeat_wait_days)
        newborns.no_specimen[again] = ~newborns.returns[again]
        newborns.received = day * DAY + self.delivery_time
        return counts, newborns

    def _delay(self, count: int, draw: Draw) -> Floats | float:
        """From birth until the card could be delivered."""
        settings = self.settings
        delay: Floats | float = settings.min_collection_hours * HOUR
        for name, mean in (
            ("collection", settings.collection_delay_hours),
            ("transit", settings.transit_hours),
        ):
            if mean:
                more = draw(name).standard_exponential(count)
                more *= mean * HOUR
                delay = np.add(delay, more, out=more)
        return delay
