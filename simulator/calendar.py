"""What each day holds: a shift, a delivery, a disruption."""

import datetime
import functools
import math
from typing import NamedTuple

import numpy as np

from ..scenarios import Scenario
from ..scenarios.values import WEEKDAYS
from .units import PLENTY, Rows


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
        self._recent = functools.lru_cache(128)(self._day)
        self._holidays = set(scenario.lab.holidays)
        self._week = [self._plan(weekday, False, 0, ordinary=True) for weekday in WEEKDAYS]
        self._disrupted = {
            day
            for event in scenario.disruptions
            for day in range(event.day, event.day + event.days)
        }

    def date(self, day: int) -> datetime.date:
        return self._start + datetime.timedelta(day)

    def __getitem__(self, day: int) -> Day:
        return self._recent(day)

    def _day(self, day: int) -> Day:
        date = self.date(day)
        text = date.isoformat()
        holiday = text in self._holidays or text[5:] in self._holidays
        if holiday or day in self._disrupted:
            return self._plan(WEEKDAYS[date.weekday()], holiday, day)
        return self._week[date.weekday()]

    def next_delivery(self, days: Rows) -> Rows:
        """For each of these days, the first with a delivery from it on."""
        if not len(days):
            return days
        first, last = int(days.min()), int(days.max())
        while not self[last].delivers:
            last += 1
        deliveries = np.array([day for day in range(first, last + 1) if self[day].delivers])
        return deliveries[np.searchsorted(deliveries, np.arange(first, last + 1))][days - first]

    def _plan(self, weekday: str, holiday: bool, day: int, ordinary: bool = False) -> Day:
        lab = self.scenario.lab
        events = [
            event
            for event in self.scenario.disruptions
            if not ordinary and event.day <= day < event.day + event.days
        ]
        is_open = weekday in lab.open_days and not holiday and not any(e.closed for e in events)
        technicians = (lab.technicians or PLENTY) - sum(e.technicians_absent for e in events)
        instruments = (lab.instruments or PLENTY) - sum(e.instruments_down for e in events)
        courier = weekday in self._courier_days and not any(e.courier_stopped for e in events)
        return Day(
            technicians=max(technicians, 0) if is_open else 0,
            instruments=max(instruments, 0) if is_open and weekday in lab.dna_days else 0,
            delivers=is_open and courier,
            failed_run_rate=max([lab.failed_run_rate, *(e.failed_run_rate for e in events)]),
            births_factor=math.prod(e.births_factor for e in events),
        )
