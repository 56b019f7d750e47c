"""Many simulations, each kept as it finishes, so that a long job can go on where it stopped."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...records.estimate import FEW_EVENTS, Estimate
from ...records.simulation import Counts, MetricEstimates
from ...records.trial import Changes, Failure, Trial
from ...scenarios import Design, InputError, Scenario
from ...scenarios.metrics import METRICS, OUTCOMES
from ...simulator import Simulation
from ...simulator.accounting.ledger import Ledger
from ...simulator.engine import Case, simulate_all
from ..notes import about_simulation
from .ledgers import Ledgers, Task, failure_of
from .points import Points
from .workers import Workers

PAIRED = (*METRICS, *OUTCOMES)
_COUNTED = (
    *("referrals_per_newborn", "carriers_referred_per_newborn"),
    *("inconclusive_per_newborn", "sweat_tests_per_newborn", "share_on_time"),
)

Success = TypeVar("Success")


class PassingShock(NamedTuple):
    """A case that is a normal run, with what an event changes in the weeks around it."""

    scenario: Scenario
    design: Design
    normal: Scenario
    weeks_without: Scenario
    weeks_with: Scenario


class Trials:
    """Simulates each case once, however often it is asked for."""

    def __init__(self, workers: Workers) -> None:
        self.workers, self.points, self.ledgers = workers, Points(workers), Ledgers(workers)

    def run(self, cases: Sequence[Case | PassingShock], label: str) -> list[Trial | Failure]:
        """Return a trial for each case. One that fails does not stop the others."""
        keys = [self.points.key_of(case[0], case[1], *_parts(case)) for case in cases]
        finished = self.points.recall(keys)
        todo = {key: case for key, case in zip(keys, cases, strict=True) if key not in finished}
        tasks = {key: _tasks(case) for key, case in todo.items()}
        ledgers = self.ledgers.of([*itertools.chain(*tasks.values())], label)
        for key, case in todo.items():
            own = [*itertools.islice(ledgers, len(tasks[key]))]
            self.points.keep(key, self._joined(case, own, label))
        next(ledgers, None)  # lets the workers wind down
        return [self.points[key] for key in keys]

    def require(self, cases: Sequence[Case], label: str) -> list[Trial]:
        """Return the same, for a job that cannot go on without each of them."""
        return [*map(_required, self.run(cases, label))]

    def simulations(self, cases: Sequence[Case], label: str) -> list[Simulation]:
        """Return whole simulations, with as many replications as the first needs. None is saved."""
        return simulate_all(cases, lambda _, tasks: map(_required, self.ledgers.of(tasks, label)))

    def _joined(
        self, case: Case | PassingShock, results: list[Ledger | Failure], label: str
    ) -> Trial | Failure:
        """Return the trial that a case's ledgers make, or the first failure among them."""
        if failures := [result for result in results if isinstance(result, Failure)]:
            return failures[0]
        ledgers, scenario, design = [*map(_required, results)], case[0], case[1]
        if isinstance(case, PassingShock):
            first_day = (case.weeks_with.start - scenario.start).days
            parts = zip(ledgers[::3], ledgers[1::3], ledgers[2::3], strict=True)
            ledgers = [year.with_change(before, after, first_day) for year, before, after in parts]
        try:
            if scenario.run.precision:
                return _trial(*self.simulations([(scenario, design)], label))
            return _trial(Simulation(scenario.under(design), design, tuple(ledgers)))
        except InputError as error:
            return failure_of(error)


def succeeded(outcome: Success | Failure) -> Success:
    if isinstance(outcome, Failure):
        raise InputError(outcome.error)
    return outcome


def notes_of(trials: Iterable[Trial | Failure]) -> list[str]:
    return [note for trial in trials if isinstance(trial, Trial) for note in trial.notes]


def change(base: Trial, other: Trial) -> Changes:
    """The change from `base`, with intervals that gain from their sharing newborns."""
    newborn, runs = 1 / max(other.counts.born, 1), max(other.counts.runs, 1)
    wells, of_runs = (
        other.simulated.dna_tests_per_newborn,
        float(np.mean(other.values["running_cost"])),
    )
    # What one event adds: a newborn who fares otherwise, or one more run.
    sizes = dict.fromkeys(_COUNTED, newborn) | {"dna_tests_per_newborn": wells.mean / runs}
    sizes |= dict.fromkeys(("cost_per_newborn", "dna_cost_per_newborn"), of_runs / runs)

    def paired(name: str) -> Estimate:
        estimate = Estimate.of(differences := np.subtract(other.values[name], base.values[name]))
        if not (size := sizes.get(name)):
            return estimate
        events, most = round(np.abs(differences).mean() / size), 1 if name in _COUNTED else math.inf
        return estimate.resting_on(events, size, -size, within=(-most, most))

    both = base.values.keys() & other.values.keys()
    changes: dict[str, Any] = {name: paired(name) if name in both else None for name in PAIRED}
    return Changes(**changes)


def _required(outcome: Success | Failure) -> Success:
    if isinstance(outcome, Failure) and outcome.traceback:
        raise RuntimeError(f"{outcome.error}\n\n{outcome.traceback}")
    return succeeded(outcome)


def _tasks(case: Case | PassingShock) -> list[Task]:
    numbers = range(case[0].run.replications)
    return [(part, case[1], number) for number in numbers for part in _parts(case) or [case[0]]]


def _parts(case: Case | PassingShock) -> list[Scenario]:
    """Return what is run in the case's place, if anything is."""
    return (
        [case.normal, case.weeks_without, case.weeks_with] if isinstance(case, PassingShock) else []
    )


def _trial(simulation: Simulation) -> Trial:
    scenario, counts = simulation.scenario, Counts(**simulation.counts)
    outcomes, groups, lab = simulation.outcomes, [*simulation.groups], simulation.lab
    values = {name: simulation.values(name).tolist() for name in (*PAIRED, "dna_share_on_time")}
    if counts.diagnosed < FEW_EVENTS:
        del values["mean_age_at_diagnosis_days"]
    if not outcomes.inconclusive_per_newborn:
        del values["inconclusive_per_newborn"]
    if counts.cf_referred < FEW_EVENTS:
        del values["positive_predictive_value"]
    standing = simulation.values("cost/instruments") + simulation.values("cost/technicians")
    values["running_cost"] = (simulation.values("dna_cost_per_newborn") - standing).tolist()
    cases = [group.share * group.cf_rate for group in scenario.strata]
    missed = simulation.values("false_negatives_per_newborn")
    values["share_missed"] = (missed / (sum(cases) or 1)).tolist()
    by_group = simulation.total("group_missed_share").sum(axis=2).T
    for group, rate, shares in zip(groups, cases, by_group, strict=False):
        values[f"missed/{group.name}"] = (rate * shares).tolist()
    trial = Trial(
        simulated=MetricEstimates(**simulation.metrics),
        outcomes=outcomes,
        counts=counts,
        lab=lab.in_brief(),
        groups=groups,
        per_year=simulation.per_year,
        notes=[],
        values=values,
        backlog=simulation.backlogs(),
        by_birthday=simulation.by_birthday() if scenario.disruptions else {},
        week=lab.by_weekday,
    )
    return dataclasses.replace(trial, notes=[*about_simulation(scenario, simulation.design, trial)])
