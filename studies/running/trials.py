"""Many simulations, each kept as it finishes, so that a long job can go on where it stopped."""

import dataclasses
import itertools
import math
import traceback
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from ...records.estimate import FEW_EVENTS, Estimate
from ...records.simulation import SecondaryOutcomes
from ...records.trial import Changes, Failure, Trial
from ...scenarios import Design, InputError, Scenario
from ...scenarios.errors import OUT_OF_MEMORY
from ...scenarios.metrics import METRICS
from ...scenarios.sections.studies import Run
from ...simulator import Simulation
from ...simulator.accounting.ledger import Ledger
from ...simulator.engine import Case, replicate, simulate_all
from ..notes import about_simulation
from .points import Points
from .workers import Workers

OUTCOMES = tuple(field.name for field in dataclasses.fields(SecondaryOutcomes))
PAIRED = (*METRICS, *OUTCOMES)
_COUNTED = (
    *("referrals_per_newborn", "carriers_referred_per_newborn"),
    *("inconclusive_per_newborn", "sweat_tests_per_newborn", "share_on_time"),
)

Success = TypeVar("Success")


class Trials:
    """Simulates each case once, however often it is asked for."""

    def __init__(self, workers: Workers) -> None:
        self.workers, self.points = workers, Points(workers)

    def run(self, cases: Sequence[Case], label: str) -> list[Trial | Failure]:
        """A trial for each case. One that fails does not stop the others.

        Cases that differ only in their prices share their replications.
        """
        keys = [self.points.key_of(*case) for case in cases]
        finished = self.points.recall(keys)
        todo = {key: case for key, case in zip(keys, cases, strict=True) if key not in finished}
        fixed = {key: case for key, case in todo.items() if _in_parts(case[0].run)}
        alike: dict[str, list[str]] = {}
        for key, case in fixed.items():
            alike.setdefault(self.points.key_of(*case, priced=False), []).append(key)
        firsts = [fixed[own[0]] for own in alike.values()]
        tasks = [(*case, n) for case in firsts for n in range(case[0].run.replications)]
        results = self.workers.map(_try_replicate, tasks, label)
        for own, (scenario, _) in zip(alike.values(), firsts, strict=True):
            ledgers = [*itertools.islice(results, scenario.run.replications)]
            for key in own:
                self.points.keep(key, _joined(fixed[key], ledgers))
        next(results, None)  # lets the workers wind down
        whole = {key: case for key, case in todo.items() if key not in fixed}
        results = self.workers.map(_try_whole, [*whole.values()], label)
        for key, trial in zip(whole, results, strict=True):
            self.points.keep(key, trial)
        return [self.points[key] for key in keys]

    def require(self, cases: Sequence[Case], label: str) -> list[Trial]:
        """The same, for a job that cannot go on without each of them."""
        trials = []
        for trial in self.run(cases, label):
            if isinstance(trial, Failure) and trial.traceback:
                raise RuntimeError(f"{trial.error}\n\n{trial.traceback}")
            trials.append(succeeded(trial))
        return trials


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


def _in_parts(run: Run) -> bool:
    """Whether there are several replications to share out, and their number is known."""
    return run.precision is None and run.replications > 1


def _replicate(task: tuple[Scenario, Design, int]) -> Ledger:
    return replicate(task, is_trial=True)


def _try_replicate(task: tuple[Scenario, Design, int]) -> Ledger | Failure:
    scenario, design, number = task
    try:
        return _replicate((scenario.under(design), design, number))
    except Exception as error:
        return _failed(error)


def _try_whole(case: Case) -> Trial | Failure:
    try:
        return _trial(simulate_all([case], lambda _, tasks: map(_replicate, tasks))[0])
    except Exception as error:
        return _failed(error)


def _joined(case: Case, replications: list[Ledger | Failure]) -> Trial | Failure:
    """The trial that a case's ledgers make, or the first failure among them."""
    scenario, design = case
    if failures := [result for result in replications if isinstance(result, Failure)]:
        return failures[0]
    ledgers = tuple(result for result in replications if isinstance(result, Ledger))
    try:
        return _trial(Simulation(scenario.under(design), design, ledgers))
    except InputError as error:
        return _failed(error)


def _failed(error: Exception) -> Failure:
    if isinstance(error, InputError):
        return Failure(str(error))
    if isinstance(error, MemoryError):
        return Failure(OUT_OF_MEMORY)
    return Failure(
        f"a fault in heelprick, not in the input ({type(error).__name__}: {error})",
        "".join(traceback.format_exception(error)),
    )


def _trial(simulation: Simulation) -> Trial:
    whole, scenario = simulation.record(), simulation.scenario
    values = {name: simulation.values(name).tolist() for name in PAIRED}
    if whole.counts.diagnosed < FEW_EVENTS:
        del values["mean_age_at_diagnosis_days"]
    if not whole.inconclusive_per_newborn:
        del values["inconclusive_per_newborn"]
    if whole.counts.cf_referred < FEW_EVENTS:
        del values["positive_predictive_value"]
    values["dna_share_on_time"] = simulation.values("dna_share_on_time").tolist()
    standing = simulation.values("cost/instruments") + simulation.values("cost/technicians")
    values["running_cost"] = (simulation.values("dna_cost_per_newborn") - standing).tolist()
    cases = [group.share * group.cf_rate for group in scenario.strata]
    missed = simulation.values("false_negatives_per_newborn")
    values["share_missed"] = (missed / (sum(cases) or 1)).tolist()
    by_group = simulation.total("group_missed_share").sum(axis=2).T
    for group, rate, shares in zip(whole.groups, cases, by_group, strict=False):
        values[f"missed/{group.name}"] = (rate * shares).tolist()
    return Trial(
        simulated=whole.simulated,
        outcomes=whole.outcomes,
        counts=whole.counts,
        lab=whole.lab.in_brief(),
        groups=whole.groups,
        per_year=whole.per_year,
        notes=[*about_simulation(scenario, simulation.design, whole)],
        values=values,
        backlog=simulation.backlogs(),
        week=whole.lab.by_weekday,
    )
