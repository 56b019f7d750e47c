"""The most births, the longest outage and the worst detection limit at which the targets hold."""

import bisect
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...records.commands.stress import BreakingPoint
from ...scenarios import Design, InputError, Scenario
from ...scenarios.sections.laboratory import Disruption
from ...scenarios.sections.values import WEEKDAYS
from ..experiments import LONGEST_STRIDE, MARGIN, boundary
from ..fixed_design import workload_of
from ..running.trials import Trials, succeeded
from ..targets import days_to_hold, unmet, without_budget
from .judging import ShockJudge, unmet_under_shock
from .shocks import with_births
from .touched import DAYS_BEFORE, only

MOST_GROWTH = 3
"""Births are tried up to this multiple of today's. No program plans for more."""
MARGIN_BEYOND_TODAY = math.sqrt(2) * MARGIN
"""The furthest step that passes is often a lucky one, and another run has noise too."""
SCOUTED_SPECIMENS = 1000
"""The DNA specimens of a first, rough trial of more births."""
RARE_WITHIN_DAYS = 14
"""In a shorter outage, the usual replications can all escape a breakdown of the instruments that
are left. It gets three times as many."""
POOL_MATES = 400
"""The DNA specimens of a trial that only asks who is lost in a pool."""
OF_MISSES = ("targets.max_missed_per_million", "targets.max_lost_in_assay")
OF_THE_BENCH = (
    *("targets.min_share_on_time", "targets.min_dna_share_on_time"),
    "targets.max_instrument_utilization",
)

Problems = Callable[[Any, float], list[str]]
"""Gives the targets that are missed at a step, with a margin in standard errors."""
Edge = tuple[float | None, float | None, list[str]]
"""The last step that holds, the next, and what is unmet there."""


def breaking_points(
    scenario: Scenario, design: Design, trials: Trials, monday: int
) -> list[BreakingPoint]:
    """Return for each the last step of a grid at which the targets hold with a margin.

    The budget plays no part: all three make a newborn cheaper, so it never breaks first.
    """
    judge = ShockJudge(without_budget(scenario), design, trials)
    instruments, searches = scenario.limits.get("instruments", 0), dict[str, Callable[[], Edge]]()
    if births := _births(scenario, design):
        searches["births_per_year"] = lambda: _most_births(judge, births, monday)
    if instruments > 1:
        searches["one_instrument_down_days"] = lambda: _longest_outage(judge, 1, monday)
    if instruments:
        searches["all_instruments_down_days"] = lambda: _longest_outage(judge, instruments, monday)
    if design.panels:
        searches["detection_limit"] = lambda: _worst_detection_limit(judge, monday)
    return [_found(name, search) for name, search in searches.items()]


def lasting_edge(
    grid: Sequence[float], today: float, problems: Problems, scout: Callable[[Any], bool] | None
) -> Edge:
    """Return the edge nearest to today's value. A `scout` is a rough test that finds it first."""

    def holds(step: float) -> bool:
        return not problems(step, MARGIN_BEYOND_TODAY if step > today else MARGIN)

    at = max(bisect.bisect(grid, today) - 1, 0)
    if holds(grid[at]):  # then noise must not lead the search below today's value
        grid, at = grid[at:], 0
    if scout:
        at = max(boundary(grid, scout, at, LONGEST_STRIDE), 0)
    at = boundary(grid, holds, at, 1 if scout else LONGEST_STRIDE)
    return _edge(grid, at, problems, MARGIN_BEYOND_TODAY)


def _most_births(judge: ShockJudge, grid: list[float], monday: int) -> Edge:
    normal = judge.normal
    busiest = _busiest_days(judge, monday, SCOUTED_SPECIMENS, normal.stress.days)

    def scout(births: float) -> bool:
        """Return whether it holds in one run of the weeks in which the standard shocks come."""
        weeks = only(busiest, with_births(normal, births)).with_values({"run.replications": 1})
        trial = succeeded(*judge.trials.run([(weeks, judge.design)], "Breaking points"))
        return not unmet(weeks.with_values(dict.fromkeys(OF_MISSES)), trial)

    def problems(births: float, margin: float) -> list[str]:
        shocked = with_births(normal, births)
        if missed := unmet_under_shock(shocked, judge.lasting(shocked, margin), margin):
            return missed
        touched = judge.touched(shocked, shocked.disruptions, margin)
        return touched.unmet(margin) if touched else []

    return lasting_edge(grid, round(normal.births_per_year), problems, scout)


def _worst_detection_limit(judge: ShockJudge, monday: int) -> Edge:
    """A worse limit adds no work, so it is judged in the weeks in which pools are fullest."""
    normal, design = judge.normal, judge.design
    of_time = _unmet_today(judge, normal.with_values(dict.fromkeys(OF_MISSES)))
    as_usual = {"disruptions": (), "run.cf_samples": normal.run.cf_samples}
    brief = only(_busiest_days(judge, monday, POOL_MATES, 14), normal)
    brief = brief.with_values(as_usual | dict.fromkeys(OF_THE_BENCH))
    briefly = ShockJudge(brief, design, judge.trials)

    def problems(limit: float, margin: float) -> list[str]:
        shocked = brief.with_values({"assay.detection_limit": limit})
        if of_time:
            return of_time
        pair = briefly.lasting(shocked, margin)
        # So few weeks cannot tell whether a queue keeps growing.
        lab = replace(pair.after.lab, overloaded=False, clinic_overloaded=False)
        return unmet_under_shock(shocked, pair._replace(after=replace(pair.after, lab=lab)), margin)

    grid = [float(f"{limit:.2g}") for limit in np.geomspace(0.001, 0.5, 63)]
    return lasting_edge(grid, normal.assay.detection_limit, problems, None)


def _longest_outage(judge: ShockJudge, down: int, monday: int) -> Edge:
    """Return the longest that holds on whichever weekday it starts."""
    normal, lab = judge.normal, judge.normal.lab
    usual = _unmet_today(judge, normal)
    runs = [day in lab.dna_days and day in lab.open_days for day in WEEKDAYS]

    def problems(weekday: int, days: int, margin: float) -> list[str]:
        while days and not runs[(weekday + days - 1) % 7]:
            days -= 1  # idle days at its end would only water it down
        if usual or not days:
            return usual
        event = Disruption(day=monday + weekday, days=days, instruments_down=down)
        shocked = normal.with_values({"disruptions": (*normal.disruptions, event)})
        if down < (lab.instruments or 0) and lab.breakdown_rate and days < RARE_WITHIN_DAYS:
            shocked = shocked.with_values({"run.replications": 3 * normal.run.replications})
        touched = judge.touched(shocked, [event], margin)
        return touched.unmet(margin) if touched else []

    grid = range(min(normal.stress.days, normal.run.days) - DAYS_BEFORE + 1)
    longest, worst, weekdays = len(grid) - 1, 0, np.flatnonzero(runs).tolist()
    # An instrument may not be needed at all. An outage of many weeks has every weekday in it.
    if down < (lab.instruments or 0) and not problems(weekdays[0], longest, MARGIN):
        return longest, None, []
    for turn, weekday in enumerate(weekdays):
        start = longest if turn else 0
        own = boundary(grid[: longest + 1], lambda d, w=weekday: not problems(w, d, MARGIN), start)
        if own < longest:
            longest, worst = own, weekday
        if longest <= 0:
            break
    return _edge(grid, longest, functools.partial(problems, worst), MARGIN)


def _busiest_days(judge: ShockJudge, monday: int, specimens: int, least: int) -> range:
    """Return at least so many days around the standard shocks, with so many DNA specimens."""
    normal = judge.normal
    days = days_to_hold(normal.under(judge.design), specimens, least)
    last = min(max(monday + days // 2, days), normal.run.days)
    return range(last - days, last)


def _unmet_today(judge: ShockJudge, targets: Scenario) -> list[str]:
    """Return those of these targets that are missed without any shock."""
    touched = judge.touched(judge.normal, judge.normal.disruptions)
    return unmet(targets, judge.lasting(judge.normal).after) or (touched.unmet() if touched else [])


def _edge(grid: Sequence[float], at: int, problems: Problems, margin: float) -> Edge:
    beyond = grid[at + 1] if at + 1 < len(grid) else None
    missed = [] if beyond is None else problems(beyond, 0)
    if beyond is not None and not missed:
        missed = [f"too close to rely on, with {problem}" for problem in problems(beyond, margin)]
    return grid[at] if at >= 0 else None, beyond, missed


def _found(name: str, search: Callable[[], Edge]) -> BreakingPoint:
    try:
        return BreakingPoint(name, *search(), error=None)
    except InputError as error:  # a step that could not be simulated says nothing of the laboratory
        return BreakingPoint(name, value=None, fails_at=None, unmet=[], error=str(error))


def _births(scenario: Scenario, design: Design) -> list[float]:
    """Return steps of 5% from today's, up to well beyond what the formulas allow, if they limit."""
    workload, births = workload_of(scenario, design), scenario.births_per_year
    if not (limits := workload.most_births.values() if workload else ()):
        return []
    most = min(max(1.5 * min(limits), births), MOST_GROWTH * births)
    fewest = min(max(min(births, *limits) / 20, 365), births)
    first, last = (math.ceil(math.log(x / births, 1.05)) for x in (fewest, most))
    return [round(births * min(1.05**step, MOST_GROWTH)) for step in range(first, last + 1)]
