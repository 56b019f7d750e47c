"""One design, held fixed, under shocks; then the points at which it breaks."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..analytic import optimize, predict_workload
from ..scenarios import Design, InputError, Scenario, load
from .result import Result, flat
from .search import last_true
from .shocks import Shock, disrupted, first_monday, shocks, with_births
from .targets import unmet
from .trials import Trial, Trials, paired, shown
from .workers import Workers

CHANGES = ("cost_per_newborn", "false_negatives_per_newborn", "share_on_time")
SEARCH_REPLICATIONS = 4
MOST_BIRTHS = 4e6


def stress(
    scenario: Scenario, design: Design | None = None, *, workers: Workers | None = None
) -> Result:
    """Run the design under each shock on the same newborns, and hold it against the targets."""
    design, trials = design or optimize(scenario), Trials(scenario, workers or Workers())
    days = min(scenario.run.days, scenario.stress.days)
    base = load(scenario, {"run.days": days, "run.precision": None})
    for index, own in enumerate(scenario.stress.shocks):  # refuse a mistake before the long part
        try:
            shocked = disrupted(load(base, own.set), *own.disruptions)
            shocked.under(design)
        except InputError as error:
            raise scenario.refusal(
                str(error).removeprefix("--set: "), f"stress.shocks.{index}.name"
            ) from None
        late = any(event.day >= days for event in own.disruptions)
        if late or shocked.run != base.run:
            problem = f"it must start within the {days} days that are run, and leave [run] alone"
            raise scenario.refusal(problem, f"stress.shocks.{index}.name")

    [normal] = trials.require([(base, design)], "Normal")
    applied: list[tuple[Shock, Scenario]] = []
    notes = list(design.notes)
    for shock in shocks(base):
        try:
            applied.append((shock, shock.apply()))
        except InputError as error:
            notes.append(f'"{shock.name}" does not apply: {error}')
    results = trials.run([(shocked, design) for _, shocked in applied], "Shocks")
    cases = [_case("Normal", None, base, normal, normal)]
    cases += [
        _case(shock.name, shock.ends, shocked, trial, normal)
        for (shock, shocked), trial in zip(applied, results, strict=True)
    ]
    table = [
        {key: case.get(key) for key in ("name", "meets_targets", "days_to_recover", "error")}
        | flat(case.get("simulated") or {})
        | flat({f"change_in_{name}": change for name, change in case.get("change", {}).items()})
        for case in cases
    ]
    points = _breaking_points(base, design, trials)
    contents = {"days": days, "cases": cases, "breaking_points": points, "table": table}
    return Result.of("stress", scenario, notes=notes, design=design.to_dict(), **contents)


def _problems(scenario: Scenario, trial: Trial, normal: Trial) -> list[str]:
    problems = unmet(scenario, trial)
    cf = sum(group.share * group.cf_rate for group in scenario.strata)
    loss = paired(normal, trial, "false_negatives_per_newborn")["mean"] / cf if cf else 0
    allowed = scenario.stress.max_sensitivity_loss
    if allowed is not None and loss > allowed:
        problems.append(f"a further {loss:.1%} of CF newborns missed, against {allowed:.1%}")
    return problems


def _case(
    name: str, ends: int | None, scenario: Scenario, trial: Trial, normal: Trial
) -> dict[str, Any]:
    if "error" in trial:
        return {"name": name, "meets_targets": False, "unmet": [trial["error"]], **trial}
    problems = _problems(scenario, trial, normal)
    return {
        "name": name,
        "meets_targets": not problems,
        "unmet": problems,
        "change": {metric: paired(normal, trial, metric) for metric in CHANGES},
        "ends_day": ends,
        "days_to_recover": None if ends is None else _recovery(trial, normal, ends),
        "mean_backlog": np.mean(trial["backlog"], axis=0).round(1).tolist(),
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


def _breaking_points(base: Scenario, design: Design, trials: Trials) -> list[dict[str, Any]]:
    """Each is the last step of a grid that holds, found by bisection with fewer replications."""
    base = load(base, {"run.replications": min(base.run.replications, SEARCH_REPLICATIONS)})
    [normal] = trials.require([(base, design)], "Breaking points")

    def point(
        name: str, grid: Sequence[float], shocked: Callable[[Any], Scenario]
    ) -> dict[str, Any]:
        failures: dict[float, list[str]] = {}

        def holds(value: float) -> bool:
            scenario = shocked(value)
            [trial] = trials.run([(scenario, design)], f"Breaking point: {name}")
            failures[value] = (
                [trial["error"]] if "error" in trial else _problems(scenario, trial, normal)
            )
            return not failures[value]

        value = last_true(grid, holds)
        beyond = next((step for step in grid if value is None or step > value), None)
        unmet_there = failures[beyond] if beyond is not None else []
        return {"name": name, "value": value, "fails_at": beyond, "unmet": unmet_there}

    monday, births = first_monday(base), base.births_per_year
    workload = predict_workload(base, design)
    limits = [workload.max_births_per_year, workload.max_births_per_year_by_staff]
    points = []
    if any(limits):
        most = min(max(1.5 * min(filter(None, limits)), births), max(MOST_BIRTHS, births))
        fewest = births if not _problems(base, normal, normal) else min(births, most) / 20
        steps = np.arange(np.ceil(np.log(most / fewest) / np.log(1.05)) + 1)
        grid = [round(fewest * 1.05**step) for step in steps]
        points.append(point("births_per_year", grid, lambda value: with_births(base, value)))
    instruments = base.lab.instruments or 0
    outages = {"one_instrument_down_days": 1} if instruments > 1 else {}
    outages |= {"all_instruments_down_days": instruments} if instruments else {}
    for name, down in outages.items():

        def outage(days: int, down: int = down) -> Scenario:
            return (
                disrupted(base, {"day": monday, "days": days, "instruments_down": down})
                if days
                else base
            )

        points.append(point(name, range(base.run.days - monday + 1), outage))
    grid = [float(f"{limit:.2g}") for limit in np.geomspace(0.001, 0.5, 63)]
    points.append(
        point("detection_limit", grid, lambda limit: load(base, {"assay.detection_limit": limit}))
    )
    return points
