"""Whether the laboratory keeps up: utilization, backlog, turnaround and the daily workload."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..scenarios import Scenario
from ..scenarios.values import WEEKDAYS
from .estimate import Estimate, ratio, share_without
from .ledger import BINS_PER_DAY, Ages, Ledger, totals
from .station import Reading
from .units import DAY, HOUR, Floats


@dataclass(frozen=True)
class Spread:
    """Ages in days; None if there was no one."""

    median: float | None
    p95: float | None


@dataclass(frozen=True)
class Queue:
    """Wells that wait for an instrument, or tasks that wait for a technician."""

    mean_length: float
    served_per_hour: float
    mean_wait_hours: float


@dataclass(frozen=True)
class Performance:
    instrument_utilization: float
    """Busy share of the hours in which a run could start; 0 if instruments have no limit."""
    technician_utilization: float
    plate_fill: float | None
    """Share of the wells of the plates run that were used; None if plates have no limit."""
    overloaded: bool
    """Never clear, with a backlog that rose by over a day's DNA specimens and is still rising."""
    never_clear: bool
    """In at least half the replications, work waited without a break all through the last week."""
    busiest: str | None
    """Of the stations that are never clear, or else that have a limit, the busier."""
    backlog_growth_per_day: float
    share_on_time: float
    share_on_time_interval: Estimate
    dna_share_on_time: float
    """Among those who reached the panels."""
    dna_share_on_time_interval: Estimate
    share_received_on_time: float
    """What the share on time would be if tests took no time."""
    clinic_overloaded: bool
    """More sweat tests are needed than there are appointments."""
    age_at_result_days: Spread
    age_at_dna_result_days: Spread
    age_at_diagnosis_days: Spread
    reported_by_age: dict[str, list[float]]
    """The share reported by each quarter day of age up to 28 days, of all and of DNA specimens."""
    queues: dict[str, Queue]
    by_weekday: dict[str, dict[str, dict[str, float]]]
    """Mean, 95th percentile and peak, by daily count and weekday."""
    mean_backlog: list[float]
    """Each day's, averaged over replications."""


def daily_columns(ledger: Ledger, panels: int) -> dict[str, Any]:
    """The measured days' workload. The backlog is those received and not reported at midnight."""

    def column(name: str) -> Floats:
        return ledger.daily[name]

    plates = [f"plates_panel_{number + 1}" for number in range(panels)]
    names = ("specimens", "punches", "wells", "retests", "runs", *plates)
    columns: dict[str, Any] = {name: column(name).astype(int) for name in names}
    columns |= {name: column(name).round(4) for name in ("instrument_hours", "staff_hours")}
    columns |= {"referrals": column("referrals").astype(int), "backlog": backlog(ledger)}
    return {name: values[ledger.warmup_days :][: ledger.days] for name, values in columns.items()}


def backlog(ledger: Ledger) -> Any:
    """From the warm-up on."""
    daily = ledger.daily
    return np.cumsum(daily["specimens"] + daily["given_up"] - daily["reported"])[:-1].astype(int)


def performance(scenario: Scenario, ledgers: Sequence[Ledger]) -> Performance:
    total = functools.partial(totals, ledgers)
    ages = {name: Ages() for name in ("result", "dna_result", "diagnosis")}
    for ledger in ledgers:
        for name, histogram in ledger.ages.items():
            ages[name].merge(histogram.counts)
    spread = {name: Spread(a.quantile(0.5), a.quantile(0.95)) for name, a in ages.items()}
    limits = {"instruments": scenario.lab.instruments, "technicians": scenario.lab.technicians}
    stations = {
        name: Reading(*map(sum, zip(*(ledger.stations[name] for ledger in ledgers), strict=True)))
        for name in limits
    }
    busy = {
        name: s.used / s.offered if limits[name] and s.offered else 0.0
        for name, s in stations.items()
    }
    days, span = scenario.run.days, scenario.run.days * len(ledgers)
    growth = float(np.mean([_growth(ledger) for ledger in ledgers]))
    behind = [name for name in limits if 2 * sum(name in x.behind for x in ledgers) >= len(ledgers)]
    on_time = share_without(total("born") - total("on_time"), total("born"))
    appointments = (
        (scenario.clinic.appointments_per_day or math.inf) * len(scenario.clinic.open_days) / 7
    )
    dna_late = total("dna_specimens") - total("dna_on_time")
    dna_on_time = share_without(dna_late, total("dna_specimens"))
    columns = [daily_columns(ledger, 0) for ledger in ledgers]
    daily = {name: np.array([column[name] for column in columns]) for name in columns[0]}
    room = daily["runs"].sum() * (scenario.lab.plate_wells or 0)
    a_day = total("dna_specimens").sum() / span
    rising = growth * days > a_day and _still_rising(daily["backlog"], a_day / 4)
    return Performance(
        instrument_utilization=busy["instruments"],
        plate_fill=float(daily["wells"].sum() / room) if room else None,
        technician_utilization=busy["technicians"],
        overloaded=bool(behind and rising),
        never_clear=bool(behind),
        busiest=_busiest(scenario, behind or [name for name in limits if limits[name]], busy),
        backlog_growth_per_day=growth,
        share_on_time=on_time.mean,
        share_on_time_interval=on_time,
        dna_share_on_time=dna_on_time.mean,
        dna_share_on_time_interval=dna_on_time,
        share_received_on_time=float(ratio(total("received_on_time"), total("born")).mean()),
        clinic_overloaded=bool(total("sweat_tests").sum() / span > appointments),
        age_at_result_days=spread["result"],
        age_at_dna_result_days=spread["dna_result"],
        age_at_diagnosis_days=spread["diagnosis"],
        reported_by_age={"all": _by_age(ages["result"]), "dna": _by_age(ages["dna_result"])},
        queues={
            name: Queue(
                s.queued / (span * DAY), s.served / (span * 24), s.waited / (s.served or 1) / HOUR
            )
            for name, s in stations.items()
        },
        by_weekday={
            name: _by_weekday(values, scenario.start.weekday()) for name, values in daily.items()
        },
        mean_backlog=daily["backlog"].mean(axis=0).round(2).tolist(),
    )


def _busiest(scenario: Scenario, stations: list[str], busy: dict[str, float]) -> str | None:
    """A station with no one left on duty is as busy as can be, though it works no hours."""
    lasting = [event for event in scenario.disruptions if event.days >= 7]
    last = [e for e in lasting if e.day < scenario.run.days <= e.day + e.days + 7]
    away = {
        "instruments": sum(event.instruments_down for event in last),
        "technicians": sum(event.technicians_absent for event in last),
    }
    return max(
        stations,
        key=lambda name: (away[name] >= (getattr(scenario.lab, name) or math.inf), busy[name]),
        default=None,
    )


def _growth(ledger: Ledger) -> float:
    """From the last week before day 0 to the last week of the run; before the warm-up it was 0."""
    levels = np.concatenate([np.zeros(7), backlog(ledger)])
    before = levels[ledger.warmup_days :][:7].mean()
    return (levels[-7:].mean() - before) / ledger.days


def _still_rising(backlogs: Floats, least: float) -> bool:
    """Whether the last quarter's backlog is above the one before, by this much and beyond noise."""
    quarter = backlogs.shape[1] // 28 * 7  # in whole weeks
    if not quarter:
        return True
    last, before = backlogs[:, -quarter:], backlogs[:, -2 * quarter : -quarter]
    rise = Estimate.of(last.mean(axis=1) - before.mean(axis=1))
    return rise.mean > max(least, 2 * (rise.standard_error or 0))


def _by_age(ages: Ages) -> list[float]:
    running = np.concatenate([[0], np.cumsum(ages.counts)]) / (ages.counts.sum() or math.inf)
    edges = np.arange(0, 28 * BINS_PER_DAY + 1, BINS_PER_DAY // 4)
    return running[np.minimum(edges, len(running) - 1)].round(5).tolist()


def _by_weekday(values: Floats, first: int) -> dict[str, dict[str, float]]:
    days = {name: values[:, (index - first) % 7 :: 7] for index, name in enumerate(WEEKDAYS)}
    return {
        name: {"mean": float(day.mean()), "p95": _p95(day), "peak": float(day.max())}
        for name, day in days.items()
        if day.size
    }


def _p95(values: Floats) -> float:
    """As np.quantile gives it, which is ten times as slow on a small array."""
    ranked = np.sort(values, axis=None)
    return float(np.interp(0.95 * (len(ranked) - 1), np.arange(len(ranked)), ranked))
