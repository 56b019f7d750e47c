"""One design, held fixed, under shocks; then the points at which it breaks."""

from typing import Any

import numpy as np

from ..analytic import optimize
from ..scenarios import Design, InputError, Scenario, load
from ..scenarios.metrics import METRICS
from .breaking_points import breaking_points
from .fixed_design import held_keys, workload_of
from .notes import precision_unused
from .result import Result, flat, result_of
from .shocks import FEWEST_DAYS, StressCase, disrupted, shocks
from .targets import unmet_under_shock, with_budget
from .trials import PAIRED, Trial, Trials, change, notes_of, shown
from .workers import Workers


def stress(
    scenario: Scenario, design: Design | None = None, *, workers: Workers | None = None
) -> Result:
    """Run the design under each shock on the same newborns, and hold it against the targets."""
    design, trials = design or optimize(scenario), Trials(workers or Workers())
    days = max(min(scenario.run.days, scenario.stress.days), FEWEST_DAYS)
    base = load(with_budget(scenario), {"run.days": days, "run.precision": None})
    for index, own in enumerate(scenario.stress.shocks):  # refuse a mistake before the long part
        try:
            shocked = disrupted(load(base, own.set), *own.disruptions)
            shocked.under(design)
        except InputError as error:
            raise scenario.refusal(
                str(error).removeprefix("--set: "), f"stress.shocks.{index}.name"
            ) from None
        late = any(event.day >= days for event in own.disruptions)
        if late or shocked.run != base.run or held_keys(own.set, design):
            problem = (
                f"it must start within the {days} days that are run, and leave [run] and the "
                "design alone"
            )
            raise scenario.refusal(problem, f"stress.shocks.{index}.name")

    [normal] = trials.require([(base, design)], "Normal")
    applied: list[tuple[StressCase, Scenario]] = []
    notes = [*design.notes, *precision_unused(scenario)]
    if days > scenario.run.days:
        notes.append(f"Each case runs for {days} days, since run.days is too short for the shocks.")
    for shock in shocks(base):
        try:
            applied.append((shock, shock.apply()))
        except InputError as error:
            notes.append(f'"{shock.name}" does not apply: {error}')
    results = trials.run([(shocked, design) for _, shocked in applied], "Shocks")
    notes += notes_of([normal, *results])
    cases = [_case("Normal", None, base, normal, normal)]
    cases += [
        _case(shock.name, shock.ends, shocked, trial, normal)
        for (shock, shocked), trial in zip(applied, results, strict=True)
    ]
    table = [
        {key: case[key] for key in ("name", "meets_targets", "days_to_recover", "error")}
        | flat(case["simulated"], METRICS)
        | flat(case["change"], PAIRED, "change_in_")
        for case in cases
    ]
    points = breaking_points(base, design, trials)
    notes += [
        f'"{e["name"]}" could not be judged: {e["error"]}' for e in cases + points if e["error"]
    ]
    contents = {"days": days, "cases": cases, "breaking_points": points, "table": table}
    workload = workload_of(base, design)
    return result_of(
        "stress",
        scenario,
        notes=notes,
        design=design.to_dict(),
        workload=workload and workload.to_dict(),
        **contents,
    )


def _case(
    name: str, ends: int | None, scenario: Scenario, trial: Trial, normal: Trial
) -> dict[str, Any]:
    ran = "error" not in trial
    problems = unmet_under_shock(scenario, trial, normal) if ran else []
    return {
        "name": name,
        "meets_targets": not problems if ran else None,
        "unmet": problems,
        "error": trial.get("error"),
        "change": change(normal, trial) if ran else None,
        "ends_day": ends,
        "days_to_recover": _recovery(trial, normal, ends) if ran and ends is not None else None,
        "mean_backlog": np.mean(trial["backlog"], axis=0).round(1).tolist() if ran else None,
        **shown(trial),
    }


def _recovery(trial: Trial, normal: Trial, ends: int) -> int | None:
    """Days from the shock's end until a week begins in which the backlog is as it would have been.

    That is: above normal by no more than a quarter of a day's DNA specimens, or than noise.
    """
    excess = np.subtract(trial["backlog"], normal["backlog"])
    count, days = excess.shape
    noise = 3 * excess.std(axis=0, ddof=1) / count**0.5 if count > 1 else 0
    usual = excess.mean(axis=0) <= np.maximum(
        normal["counts"]["dna_specimens"] / excess.size / 4, noise
    )
    return next((day - ends for day in range(ends, days - 6) if usual[day : day + 7].all()), None)
