"""The most births, the longest outage and the worst detection limit at which the targets hold."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..scenarios import Design, Scenario, load
from .fixed_design import workload_of
from .search import last_true
from .shocks import disrupted, second_monday, with_births
from .targets import unmet_under_shock
from .trials import Trials

REPLICATIONS = 4
MOST_BIRTHS = 4e6


def breaking_points(scenario: Scenario, design: Design, trials: Trials) -> list[dict[str, Any]]:
    """Each is the last step of a grid that holds, found by bisection with few replications.

    The budget plays no part: all three make a newborn cheaper, so it never breaks first.
    """
    effort = {"run.replications": min(scenario.run.replications, REPLICATIONS)}
    base = load(scenario, effort | {"targets.max_cost_per_newborn": None})
    [normal] = trials.require([(base, design)], "Breaking points")

    def point(
        name: str, grid: Sequence[float], shocked: Callable[[Any], Scenario]
    ) -> dict[str, Any]:
        errors: list[str] = []

        @functools.cache
        def problems(value: float) -> list[str]:
            changed = shocked(value)
            [trial] = trials.run([(changed, design)], f"Breaking point: {name}")
            if "error" in trial:
                errors.append(trial["error"])
                return errors
            return unmet_under_shock(changed, trial, normal)

        value = last_true(grid, lambda step: not problems(step))
        beyond = next((step for step in grid if value is None or step > value), None)
        unmet = [] if beyond is None else problems(beyond)
        if errors:  # a step that could not be simulated says nothing of the laboratory
            return {"name": name, "value": None, "fails_at": None, "unmet": [], "error": errors[0]}
        return {"name": name, "value": value, "fails_at": beyond, "unmet": unmet, "error": None}

    points = []
    if births := _births(base, design, not unmet_under_shock(base, normal, normal)):
        points.append(point("births_per_year", births, functools.partial(with_births, base)))
    instruments, days = base.lab.instruments or 0, range(base.run.days - second_monday(base) + 1)
    if instruments > 1:
        points.append(point("one_instrument_down_days", days, functools.partial(_outage, base, 1)))
    if instruments:
        all_down = functools.partial(_outage, base, instruments)
        points.append(point("all_instruments_down_days", days, all_down))
    limits = [float(f"{limit:.2g}") for limit in np.geomspace(0.001, 0.5, 63)]
    points.append(
        point("detection_limit", limits, lambda x: load(base, {"assay.detection_limit": x}))
    )
    return points


def _births(base: Scenario, design: Design, holds_now: bool) -> list[float]:
    """Steps of 5% to well beyond what the formulas allow; none if nothing limits births."""
    workload, births = workload_of(base, design), base.births_per_year
    limits = (
        (workload.max_births_per_year_by_instruments, workload.max_births_per_year_by_technicians)
        if workload
        else ()
    )
    if not any(limits):
        return []
    most = min(1.5 * min(filter(None, limits)), max(MOST_BIRTHS, births))
    most, fewest = max(most, births), births if holds_now else max(min(births, most) / 20, 365)
    steps = range(int(np.ceil(np.log(max(most / fewest, 1)) / np.log(1.05))) + 1)
    return [round(fewest * 1.05**step) for step in steps]


def _outage(base: Scenario, down: int, days: int) -> Scenario:
    event = {"day": second_monday(base), "days": days, "instruments_down": down}
    return disrupted(base, event) if days else base
