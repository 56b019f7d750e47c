"""Budgets on tables too long to enumerate, and the IRT cutoff as a decision."""

import itertools
import re

import numpy as np
import pytest
from pytest import approx

from heelprick.analytic import frontier, optimize, predict
from heelprick.scenarios import InputError, load

from .plain import BruteForce

COUNTS = [700, 60, 55, 30, 30, 21, 16, 12, 9, 9, 7, 5, 4, 3, 2, 2, 1, 0]
RULES = [
    {},
    {"design.max_panels": "none"},
    {"design.exact_panels": 3},
    {"design.common_pool_size": True},
    {"design.pooling": "array", "design.max_pool_size": 8},
    {"screening.process": "irt-dna"},
    {"screening.process": "irt-dna-sequencing", "irt.very_high_top": "0.1%"},
    {"screening.process": "dna-irt", "assay.sensitivity": 0.97, "assay.specificity": 0.99},
]
GROUPS = [{"name": "A", "share": 0.9}, {"name": "B", "share": 0.1}]


def table(changes):
    return load("ideal", {"variants.counts": COUNTS, "design.max_pool_size": 100, **changes})


def within(scenario, budget):
    design = optimize(load(scenario, {"design.budget": budget}))
    return design, predict(scenario, design)


def amount_asked_for(scenario):
    with pytest.raises(InputError, match="buys nothing") as error:
        within(scenario, 0.001)
    return float(re.search(r"needs ([\d.]+) a newborn", str(error.value))[1])


@pytest.mark.parametrize("changes", RULES, ids=str)
@pytest.mark.slow
def test_never_over_budget_or_worse_than_the_breakpoint(changes):
    scenario = table(changes)
    steps = frontier(scenario).predictions
    for budget in np.linspace(0.8 * steps[0].cost_per_newborn, steps[-1].cost_per_newborn + 0.1, 6):
        fitting = [s.false_negatives_per_newborn for s in steps if s.cost_per_newborn <= budget]
        design, result = within(scenario, budget)
        assert result.cost_per_newborn <= budget
        assert result.false_negatives_per_newborn <= min(fitting, default=1) * (1 + 1e-9)
        assert len(design.panels) == changes.get("design.exact_panels", len(design.panels))
        assert design.proven_optimal != any("Heuristic" in note for note in design.notes)


@pytest.mark.parametrize("changes", RULES, ids=str)
def test_a_budget_that_buys_nothing_names_one_that_does(changes):
    scenario = table(changes)
    amount = amount_asked_for(scenario)
    design, result = within(scenario, amount)
    assert result.cost_per_newborn <= amount
    assert "leaves out 1, the commonest" in design.notes[-1]
    with pytest.raises(InputError, match="buys nothing"):
        within(scenario, amount - 2e-4)


def test_more_panels_than_variants_that_anyone_has():
    scenario = table({"variants.counts": [5, 1] + [0] * 15, "design.exact_panels": 3})
    design, _ = within(scenario, amount_asked_for(scenario))
    assert (len(design.panels), design.coverage) == (3, approx(1 / 6))


def test_theorem_2_against_every_set_on_one_panel():
    scenario = table({"design.max_panels": 1, "design.max_panel_size": 4})
    plain, steps = BruteForce(scenario, 100), frontier(scenario).predictions
    sets = [rows for n in range(1, 5) for rows in itertools.combinations(range(18), n)]
    sets = [plain.outcome(rows, plain.panel(rows).min()) for rows in sets]
    for below, above in itertools.pairwise(steps):
        for share in 0, 0.3, 0.9:
            budget = (1 - share) * below.cost_per_newborn + share * above.cost_per_newborn
            design, result = within(scenario, budget)
            best = min(s.missed for s in sets if s.cost <= budget * (1 + 1e-12))
            theorem = below.false_negatives_per_newborn - above.false_negatives_per_newborn
            assert result.false_negatives_per_newborn - best <= design.gap_bound_per_newborn + 1e-18
            assert design.gap_bound_per_newborn <= theorem * (1 + 1e-9)
            assert design.proven_optimal == (share == 0)


def test_the_cost_of_a_breakpoint_design_buys_it():
    """With arrays, some of these designs are not in order of frequency."""
    changes = {"pooling": "array", "pool_size": 20, "exact_panels": 2}
    scenario = table({"variants.counts": [9, 8, 7, 6, 5, 4] + [0] * 10, "design": changes})
    family = frontier(scenario)
    assert ("1", "4") in [panel.variants for panel in family.designs[2].panels]
    _, result = within(scenario, family.predictions[2].cost_per_newborn)
    assert result.metrics == approx(family.predictions[2].metrics)


def test_money_left_over_buys_a_rarer_variant():
    scenario = table({"costs.sweat": 5000})
    below, above = frontier(scenario).predictions[:2]
    design, result = within(scenario, (below.cost_per_newborn + above.cost_per_newborn) / 2)
    assert design.variants > 1
    assert result.false_negatives_per_newborn < below.false_negatives_per_newborn


@pytest.mark.parametrize(
    ("pooling", "length"), [("dorfman", 6), ("array", 6), ("three-stage", 6), ("dorfman", 18)]
)
@pytest.mark.slow
def test_floors_hold_with_assay_errors(with_groups, pooling, length):
    columns = COUNTS[:length], COUNTS[:length][::-1]
    changes = {"design.pooling": pooling, "design.max_panels": 1, "assay.sensitivity": 0.9}
    met = 0
    for floor in 0.5, 0.7, 0.78:
        scenario = with_groups(columns, GROUPS, changes | {"design.min_group_sensitivity": floor})
        if floor > 0.9 ** (2 if pooling == "dorfman" else 3):
            with pytest.raises(InputError):
                within(scenario, 1000)
            continue
        amount = amount_asked_for(scenario)
        for budget in amount, 1.1 * amount:
            _, result = within(scenario, budget)
            assert result.cost_per_newborn <= budget
            assert min(group.sensitivity for group in result.groups) >= floor
            met += 1
    assert met >= 4


def test_a_floor_that_the_limits_rule_out_names_no_amount(with_groups):
    limits = {"max_panels": 1, "max_panel_size": 2, "min_group_sensitivity": 0.999}
    with pytest.raises(InputError, match="at any budget"):
        within(with_groups((COUNTS, COUNTS[::-1]), GROUPS, {"design": limits}), 1000)


@pytest.mark.parametrize(
    ("process", "budget"), [("irt-dna", 1.8), ("irt-dna", 2.5), ("irt-dna-sequencing", 3)]
)
@pytest.mark.slow
def test_irt_cutoff_against_a_plain_grid(process, budget):
    scenario = table({"screening.process": process, "design.budget": budget})
    design = optimize(load(scenario, {"design.choose_irt_top": True}))
    ours, missed = predict(scenario, design), []
    for top in np.geomspace(0.002, 0.5, 80):
        steps = frontier(scenario.at_irt_top(float(f"{top:.3g}"))).predictions
        missed += [s.false_negatives_per_newborn for s in steps if s.cost_per_newborn <= budget]
    assert ours.cost_per_newborn <= budget
    assert ours.dna_specimens_per_newborn == approx(design.irt_top)
    assert ours.false_negatives_per_newborn <= min(missed) * (1 + 1e-9)
    assert not design.proven_optimal
    assert "assumed log-normal" in design.notes[-1]


@pytest.mark.parametrize(("common", "most"), [(False, 15), (True, 12)])
def test_the_heuristic_says_how_long_a_table_is_solved_exactly(common, most):
    rules = {"common_pool_size": common, "max_pool_size": 6, "budget": 9}
    longer, exact = (
        optimize(table({"variants.counts": COUNTS[:n], "design": rules})) for n in (most + 1, most)
    )
    assert f"up to {most} variants" in longer.notes[0]
    assert exact.proven_optimal
