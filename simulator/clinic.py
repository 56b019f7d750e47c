"""The sweat clinic: who attends, how many tests they need, and when."""

import math
from collections import Counter

import numpy as np

from ..scenarios import Scenario
from ..scenarios.values import WEEKDAYS
from .newborns import Newborns
from .units import DAY, Flags, Floats, Rows


def loss_rates(scenario: Scenario, referred: Newborns) -> Floats:
    clinic = scenario.clinic
    return np.where(referred.variants >= 2, clinic.lost_with_two_variants, clinic.lost)


def attends(scenario: Scenario, referred: Newborns) -> Flags:
    return referred.reluctance >= loss_rates(scenario, referred)


class Clinic:
    def __init__(self, scenario: Scenario, luck: np.random.Generator) -> None:
        self.settings, self.luck, self._weekday = scenario.clinic, luck, scenario.start.weekday()
        self._booked: Counter[int] = Counter()
        self._try_instead: dict[int, int] = {}

    def tests_needed(self, newborns: int, referred: Rows) -> Rows:
        """Luck is drawn for a whole cohort, so that each has the same whoever else is referred."""
        if not (repeated := self.settings.too_little_sweat):
            return np.ones(len(referred), np.intp)
        luck = 1 - self.luck.random(newborns, np.float32)[referred]
        return 1 + (np.log(luck) / math.log(repeated)).astype(np.intp)

    def book(self, referred: Newborns, tests: Rows, wanted: Flags) -> Floats:
        """For those wanted, the time of the last test."""
        settings = self.settings
        done = np.full(len(referred), np.nan)
        # Without a limit, no one's appointment depends on another's.
        order = np.argsort(referred.reported, kind="stable")
        for at in (order if settings.appointments_per_day else order[wanted[order]]).tolist():
            earliest = referred.reported[at] // DAY + settings.booking_days
            if settings.min_age_days:
                earliest = max(earliest, referred.born[at] / DAY + settings.min_age_days)
            day = self._appointment(math.ceil(earliest))
            for _ in range(tests[at] - 1):
                day = self._appointment(day + max(settings.booking_days, 1))
            done[at] = max(day * DAY, referred.reported[at])
        return done

    def _appointment(self, earliest: int) -> int:
        day, passed = earliest, []
        while (
            WEEKDAYS[(self._weekday + day) % 7] not in self.settings.open_days
            or self._booked[day] == self.settings.appointments_per_day
        ):
            passed.append(day)
            day = self._try_instead.get(day, day + 1)
        if self.settings.appointments_per_day:
            self._booked[day] += 1
            self._try_instead.update(dict.fromkeys(passed, day))  # a long waiting list stays quick
        return day
