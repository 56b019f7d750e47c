"""How a design fares under one shock, simulated for no longer than that takes to tell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...records.commands.stress import FurtherHarm, JudgedShock, UnjudgedShock
from ...records.estimate import Estimate
from ...scenarios import Design, InputError, Scenario
from ...scenarios.sections.laboratory import Disruption
from ...scenarios.showing import beside
from ..experiments import Pair, compare_cases, least_error, until_clear
from ..running.ledgers import what_happens
from ..running.trials import PassingShock, Trials, succeeded
from ..targets import Standing, standings
from .shocks import StressCase
from .touched import Touched, among_touched, counted_from, only, weeks_around

DAYS_TO_RECOVER = 14
"""A passing shock is followed for so long at first: a week to recover, and one to show it."""
USUAL_BACKLOG = 1.3
"""A week's backlog may be this multiple of the year's median by the season alone."""


class ShockJudge:
    """Sets a design under shocks beside the same design in normal times."""

    def __init__(self, normal: Scenario, design: Design, trials: Trials) -> None:
        self.normal, self.design, self.trials = normal, design, trials

    def case(self, shock: StressCase, shocked: Scenario) -> JudgedShock | UnjudgedShock:
        try:
            if shock.ends is None:
                pair, recovery = self.lasting(shocked), None
                touched = self.touched(shocked, shocked.disruptions)
            else:
                pair, recovery, touched = self._passing(shocked, shock.events, shock.ends)
        except InputError as error:
            return UnjudgedShock(shock.name, str(error), shock.ends)
        problems = (touched and touched.unmet()) or unmet_under_shock(shocked, pair)
        changes, backlog = pair.change, np.mean(pair.after.backlog, axis=0)
        born = pair.after.counts.born / len(pair.after.backlog)
        if shock.ends is not None:
            changes = replace(
                changes,
                cost_per_newborn=_no_saving(changes.cost_per_newborn),
                dna_cost_per_newborn=_no_saving(changes.dna_cost_per_newborn),
            )
        # The report takes the normal backlog from this one, so both must rest on the same years.
        usual = np.mean(self._pair(self.normal).after.backlog, axis=0)
        backlog += usual - np.mean(pair.before.backlog, axis=0)
        return JudgedShock(
            name=shock.name,
            error=None,
            ends_day=shock.ends,
            meets_targets=not problems,
            unmet=problems,
            change=changes,
            further=FurtherHarm(
                late=changes.share_on_time.times(-born),
                missed=changes.false_negatives_per_newborn.times(born),
            ),
            touched=touched.record() if touched else None,
            days_to_recover=recovery,
            mean_backlog=backlog.clip(0).round(1).tolist(),
            trial=pair.after,
        )

    def lasting(self, shocked: Scenario, margin: float = 0) -> Pair:
        """Return a few years with and without a change, or all if its verdict is close."""
        if what_happens(shocked, self.design) == what_happens(self.normal, self.design):
            return self._pair(shocked)  # at most a price differs, so the years are there already
        return until_clear(
            lambda count: self._pair(shocked.with_values({"run.replications": count})),
            lambda pair, more: max(
                (each.excess for each in _standings(shocked, pair, margin + more, more > 0)),
                default=-1,
            ),
            shocked.run.replications,
        )

    def touched(
        self, shocked: Scenario, events: Sequence[Disruption], margin: float = 0
    ) -> Touched | None:
        """Return how the newborns fare whom these events of the run touch, if there are any."""
        if not (events := [event for event in events if event.day < shocked.run.days]):
            return None
        days = self._weeks(shocked, events, 0)
        weeks = only(days, shocked).with_values({"run.cf_samples": 0})
        return among_touched(self.trials, self.design, weeks, counted_from(days, events), margin)

    def _passing(
        self, shocked: Scenario, events: Sequence[Disruption], ends: int
    ) -> tuple[Pair, int | None, Touched]:
        """Return the year with and without the events, the days to recover, and those touched.

        If the backlog is gone within some weeks, the rest of the year is the normal one.
        """
        days = self._weeks(shocked, events, DAYS_TO_RECOVER + shocked.lags[-1])
        without, weeks = only(days, self.normal), only(days, shocked)
        briefly = succeeded(*compare_cases(self.trials, without, [weeks], self.design, "Shocks"))
        touched = among_touched(self.trials, self.design, weeks, counted_from(days, events))
        if (recovery := _recovery(briefly, ends - days.start)) is None:
            pair = self._pair(shocked)
            return pair, _recovery(pair, ends), touched
        year = PassingShock(shocked, self.design, self.normal, without, weeks)
        after = succeeded(*self.trials.run([year], "Shocks"))
        return Pair(self._pair(self.normal).before, after), recovery, touched

    def _weeks(self, shocked: Scenario, events: Sequence[Disruption], days_after: int) -> range:
        """Return the weeks around these events, from before any queue that normal times leave."""
        days, year = weeks_around(shocked, events, days_after), self._pair(self.normal).before
        backlog = np.mean(year.backlog, axis=0)
        weekly = np.convolve(backlog, np.ones(7) / 7)[: len(backlog)]
        a_day = year.counts.dna_specimens / np.size(year.backlog)
        has_queue = weekly > USUAL_BACKLOG * np.median(weekly) + a_day / 2
        first = days.start
        while first > 0 and has_queue[max(first - shocked.run.warmup_days, 0) : first + 1].any():
            first = max(first - 7, 0)
        return range(first, days.stop)

    def _pair(self, shocked: Scenario) -> Pair:
        return succeeded(*compare_cases(self.trials, self.normal, [shocked], self.design, "Shocks"))


def unmet_under_shock(scenario: Scenario, pair: Pair, margin: float = 0) -> list[str]:
    """Return in words each target that is missed, that on further missed cases included."""
    return [each.words for each in _standings(scenario, pair, margin) if each.excess > 0]


def _standings(
    scenario: Scenario, pair: Pair, margin: float, must_be_sure: bool = False
) -> list[Standing]:
    """A further loss that is within noise counts as none, unless one must be sure of that."""
    noise = least_error(np.size(pair.after.backlog)) if must_be_sure else 0
    every = [*standings(scenario, pair.after, margin, noise)]
    if (allowed := scenario.stress.max_sensitivity_loss) is None:
        return every
    before, after = (trial.values["share_missed"] for trial in pair)
    loss = Estimate.of(np.subtract(after, before))
    error = loss.standard_error or 0
    most = max(allowed - margin * error, 0 if must_be_sure else 2 * error)
    words = (
        f"a further {beside(100 * loss.mean, 100 * allowed, 2)}% of CF newborns missed, "
        f"against {100 * allowed:g}%"
    )
    return [*every, Standing((loss.mean - most) / (allowed or 0.01), "assay", words)]


def _no_saving(cost: Estimate) -> Estimate:
    """A backlog fills plates, but the repairs and overtime that come with it are not priced."""
    mean, low, high = (value and max(value, 0.0) for value in (cost.mean, cost.low, cost.high))
    return replace(cost, mean=mean, low=low, high=high)


def _recovery(pair: Pair, ends: int) -> int | None:
    """Return the days from a shock's end until a week begins in which the backlog is as usual.

    That is: above normal by no more than a quarter of a day's DNA specimens, or than noise.
    """
    excess = np.subtract(pair.after.backlog, pair.before.backlog)
    count, days = excess.shape
    noise = 3 * excess.std(axis=0, ddof=1) / count**0.5 if count > 1 else 0
    least = pair.before.counts.dna_specimens / excess.size / 4
    usual = excess.mean(axis=0) <= np.maximum(least, noise)
    return next((day - ends for day in range(ends, days - 6) if usual[day : day + 7].all()), None)
