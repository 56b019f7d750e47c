"""Many simulations, each kept as it finishes, so that a long job can go on where it stopped."""

import dataclasses
import itertools
import traceback
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...scenarios import Design, InputError, Scenario
from ...scenarios.errors import OUT_OF_MEMORY
from ...scenarios.metrics import METRICS
from ...scenarios.sections.studies import Run
from ...simulator import Estimate, Simulation
from ...simulator.accounting.ledger import Ledger
from ...simulator.engine import Case, replicate, simulate_all
from ...simulator.results.estimate import FEW_EVENTS
from ..notes import about_simulation
from .points import Points, key_of
from .workers import Workers

Trial = dict[str, Any]
"""The keys that are `shown`, `notes`, and `values` and `backlog` for each replication. Or, if it
failed, only `error`, and a `traceback` if the fault is heelprick's."""

_AGE = "mean_age_at_diagnosis_days"
OUTCOMES = ("share_on_time", "carriers_referred_per_newborn", _AGE)
PAIRED = (*METRICS, *OUTCOMES)
_COUNTED = ("referrals_per_newborn", "carriers_referred_per_newborn", "share_on_time")
_BULKY = ("by_weekday", "mean_backlog", "reported_by_age")


class Trials:
    """Simulates each case once, however often it is asked for."""

    def __init__(self, workers: Workers) -> None:
        self.workers, self.points = workers, Points(workers)

    def run(self, cases: Sequence[Case], label: str) -> list[Trial]:
        """A trial for each case. One that fails does not stop the others."""
        keys = [key_of(*case) for case in cases]
        finished = self.points.recall(keys)
        todo = {key: case for key, case in zip(keys, cases, strict=True) if key not in finished}
        fixed = {key: case for key, case in todo.items() if _in_parts(case[0].run)}
        tasks = [(*case, n) for case in fixed.values() for n in range(case[0].run.replications)]
        results = self.workers.map(_try_replicate, tasks, label)
        for key, case in fixed.items():
            self.points.keep(
                key, _joined(case, [*itertools.islice(results, case[0].run.replications)])
            )
        next(results, None)  # lets the workers wind down
        whole = {key: case for key, case in todo.items() if key not in fixed}
        results = self.workers.map(_try_whole, [*whole.values()], label)
        for key, trial in zip(whole, results, strict=True):
            self.points.keep(key, trial)
        return [self.points[key] for key in keys]

    def require(self, cases: Sequence[Case], label: str) -> list[Trial]:
        """The same, for a job that cannot go on without each of them."""
        trials = self.run(cases, label)
        for trial in trials:
            if "traceback" in trial:
                raise RuntimeError(f"{trial['error']}\n\n{trial['traceback']}")
            if "error" in trial:
                raise InputError(trial["error"])
        return trials


def shown(trial: Trial) -> dict[str, Any]:
    """What a result keeps of a trial."""
    return {key: trial.get(key) for key in ("simulated", "outcomes", "counts", "lab", "groups")}


def notes_of(trials: Iterable[Trial]) -> list[str]:
    return [note for trial in trials for note in trial.get("notes", ())]


def change(base: Trial, other: Trial) -> dict[str, Any]:
    """The change from `base`, with intervals that gain from their sharing newborns."""

    born = other["counts"]["born"]

    def paired(name: str) -> dict[str, Any] | None:
        before, after = base["values"][name], other["values"][name]
        if before is None or after is None:
            return None
        estimate = Estimate.of(differences := np.subtract(after, before))
        if name in _COUNTED:  # the events are the newborns who fare otherwise
            events = round(np.abs(differences).mean() * born)
            estimate = estimate.resting_on(events, 1 / born, -1 / born, within=(-1, 1))
        return dataclasses.asdict(estimate)

    return {name: paired(name) for name in PAIRED}


def _in_parts(run: Run) -> bool:
    """Whether there are several replications to share out, and their number is known."""
    return run.precision is None and run.replications > 1


def _try_replicate(task: tuple[Scenario, Design, int]) -> Ledger | Trial:
    scenario, design, number = task
    try:
        return replicate((scenario.under(design), design, number))
    except Exception as error:
        return _failed(error)


def _try_whole(case: Case) -> Trial:
    try:
        return _trial(simulate_all([case], lambda _, tasks: map(replicate, tasks))[0])
    except Exception as error:
        return _failed(error)


def _joined(case: Case, replications: list[Any]) -> Trial:
    """The trial that a case's ledgers make, or the first failure among them."""
    scenario, design = case
    if failures := [result for result in replications if not isinstance(result, Ledger)]:
        return failures[0]
    try:
        return _trial(Simulation(scenario.under(design), design, tuple(replications)))
    except InputError as error:
        return _failed(error)


def _failed(error: Exception) -> Trial:
    if isinstance(error, InputError):
        return {"error": str(error)}
    if isinstance(error, MemoryError):
        return {"error": OUT_OF_MEMORY}
    return {
        "error": f"a fault in heelprick, not in the input ({type(error).__name__}: {error})",
        "traceback": "".join(traceback.format_exception(error)),
    }


def _trial(simulation: Simulation) -> Trial:
    whole = simulation.to_dict()
    values: dict[str, Any] = {name: simulation.values(name).tolist() for name in PAIRED}
    outcomes = {name: dataclasses.asdict(simulation.estimate(name)) for name in OUTCOMES}
    if simulation.counts["diagnosed"] < FEW_EVENTS:  # ages are skewed, and a few say little
        values[_AGE] = None
        outcomes[_AGE] |= dict.fromkeys(("low", "high", "standard_error"))
    cf = sum(group.share * group.cf_rate for group in simulation.scenario.strata)
    values["share_missed"] = (simulation.values("false_negatives_per_newborn") / (cf or 1)).tolist()
    return {
        "simulated": whole["simulated"],
        "outcomes": outcomes if simulation.counts["diagnosed"] else outcomes | {_AGE: None},
        "counts": whole["counts"],
        "groups": whole["groups"],
        "lab": {key: value for key, value in whole["lab"].items() if key not in _BULKY},
        "notes": [*about_simulation(simulation)],
        "values": values,
        "backlog": np.reshape(
            simulation.daily_columns()["backlog"], (-1, simulation.scenario.run.days)
        ).tolist(),
    }
