"""Fitting the delays from birth to collection, from there to a delivery, and to the report."""

import datetime
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # which loads its slow `optimize` only when that is used

from ...scenarios import Scenario
from ...scenarios.sections.values import WEEKDAYS
from ...simulator.timelines import Timelines
from ...simulator.units import Flags, Floats, Rows
from .fit import Fit, rounded
from .mixture import Evidence
from .newborns import Observed, date_of
from .period import monday_of, weekday_of

FEWEST = 30
CLOSE_ENOUGH = 0.02
"""The most by which an exponential curve may miss the observed share within any time."""
TRANSIT_HOURS = np.array(
    [0, 1, *range(3, 48, 3), *range(48, 120, 6), *range(120, 360, 24), 504, 720], float
)
"""The edges of its bins."""
SLOT_HOURS, QUANTILES = 3, 200
LONGEST_DAYS = 30


def fit_collection(fit: Fit, newborns: Timelines) -> None:
    ages = 24 * (newborns.collected - newborns.born)
    if len(ages := ages[np.isfinite(ages)]) < FEWEST:
        fit.not_shown.append(
            "The age at collection. The scenario's is kept, and transit makes up the rest."
        )
        return
    shares = np.linspace(0, 1, 1001)
    hours = np.quantile(ages, shares.clip(0.0005, 0.9995))  # the very ends are single newborns'
    youngest = float(hours[5])
    wait = max(float(hours.mean()) - youngest, 0.01)
    if np.abs(-np.expm1((youngest - hours).clip(max=0) / wait) - shares).max() <= CLOSE_ENOUGH:
        keys = {"min_collection_hours": rounded(youngest), "collection_delay_hours": rounded(wait)}
    else:
        keys = {"observed_collection_hours": _points(hours, shares, 0.005)}
    fit.measure({f"arrivals.{key}": value for key, value in keys.items()})


def fit_transit(fit: Fit, observed: Observed) -> None:
    """So that, after the fitted ages at collection, the cards come when they did.

    A card was ready at some time between the delivery before its own and its own.
    """
    scenario, known = fit.scenario, np.isfinite(observed.first_received - observed.newborns.born)
    born, received = observed.newborns.born[known], np.floor(observed.first_received[known])
    received = np.minimum(received, np.floor(born) + LONGEST_DAYS - 2)
    deliveries = _working_days(scenario, scenario.arrivals.courier_days, received)
    own, monday = deliveries.searchsorted(received), monday_of(born)
    slot = ((born - monday) * 24 // SLOT_HOURS).astype(np.intp)
    kinds, counts = _kinds(slot, deliveries[own - 1] - monday, deliveries[own] - monday)

    ages = _ages_at_collection(scenario) + SLOT_HOURS * (np.arange(QUANTILES) * 0.618034 % 1)
    explains, weekdays = [], []
    for start, *between in kinds:
        collected = start * SLOT_HOURS + ages
        weekday = np.eye(7)[(collected // 24 % 7).astype(int)].T / QUANTILES
        before, by = (
            (
                (
                    24 * day
                    + scenario.arrivals.delivery_hour
                    - collected[:, None]
                    - TRANSIT_HOURS[:-1]
                )
                / np.diff(TRANSIT_HOURS)
            ).clip(0, 1)
            for day in between
        )
        explains.append(weekday @ (by - before))
        weekdays.append(weekday.sum(axis=1))
    evidence = Evidence.of(np.array(explains), np.array(weekdays), counts)

    def exponential(mean: float) -> Floats:
        return -np.diff(np.exp(-TRANSIT_HOURS / mean))

    search: Any = scipy.optimize.minimize_scalar(
        lambda mean: -evidence.log_likelihood(exponential(mean)), bounds=(0.1, 300)
    )
    if evidence.beats(best := evidence.best(), exponential(search.x)):
        table = _by_weekday(best, lambda own: _points(TRANSIT_HOURS, np.cumsum([0, *own])))
        fit.measure({"arrivals.observed_transit_hours": table})
    else:
        fit.measure({"arrivals.transit_hours": rounded(search.x)})


def fit_reports(fit: Fit, observed: Observed, bench: Timelines) -> None:
    """The wait that the records show beyond the time that the simulated `bench` takes."""
    newborns, scenario = observed.newborns, fit.scenario
    groups: dict[str, tuple[Flags | bool, Flags | bool]] = {"delay_days": (True, True)}
    if "dna" in observed.shows:
        groups = {
            "delay_days": (~newborns.dna, ~bench.dna),
            "dna_delay_days": (newborns.dna, bench.dna),
        }
    for key, (theirs, ours) in groups.items():
        real, simulated = newborns.of(theirs & _timed(newborns)), bench.of(ours & _timed(bench))
        if len(real.born) < FEWEST or not len(simulated.born):
            continue
        shares = _report_waits(scenario, real, simulated).best()
        fit.measure({f"reporting.{key}": _by_weekday(shares, _weights)})


def _timed(newborns: Timelines) -> Flags:
    return np.isfinite(newborns.reported - newborns.received) & ~newborns.waited_for_card


def _report_waits(scenario: Scenario, real: Timelines, simulated: Timelines) -> Evidence:
    def days_taken(newborns: Timelines) -> Rows:
        taken = np.floor(newborns.reported) - np.floor(newborns.received)
        return taken.clip(0, 2 * LONGEST_DAYS).astype(np.intp)

    # By weekday of receipt; one that the simulation does not have takes all the others' times.
    at_bench = np.zeros((7, 2 * LONGEST_DAYS + 1))
    np.add.at(at_bench, (weekday_of(simulated.received), days_taken(simulated)), 1)
    at_bench += 1e-3 * at_bench.sum(axis=0) / at_bench.sum()
    at_bench /= at_bench.sum(axis=1, keepdims=True)

    kinds, counts = _kinds(real.received.astype(np.intp), days_taken(real))
    received, taken = kinds.T
    report_days = _working_days(scenario, scenario.reporting.days, received)
    explains, weekdays = np.zeros((len(kinds), 7, LONGEST_DAYS + 1)), np.zeros((len(kinds), 7))
    for days in np.flatnonzero(at_bench.any(axis=0)):
        chance, weekday = at_bench[weekday_of(received), days], weekday_of(received + days)
        wait = report_days.searchsorted(received + taken) - report_days.searchsorted(
            received + days
        )
        explains[np.arange(len(kinds)), weekday, wait.clip(0, LONGEST_DAYS)] += chance * (wait >= 0)
        weekdays[np.arange(len(kinds)), weekday] += chance
    return Evidence.of(explains, weekdays, counts)


def _kinds(*columns: Rows) -> tuple[Rows, Rows]:
    """The distinct rows, and how many there are of each."""
    least = [column.min() for column in columns]
    shape = [np.ptp(column) + 1 for column in columns]
    flat = np.ravel_multi_index([c - low for c, low in zip(columns, least, strict=True)], shape)
    distinct, counts = np.unique(flat, return_counts=True)
    return np.column_stack(np.unravel_index(distinct, shape)) + least, counts


def _working_days(scenario: Scenario, weekdays: tuple[str, ...], around: Floats | Rows) -> Rows:
    def works(date: datetime.date) -> bool:
        holiday = {date.isoformat(), f"{date:%m-%d}"} & {*scenario.lab.holidays}
        return WEEKDAYS[date.weekday()] in weekdays and not holiday

    days = range(int(around.min()) - 200, int(around.max()) + 300)
    return np.array([day for day in days if works(date_of(day))])


def _ages_at_collection(scenario: Scenario) -> Floats:
    settings, shares = scenario.arrivals, (np.arange(QUANTILES) + 0.5) / QUANTILES
    if points := settings.observed_collection_hours:
        return np.interp(shares, *np.transpose(points)[::-1])
    return settings.min_collection_hours - settings.collection_delay_hours * np.log1p(-shares)


def _by_weekday(shares: Floats, written: Callable[[Floats], Any]) -> Any:
    return (
        dict(zip(WEEKDAYS, map(written, shares), strict=True))
        if shares.ndim > 1
        else written(shares)
    )


def _weights(shares: Floats) -> list[float]:
    return np.trim_zeros(shares.round(4), "b").tolist()


def _points(hours: Floats, shares: Floats, within: float = 0.002) -> list[list[float]]:
    """As few of them as give every share so closely, by straight lines between."""
    hours, shares = hours.clip(0, 1900), shares.round(4)
    first, last = np.flatnonzero(shares == 0)[-1], np.flatnonzero(shares >= 1)[0]
    hours, shares = hours[first : last + 1], shares[first : last + 1]
    hours = hours + 1e-4 * np.arange(len(hours))  # so that equal times stay in order
    kept = [0, len(hours) - 1]
    while (errors := np.abs(np.interp(hours, hours[kept], shares[kept]) - shares)).max() > within:
        kept = sorted([*kept, int(errors.argmax())])
    rising = itertools.accumulate(hours[kept].round(2), lambda before, at: max(at, before + 0.01))
    return [
        [round(float(at), 2), float(share)] for at, share in zip(rising, shares[kept], strict=True)
    ]
