"""The formulas of each scheme, and the searches for its best layout."""

import csv
import functools

import numpy as np
import pytest
from pytest import approx

from heelprick.analytic import optimize, predict
from heelprick.analytic.formulas.pricing import LARGEST_POOL, Pricer, pool_limit
from heelprick.scenarios import Design, Panel, load

from . import plain

PREVALENCES = np.r_[0, np.geomspace(1e-9, 0.01, 50), np.linspace(0.012, 0.5, 60), 0.9, 1]
LAYOUTS = [
    ("dorfman", "square", "crossings"),
    ("three-stage", "square", "crossings"),
    *(("array", s, r) for s in ("square", "rectangular") for r in ("crossings", "ambiguous")),
    ("best", "square", "ambiguous"),
]
ONE = load("ideal", {"variants.counts": [1], "population.cf_rate": 0, "costs.dna_fixed": 0})
"""One variant, whose prevalence is the carrier rate, in wells that cost $1."""


def pricer(layout, limit):
    keys = ("pooling", "array_shape", "array_retest", "max_pool_size")
    return Pricer(load(ONE, {"design": dict(zip(keys, (*layout, limit), strict=True))}))


@functools.cache
def enumerated(pooling, shape, retest):
    return np.array([plain.wells_by_size(p, pooling, 300, shape, retest) for p in PREVALENCES])


def figures(panel, p, sensitivity=1, specificity=1):
    assay = {"sensitivity": sensitivity, "specificity": specificity}
    scenario = load(ONE, {"population.carrier_rate": p, "assay": assay})
    return predict(scenario, Design((panel,))).panels[0]


@pytest.mark.parametrize("layout", LAYOUTS, ids="-".join)
@pytest.mark.slow
def test_best_layout_within_a_limit(layout):
    for limit in (*range(1, 8), 10, 13, 23, 32, 97, 300):
        search = pricer(layout, limit)
        offers = search(PREVALENCES, 1)
        wells = [plain.wells_by_size(p, layout[0], limit, *layout[1:]).min() for p in PREVALENCES]
        assert offers.cost == approx(wells, rel=1e-9)
        panels = [search.panel(["1"], offers, at) for at in range(len(PREVALENCES))]
        assert max(panel.pool_size for panel in panels) <= limit
        assert list(map(plain.wells, PREVALENCES, panels)) == approx(offers.cost, rel=1e-9)


@pytest.mark.parametrize("layout", LAYOUTS, ids="-".join)
def test_best_split_of_a_given_pool_size(layout):
    search = pricer(layout, 300)
    for size in (*range(1, 30), 64, 97, 128, 211, 300):
        assert search.at(size, PREVALENCES, 1).cost == approx(
            enumerated(*layout)[:, size - 1], rel=1e-9
        )


@pytest.mark.parametrize("layout", LAYOUTS, ids="-".join)
def test_no_pool_size_in_a_range_beats_its_bound(layout):
    search = pricer(layout, 300)
    for low in 2, 3, 5, 7, 11, 13, 23, 97:
        for high in low + 1, low + 4, 2 * low, 300:
            least = enumerated(*layout)[:, low - 1 : high].min(axis=1)
            assert np.all(search.at_least(low, high, PREVALENCES, 1).cost <= least * (1 + 1e-9))


@pytest.mark.parametrize(
    "layout", [x for x in LAYOUTS if x[0] in ("dorfman", "array") and x[1] == "square"]
)
def test_best_pool_size_with_no_limit(layout):
    """For Dorfman pools, this is Lambert's W against enumeration."""
    pooling, shape, retest = layout
    least = [
        plain.wells_by_size(p, pooling, LARGEST_POOL, shape, retest).min() for p in PREVALENCES
    ]
    assert pricer(layout, None)(PREVALENCES, 1).cost == approx(least, rel=1e-9)


@pytest.mark.parametrize(
    "layout", [x for x in LAYOUTS if x[0] in ("three-stage", "best") or x[1] != "square"]
)
def test_best_layout_of_two_numbers_with_no_limit(layout):
    """Each short side or sub-pool up to 100, in pools up to 3,000 and in the largest."""
    pooling, _, retest = layout
    sides = np.arange(2.0, LARGEST_POOL + 1)
    size, split = np.r_[2.0:3001, LARGEST_POOL][:, None], np.arange(2.0, 101)
    for p in 1e-5, 3e-4, 0.002, 0.03, 0.12, 0.2, 0.28, 0.4:
        options = [1]
        if pooling != "array":
            options.append(plain.three_stage(p, size, split).min())
        if pooling == "best":
            master = sides[sides**2 <= LARGEST_POOL]
            options.append(plain.array(p, sides, sides, retest).min())
            options.append(plain.master_array(p, master, master).min())
        if pooling == "array":
            if p < 0.002:  # its best array has more than 100 rows
                continue
            options.append(plain.array(p, split, size, retest).min())
        assert pricer(layout, None)(np.array([p]), 1).cost == approx([min(options)], rel=1e-9)


@pytest.mark.parametrize("assay", [(0.95, 0.99), (0.8, 0.9), (1, 0.97)])
def test_best_dorfman_pool_with_assay_errors(assay):
    (hit, quiet), sizes = assay, np.arange(2, 201)
    scenario = load(ONE, {"assay.sensitivity": hit, "assay.specificity": quiet})
    search = Pricer(load(scenario, {"design.max_pool_size": 200}))
    for p in 1e-5, 1e-3, 0.01, 0.05, 0.1:
        wells = 1 / sizes + 1 - quiet + (hit + quiet - 1) * plain.holds_variant(p, sizes)
        assert search(np.array([p]), 1).cost == approx([wells.min()])


def test_agrees_with_bingroup2(data_file):
    with data_file("bingroup2_reference.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["algorithm"] for row in rows} == {"D2", "A2", "D3"}
    for row in rows:
        size, *later = row["size"].split(">")
        if row["algorithm"] == "D3":
            subpool = max(map(int, later[0].split("+")))
            panel = Panel(("1",), "three-stage", int(size), subpool_size=subpool)
        else:
            panel = Panel(("1",), {"D2": "dorfman", "A2": "array"}[row["algorithm"]], int(size))
        ours = figures(panel, *(float(row[key]) for key in ("p", "se", "sp")))
        columns = ("expected_tests_per_individual", "pooling_sensitivity", "pooling_specificity")
        assert (ours.tests_per_specimen, ours.sensitivity, 1 - ours.false_positive_rate) == approx(
            tuple(float(row[column]) for column in columns), abs=1e-10, rel=0
        ), row


@pytest.mark.parametrize(("retest", "wells"), [("crossings", 11.086528), ("ambiguous", 10.567911)])
def test_three_by_four_array(retest, wells):
    panel = Panel(("1",), "array", 4, rows=3, array_retest=retest)
    assert 12 * figures(panel, 0.2).tests_per_specimen == approx(wells, abs=5e-7)


def test_square_array_is_equation_17():
    expected = 2 / 9 + 1 - 2 * 0.97**9 + 0.97**17
    assert figures(Panel(("1",), "array", 9), 0.03).tests_per_specimen == approx(expected)


@pytest.mark.parametrize(("step", "size"), [(-1e-6, 3), (1e-6, 1)])
def test_pooling_pays_below_a_prevalence_of_0_3066(step, size):
    design = optimize(load(ONE, {"population.carrier_rate": 1 - 3 ** (-1 / 3) + step}))
    assert design.panels[0].pool_size == size


@pytest.mark.parametrize("pooling", ["dorfman", "array", "three-stage", "best"])
@pytest.mark.parametrize("sensitivity", [1, 0.5])
def test_no_pooling_at_a_prevalence_of_0_4(pooling, sensitivity):
    """Not even where a weak assay saves retests by missing positive pools."""
    changes = {"design.pooling": pooling, "assay.sensitivity": sensitivity}
    design = optimize(load(ONE, {"population.carrier_rate": 0.4, **changes}))
    assert (design.panels[0].pooling, design.panels[0].pool_size) == ("individual", 1)


@pytest.mark.parametrize(("pooling", "first_round"), [("dorfman", 1), ("array", 2)])
@pytest.mark.parametrize("size", [2, 301, 5000])
def test_prevalences_of_0_and_1_in_pools_of_any_size(pooling, first_round, size):
    for p in 0, 1:
        ours = figures(Panel(("1",), pooling, size), p)
        assert ours.tests_per_specimen == approx(first_round / size + p)
        assert (ours.sensitivity, ours.false_positive_rate) == approx((1, 0))


def test_best_names_the_simplest_scheme_of_equals():
    design = optimize(load(ONE, {"population.carrier_rate": 0.2, "design.pooling": "best"}))
    assert (design.panels[0].pooling, design.panels[0].pool_size) == ("dorfman", 3)


def test_pools_stay_within_the_detection_limit():
    """One carrier among t equal punches is an allele fraction of 1 / (2t)."""
    scenario = load(ONE, {"assay.detection_limit": "1%", "population.carrier_rate": 1e-6})
    assert optimize(scenario).panels[0].pool_size == 50
    limit = pool_limit(load(scenario, {"assay.yield_cv": "15%"}))
    sigma = np.sqrt(np.log(1 + 0.15**2))
    punches = np.random.default_rng(1).lognormal(-(sigma**2) / 2, sigma, 400_000)
    lost = [np.mean(punches / (2 * (punches + size - 1)) < 0.01) for size in (limit, limit + 1)]
    assert lost[0] <= 0.01 < lost[1]
