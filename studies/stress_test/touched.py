"""Judging a shock: a passing one among the newborns whom it touches, in a run of just those."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...records.commands.stress import TouchedNewborns
from ...records.trial import Failure, Trial
from ...scenarios import Design, Scenario, load
from ...scenarios.sections.laboratory import Disruption
from ...scenarios.sections.studies import Run
from ...scenarios.showing import beside
from ...simulator import Estimate
from ..running.trials import Trials
from ..targets import excess, unmet

DAYS_BEFORE = 7
"""Those born so long before a shock may still be waiting for their results when it starts."""
ENOUGH_SPECIMENS, MOST_REPEATS = 2000, 5
"""A small laboratory's replications are multiplied, to hold about so many DNA specimens."""
OF_A_YEAR = {"targets.max_cost_per_newborn": None, "targets.max_instrument_utilization": None}


class Touched(NamedTuple):
    scenario: Scenario
    trial: Trial
    normal: Trial

    def unmet(self, margin: float = 0) -> list[str]:
        problems = unmet_under_shock(self.scenario, self._judged, self.normal, margin)
        return [f"{problem} (among the newborns touched)" for problem in problems]

    def record(self) -> TouchedNewborns:
        run, lab = self.scenario.run, self.trial.lab
        return TouchedNewborns(
            first_date=self.scenario.start.isoformat(),
            days=run.days,
            born=self.trial.counts.born / run.replications,
            share_on_time=lab.share_on_time,
            share_on_time_interval=lab.share_on_time_interval,
            dna_share_on_time=lab.dna_share_on_time,
            dna_share_on_time_interval=lab.dna_share_on_time_interval,
        )

    @property
    def severity(self) -> tuple[float, ...]:
        late = 1 - self.trial.lab.dna_share_on_time
        return bool(self.unmet()), excess(self.scenario, self._judged), late

    @property
    def _judged(self) -> Trial:
        """A queue may grow for some days; the whole year shows whether it is worked off."""
        lab = replace(self.trial.lab, overloaded=False, clinic_overloaded=False)
        return replace(self.trial, lab=lab)


def among_touched(
    trials: Trials,
    design: Design,
    normal: Scenario,
    shocked: Scenario,
    events: Sequence[Disruption],
) -> Touched | Failure | None:
    """The worst of these events. Each is judged by itself, so a long, mild one hides no other.

    It also touches older newborns, who are then at a step after a second card or sequencing.
    """
    each, lags = [], shocked.lags
    windows = (range(e.day - n - DAYS_BEFORE, e.day - n + e.days) for e in events for n in lags)
    for born in dict.fromkeys(windows):
        own, usual = (_only(born, scenario.under(design)) for scenario in (shocked, normal))
        repeats = {"run": _repeated(usual)}
        own, usual = (scenario.model_copy(update=repeats) for scenario in (own, usual))
        trial, base = trials.run([(own, design), (usual, design)], "The newborns touched")
        if isinstance(base, Failure):
            return base
        if isinstance(trial, Failure):
            return trial
        each.append(Touched(own, trial, base))
    return max(each, key=lambda touched: touched.severity, default=None)


def unmet_under_shock(
    scenario: Scenario, trial: Trial, normal: Trial, margin: float = 0
) -> list[str]:
    """The scenario's targets, and the limit on further missed cases if they are beyond noise."""
    problems, allowed = unmet(scenario, trial, margin), scenario.stress.max_sensitivity_loss
    loss = Estimate.of(np.subtract(trial.values["share_missed"], normal.values["share_missed"]))
    error = loss.standard_error or 0
    if allowed is not None and loss.mean > max(allowed - margin * error, 2 * error):
        problems.append(
            f"a further {beside(100 * loss.mean, 100 * allowed, 2)}% of CF newborns missed, "
            f"against {100 * allowed:g}%"
        )
    return problems


def _only(born: range, scenario: Scenario) -> Scenario:
    """The same dates and events, with these days measured. An event may fall in the warm-up."""
    start = scenario.start + datetime.timedelta(born.start)
    moved = load(scenario, OF_A_YEAR | {"run.start": start, "run.days": len(born)})
    events = (e.model_copy(update={"day": e.day - born.start}) for e in scenario.disruptions)
    return moved.model_copy(update={"disruptions": tuple(events)})


def _repeated(scenario: Scenario) -> Run:
    run, first = scenario.run, scenario.process.steps[0]
    share = max(first.bands[0].rough_share, 1e-9) if first.bands else 1
    specimens = scenario.births_per_year / 365 * share * run.days * run.replications
    repeats = min(math.ceil(ENOUGH_SPECIMENS / specimens), MOST_REPEATS)
    samples = max(run.cf_samples // repeats, 100)
    return run.model_copy(
        update={"replications": run.replications * repeats, "cf_samples": samples}
    )
