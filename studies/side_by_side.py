"""Several scenarios on the same newborns."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..analytic import optimize, predict
from ..scenarios import InputError, Scenario, load
from ..simulator import Estimate
from ..simulator.estimate import ratio
from .result import Result, flat
from .trials import PAIRED, Trial, Trials, paired, shown
from .workers import Workers


def versus(scenarios: Sequence[Scenario], *, workers: Workers | None = None) -> Result:
    """Each scenario with its own design, and its paired difference from the first.

    All take the first's `run` settings. They meet the same newborns as far as they describe the
    same population.
    """
    if len(scenarios) < 2:
        raise InputError("give at least two scenarios to set side by side")
    first = scenarios[0]
    run = dict(first.run) | {"precision": None, "start": first.start}
    alike = [load(scenario, {"run": run}) for scenario in scenarios]
    designs = [optimize(scenario) for scenario in alike]
    trials = Trials(workers or Workers()).require(
        list(zip(alike, designs, strict=True)), "Scenarios"
    )
    entries, notes = [], []
    for scenario, design, trial in zip(alike, designs, trials, strict=True):
        same = _newborns(scenario) == _newborns(first)
        if not same:
            notes.append(
                f'"{scenario.name}" has other births, rates or variants than "{first.name}".'
            )
        notes += design.notes
        estimates = {
            name: dataclasses.asdict(Estimate.of(trial["values"][name], 0)) for name in PAIRED
        }
        if not trial["counts"]["diagnosed"]:
            estimates["mean_age_at_diagnosis_days"] = dict.fromkeys(
                estimates["mean_age_at_diagnosis_days"]
            )
        dated = trial["counts"]["diagnosed"] and trials[0]["counts"]["diagnosed"]
        entries.append(
            {
                "name": scenario.name,
                "same_newborns": same,
                "design": design.to_dict(),
                "analytic": predict(scenario, design).metrics,
                **shown(trial),
                "simulated": estimates,
                "change": {
                    n: paired(trials[0], trial, n) for n in PAIRED if dated or "diagnosis" not in n
                },
                "cost_per_further_case": _per_further_case(trials[0], trial),
                "scenario": scenario.model_dump(mode="json"),
            }
        )
    table = [
        {"name": entry["name"], **flat(entry["simulated"])}
        | flat({f"change_in_{name}": change for name, change in entry["change"].items()})
        | {"cost_per_further_case": (entry["cost_per_further_case"] or {}).get("mean")}
        for entry in entries
    ]
    return Result.of("versus", first, notes=notes, scenarios=entries, table=table)


def _newborns(scenario: Scenario) -> tuple[Any, ...]:
    arrivals = scenario.arrivals
    pattern = arrivals.per_day, arrivals.record, arrivals.by_weekday, arrivals.by_month
    return scenario.strata, scenario.births_per_year, pattern


def _per_further_case(base: Trial, other: Trial) -> dict[str, Any] | None:
    """None unless the other clearly finds more: a ratio over nearly 0 means nothing."""
    cost, missed = (
        np.subtract(other["values"][name], base["values"][name])
        for name in ("cost_per_newborn", "false_negatives_per_newborn")
    )
    further = Estimate.of(-missed)
    return dataclasses.asdict(Estimate.of(ratio(cost, -missed))) if (further.low or 0) > 0 else None
