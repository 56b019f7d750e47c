"""Whether the laboratory keeps up: utilization, backlog, turnaround and the daily workload."""

import math
from collections.abc import Sequence

import numpy as np

from ...records.estimate import Estimate
from ...records.performance import Performance, Queue, Spread, Week
from ...scenarios import Scenario
from ...scenarios.scenario import STATIONS
from ...scenarios.sections.studies import Run
from ...scenarios.sections.values import WEEKDAYS
from ..accounting.ages import BINS_PER_DAY, Ages
from ..accounting.ledger import Ledger, stacked
from ..resources.station import Usage, Waits
from ..units import DAY, HOUR, Floats, Rows
from .estimate import ratio, share_without


def daily_columns(ledger: Ledger, by_panel: bool) -> dict[str, Rows | Floats]:
    """The measured days' workload. The backlog is those received and not reported at midnight."""
    daily = ledger.daily
    plates = enumerate(daily.plates_by_panel if by_panel else (), 1)
    return {
        "specimens": daily.specimens.measured.astype(int),
        "punches": daily.punches.measured.astype(int),
        "wells": daily.wells.measured.astype(int),
        "retests": daily.retests.measured.astype(int),
        "runs": daily.runs.measured.astype(int),
        **{f"plates_panel_{number}": own.measured.astype(int) for number, own in plates},
        "instrument_hours": daily.instrument_hours.measured.round(4),
        "staff_hours": daily.staff_hours.measured.round(4),
        "referrals": daily.referrals.measured.astype(int),
        "backlog": backlog(ledger)[daily.reported.warmup_days :],
    }


def backlog(ledger: Ledger) -> Rows:
    """From the warm-up on."""
    daily = ledger.daily
    change = daily.specimens.amounts + daily.given_up.amounts - daily.reported.amounts
    return np.cumsum(change)[:-1].astype(int)


def performance(scenario: Scenario, ledgers: Sequence[Ledger]) -> Performance:
    totals = stacked(ledgers)
    results = Ages.joined(ledger.age_at_result for ledger in ledgers)
    dna_results = Ages.joined(ledger.age_at_dna_result for ledger in ledgers)
    diagnoses = Ages.joined(ledger.age_at_diagnosis for ledger in ledgers)
    limits = dict.fromkeys(STATIONS) | scenario.limits
    usage = {n: Usage(*map(sum, zip(*(x.usage[n] for x in ledgers), strict=True))) for n in limits}
    waits = {
        n: Waits(*map(sum, zip(*(x.waits[n] for x in ledgers), strict=True)))
        for n in ledgers[0].waits
    }
    busy = {
        name: own.within_shift / own.offered if limits[name] and own.offered else 0.0
        for name, own in usage.items()
    }
    days, span = scenario.run.days, scenario.run.days * len(ledgers)
    growth = float(np.mean([_growth(ledger, scenario.run) for ledger in ledgers]))
    behind = [name for name in limits if 2 * sum(name in x.behind for x in ledgers) >= len(ledgers)]
    on_time = share_without(totals.born - totals.on_time, totals.born)
    appointments = (
        (scenario.clinic.appointments_per_day or math.inf) * len(scenario.clinic.open_days) / 7
    )
    dna_late = totals.dna_specimens - totals.dna_on_time
    dna_on_time = share_without(dna_late, totals.dna_specimens)
    columns = [daily_columns(ledger, by_panel=False) for ledger in ledgers]
    daily = {name: np.array([own[name] for own in columns], float) for name in columns[0]}
    room = daily["runs"].sum() * (scenario.lab.plate_wells or 0)
    slowed = totals.sequenced if behind == ["sequencers"] else totals.dna_specimens
    a_day = slowed.sum() / span
    rising = growth * days > a_day and _still_rising(daily["backlog"], a_day / 4)
    return Performance(
        instrument_utilization=busy["instruments"],
        plate_fill=float(daily["wells"].sum() / room) if room else None,
        technician_utilization=busy["technicians"],
        analyzer_utilization=busy["analyzers"],
        sequencer_utilization=busy["sequencers"],
        overloaded=bool(behind and rising),
        never_clear=bool(behind),
        busiest=_busiest(scenario, behind or [name for name in limits if limits[name]], busy),
        backlog_growth_per_day=growth,
        share_on_time=on_time.mean,
        share_on_time_interval=on_time,
        dna_share_on_time=dna_on_time.mean,
        dna_share_on_time_interval=dna_on_time,
        share_received_on_time=float(ratio(totals.received_on_time, totals.born).mean()),
        clinic_overloaded=bool(totals.sweat_tests.sum() / span > appointments),
        age_at_result_days=_spread(results),
        age_at_dna_result_days=_spread(dna_results),
        age_at_diagnosis_days=_spread(diagnoses),
        reported_by_age={"all": _by_age(results), "dna": _by_age(dna_results)},
        queues={
            name: Queue(
                s.queued / (span * DAY), s.served / (span * 24), s.waited / (s.served or 1) / HOUR
            )
            for name, s in waits.items()
        },
        by_weekday=_by_weekday(daily, scenario.start.weekday()),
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
        key=lambda name: (away.get(name, 0) >= scenario.limits.get(name, math.inf), busy[name]),
        default=None,
    )


def _growth(ledger: Ledger, run: Run) -> float:
    """From the last week before day 0 to the last week of the run; before the warm-up it was 0."""
    levels = np.concatenate([np.zeros(7), backlog(ledger)])
    before = levels[run.warmup_days :][:7].mean()
    return (levels[-7:].mean() - before) / run.days


def _still_rising(backlogs: Floats, least: float) -> bool:
    """Whether the last quarter's backlog is above the one before, by this much and beyond noise."""
    quarter = backlogs.shape[1] // 28 * 7  # in whole weeks
    if not quarter:
        return True
    last, before = backlogs[:, -quarter:], backlogs[:, -2 * quarter : -quarter]
    rise = Estimate.of(last.mean(axis=1) - before.mean(axis=1))
    return rise.mean > max(least, 2 * (rise.standard_error or 0))


def _spread(ages: Ages) -> Spread:
    return Spread(ages.quantile(0.5), ages.quantile(0.95))


def _by_age(ages: Ages) -> list[float]:
    running = np.concatenate([[0], np.cumsum(ages.counts)]) / (ages.counts.sum() or math.inf)
    edges = np.arange(0, 28 * BINS_PER_DAY + 1, BINS_PER_DAY // 4)
    return running[np.minimum(edges, len(running) - 1)].round(5).tolist()


def _by_weekday(daily: dict[str, Floats], first: int) -> Week:
    week: Week = {name: {} for name in daily}
    counts = np.array([*daily.values()])
    for index, weekday in enumerate(WEEKDAYS):
        ranked = np.sort(counts[..., (index - first) % 7 :: 7].reshape(len(daily), -1))
        if not (days := ranked.shape[1]):
            continue
        # As np.quantile gives it, which is ten times as slow on a small array.
        below, part = divmod(0.95 * (days - 1), 1)
        low, high = ranked[:, int(below)], ranked[:, min(int(below) + 1, days - 1)]
        loads = np.transpose([ranked.mean(axis=1), low + part * (high - low), ranked[:, -1]])
        for name, (mean, p95, peak) in zip(daily, loads.tolist(), strict=True):
            week[name][weekday] = {"mean": mean, "p95": p95, "peak": peak}
    return week
