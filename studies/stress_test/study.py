"""One design, held fixed, under shocks; then the points at which it breaks."""

import datetime
from dataclasses import replace
from typing import Any

from ...analytic import optimize
from ...records.commands.stress import JudgedShock, StressResult, UnjudgedShock
from ...records.trial import Trial
from ...scenarios import Design, InputError, Scenario, load
from ...scenarios.metrics import METRICS
from ..fixed_design import held_keys, workload_of
from ..notes import about_advice
from ..result import Result, flat, heading, result_of
from ..running.trials import PAIRED, Trials
from ..running.workers import Workers
from ..targets import for_advice
from .breaking_points import breaking_points
from .judging import ShockJudge
from .shocks import StressCase, busiest_monday, disrupted, shocks

USUAL_TASKS = 200
"""About how many a stress test gives the workers, for its progress."""


def stress(
    scenario: Scenario, design: Design | None = None, *, workers: Workers | None = None
) -> Result[StressResult]:
    """Run the design under each shock on the same newborns, and hold it against the targets.

    They must hold over the year, and among the newborns whom a passing shock touches.
    """
    design, year = scenario.whole(design or optimize(scenario)), for_advice(scenario)
    monday = busiest_monday(year.under(design))
    followed = monday - 7 + min(scenario.stress.days, year.run.days)
    normal = load(year, {"run.days": max(year.run.days, followed)})
    _refuse_mistakes(normal, design)

    with (workers or Workers()).job(USUAL_TASKS) as job:
        trials = Trials(job)
        trials.require([(normal, design)], "Normal times")
        cases, left_out = _cases(ShockJudge(normal, design, trials), monday)
        points = breaking_points(normal, design, trials, monday)

    notes = [*design.notes, *about_advice(scenario, year), *left_out]
    notes += [note for case in cases if isinstance(case.trial, Trial) for note in case.trial.notes]
    notes += [f'"{e.name}" could not be judged: {e.error}' for e in (*cases, *points) if e.error]
    return result_of(
        StressResult(
            heading=heading("stress", scenario, notes),
            scenario=scenario,
            design=design,
            workload=workload_of(normal, design),
            days=normal.run.days,
            shock_day=monday,
            shock_date=(normal.start + datetime.timedelta(monday)).isoformat(),
            cases=cases,
            breaking_points=points,
            table=[_row(case) for case in cases],
        )
    )


def _cases(judge: ShockJudge, monday: int) -> tuple[list[JudgedShock | UnjudgedShock], list[str]]:
    """Return the normal case and each shock, and a note on each shock that does not apply."""
    normal, notes = judge.normal, list[str]()
    cases = [judge.case(StressCase("Normal", lambda: normal), normal)]
    for shock in shocks(normal, monday):
        try:
            case = judge.case(shock, shock.applied(normal))
        except InputError as error:
            notes.append(f'"{shock.name}" does not apply: {error}')
            continue
        if cases[0].unmet and case.meets_targets and case.ends_day is not None:
            unmet = ["the targets are missed in normal times"]
            case = replace(case, meets_targets=False, unmet=unmet)
        cases.append(case)
    return cases, notes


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
