"""Judging a passing event among the newborns whom it touches, in a run of the weeks around it."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...records.commands.stress import TouchedNewborns
from ...records.trial import Trial
from ...scenarios import Design, Scenario
from ...scenarios.sections.laboratory import Disruption
from ...scenarios.sections.studies import Targets
from ...simulator.results.estimate import share_without
from ..experiments import least_error, until_clear
from ..running.trials import Trials, succeeded
from ..targets import excess, unmet

DAYS_BEFORE = 7
"""Those born so long before an event may still be waiting for their results when it starts."""
ENOUGH_SPECIMENS, MOST_REPEATS = 2000, 5
"""A small laboratory's replications are multiplied, to touch about so many DNA specimens."""
OF_TIME = ("min_share_on_time", "min_dna_share_on_time", "on_time_days", "over_days")
"""The targets that hold among the newborns touched. The others are for a year."""


class Touched(NamedTuple):
    """The newborns of some days. The trial has their shares on time in place of its own."""

    scenario: Scenario
    trial: Trial
    born: range

    def excess(self, margin: float = 0) -> float:
        noise = least_error(len(self.born) * self.scenario.run.replications)
        return excess(self.scenario, self.trial, margin, noise)

    def unmet(self, margin: float = 0) -> list[str]:
        problems = unmet(self.scenario, self.trial, margin)
        return [f"{problem} (among the newborns touched)" for problem in problems]

    def record(self) -> TouchedNewborns:
        lab = self.trial.lab
        return TouchedNewborns(
            first_date=(self.scenario.start + datetime.timedelta(self.born.start)).isoformat(),
            days=len(self.born),
            born=self.trial.counts.born / lab.share_on_time_interval.replications,
            share_on_time=lab.share_on_time,
            share_on_time_interval=lab.share_on_time_interval,
            dna_share_on_time=lab.dna_share_on_time,
            dna_share_on_time_interval=lab.dna_share_on_time_interval,
        )


def weeks_around(scenario: Scenario, events: Sequence[Disruption], days_after: int) -> range:
    """Return the days of the run from the first birth that these events touch.

    They are whole weeks from a Monday, so that events of one week meet the same newborns.
    """
    weekday = scenario.start.weekday()
    first = min(event.day for event in events) - DAYS_BEFORE - scenario.lags[-1]
    end = max(event.day + event.days for event in events) + days_after
    first, end = first - (first + weekday) % 7, end + -(end + weekday) % 7
    return range(max(min(first, scenario.run.days - 1), 0), min(end, scenario.run.days))


def counted_from(days: range, events: Sequence[Disruption]) -> list[Disruption]:
    """Return the events with their days counted from the first of these."""
    return [event.model_copy(update={"day": event.day - days.start}) for event in events]


def only(days: range, scenario: Scenario) -> Scenario:
    """Return the same dates and events with only these days measured, and few CF samples."""
    return scenario.with_values(
        {
            "run.start": scenario.start + datetime.timedelta(days.start),
            "run.days": len(days),
            "run.cf_samples": max(scenario.run.cf_samples * len(days) // scenario.run.days, 100),
            "disruptions": counted_from(days, scenario.disruptions),
        }
    )


def among_touched(
    trials: Trials, design: Design, weeks: Scenario, events: Sequence[Disruption], margin: float = 0
) -> Touched:
    """Return the worst of these events of `weeks`, so that a long, mild one hides no other.

    An event also touches older newborns, who are then at a step after a second card or sequencing.
    Without a `margin` all the replications are run, and with one only as many as settle it.
    """
    groups = [
        range(event.day - lag - DAYS_BEFORE, event.day - lag + event.days)
        for event in events
        for lag in weeks.lags
    ]
    repeats = _repeats(weeks.under(design), min(map(len, groups)))

    def worst(replications: int) -> Touched:
        longer = weeks.with_values({"run.replications": replications * repeats})
        trial = succeeded(*trials.run([(longer, design)], "The newborns touched"))
        each = (_born_on(days, longer, trial) for days in groups)
        return max(each, key=lambda own: (own.excess(), -own.trial.lab.dna_share_on_time))

    if not margin:
        return worst(weeks.run.replications)
    return until_clear(worst, lambda own, more: own.excess(margin + more), weeks.run.replications)


def _born_on(days: range, weeks: Scenario, trial: Trial) -> Touched:
    run = weeks.run
    days = range(max(days.start, -run.warmup_days), min(days.stop, run.days))
    born, late, dna_born, dna_late = (
        np.array(counts, float)[:, run.warmup_days + np.array(days, int)].sum(axis=1)
        for counts in trial.by_birthday.values()
    )
    on_time, dna_on_time = share_without(late, born), share_without(dna_late, dna_born)
    lab = replace(
        trial.lab,
        overloaded=False,  # a queue may grow for some days; the year shows if it is worked off
        clinic_overloaded=False,
        share_on_time=on_time.mean,
        share_on_time_interval=on_time,
        dna_share_on_time=dna_on_time.mean,
        dna_share_on_time_interval=dna_on_time,
    )
    counts = replace(trial.counts, born=int(born.sum()), dna_specimens=int(dna_born.sum()))
    others = {f"targets.{key}": None for key in Targets.model_fields if key not in OF_TIME}
    return Touched(weeks.with_values(others), replace(trial, lab=lab, counts=counts), days)


def _repeats(scenario: Scenario, days: int) -> int:
    first = scenario.process.steps[0]
    share = max(first.bands[0].rough_share, 1e-9) if first.bands else 1
    specimens = scenario.births_per_year / 365 * share * days * scenario.run.replications
    return min(math.ceil(ENOUGH_SPECIMENS / specimens), MOST_REPEATS)
