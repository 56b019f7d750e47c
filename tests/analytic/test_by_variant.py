"""Targeted retests, same-variant arrays and master pools: exact values, enumeration and a peer."""

import csv
import itertools

import numpy as np
import pytest

from heelprick.analytic import break_even, frontier, optimize, predict, predict_workload
from heelprick.analytic.formulas.pricing import Pricer
from heelprick.scenarios import Design, InputError, Panel, load

from .by_variant import Bench, enumerated, genotypes

SHARES = {"1": 0.6, "2": 0.2, "3": 0.1}
CARRIERS, CF = 0.1, 0.02


@pytest.fixture(scope="module")
def one_kit(cftr2_2020):
    limits = {"variants": 90, "max_panels": 1, "max_pool_size": 32}
    return load("ideal", {"variants.file": cftr2_2020, "design": limits})


@pytest.mark.parametrize(
    ("assays", "size", "cost"),
    [(0, 7, 32.3470), (1, 11, 18.4467), (5, 13, 16.2124), (20, 16, 13.3216), (90, 21, 10.3306)],
)
def test_one_kit_with_targeted_retests(one_kit, assays, size, cost):
    scenario = load(one_kit, {"design.targeted_variants": assays})
    design = optimize(scenario)
    assert design.panels[0].pool_size == size
    assert predict(scenario, design).dna_cost_per_newborn == pytest.approx(cost, abs=5e-5)
    assert design.proven_optimal == (assays == 0)


@pytest.mark.parametrize(
    ("rule", "side", "wells"), [("same-variant", 16, 0.226681), ("crossings", 13, 0.262217)]
)
def test_one_kit_in_arrays(one_kit, rule, side, wells):
    arrays = {"design.pooling": "array", "design.array_retest": rule, "population.cf_rate": 0}
    design = optimize(scenario := load(one_kit, arrays))
    assert design.panels[0].pool_size == side
    assert predict(scenario, design).dna_tests_per_newborn == pytest.approx(wells, abs=5e-7)
    assert design.proven_optimal == (rule == "crossings")


def test_master_arrays_match_bingroup2(data_file):
    rows = list(csv.DictReader(data_file("bingroup2_master_pool.csv").read_text().splitlines()))
    assert len(rows) > 20
    for row in rows:
        rates = {"population": {"carrier_rate": float(row["p"]), "cf_rate": 0}}
        assay = {"assay": {"sensitivity": float(row["se"]), "specificity": float(row["sp"])}}
        scenario = load("ideal", {"variants.counts": [1]} | rates | assay)
        [ours] = predict(
            scenario, Design((Panel(("1",), "master-array", int(row["size"])),))
        ).panels
        theirs = ("expected_tests_per_individual", "pooling_sensitivity", "pooling_specificity")
        assert (ours.tests_per_specimen, ours.sensitivity, 1 - ours.false_positive_rate) == (
            pytest.approx([float(row[name]) for name in theirs], abs=1e-10)
        )


def small(**keys):
    rates = {"population.carrier_rate": CARRIERS, "population.cf_rate": CF}
    return load(
        "ideal", {"variants.counts": [6, 2, 1, 1], "costs.dna_per_variant": 10} | rates | keys
    )


def assert_as_enumerated(panel, single_price, assay, within, specimens=None):
    keys = {"costs.targeted_well": single_price, "assay.sensitivity": assay[0]}
    scenario, design = small(**keys, **{"assay.specificity": assay[1]}), Design((panel,))
    chances = genotypes({name: SHARES[name] for name in panel.variants}, CARRIERS, CF)
    bench = Bench(panel, 10 + 10 * panel.size, single_price, *assay)
    full = panel.pool_size * (panel.rows or 1)
    exact = enumerated(bench, chances, specimens or full)
    batches = load(scenario, {"lab.max_wait_hours": 0})
    ours = predict_workload(batches, design, specimens) if specimens else predict(scenario, design)
    assert ours.dna_cost_per_newborn == pytest.approx(exact["cost"], rel=within)
    assert ours.dna_tests_per_newborn == pytest.approx(exact["wells"], rel=within)
    if assay[1] == 1:  # then nobody is referred for a false alarm
        on_panel = sum(SHARES[name] for name in panel.variants)
        single = exact[1, 0] / (exact[1, 0] + exact[1, 1])
        missed = CF * (1 - on_panel) * (1 - on_panel + 2 * on_panel * single) + exact[2, 0]
        assert ours.false_negatives_per_newborn == pytest.approx(missed, rel=within)
        two = predict(load(scenario, {"screening.refer": [{"variants": 2}]}), design)
        assert specimens or two.referrals_per_newborn == pytest.approx(exact[2, 2], rel=within)


ALL, TWO = ("1", "2", "3"), ("1", "2")
ASSAYS = [(1, 1), (0.9, 1), (0.9, 0.95)]


@pytest.mark.parametrize("assay", ASSAYS)
@pytest.mark.parametrize(("targeted", "price"), [(ALL[:1], 11), (TWO, 11), (ALL, 15), (ALL, 20)])
def test_dorfman_equals_enumeration(targeted, price, assay):
    assert_as_enumerated(Panel(ALL, "dorfman", 3, targeted=targeted), price, assay, 1e-6)


@pytest.mark.parametrize("assay", ASSAYS)
@pytest.mark.parametrize(("size", "targeted"), [(4, ALL[:1]), (3, ALL[:1]), (3, TWO)])
def test_three_stage_equals_enumeration(size, targeted, assay):
    panel = Panel(TWO, "three-stage", size, subpool_size=2, targeted=targeted)
    assert_as_enumerated(panel, 11, assay, 1e-6)


@pytest.mark.parametrize(("targeted", "price"), [((), 11), (ALL[:1], 11), (TWO, 20)])
@pytest.mark.slow
def test_same_variant_arrays_equal_enumeration(targeted, price):
    panel = Panel(TWO, "array", 3, 2, array_retest="same-variant", targeted=targeted)
    assert_as_enumerated(panel, price, (1, 1), 1e-6)


@pytest.mark.parametrize("assay", ASSAYS[1:])
@pytest.mark.slow
def test_with_errors_same_variant_arrays_are_within_the_error_that_the_manual_states(assay):
    assert_as_enumerated(Panel(TWO, "array", 2, 2, targeted=ALL[:1]), 11, assay, 0.005)


def test_a_part_filled_pool_equals_enumeration():
    assert_as_enumerated(Panel(ALL, "dorfman", 9, targeted=TWO), 11, (1, 1), 1e-6, specimens=3)


def test_each_targeted_assay_pays_for_its_own_controls():
    """One pool of 4 with carriers alone. An F508del-like assay at 5, beside a panel at 30."""
    lab = {"lab.max_wait_hours": 0, "lab.controls_per_run": 3, "lab.plate_wells": 96}
    scenario = small(**lab, **{"population.cf_rate": 0, "costs.targeted_well": 5})
    design = Design((Panel(TWO, "dorfman", 4, targeted=("1",)),))
    whole, single = 1 - 0.98**4, 0.98**4 - 0.92**4
    by_hand = (1 + 3) * 30 + (4 + 3) * (30 * whole + 5 * single)
    assert predict_workload(scenario, design, 4).dna_cost_per_newborn == pytest.approx(by_hand / 4)


@pytest.mark.parametrize("pooling", ["dorfman", "three-stage", "array"])
@pytest.mark.parametrize("assays", [1, 3])
@pytest.mark.slow
def test_the_search_finds_the_best_ordered_design_of_a_small_table(pooling, assays):
    table = {"variants.counts": [60, 12, 9, 7, 6, 6], "costs.dna_per_variant": 6}
    rules = {"pooling": pooling, "targeted_variants": assays, "max_pool_size": 12, "variants": 6}
    scenario, names = load("ideal", table | {"design": rules}), tuple("123456")

    def cost(*panels):
        return predict(scenario, Design(panels)).dna_cost_per_newborn

    def least(variants):
        own = [name for name in variants if name in names[:assays]]
        shapes = [
            {"pool_size": size, "subpool_size": split}
            for size, split in itertools.product(range(2, 13), repeat=2)
            if split <= size
        ]
        shapes = shapes if pooling == "three-stage" else [{"pool_size": n} for n in range(2, 13)]
        return min(cost(Panel(variants, pooling, **shape, targeted=own)) for shape in shapes)

    best = min(least(names), *(least(names[:cut]) + least(names[cut:]) for cut in range(1, 6)))
    design = optimize(scenario)
    assert cost(*design.panels) <= best * (1 + 1e-9)
    assert not design.proven_optimal


def test_no_proof_is_claimed_for_a_budget_or_a_frontier_and_the_assays_buy_more():
    keys = {
        "variants.counts": [40, 20, 10, 8, 6, 4, 3, 3],
        "design.budget": 19,
        "design.max_panels": 1,
    }
    plain = load("ideal", keys | {"costs.dna_per_variant": 10})
    scenario = load(plain, {"design.targeted_variants": 3})
    design = optimize(scenario)
    assert design.variants > optimize(plain).variants
    assert predict(scenario, design).cost_per_newborn <= 19
    assert not design.proven_optimal and design.gap_bound_per_newborn is None
    assert not any(each.proven_optimal for each in frontier(scenario).designs)
    with pytest.raises(InputError, match="only as positive or negative"):
        break_even(load(scenario, {"design.variants": 4, "design.max_panels": 2}))


def test_a_kit_gets_assays_for_its_commonest_variants_or_for_those_named():
    kit = load("new-york", {"design.panels": [{"kit": "acmg-23"}], "design.targeted_variants": 2})
    assert set(optimize(kit).panels[0].targeted) == {"F508del", "R117H"}
    named = load(kit, {"design.panels.0.targeted": ["deltaF508", "G542X"]})
    assert set(optimize(named).panels[0].targeted) == {"F508del", "G542X"}
    with pytest.raises(InputError, match="A559T is not on this panel"):
        optimize(load(kit, {"design.panels.0.targeted": ["A559T"]}))


def test_a_master_pool_keeps_within_the_limit_on_pools():
    pooling = "master-array"
    with pytest.raises(InputError, match="holds all of its array"):
        load("ideal", {"design": {"pooling": pooling, "pool_size": 7, "max_pool_size": 40}})
    rare = {"population.carrier_rate": 1e-4, "population.cf_rate": 0, "design.max_pool_size": 40}
    for shape in "square", "rectangular":
        scenario = load("ideal", rare | {"design.pooling": pooling, "design.array_shape": shape})
        assert 36 <= optimize(scenario).largest_pool <= 40


@pytest.mark.parametrize("limit", [15, 100, 100_000])
def test_the_best_square_with_a_master_pool_is_found_at_any_prevalence(limit):
    scenario = load("ideal", {"design.pooling": "master-array", "design.max_pool_size": limit})
    p = np.geomspace(1e-7, 0.4, 300)
    n, q = np.arange(2, int(limit**0.5) + 1)[:, None], 1 - p
    wells = 1 / n**2 + 2 / n * (1 - q ** (n * n)) + 1 - 2 * q**n + q ** (2 * n - 1)
    assert Pricer(scenario)(p, 11).cost == pytest.approx(
        11 * wells.min(axis=0).clip(max=1), rel=1e-7
    )


@pytest.mark.parametrize("limit", [4, 16, 35, 400, 100_000])
@pytest.mark.parametrize("shape", ["square", "rectangular"])
def test_best_is_never_dearer_than_master_pools(limit, shape):
    rules, p = {"max_pool_size": limit, "array_shape": shape}, np.geomspace(1e-8, 0.4, 1000)
    master, best = (
        load("ideal", {"design": rules | {"pooling": n}}) for n in ("master-array", "best")
    )
    assert np.all(Pricer(best)(p, 1).cost <= Pricer(master)(p, 1).cost * (1 + 1e-9))
    assert optimize(load(master, {"design.max_panels": 1})).proven_optimal == (shape == "square")


def test_a_pool_that_shows_dozens_of_variants():
    """With a cheap assay for each, a member takes a well for each variant that the pool holds."""
    keys = {"variants.counts": [1] * 60, "costs.targeted_well": 0.5, "population.carrier_rate": 0.4}
    scenario, names = (
        load("ideal", keys | {"population.cf_rate": 0}),
        [str(n + 1) for n in range(60)],
    )
    design = Design((Panel(names, "dorfman", 200, targeted=names),))
    wells = 1 / 200 + 60 * (1 - (1 - 0.4 / 60) ** 200)
    assert predict(scenario, design).dna_tests_per_newborn == pytest.approx(wells, rel=1e-4)


def test_two_false_calls_on_one_panel_refer_a_newborn_without_variants():
    """Each of two variants strays into the pool, and then into its own retest."""
    keys = {"population.carrier_rate": 0, "population.cf_rate": 0, "assay.specificity": 0.81}
    scenario = small(**keys, **{"costs.targeted_well": 1, "screening.refer": [{"variants": 2}]})
    design = Design((Panel(TWO, "dorfman", 5, targeted=TWO),))
    assert predict(scenario, design).referrals_per_newborn == pytest.approx((0.1 * 0.19) ** 2)


def test_a_common_pool_size_suits_the_assays_and_unused_assays_are_named(one_kit):
    scenario = load(one_kit, {"design.targeted_variants": 20, "design.common_pool_size": True})
    assert optimize(scenario).largest_pool == 16
    assert optimize(load(scenario, {"design.panels": [{"size": 90}]})).largest_pool == 16
    assert (
        "No targeted assay is used"
        in optimize(load(scenario, {"costs.targeted_well": 150})).notes[-1]
    )
