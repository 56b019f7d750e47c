"""Births, the courier and a first biomarker step, all worked out ahead of the laboratory.

Without a limit on analyzers, nothing in the laboratory can change what that step finds, or when.
So in a study's trials, those whom it clears are only counted, and the laboratory gets the few who
go on. Trials meet the same newborns, so each process keeps the intakes that it worked out last.
"""

import threading
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from ..scenarios.flow_chart import BIOMARKERS, Step
from .accounting.ledger import Ledger
from .accounting.logs import LogFiles
from .accounting.outcomes import Outcomes
from .population.births import Births, cohort_days
from .population.courier import Courier
from .population.newborns import Cohort, Newborns
from .replication import Replication
from .steps import next_steps
from .steps.biomarker import BiomarkerStep, PastBatches
from .steps.clinic import NO_REFERRALS
from .steps.reports import Reports
from .units import DAY, Rows

MOST_BYTES = 135e6
"""Ten years of DNA for all in a large state. The workers' library takes 300 MB for a leak."""
ACCOUNTS_BYTES, COHORT_BYTES = 300_000, 20_000
"""About what a kept intake and each of its cohorts take beside their newborns."""
LATER_ON = (
    *("measured", "costs", "design", "sequencing", "stress", "plan", "pilot", "export"),
    *("run.replications", "run.cf_samples", "run.precision", "run.vary_assumptions"),
    *("assay.sensitivity", "assay.specificity", "assay.carry_over", "assay.detection_limit"),
)
"""The inputs that play no part in an intake. Any other makes it a new one."""


class Admitted(NamedTuple):
    """An intake's outcome, which must not be changed."""

    cohorts: list[Newborns]
    """Those who go on, of each cohort in turn."""
    cleared: Ledger
    batches: PastBatches
    size: int
    """The memory that these take in the cache, in bytes."""


_recent = LRUCache[Hashable, Admitted](MOST_BYTES, getsizeof=lambda admitted: admitted.size)
_one_at_a_time = threading.Lock()  # a Dask worker has threads


class Intake:
    """Gives the laboratory each cohort in turn, without the newborns whom the first step clears."""

    def __init__(self, replication: Replication) -> None:
        scenario, first = replication.scenario, replication.chart.steps[0]
        is_apart = first.test in BIOMARKERS and first.card is None and not first.when
        is_apart = is_apart and "analyzers" not in scenario.limits
        self.step = first if is_apart and replication.is_trial else None
        """The step that is read ahead, if there is one."""
        self.replication = replication
        self.own = Replication(
            scenario, replication.design, replication.number, LogFiles(), replication.is_trial
        )
        """It has a registry and a ledger apart from the laboratory's."""
        self.admitted = Admitted([], self.own.ledger, [], ACCOUNTS_BYTES)
        self.cohorts = self._remembered() if replication.is_trial else self._drawn()

    def post(self, biomarkers: dict[str, BiomarkerStep]) -> None:
        """Enter the cleared newborns in the laboratory's accounts, once all are reported."""
        if self.step:
            self.replication.ledger.add(self.admitted.cleared)
            biomarkers[self.step.name].past_batches = self.admitted.batches
        if self.admitted.cohorts:
            with _one_at_a_time:
                _recent[self._key()] = self.admitted

    def _remembered(self) -> Iterator[Newborns]:
        """Yield the cohorts that are known. If the laboratory needs more, all are drawn anew."""
        with _one_at_a_time:
            self.admitted = known = _recent.get(self._key(), self.admitted)
        yield from known.cohorts
        self.admitted = Admitted([], self.own.ledger, [], ACCOUNTS_BYTES)
        room = MOST_BYTES / self.own.scenario.run.replications  # more would push each other out
        for at, newborns in enumerate(self._drawn()):
            size = self.admitted.size + newborns.shrink() + COHORT_BYTES
            cohorts = [*self.admitted.cohorts, newborns] if size < room else []
            self.admitted = self.admitted._replace(cohorts=cohorts, size=size)
            if at >= len(known.cohorts):
                yield newborns

    def _drawn(self) -> Iterator[Newborns]:
        births = Births(self.own)
        if self.step:
            return self._screened(births, self.step)
        return map(births.draw, cohort_days(self.own.scenario))

    def _screened(self, births: Births, step: Step) -> Iterator[Newborns]:
        """Read each delivery. A cohort is complete once its last card has come."""
        own, registry = self.own, self.own.registry
        courier, biomarker = Courier(own), BiomarkerStep(step, own)
        reports, outcomes = Reports(own), Outcomes(own)
        biomarker.past_batches = self.admitted.batches
        for days in cohort_days(own.scenario):
            courier.collect(registry.add(births.draw(days), days, own.measures(days)))
            for day in days:
                if len(cards := courier.deliver(day)):
                    read_at = day * DAY + own.times.delivery + biomarker.seconds
                    biomarker.read(cards, read_at)
                    registry.newborns.reported[cards] = read_at
            while cohort := registry.finished():
                newborns = registry.newborns[cohort.rows]
                cleared, others = self._parted(newborns, step)
                if cohort.days.start < own.scenario.run.days:
                    self._count(cohort, newborns[cleared], reports, outcomes)
                courier.leave_out(going_on := newborns[others])
                going_on.reported[:] = np.nan
                yield going_on

    def _parted(self, newborns: Newborns, step: Step) -> tuple[Rows, Rows]:
        """Return those whom nothing further can befall, and the others. Each is routed."""
        chart = self.own.chart
        for later, rows in next_steps(chart, newborns, np.arange(len(newborns)), after=step):
            newborns.second_step[rows] = chart.steps.index(later) if later else 0
        goes_on = (newborns.second_step > 0) | chart.refers(newborns.findings())
        return np.flatnonzero(~goes_on), np.flatnonzero(goes_on)

    def _count(
        self, cohort: Cohort, cleared: Newborns, reports: Reports, outcomes: Outcomes
    ) -> None:
        if cohort.measured:
            self.own.ledger.totals.in_progress += np.count_nonzero(cleared.reported >= reports.end)
        reports.release(cohort, cleared)
        outcomes.tally(cohort, cleared, NO_REFERRALS)

    def _key(self) -> Hashable:
        """Return all that the intake depends on. Of the laboratory, that is its calendar."""
        scenario = self.own.scenario
        events = tuple(
            (event.day, event.days, event.closed, event.courier_stopped, event.births_factor)
            for event in scenario.disruptions
            if event.closed or event.courier_stopped or event.births_factor != 1
        )
        return (
            scenario.fingerprint(*LATER_ON, "lab", "disruptions", "targets"),
            (scenario.lab.open_days, scenario.lab.holidays, events, scenario.targets.on_time_days),
            bool(scenario.assay.detection_limit),  # yields are drawn only if there is one
            self.own.number,
        )
