"""The weeks of births that an export covers in full, and those that are kept from the fit."""

import math
from typing import NamedTuple

import numpy as np

from ...scenarios import InputError, Scenario
from ...simulator.units import Flags, Floats, Rows
from .newborns import Observed, date_of

FEWEST_WEEKS, FEWEST_NEWBORNS = 3, 300
LONGEST_LAG_DAYS = 35
HELD_OUT = 4
"""One week in so many. They are spread out, so that both parts have every season."""


class Weeks(NamedTuple):
    mondays: Rows
    """As `date.toordinal` counts."""

    @property
    def days(self) -> Rows:
        return (self.mondays[:, None] + np.arange(7)).ravel()

    @property
    def fitted(self) -> "Weeks":
        return Weeks(np.setdiff1d(self.mondays, self.held_out.mondays))

    @property
    def held_out(self) -> "Weeks":
        return Weeks(self.mondays[1::HELD_OUT])

    def hold(self, days: Floats) -> Flags:
        return np.isin(monday_of(days), self.mondays)


def weekday_of(days: Floats | Rows) -> Rows:
    """0 is Monday."""
    return (days.astype(np.intp) - 1) % 7


def monday_of(days: Floats) -> Rows:
    return days.astype(np.intp) - weekday_of(days)


def month_of(day: float) -> str:
    """No finer, since the first or the last day may be one newborn's own."""
    return f"{date_of(day):%B %Y}"


def covered(observed: Observed, scenario: Scenario, file: str) -> Weeks:
    """An export may be cut by any of its dates, so at its ends it lacks the quick or the slow."""
    newborns, settings = observed.newborns, scenario.export
    mondays, counts = np.unique(monday_of(observed.day), return_counts=True)
    busy = mondays[counts >= np.median(counts.repeat(counts)) / 4]  # others hold mistyped dates
    inner = busy[np.isin(busy - 7, busy) & np.isin(busy + 7, busy)]

    ends = np.fmax(newborns.reported, observed.first_received)
    usual = Weeks(busy).hold(observed.day) & np.isfinite(ends - newborns.born)
    if len(inner) and usual.any():
        lag = min(np.quantile((ends - newborns.born)[usual], 0.99), LONGEST_LAG_DAYS)
        first = math.floor(ends[usual].min())
        last = np.quantile(ends[usual], 0.999) - lag
        first = max(first, settings.since.toordinal()) if settings.since else first
        last = min(last, settings.until.toordinal() + 1) if settings.until else last
        inner = inner[(inner >= first) & (inner + 7 <= last)]
    weeks = Weeks(inner)
    if len(inner) < FEWEST_WEEKS or (weeks.hold(observed.day) & usual).sum() < FEWEST_NEWBORNS:
        limited = " between export.since and export.until" * bool(settings.since or settings.until)
        raise InputError(
            f"{file} is too short. Without the unfinished weeks at its ends, it has {len(inner)} "
            f"whole weeks of births{limited}, with {(weeks.hold(observed.day) & usual).sum():,} "
            f"newborns. It needs {FEWEST_WEEKS} weeks and {FEWEST_NEWBORNS} newborns; export two "
            "months at least, and a year to show the seasons."
        )
    return weeks
