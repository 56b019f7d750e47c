"""The figures on which records and simulation are compared, and whether they changed over time."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...records.commands.calibrate import Change, RecordCheck, Unit
from ...simulator.timelines import Timelines
from ...simulator.units import Floats, Rows
from .period import Weeks, monday_of, month_of, weekday_of

LONGEST_DAYS = 30
"""A mean counts a longer time as this, so that a few stray cards do not decide it."""
PARTS = 10
SHORTEST_WEEKS, CLEARLY = 4, 5
"""A change lasts so many weeks, and is so many standard errors large."""


class Statistic(NamedTuple):
    name: str
    unit: Unit
    needs: set[str]
    of: Callable[[Timelines], float]
    """For newborns of one week, if it is a count."""
    tolerance: float
    relative: bool = False

    def value(self, newborns: Timelines, weeks: float) -> float:
        return self.of(newborns) / (weeks if self.unit == "cards" else 1)

    def allowed(self, value: float) -> float:
        return self.tolerance * (abs(value) if self.relative else 1)


def ages(newborns: Timelines) -> Floats:
    """At the result; infinite if no new card followed an unusable one."""
    never = newborns.unusable & np.isnan(newborns.received)
    return np.where(never, np.inf, newborns.reported) - newborns.born


def _median(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.quantile(known, 0.5, method="lower")) if len(known) else math.nan


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.clip(max=LONGEST_DAYS).mean()) if len(known) else math.nan


def _intervals(average: Callable[[Floats], float], word: str) -> list[Statistic]:
    """Of first cards that could be tested."""

    def between(start: str, end: str) -> Callable[[Timelines], float]:
        return lambda n: average((getattr(n, end) - getattr(n, start))[~n.unusable])

    return [
        Statistic(f"{name}, {word}", "days", {needs}, between(start, end), 0.25)
        for name, needs, start, end in (
            ("Birth to collection", "collection", "born", "collected"),
            ("Collection to receipt", "collection", "collected", "received"),
            ("Receipt to report", "report", "received", "reported"),
        )
    ]


def _share(name: str, mark: str, tolerance: float) -> Statistic:
    def share(newborns: Timelines) -> float:
        among = ~newborns.unusable | (mark == "unusable")
        return _mean(getattr(newborns, mark)[among].astype(float))

    return Statistic(name, "share", {mark}, share, tolerance, relative=True)


def _volume(tolerance: float) -> Statistic:
    return Statistic(
        "Daily volume of first cards", "cards", set(), lambda n: len(n.born) / 7, tolerance, True
    )


def to_check(fitted: Timelines, on_time_days: float) -> list[Statistic]:
    def weekdays(newborns: Timelines) -> Rows:
        return weekday_of(newborns.received[np.isfinite(newborns.received) & ~newborns.unusable])

    def on_busiest_day(newborns: Timelines) -> float:
        return len(newborns.born) * _mean(1.0 * (weekdays(newborns) == busiest))

    def on_time(newborns: Timelines) -> float:
        return _mean(np.where(np.isnan(age := ages(newborns)), np.nan, age <= on_time_days))

    busiest = int(np.bincount(weekdays(fitted)).argmax())
    day = ["Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays"][
        busiest
    ]
    return [
        _volume(0.05),
        Statistic(
            f"First cards on {day}, the busiest day", "cards", set(), on_busiest_day, 0.1, True
        ),
        *_intervals(_median, "median")[:2],
        _intervals(_mean, "mean")[2],  # it comes in whole days, between which a median jumps
        Statistic(
            "Birth to report (age at result), median",
            "days",
            {"report"},
            lambda n: _median(ages(n)),
            0.25,
        ),
        Statistic(
            "Age at a DNA result, median",
            "days",
            {"report", "dna"},
            lambda n: _median(ages(n)[n.dna]),
            0.5,
        ),
        Statistic(f"Share reported by day {on_time_days:g}", "share", {"report"}, on_time, 0.02),
        _share("Share sent to DNA", "dna", 0.1),
    ]


TO_WATCH = [
    _volume(0.2),  # more than the seasons
    *_intervals(_mean, "mean"),
    Statistic(
        "Birth to report, mean", "days", {"report"}, lambda n: _mean(ages(n)[~n.unusable]), 0.35
    ),
    _share("Share sent to DNA", "dna", 0.3),
    _share("Share of unusable cards", "unusable", 0.4),
]


def checked(figure: Statistic, real: Timelines, weeks: int, ours: float) -> RecordCheck | None:
    """A gap beyond the tolerance is called a difference only if chance cannot account for it."""
    theirs = figure.value(real, weeks)
    if not math.isfinite(theirs + ours):
        return None
    part = np.random.default_rng(0).integers(PARTS, size=len(real.born))
    parts = np.array([figure.value(real.of(part == at), weeks / PARTS) for at in range(PARTS)])
    error = parts.std(ddof=1) / math.sqrt(PARTS) if np.isfinite(parts).all() else math.inf
    gap, allowed = abs(ours - theirs), figure.allowed(theirs)
    verdict = "agrees" if gap <= allowed else "differs" if gap > 3 * error else "too few events"
    return RecordCheck(figure.name, theirs, ours, verdict, allowed, figure.unit)


def changes(
    real: Timelines, day: Floats, weeks: Weeks, shows: set[str]
) -> Iterator[tuple[Statistic, Weeks, Change]]:
    """Each figure that stepped to another level, for good or for a time, with the weeks at that."""
    count, order = len(weeks.mondays), np.argsort(day, kind="stable")
    edges = monday_of(day[order]).searchsorted(weeks.mondays[1:])
    each_week = [real.of(rows) for rows in np.split(order, edges)]
    for figure in (each for each in TO_WATCH if each.needs <= shows):
        values = np.array([figure.of(week) for week in each_week])
        if np.isnan(values).all() or count < 2 * SHORTEST_WEEKS:
            continue
        values = np.nan_to_num(values, nan=float(np.nanmedian(values)))
        start, stop = _most_unlike(values)
        own, others = values[start:stop], np.delete(values, slice(start, stop))
        before, after = float(others.mean()), float(own.mean())
        left = own.var() * len(own) + others.var() * len(others)
        error = math.sqrt(left / (count - 2) * (1 / len(own) + 1 / len(others)))
        # The weeks' medians must differ too, and by more if few, so that holidays are no change.
        step = abs(np.median(own) - np.median(others))
        least = figure.allowed(min(before, after)) * (
            1 if min(len(own), len(others)) >= 2 * SHORTEST_WEEKS else 2
        )
        if abs(after - before) > CLEARLY * error and step > least:
            month = month_of(weeks.mondays[start] + 3)
            until = month_of(weeks.mondays[stop] + 3) if stop < count else None
            change = Change(figure.name, month, until, before, after, figure.unit)
            yield figure, Weeks(weeks.mondays[start:stop]), change


def _most_unlike(values: Floats) -> tuple[int, int]:
    """The stretch whose mean differs most from the others'. It ends early only if that is clear."""
    count, running = len(values), np.cumulative_sum(values - values.mean(), include_initial=True)

    def explained(stretch: tuple[int, int]) -> float:
        length = stretch[1] - stretch[0]
        return (running[stretch[1]] - running[stretch[0]]) ** 2 * count / length / (count - length)

    starts = range(SHORTEST_WEEKS, count - SHORTEST_WEEKS + 1)
    lasting = max(((start, count) for start in starts), key=explained)
    stretches = [(a, b) for a in starts for b in starts if b - a >= SHORTEST_WEEKS]
    passing = max(stretches, key=explained, default=lasting)
    return passing if explained(passing) > 1.5 * explained(lasting) else lasting
