"""What the optimizer alone can say: a design, its frontier, and what its constraints cost."""

import dataclasses
from collections.abc import Collection
from typing import TypeVar

from ..analytic import Prediction, break_even, cost_per_further_case, frontier, optimize, predict
from ..analytic.formulas.pricing import beyond_formulas
from ..records.commands.design import DesignResult, FloorEffect, IrtAssumption
from ..records.formulas import FrontierRow
from ..scenarios import Design, InputError, Scenario, load
from .fixed_design import workload_of
from .groups import equity, sampling_error
from .result import heading

SPREADS = (2 / 3, 1.5)
_BY_BATCHES = (
    *("cost_per_newborn", "dna_cost_per_newborn", "dna_tests_per_newborn"),
    *("mean_batch_specimens", "runs_per_day", "staff_hours_per_day", "share_of_capacity"),
)
_BY_DILUTION = (
    *("false_negatives_per_newborn", "sensitivity"),
    *("referrals_per_newborn", "carriers_referred_per_newborn"),
    *("missed_per_year", "inconclusive_per_newborn", "positive_predictive_value"),
)

Figures = TypeVar("Figures")


def design_document(
    scenario: Scenario,
    with_frontier: bool = False,
    with_break_even: bool = False,
    quick: bool = False,
) -> DesignResult:
    """If it is `quick`, it has the design and its figures alone."""
    rules, asked, notes, rows = scenario.design, scenario, list[str](), None
    try:
        design = optimize(scenario)
    except InputError as refusal:
        if not with_frontier or with_break_even or rules.budget is not None or rules.panels:
            raise
        # The frontier does not depend on design.variants, so a number that fails does not stop it.
        asked = load(scenario, {"design.variants": frontier(scenario).designs[-1].free.variants})
        design = optimize(asked)
        notes.append(f"The design shown is the frontier's largest. Refused: {refusal}.")
    if with_frontier:
        family = frontier(scenario.under(design))
        rows = [
            _said(FrontierRow(**row), _BY_DILUTION, beyond_formulas(scenario, entry))
            for row, entry in zip(family.rows(), family.designs, strict=True)
        ]
        notes += [note for entry in family.designs for note in entry.notes]
    prediction, diluted = predict(scenario, design), beyond_formulas(scenario, design)
    groups = tuple(_said(group, _BY_DILUTION, diluted) for group in prediction.groups)
    if workload := workload_of(scenario, design):
        workload = _said(workload, _BY_BATCHES, workload.outside_range)
        workload = _said(workload, vars(workload).keys() - {"outside_range"}, diluted)
    has_floor = (
        rules.min_group_sensitivity and scenario.process.free_step and not (rules.panels or diluted)
    )
    chose_cutoff, by_group = design.irt_top and not (diluted or quick), not (diluted or quick)
    return DesignResult(
        heading=heading("design", scenario, [*notes, *design.notes]),
        scenario=scenario,
        design=design,
        analytic=_said(dataclasses.replace(prediction, groups=groups), _BY_DILUTION, diluted),
        workload=workload,
        diluted=diluted,
        frontier=rows,
        break_even=break_even(scenario) if with_break_even else None,
        floor=_cost_of_floor(asked, prediction) if has_floor and not quick else None,
        sampling_error=sampling_error(scenario, design) if by_group else None,
        equity=equity(scenario, design) if by_group else None,
        irt_assumption=_under_other_spreads(scenario, design) if chose_cutoff else None,
    )


def _said(figures: Figures, names: Collection[str], doubt: str | None) -> Figures:
    """Without the figures that a formula outside its range would give."""
    unknown = {name: None for name in vars(figures) if doubt and name in names}
    return type(figures)(**vars(figures) | unknown)


def _cost_of_floor(scenario: Scenario, prediction: Prediction) -> FloorEffect:
    free = load(scenario, {"design.min_group_sensitivity": None})
    base = predict(free, optimize(free))
    return FloorEffect(
        analytic_change={
            name: value - base.metrics[name] for name, value in prediction.metrics.items()
        },
        analytic_cost_per_further_case=cost_per_further_case(base, prediction),
        groups_without=base.groups,
    )


def _under_other_spreads(scenario: Scenario, design: Design) -> list[IrtAssumption]:
    rows, key = [], f"irt.{scenario.irt.spread_key}"
    for factor in (1, *SPREADS):
        spread = min(max(scenario.value(key) * factor, 0.1), 10)
        other = load(scenario, {key: spread})
        best = design if factor == 1 else optimize(other)
        rows.append(
            IrtAssumption(
                cf_spread=spread,
                false_negatives_per_newborn=predict(other, design).false_negatives_per_newborn,
                best_irt_top=best.irt_top,
                best_variants=best.variants,
                best_false_negatives_per_newborn=predict(other, best).false_negatives_per_newborn,
            )
        )
    return rows
