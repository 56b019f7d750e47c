"""What the optimizer alone can say: a design, its frontier, and what its constraints cost."""

import dataclasses
from collections.abc import Collection
from typing import Any

from ..analytic import Prediction, break_even, cost_per_further_case, frontier, optimize, predict
from ..analytic.formulas.pricing import dilution
from ..scenarios import Design, InputError, Scenario, load
from .fixed_design import workload_of
from .result import document

SPREADS = (2 / 3, 1.5)
_BY_BATCHES = (
    *("cost_per_newborn", "dna_cost_per_newborn", "dna_tests_per_newborn"),
    *("mean_batch_specimens", "runs_per_day", "staff_hours_per_day", "share_of_capacity"),
)
_BY_DILUTION = (
    *("false_negatives_per_newborn", "sensitivity"),
    *("referrals_per_newborn", "carriers_referred_per_newborn"),
)


def design_document(
    scenario: Scenario, with_frontier: bool = False, with_break_even: bool = False
) -> dict[str, Any]:
    contents: dict[str, Any] = {"notes": []}
    rules, asked = scenario.design, scenario
    try:
        design = optimize(scenario)
    except InputError as refusal:
        if not with_frontier or with_break_even or rules.budget is not None or rules.panels:
            raise
        # The frontier does not depend on design.variants, so a number that fails does not stop it.
        asked = load(scenario, {"design.variants": frontier(scenario).designs[-1].variants})
        design = optimize(asked)
        contents["notes"].append(f"The design shown is the frontier's largest. Refused: {refusal}.")
    if with_frontier:
        family = frontier(scenario.under(design))
        contents["frontier"] = [
            _said(row, _BY_DILUTION, dilution(scenario, entry))
            for row, entry in zip(family.rows(), family.designs, strict=True)
        ]
        contents["notes"] += [note for entry in family.designs for note in entry.notes]
    prediction = predict(scenario, design)
    contents["notes"] += design.notes
    if with_break_even:
        contents["break_even"] = dataclasses.asdict(break_even(scenario))
    diluted = dilution(scenario, design)
    if rules.min_group_sensitivity and not (rules.panels or diluted):
        contents["floor"] = _cost_of_floor(asked, prediction)
    if design.irt_top and not diluted:
        contents["irt_assumption"] = _under_other_spreads(scenario, design)
    analytic, in_batches = _said(prediction.to_dict(), _BY_DILUTION, diluted), None
    analytic["groups"] = [_said(group, _BY_DILUTION, diluted) for group in analytic["groups"]]
    if workload := workload_of(scenario, design):
        in_batches = _said(workload.to_dict(), _BY_BATCHES, workload.outside_range)
        in_batches = _said(in_batches, in_batches.keys() - {"outside_range"}, diluted)
    return document(
        "design",
        scenario,
        design=design.to_dict(),
        analytic=analytic,
        workload=in_batches,
        diluted=diluted,
        **contents,
    )


def _said(figures: dict[str, Any], names: Collection[str], doubt: str | None) -> dict[str, Any]:
    """Without the figures that a formula outside its range would give."""
    return {name: None if doubt and name in names else value for name, value in figures.items()}


def _cost_of_floor(scenario: Scenario, prediction: Prediction) -> dict[str, Any]:
    free = load(scenario, {"design.min_group_sensitivity": None})
    base = predict(free, optimize(free))
    return {
        "analytic_change": {
            name: value - base.metrics[name] for name, value in prediction.metrics.items()
        },
        "analytic_cost_per_further_case": cost_per_further_case(base, prediction),
        "groups_without": base.to_dict()["groups"],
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
