"""Formulas against the simulator: ours, or a researcher's own."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from ...analytic import optimize, predict, predict_workload
from ...scenarios import Design, InputError, Scenario, load
from ...scenarios.metrics import METRICS
from ...simulator import Simulation
from ...simulator.engine import simulate_all
from ..result import Result, result_of
from ..running.workers import Workers
from .cases import Check, cases_at, standard_cases
from .verdicts import Verdict, judge_all

Formula = Callable[[Scenario, Design], float | Mapping[str, float]]


def validate(scenario: Scenario | None = None, *, workers: Workers | None = None) -> Result:
    """Check heelprick's formulas at one scenario, or with none over the standard cases."""
    if scenario is None:
        return validate_standard(load("ideal"), workers or Workers())
    return _ours(scenario, list(cases_at(scenario)), workers or Workers())


def validate_standard(base: Scenario, workers: Workers) -> Result:
    """The standard cases with this scenario's variants, prices and seed."""
    # A seed of its own for each case: with one seed, a fluke would show in all of them at once.
    cases = [
        case._replace(
            scenario=load(case.scenario, {"run.seed": (base.run.seed * 1000 + n) % 2**53})
        )
        for n, case in enumerate(standard_cases(base))
    ]
    return _ours(base, cases, workers)


def check_formula(
    formula: Formula,
    cases: Iterable[Scenario | tuple[Scenario, Design]],
    metric: str = "cost_per_newborn",
    *,
    workers: Workers | None = None,
) -> Result:
    """Check `formula(scenario, design)` against the simulation of each case.

    It returns a value for `metric`, or a mapping with values for several metrics. A case without
    a design gets the optimizer's.
    """
    pairs = [(case, optimize(case)) if isinstance(case, Scenario) else case for case in cases]
    if not pairs:
        raise InputError("check_formula needs at least one case")
    named = [
        Check(f"{n}: {scenario.name}", scenario, design)
        for n, (scenario, design) in enumerate(pairs, 1)
    ]
    predictions = [_by_metric(formula(case.scenario, case.design), metric, case) for case in named]
    return _check(pairs[0][0], named, predictions, workers or Workers())


def _ours(base: Scenario, cases: list[Check], workers: Workers) -> Result:
    predictions = [
        (predict_workload if case.in_batches else predict)(case.scenario, case.design).metrics
        for case in cases
    ]
    return _check(base, cases, predictions, workers)


def _by_metric(value: Any, metric: str, case: Check) -> dict[str, float]:
    values = dict(value) if isinstance(value, Mapping) else {metric: value}
    for name, number in values.items() or [(None, None)]:
        if name not in METRICS:
            raise InputError(f"{name!r} is not a metric; they are {', '.join(METRICS)}")
        if not isinstance(number, Real) or not math.isfinite(number):
            raise InputError(f"the formula gave {number!r} for {name} in case {case.name}")
    return {name: float(number) for name, number in values.items()}


def _check(
    base: Scenario,
    cases: Sequence[Check],
    predictions: Sequence[Mapping[str, float]],
    workers: Workers,
) -> Result:
    among = sum(map(len, predictions))
    if len(cases) >= 16:  # enough to keep the workers busy with whole cases
        tasks = [
            (case, predicted, among) for case, predicted in zip(cases, predictions, strict=True)
        ]
        judged = list(workers.map(_judge_case, tasks, "Checking cases"))
    else:
        judged = [
            judge_all(predicted, _simulate(case, workers.map), among)
            for case, predicted in zip(cases, predictions, strict=True)
        ]
    checks, table = [], []
    for case, verdicts in zip(cases, judged, strict=True):
        words = {verdict.verdict for verdict in verdicts.values()}
        word = next(word for word in ("differs", "too few events", "agrees") if word in words)
        metrics = {name: dataclasses.asdict(verdict) for name, verdict in verdicts.items()}
        checks.append({"name": case.name, "verdict": word, "metrics": metrics})
        table += [
            {"name": case.name, "metric": name, **row, "simulated": row["simulated"]["mean"]}
            | {end: row["simulated"][end] for end in ("low", "high")}
            for name, row in metrics.items()
        ]
    passed = all(check["verdict"] == "agrees" for check in checks)
    return result_of("validate", base, passed=passed, checks=checks, table=table)


def _simulate(case: Check, spread: Any = map) -> Simulation:
    return simulate_all([(case.scenario, case.design)], spread)[0]


def _judge_case(task: tuple[Check, Mapping[str, float], int]) -> dict[str, Verdict]:
    case, predicted, among = task
    return judge_all(predicted, _simulate(case), among)
