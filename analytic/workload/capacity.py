"""How much work the instruments and the technicians can take on."""

import collections
import datetime
import heapq
import math

from ...scenarios import Scenario
from ...scenarios.remembering import by_identity
from ...scenarios.sections.laboratory import Lab
from ...scenarios.sections.values import WEEKDAYS
from ..formulas.batches import DAYS, dates_of_year, is_open


def tries_per_run(lab: Lab) -> float:
    """Runs started for each that gives a result."""
    return 1 / ((1 - lab.failed_run_rate) * (1 - lab.breakdown_rate))


def most_runs_per_day(scenario: Scenario, after_run: float) -> float:
    """Runs that can be started when there is always a plate.

    `after_run` is the hours of read-out and retest preparation that each run leaves. They come
    before the next set-up, and with few hands can cost a shift its last run.
    """
    lab = scenario.lab
    setup = lab.setup_minutes / 60
    cycle = setup + lab.run_hours
    if lab.instruments is None or cycle == 0:
        return math.inf
    shifts = [
        (24 * day + lab.opens_hour, 24 * day + lab.closes_hour)
        for day, date in _open_days(scenario)
        if WEEKDAYS[date.weekday()] in lab.dna_days
    ]
    hours = sum(end - start for start, end in shifts)
    if hours * lab.instruments / cycle > 1e5:  # so many short runs that shift ends do not matter
        runs = hours * lab.instruments / cycle
    else:
        people = lab.technicians or 2 * lab.instruments
        runs = _runs_started(shifts, lab.instruments, people, setup, cycle, after_run)
    per_instrument_hour = runs / lab.instruments / (24 * DAYS)
    return runs / DAYS / (1 + lab.breakdown_rate * lab.repair_hours * per_instrument_hour)


def most_starts_per_day(scenario: Scenario, hours: float) -> float:
    """For one machine that needs no staff, and is loaded at any time of a shift."""
    lab, free, starts = scenario.lab, 0.0, 0
    for day, _ in _open_days(scenario):
        first = max(free, 24 * day + lab.opens_hour)
        today = max(math.ceil((24 * day + lab.closes_hour - first) / hours - 1e-9), 0)
        free, starts = first + today * hours, starts + today
    return starts / DAYS


def most_staff_hours_per_day(scenario: Scenario) -> float:
    lab = scenario.lab
    shift = lab.closes_hour - lab.opens_hour
    return (lab.technicians or math.inf) * shift * len(_open_days(scenario)) / DAYS


@by_identity
def _open_days(scenario: Scenario) -> list[tuple[int, datetime.date]]:
    dates = dates_of_year(scenario)
    return [(day, date) for day, date in enumerate(dates) if is_open(scenario, date)]


def _runs_started(
    shifts: list[tuple[float, float]],
    instruments: int,
    people: int,
    setup: float,
    cycle: float,
    after_run: float,
) -> int:
    """The runs started in these shifts, when a plate is always waiting."""
    machines_free, hands_free, runs = [0.0] * instruments, [0.0] * people, 0
    unread: collections.deque[float] = collections.deque()  # when each run ends
    for opens, closes in shifts:
        while True:
            next_work = min(machines_free[0], unread[0]) if unread else machines_free[0]
            start = max(opens, next_work, hands_free[0])
            if start >= closes - 1e-9:
                break
            if unread and unread[0] <= start:
                unread.popleft()
                heapq.heapreplace(hands_free, start + after_run)
            else:
                heapq.heapreplace(machines_free, start + cycle)
                heapq.heapreplace(hands_free, start + setup)
                unread.append(start + cycle)
                runs += 1
    return runs
