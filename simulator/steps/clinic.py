"""The sweat clinic: who attends, how many tests they need, and when."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...scenarios import Scenario
from ...scenarios.sections.values import WEEKDAYS
from ..population.newborns import Newborns
from ..replication import Replication
from ..units import DAY, NOBODY, Flags, Floats, Rows


class Referrals(NamedTuple):
    """A cohort's, as rows of that cohort."""

    referred: Rows
    attends: Flags
    """For each of those."""
    sweat_tests: int
    last_test: Floats
    """The time for each who is seen; NaN where nothing asks for it."""

    @property
    def seen(self) -> Rows:
        return self.referred[self.attends]


NO_REFERRALS = Referrals(NOBODY, np.zeros(0, bool), 0, np.zeros(0))


def loss_rates(scenario: Scenario, variants: NDArray[np.int16]) -> Floats:
    """The chance that a family never comes, by the variants found."""
    clinic = scenario.clinic
    return np.where(variants >= 2, clinic.lost_with_two_variants, clinic.lost)


class SweatClinic:
    def __init__(self, replication: Replication) -> None:
        self.scenario, self.settings = replication.scenario, replication.scenario.clinic
        self.chart, self.codes = replication.chart, replication.sampler.codes
        self._weekday, self._logged = self.scenario.start.weekday(), replication.logs.wants_newborns
        self._booked: Counter[int] = Counter()
        self._try_instead: dict[int, int] = {}

    def refer(self, cohort: Newborns) -> Referrals:
        """Book a sweat test for each whom the flow chart refers, and whose family will come."""
        referred = self.chart.refers(cohort.findings()).nonzero()[0]
        attends = cohort.reluctance[referred] >= loss_rates(
            self.scenario, cohort.variants[referred]
        )
        seen = referred[attends]
        tests = self._tests_needed(cohort.sweat_luck[seen])
        # Without a limit, no one's appointment depends on another's, and only some are asked for.
        everyone = bool(self.settings.appointments_per_day) or self._logged
        wanted = np.flatnonzero((self.codes.causing(cohort.alleles.take(seen, 0)) == 2) | everyone)
        born, reported = cohort.born[seen], cohort.reported[seen]
        last_test = np.full(len(seen), np.nan)
        for at in wanted[np.argsort(reported[wanted], kind="stable")].tolist():
            last_test[at] = self._book(born.item(at), reported.item(at), tests.item(at))
        return Referrals(referred, attends, int(tests.sum()), last_test)

    def _tests_needed(self, luck: NDArray[np.float32]) -> Rows:
        if not (repeated := self.settings.too_little_sweat):
            return np.ones(len(luck), np.intp)
        return 1 + (np.log(1 - luck) / math.log(repeated)).astype(np.intp)

    def _book(self, born: float, reported: float, tests: int) -> float:
        """The time of the last test."""
        settings = self.settings
        earliest = reported // DAY + settings.booking_days
        if settings.min_age_days:
            earliest = max(earliest, born / DAY + settings.min_age_days)
        day = self._appointment(math.ceil(earliest))
        for _ in range(tests - 1):
            day = self._appointment(day + max(settings.booking_days, 1))
        return max(day * DAY, reported)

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
