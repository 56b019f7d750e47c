"""One design, held fixed, under shocks; then the points at which it breaks."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np

from ...analytic import optimize
from ...records.commands.stress import FurtherHarm, JudgedShock, StressResult, UnjudgedShock
from ...records.trial import Failure, Trial
from ...scenarios import Design, InputError, Scenario, load
from ...scenarios.metrics import METRICS
from ...simulator import Estimate
from ..fixed_design import held_keys, workload_of
from ..notes import about_advice
from ..result import Result, flat, heading, result_of
from ..running.trials import PAIRED, Trials, change, notes_of
from ..running.workers import Workers
from ..targets import for_advice
from .breaking_points import breaking_points
from .shocks import StressCase, busiest_monday, disrupted, shocks
from .touched import Touched, among_touched, unmet_under_shock


def stress(
    scenario: Scenario, design: Design | None = None, *, workers: Workers | None = None
) -> Result[StressResult]:
    """Run the design under each shock on the same newborns, and hold it against the targets.

    They must hold over the year, and among the newborns whom a passing shock touches.
    """
    design, trials = scenario.whole(design or optimize(scenario)), Trials(workers or Workers())
    year = for_advice(scenario)
    monday = busiest_monday(year.under(design))
    followed = monday - 7 + min(scenario.stress.days, year.run.days)
    base = load(year, {"run.days": max(year.run.days, followed)})
    _refuse_mistakes(base, design)

    [normal] = trials.require([(base, design)], "Normal")
    applied = [(StressCase("Normal", lambda: base), base)]
    notes = [*design.notes, *about_advice(scenario, year)]
    for shock in shocks(base, monday):
        try:
            applied.append((shock, shock.applied(base)))
        except InputError as error:
            notes.append(f'"{shock.name}" does not apply: {error}')
    results = trials.run([(shocked, design) for _, shocked in applied], "Shocks")
    cases = [
        _case(
            shock,
            shocked,
            trial,
            normal,
            among_touched(trials, design, base, shocked, shock.judged(shocked)),
        )
        for (shock, shocked), trial in zip(applied, results, strict=True)
    ]
    if cases[0].unmet:
        unmet = ["the targets are missed in normal times"]
        cases = [
            replace(case, meets_targets=False, unmet=unmet)
            if case.meets_targets and case.ends_day is not None
            else case
            for case in cases
        ]
    points = breaking_points(year, design, trials, monday)
    notes += notes_of(results)
    notes += [f'"{e.name}" could not be judged: {e.error}' for e in (*cases, *points) if e.error]
    return result_of(
        StressResult(
            heading=heading("stress", scenario, notes),
            scenario=scenario,
            design=design,
            workload=workload_of(base, design),
            days=base.run.days,
            shock_day=monday,
            shock_date=(base.start + datetime.timedelta(monday)).isoformat(),
            cases=cases,
            breaking_points=points,
            table=[_row(case) for case in cases],
        )
    )


def _refuse_mistakes(base: Scenario, design: Design) -> None:
    """Before the long part."""
    for index, own in enumerate(base.stress.shocks):
        key, days = f"stress.shocks.{index}.name", base.run.days
        try:
            shocked = disrupted(load(base, own.set), *own.disruptions)
            shocked.under(design)
        except InputError as error:
            raise base.refusal(str(error).removeprefix("--set: "), key) from None
        late = any(event.day >= days for event in own.disruptions)
        own_run = any(name.partition(".")[0] == "run" for name in own.set)
        if late or (own_run and shocked.run != base.run) or held_keys(own.set, design):
            problem = (
                f"it must start within the {days} days that are run, and leave [run] and the "
                "design alone"
            )
            raise base.refusal(problem, key)


def _case(
    shock: StressCase,
    scenario: Scenario,
    trial: Trial | Failure,
    normal: Trial,
    touched: Touched | Failure | None,
) -> JudgedShock | UnjudgedShock:
    if isinstance(trial, Failure):
        return UnjudgedShock(shock.name, trial.error, shock.ends)
    if isinstance(touched, Failure):
        return UnjudgedShock(shock.name, touched.error, shock.ends)
    problems = touched.unmet() if touched else []
    problems = problems or unmet_under_shock(scenario, trial, normal)
    changes, born = change(normal, trial), trial.counts.born / scenario.run.replications
    if shock.ends is not None:
        changes = replace(
            changes,
            cost_per_newborn=_no_saving(changes.cost_per_newborn),
            dna_cost_per_newborn=_no_saving(changes.dna_cost_per_newborn),
        )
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
        days_to_recover=None if shock.ends is None else _recovery(trial, normal, shock.ends),
        mean_backlog=np.mean(trial.backlog, axis=0).round(1).tolist(),
        trial=trial,
    )


def _no_saving(cost: Estimate) -> Estimate:
    """A backlog fills plates, but the repairs and overtime that come with it are not priced."""
    mean, low, high = (value and max(value, 0.0) for value in (cost.mean, cost.low, cost.high))
    return replace(cost, mean=mean, low=low, high=high)


def _row(case: JudgedShock | UnjudgedShock) -> dict[str, Any]:
    return {
        "name": case.name,
        "meets_targets": case.meets_targets,
        "days_to_recover": case.days_to_recover,
        "error": case.error,
        **flat(case.trial and case.trial.simulated, METRICS),
        **flat(case.change, PAIRED, "change_in_"),
        **flat(case.further, ("late", "missed"), "further_"),
        "touched_share_on_time": case.touched and case.touched.share_on_time,
        "touched_dna_share_on_time": case.touched and case.touched.dna_share_on_time,
    }


def _recovery(trial: Trial, normal: Trial, ends: int) -> int | None:
    """Days from the shock's end until a week begins in which the backlog is as it would have been.

    That is: above normal by no more than a quarter of a day's DNA specimens, or than noise.
    """
    excess = np.subtract(trial.backlog, normal.backlog)
    count, days = excess.shape
    noise = 3 * excess.std(axis=0, ddof=1) / count**0.5 if count > 1 else 0
    usual = excess.mean(axis=0) <= np.maximum(normal.counts.dna_specimens / excess.size / 4, noise)
    return next((day - ends for day in range(ends, days - 6) if usual[day : day + 7].all()), None)
