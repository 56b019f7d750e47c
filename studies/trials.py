"""Many simulations, each kept as it finishes, so that a long job can go on where it stopped."""

import dataclasses
import hashlib
import itertools
import json
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from ..scenarios import Design, InputError, Scenario
from ..scenarios.metrics import METRICS
from ..scenarios.saving import write_whole
from ..simulator import Estimate, Simulation
from ..simulator.engine import Case, replicate, simulate_all
from ..simulator.ledger import Ledger
from .workers import Workers

Trial = dict[str, Any]
"""`simulated`, `counts` and `lab` as in `run`, with `values` and `backlog` for each replication.
Or, if it failed, only `error`."""

PAIRED = (*METRICS, "share_on_time", "carriers_referred_per_newborn", "mean_age_at_diagnosis_days")
_BULKY = ("by_weekday", "mean_daily", "reported_by_age")


class Trials:
    """A point is filed under all that it depends on, so one scenario never gets another's."""

    def __init__(self, scenario: Scenario, workers: Workers) -> None:
        self.workers, self.folder = workers, Path(workers.save_in) if workers.save_in else None
        self._known: dict[str, Trial] = {}
        self._resumed = False
        if self.folder:
            marker, current = self.folder / "scenario.txt", _fingerprint(scenario, None)
            if marker.exists() and marker.read_text("utf-8", "replace") != current:
                workers.on_note(
                    "The scenario has changed; points saved for the old one are not used."
                )
            write_whole(marker, current)

    def run(self, cases: Sequence[Case], label: str) -> list[Trial]:
        """A trial for each case. One that fails does not stop the others."""
        keys = [_fingerprint(*case) for case in cases]
        todo = {key: case for key, case in zip(keys, cases, strict=True) if not self._recall(key)}
        fixed = {key: case for key, case in todo.items() if case[0].run.precision is None}
        tasks = [(*case, n) for case in fixed.values() for n in range(case[0].run.replications)]
        results = self.workers.map(_try_replicate, tasks, label)
        for key, (scenario, design) in fixed.items():
            ledgers = tuple(itertools.islice(results, scenario.run.replications))
            errors = [ledger for ledger in ledgers if isinstance(ledger, str)]
            self._keep(
                key,
                {"error": errors[0]}
                if errors
                else _trial(Simulation(scenario.under(design), design, ledgers)),
            )
        next(results, None)  # lets the workers wind down
        for key in [key for key in todo if key not in fixed]:
            try:
                self._keep(key, _trial(simulate_all([todo[key]], self.workers.map)[0]))
            except InputError as error:
                self._keep(key, {"error": str(error)})
        return [self._known[key] for key in keys]

    def require(self, cases: Sequence[Case], label: str) -> list[Trial]:
        """The same, for a job that cannot go on without each of them."""
        trials = self.run(cases, label)
        for trial in trials:
            if "error" in trial:
                raise InputError(trial["error"])
        return trials

    def _recall(self, key: str) -> bool:
        if key not in self._known and self.folder:
            try:
                self._known[key] = json.loads((self.folder / f"{key}.json").read_bytes())
            except (OSError, ValueError):
                return False
            if not self._resumed:
                self.workers.on_note(f"Going on from the points saved in {self.folder}.")
            self._resumed = True
        return key in self._known

    def _keep(self, key: str, trial: Trial) -> None:
        text = json.dumps(trial)
        self._known[key] = json.loads(text)
        if self.folder and "error" not in trial:
            write_whole(self.folder / f"{key}.json", text)


def shown(trial: Trial) -> dict[str, Any]:
    """What a result keeps of a trial."""
    return {key: trial.get(key) for key in ("simulated", "counts", "lab", "groups")}


def paired(base: Trial, other: Trial, name: str) -> dict[str, Any]:
    """The change from `base`, with an interval that gains from their sharing newborns."""
    difference = np.subtract(other["values"][name], base["values"][name])
    return dataclasses.asdict(Estimate.of(difference))


def _try_replicate(task: tuple[Scenario, Design, int]) -> Ledger | str:
    scenario, design, number = task
    try:
        return replicate((scenario.under(design), design, number))
    except InputError as error:
        return str(error)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def _trial(simulation: Simulation) -> Trial:
    if not simulation.counts["born"]:
        return {
            "error": str(
                simulation.scenario.refusal("no one was born in so short a run", "run.days")
            )
        }
    whole = simulation.to_dict()
    return {
        "simulated": whole["simulated"],
        "counts": whole["counts"],
        "groups": whole["groups"],
        "lab": {key: value for key, value in whole["lab"].items() if key not in _BULKY},
        "values": {name: simulation.values(name).tolist() for name in PAIRED},
        "backlog": np.reshape(
            simulation.daily_columns()["backlog"], (-1, simulation.scenario.run.days)
        ).tolist(),
    }


def _fingerprint(scenario: Scenario, design: Design | None) -> str:
    inputs = scenario.model_dump_json(exclude={"origins", "name"})
    return hashlib.sha256(
        f"{metadata.version('heelprick')} {inputs} {design}".encode()
    ).hexdigest()[:32]
