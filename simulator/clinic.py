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

    def test(self, referred: Newborns, wanted: Flags) -> tuple[Rows, Floats]:
        """The sweat tests that each needs, and for those wanted, the time of the last."""
        settings = self.settings
        tests = self.luck.geometric(1 - settings.too_little_sweat, len(referred))
        done = np.full(len(referred), np.nan)
        # Without a limit, no one's appointment depends on another's.
        order = np.argsort(referred.reported, kind="stable")
        for at in (order if settings.appointments_per_day else order[wanted[order]]).tolist():
            old_enough = (
                (referred.born[at] / DAY + settings.min_age_days)
                if settings.min_age_days
                else -math.inf
            )
            day = self._book(
                math.ceil(max(referred.reported[at] // DAY + settings.booking_days, old_enough))
            )
            for _ in range(tests[at] - 1):
                day = self._book(day + max(settings.booking_days, 1))
            done[at] = max(day * DAY, referred.reported[at])
        return tests, done

    def _book(self, earliest: int) -> int:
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
