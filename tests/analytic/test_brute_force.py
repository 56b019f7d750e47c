"""The optimizer against every subset, partition and pool size of small random problems."""

import math
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from heelprick.analytic import frontier, optimize, predict
from heelprick.analytic.budget.fewest_misses import BudgetSearch
from heelprick.analytic.search.ordered import shortest_path, two_panels
from heelprick.analytic.search.problem import Problem
from heelprick.scenarios import InputError, load

from .plain import BruteForce

pick = st.sampled_from
SCHEMES = ["dorfman", "array", "three-stage", "best", "individual"]


def counts(fewest, most):
    count = pick([0, 1, 1, 2, 3, 5, 5, 20, 100, 5000])
    return st.lists(count, min_size=fewest, max_size=most).filter(any)


@st.composite
def rules(draw, schemes=SCHEMES):
    pooling, limit = draw(pick(schemes)), draw(pick([40, 13, 7, 3, 2, 1]))
    prices = sorted(draw(st.lists(pick([0, 1, 3, 10, 11, 1000]), min_size=3, max_size=3)))
    quote = [{"up_to": n, "price": p} for n, p in zip((1, 2, 4), prices, strict=True)]
    # Of rectangles with a master pool, which "best" includes, only some are tried.
    shapes = ["square"] if pooling == "best" else ["square", "rectangular"]
    forced = None if pooling == "individual" else draw(pick([None, None, None, limit, limit // 2]))
    return {
        "population.carrier_rate": draw(pick([1 / 35, 1e-5, 0.002, 0.15, 0.3, 0.6, 0])),
        "population.cf_rate": draw(pick([2e-4, 0.01, 0.4])),
        "costs.sweat": draw(pick([161.4, 0, 1, 1e6])),
        "costs.dna_fixed": draw(pick([10, 0, 1e-3, 1, 1e5])),
        "costs.dna_per_variant": draw(pick([1, 0, 1e-3, 1e4])),
        "costs.dna_exponent": draw(pick([1, 0, 0.5, 2, 4])),
        "costs.dna_prices": draw(pick([[], [], quote])),
        "design.pooling": pooling,
        "design.max_pool_size": limit,
        "design.pool_size": forced or None,
        "design.common_pool_size": draw(st.booleans()),
        "design.max_panels": draw(pick([None, None, 1, 2, 3])),
        "design.exact_panels": draw(pick([None, None, None, 1, 2, 3])),
        "design.max_panel_size": draw(pick([None, None, 1, 2, 3])),
        "design.array_shape": draw(pick(shapes)),
        "design.array_retest": draw(pick(["crossings", "ambiguous"])),
    }


def brute(scenario):
    return BruteForce(scenario, scenario.design.max_pool_size)


def check_variants(scenario):
    """The frontier, and the design for the most variants."""
    plain = brute(scenario)
    best = {n: plain.outcome(range(n)).cost for n in range(1, len(plain.names) + 1)}
    best = {n: cost for n, cost in best.items() if cost < math.inf}
    if len(plain.names) not in best:
        with pytest.raises(InputError, match="do not fit"):
            optimize(load(scenario, {"design.variants": "all"}))
    if not best:
        with pytest.raises(InputError, match="within the limits"):
            frontier(scenario)
        return
    designs = frontier(scenario).designs
    assert [design.variants for design in designs] == list(best)
    for design in (*designs, optimize(load(scenario, {"design.variants": max(best)}))):
        true, ours = plain.of(design), predict(scenario, design)
        assert design.proven_optimal
        assert true.cost == approx(best[design.variants], rel=1e-8)
        assert ours.cost_per_newborn == approx(true.cost, rel=1e-8)
        assert ours.false_negatives_per_newborn == approx(true.missed, abs=1e-14)


def some_budget(sets, place, factor):
    """At, just under or above the cost of one of the sets."""
    costs = sorted(outcome.cost for outcome in sets) or [1]
    return min(costs[round(place * (len(costs) - 1))] * factor, 1e9)


def named_amount(error):
    return float(re.search(r"needs ([\d.]+) a newborn", str(error.value))[1])


BUDGETS = {"place": st.floats(0, 1), "factor": pick([1 + 1e-10, 1 - 1e-6, 1.02, 0.5])}


def check_budget(scenario, place, factor):
    plain = brute(scenario)
    sets = plain.every_set()
    budget = some_budget(sets, place, factor)
    scenario = load(scenario, {"design.budget": budget})
    fitting = [outcome for outcome in sets if outcome.cost <= budget]
    if not fitting:
        with pytest.raises(InputError, match="buys nothing" if sets else "any budget") as error:
            optimize(scenario)
        if sets:
            least = min(outcome.cost for outcome in sets)
            assert named_amount(error) == approx(least + 5e-5, abs=5.1e-5 + 1e-9 * least)
        return
    design = optimize(scenario)
    true = plain.of(design)
    assert (design.proven_optimal, design.gap_bound_per_newborn) == (True, 0)
    assert true.cost <= budget * (1 + 1e-11)
    assert true.missed == approx(min(outcome.missed for outcome in fitting), rel=1e-9, abs=1e-13)
    assert true.sensitivity >= (scenario.design.min_group_sensitivity or 0) - 1e-12


@settings(max_examples=100)
@given(counts(2, 6), rules())
@pytest.mark.slow
def test_cheapest_design_for_each_number_of_variants(counts, rules):
    check_variants(load("ideal", {"variants.counts": counts, **rules}))


@settings(max_examples=100)
@given(counts=counts(2, 6), rules=rules(), **BUDGETS)
def test_fewest_missed_within_a_budget(counts, rules, place, factor):
    check_budget(load("ideal", {"variants.counts": counts, **rules}), place, factor)


GROUPS = [{"name": "A", "share": 0.8}, {"name": "B", "share": 0.2, "carrier_rate": 0.05}]
COLUMNS = st.tuples(counts(5, 5), counts(5, 5))


@settings(max_examples=30)
@given(columns=COLUMNS, rules=rules())
def test_cheapest_design_for_unlike_groups(with_groups, columns, rules):
    check_variants(with_groups(columns, GROUPS, rules))


@settings(max_examples=60)
@given(columns=COLUMNS, rules=rules(), floor=pick([None, 0.3, 0.8, 0.99, 1]), **BUDGETS)
def test_budget_with_a_floor_for_each_group(with_groups, columns, rules, floor, place, factor):
    changes = rules | {"design.min_group_sensitivity": floor}
    check_budget(with_groups(columns, GROUPS, changes), place, factor)


@settings(max_examples=40)
@given(columns=COLUMNS, floor=pick([0.3, 0.8, 0.99, 1]), count=st.integers(1, 4))
def test_number_of_variants_with_a_floor(with_groups, columns, floor, count):
    changes = {"design.min_group_sensitivity": floor, "design.max_pool_size": 30}
    scenario = with_groups(columns, GROUPS, changes | {"design.variants": count})
    try:
        design = optimize(scenario)
    except InputError as error:
        enough = int(re.search(r"(\d+) variants do", str(error))[1])
        design = optimize(load(scenario, {"design.variants": (count := enough)}))
    plain = brute(scenario)
    assert design.variants == count
    assert plain.of(design).sensitivity >= floor - 1e-12
    assert design.proven_optimal == (plain.outcome(range(count)).sensitivity >= floor - 1e-12)


@settings(max_examples=70)
@given(counts=counts(4, 6), rules=rules(["dorfman"] * 4 + SCHEMES), **BUDGETS)
@pytest.mark.slow
def test_what_the_heuristic_for_long_tables_claims_is_true(counts, rules, place, factor):
    """Theorems 1 and 2 hold for any length, so try them where the truth can be enumerated."""
    scenario = load("ideal", {"variants.counts": counts, **rules})
    plain = brute(scenario)
    sets = plain.every_set()
    assume(sets)
    budget = some_budget(sets, place, factor)
    search = BudgetSearch(Problem(scenario), budget)
    fitting = [outcome.missed for outcome in sets if outcome.cost <= budget]
    if not fitting:
        with pytest.raises(InputError, match="buys nothing") as error:
            search.improved()
        BudgetSearch(Problem(scenario), named_amount(error)).improved()
        return
    design = search.improved()
    true = plain.of(design)
    assert true.cost <= budget * (1 + 1e-11)
    assert design.proven_optimal == (design.gap_bound_per_newborn == 0)
    if design.gap_bound_per_newborn is not None:
        assert true.missed <= min(fitting) + design.gap_bound_per_newborn + 1e-13


@settings(max_examples=40)
@given(counts(2, 40), rules(), pick([None, 2]), pick([None, 3, 25]))
def test_two_panels_is_the_shortest_path(counts, rules, exactly, largest):
    limits = {"max_panels": 2, "exact_panels": exactly, "max_panel_size": largest}
    problem = Problem(load("ideal", {"variants.counts": counts, **rules, "design": limits}))
    rows = np.arange(len(counts))
    quick, slow = (search(problem, rows, problem.pricer) for search in (two_panels, shortest_path))
    assert quick.costs[-1] == approx(slow.costs[-1], rel=1e-12)
    if quick.costs[-1] < math.inf:
        ours, expected = (problem.predict(f.panels(-1)).cost_per_newborn for f in (quick, slow))
        assert ours == approx(expected, rel=1e-9)


@pytest.mark.parametrize("pooling", ["dorfman", "three-stage", "array"])
def test_common_pool_size_among_hundreds(pooling):
    for carriers in 0.0003, 0.03, 0.5:
        changes = {"pooling": pooling, "common_pool_size": True, "max_pool_size": 250}
        table = {"variants.counts": [900, 40, 9, 2, 1], "population.carrier_rate": carriers}
        check_variants(load("ideal", {**table, "costs.dna_exponent": 2, "design": changes}))
