"""What the optimizer alone can say: a design, its frontier, and what its constraints cost."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from ..analytic import (
    Prediction,
    Workload,
    break_even,
    cost_per_further_case,
    frontier,
    optimize,
    predict,
    predict_workload,
)
from ..analytic.breakpoints import breakpoints
from ..analytic.problem import Problem
from ..scenarios import Design, InputError, Scenario, load
from .result import document

SPREADS = (2 / 3, 1.5)


def design_document(
    scenario: Scenario,
    with_frontier: bool = False,
    with_break_even: bool = False,
    versus: Scenario | None = None,
) -> dict[str, Any]:
    contents: dict[str, Any] = {"notes": []}
    try:
        design = optimize(scenario)
    except InputError:
        if not with_frontier or with_break_even or versus:
            raise
        design = None  # the frontier stops at the limits, whatever design.variants asks for
    if with_frontier:
        family = frontier(scenario)
        design = design or family.designs[-1]
        contents["frontier"] = family.rows()
        contents["notes"] += [note for entry in family.designs for note in entry.notes]
    assert design
    prediction = predict(scenario, design)
    contents["notes"] += design.notes
    if with_break_even:
        contents["break_even"] = dataclasses.asdict(break_even(scenario))
    if versus:
        base = predict(versus, optimize(versus))
        contents["versus"] = {"name": versus.name, **_change(base, prediction)}
        if versus.strata != scenario.strata:
            contents["notes"].append(
                f'"{versus.name}" has other rates or variants than this scenario.'
            )
    if scenario.design.min_group_sensitivity and not scenario.design.panels:
        free = load(scenario, {"design.min_group_sensitivity": None})
        unconstrained = predict(free, optimize(free))
        contents["floor"] = _change(unconstrained, prediction) | {
            "groups_without": unconstrained.to_dict()["groups"]
        }
    if design.irt_top:
        contents["irt_assumption"] = _under_other_spreads(scenario, design)
    workload = workload_of(scenario, design)
    return document(
        "design",
        scenario,
        design=design.to_dict(),
        analytic=prediction.to_dict(),
        workload=workload and workload.to_dict(),
        **contents,
    )


def held_keys(keys: Iterable[str], design: Design) -> list[str]:
    """Those of these scenario keys that do nothing once the design is fixed."""
    return [
        k for k in keys if k.partition(".")[0] == "design" or (k == "irt.top" and design.irt_top)
    ]


def workload_of(scenario: Scenario, design: Design) -> Workload | None:
    """None if no specimen ever reaches the panels."""
    try:
        return predict_workload(scenario, design)
    except InputError:
        return None


def frontier_line(scenario: Scenario) -> list[dict[str, Any]]:
    """Cost and misses of the breakpoint designs, to show where one design stands."""
    problem = Problem(load(scenario, {"design.min_group_sensitivity": None}))
    return [
        {"variants": design.variants, **problem.predict(design.panels).metrics}
        for design in breakpoints(problem, thorough=False)
    ]


def _change(base: Prediction, other: Prediction) -> dict[str, Any]:
    return {
        "change": {name: other.metrics[name] - base.metrics[name] for name in base.metrics},
        "cost_per_further_case": cost_per_further_case(base, other),
    }


def _under_other_spreads(scenario: Scenario, design: Design) -> list[dict[str, Any]]:
    """How the chosen cutoff fares, and what would be chosen, if IRT in CF is spread otherwise."""
    rows = []
    for factor in (1, *SPREADS):
        spread = min(max(scenario.irt.cf_spread * factor, 0.1), 10)
        other = load(scenario, {"irt.cf_spread": spread})
        best = design if factor == 1 else optimize(other)
        rows.append(
            {
                "cf_spread": spread,
                "false_negatives_per_newborn": predict(other, design).false_negatives_per_newborn,
                "best_irt_top": best.irt_top,
                "best_variants": best.variants,
                "best_false_negatives_per_newborn": predict(
                    other, best
                ).false_negatives_per_newborn,
            }
        )
    return rows
