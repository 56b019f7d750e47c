"""Running a laboratory for as long as its measurement takes."""

from typing import TypeVar

import numpy as np

from ..scenarios.scenario import STATIONS
from .laboratory import Laboratory
from .limits import check_queue
from .resources.station import Usage, Waits
from .units import DAY, HOUR, Process

YEARS_TO_JUDGE_A_QUEUE = 20
Running = TypeVar("Running", Usage, Waits)


def measure(lab: Laboratory) -> None:
    """Fill the ledger: the warm-up, the measured days, and until each of their newborns is done."""
    env, ledger, days = lab.env, lab.replication.ledger, lab.replication.scenario.run.days
    env.process(_time_sheets(lab))
    if env.now < 0:
        env.run(until=0)
    usage, waits = _usage(lab), _waits(lab)

    env.run(until=days * DAY)
    ledger.usage, ledger.waits = _since(usage, _usage(lab)), _since(waits, _waits(lab))
    ledger.behind = lab.backlogged_stations()
    ledger.totals.in_progress += _in_progress(lab)

    env.run(until=env.process(_follow_to_results(lab, days)))
    lab.work_log.post()
    lab.intake.post(lab.biomarkers)
    ledger.totals.unexplained_pools = sum(pools.count for pools in lab.panel.unexplained)


def _time_sheets(lab: Laboratory) -> Process:
    """Staff hours count on the day on which they are worked, overtime included."""
    hours, booked = lab.replication.ledger.daily.staff_hours.amounts, 0
    for day in range(len(hours) - 1):
        yield lab.env.timeout(DAY)
        worked = lab.technicians.usage().worked
        hours[day], booked = (worked - booked) / HOUR, worked


def _follow_to_results(lab: Laboratory, days: int) -> Process:
    at_first = lab.registry.unreported(born_before=days)
    while lab.registry.holds_any(born_before=days):
        yield lab.env.timeout(DAY)
        lab.close_cohorts()
        if lab.env.now == (days + 365 * YEARS_TO_JUDGE_A_QUEUE) * DAY:
            left = lab.registry.unreported(born_before=days)
            check_queue(lab.replication.scenario, at_first, left, YEARS_TO_JUDGE_A_QUEUE)


def _in_progress(lab: Laboratory) -> int:
    """Counted where they are, and not as born less reported, so that the sum checks both."""
    lab.panel.results.post()
    held = [*lab.courier.holding(), np.flatnonzero(lab.newborns.open_tests)]
    return sum(int(np.count_nonzero(lab.newborns.measured[rows])) for rows in held)


def _usage(lab: Laboratory) -> dict[str, Usage]:
    return {name: getattr(lab, name).usage() for name in STATIONS}


def _waits(lab: Laboratory) -> dict[str, Waits]:
    return {"instruments": lab.plate_queue.waits(), "technicians": lab.technicians.waits()}


def _since(before: dict[str, Running], now: dict[str, Running]) -> dict[str, Running]:
    return {
        name: totals._make(b - a for a, b in zip(before[name], totals, strict=True))
        for name, totals in now.items()
    }
