"""What each day holds: a shift, a delivery, a disruption."""

import datetime
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...scenarios import Scenario
from ...scenarios.sections.laboratory import Disruption
from ...scenarios.sections.values import WEEKDAYS
from ..units import UNLIMITED, Floats, Rows

YEAR = 52 * 7
"""Days are planned so many at a time."""


class Day(NamedTuple):
    technicians: int
    """On the day's shift; 0 if there is none."""
    instruments: int
    """That may start a run during it."""
    delivers: bool
    failed_run_rate: float
    births_factor: float


class Calendar:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._start = scenario, scenario.start
        replayed = scenario.arrivals.replays == "specimens"
        self._courier_days = WEEKDAYS if replayed else scenario.arrivals.courier_days
        self._year = functools.lru_cache(4)(self._plan_year)
        self._deliveries = functools.lru_cache(4)(self._delivery_days)

    def weekday(self, days: Rows | Floats) -> Rows:
        """0 is Monday."""
        return (days.astype(np.intp) + self._start.weekday()) % 7

    def holidays(self, days: range) -> frozenset[int]:
        return _holidays(self.scenario.lab.holidays, self._start, days)

    def shifts(self, first: int) -> Iterator[tuple[int, Day]]:
        """The days with someone or something on duty, and their numbers."""
        days = enumerate(self.days(first), first)
        return ((day, today) for day, today in days if today.technicians or today.instruments)

    def days(self, first: int) -> Iterator[Day]:
        """From this day on, without end."""
        years = map(self._year, itertools.count(first // YEAR))
        return itertools.islice(itertools.chain.from_iterable(years), first % YEAR, None)

    def births(self, days: range) -> list[float]:
        """Relative to each other, and without disruptions."""
        settings, first = self.scenario.arrivals, self._start.toordinal()
        dates = [datetime.date.fromordinal(first + day) for day in days]
        if settings.per_day:
            return [1.0] * len(days)
        if not settings.record:
            by_weekday, by_month = settings.by_weekday, settings.by_month
            return [by_weekday[date.weekday()] * by_month[date.month - 1] for date in dates]
        counts = settings.record.counts
        places = [(date - settings.record.start).days for date in dates]
        # Outside the file, go round it in whole weeks, so that weekdays keep their counts.
        return [
            counts[at if 0 <= at < len(counts) else at % (len(counts) // 7 * 7)] for at in places
        ]

    def season(self, day: int) -> float:
        """How far the season moves IRT levels on this day, in standard deviations."""
        settings = self.scenario.irt
        return math.log1p(settings.seasonal_swing * _winter(self._start, day)) / settings.log_sd

    def next_delivery(self, days: NDArray[np.integer]) -> Rows:
        """For each of these days, the first with a delivery from it on."""
        if not len(days):
            return days.astype(np.intp)
        first, last = int(days.min()), int(days.max())
        deliveries = self._deliveries(first // YEAR)
        for year in itertools.count(first // YEAR + 1):
            if len(deliveries) and deliveries[-1] >= last:
                break
            deliveries = np.concatenate([deliveries, self._deliveries(year)])
        following = deliveries[deliveries.searchsorted(np.arange(first, last + 1))]
        return following.take(days - first)

    def _delivery_days(self, year: int) -> Rows:
        return np.flatnonzero([today.delivers for today in self._year(year)]) + year * YEAR

    def _plan_year(self, number: int) -> list[Day]:
        """The ordinary week over and over, but for holidays and disruptions."""
        days = range(number * YEAR, (number + 1) * YEAR)
        plans = [self._plan(day, holiday=False, events=()) for day in days[:7]] * (YEAR // 7)
        events, holidays = self.scenario.disruptions, self.holidays(days)
        for day in days if events else holidays:
            today = [e for e in events if e.day <= day < e.day + e.days]
            if today or day in holidays:
                plans[day - days.start] = self._plan(day, day in holidays, today)
        return plans

    def _plan(self, day: int, holiday: bool, events: Sequence[Disruption]) -> Day:
        lab, weekday = self.scenario.lab, WEEKDAYS[(self._start.weekday() + day) % 7]
        is_open = weekday in lab.open_days and not holiday and not any(e.closed for e in events)
        technicians = (lab.technicians or UNLIMITED) - sum(e.technicians_absent for e in events)
        instruments = (lab.instruments or UNLIMITED) - sum(e.instruments_down for e in events)
        courier = weekday in self._courier_days and not any(e.courier_stopped for e in events)
        return Day(
            technicians=max(technicians, 0) if is_open else 0,
            instruments=max(instruments, 0) if is_open and weekday in lab.dna_days else 0,
            delivers=is_open and courier,
            failed_run_rate=max([lab.failed_run_rate, *(e.failed_run_rate for e in events)]),
            births_factor=math.prod(e.births_factor for e in events),
        )


@functools.lru_cache(64)
def _holidays(holidays: tuple[str, ...], start: datetime.date, days: range) -> frozenset[int]:
    named = set(holidays)
    dates = np.datetime_as_string(np.datetime64(start) + np.array(days)).tolist()
    return frozenset(
        day for day, date in enumerate(dates, days.start) if date in named or date[5:] in named
    )


@functools.lru_cache(4096)
def _winter(start: datetime.date, day: int) -> float:
    """1 in the middle of January, and -1 half a year later."""
    day_of_year = (start + datetime.timedelta(day)).timetuple().tm_yday
    return math.cos(2 * math.pi * (day_of_year - 15) / 365.25)
