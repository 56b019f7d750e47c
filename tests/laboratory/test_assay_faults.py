"""A smooth detection curve, failed specimens and carry-over, against arithmetic."""

import math

import pytest
from laboratory.labs import assert_binomial, assert_within_four_errors, ideal, logged, one_panel
from scipy.stats import norm

from heelprick.analytic import optimize
from heelprick.scenarios import load
from heelprick.simulator import simulate
from heelprick.studies import Workers, compare

CARRIERS = {"population.carrier_rate": 0.01, "population.cf_rate": 0, "arrivals.per_day": 20_000}
RARE_CF = {
    "variants.counts": [1],
    "design.variants": 1,
    "population": {"carrier_rate": 0, "cf_rate": 1e-6},
    "arrivals.per_day": 400,
    "run": {"days": 2, "replications": 10, "cf_samples": 4000},
}


@pytest.mark.parametrize(("size", "limit"), [(10, 0.05), (10, 0.1), (25, 0.01)])
def test_a_lone_carrier_is_detected_as_the_curve_says(size, limit):
    curve = {"assay.detection_limit": limit, "assay.detection_spread": 0.6, "run.days": 4}
    newborns = logged(ideal(CARRIERS | curve), one_panel("dorfman", size)).newborns
    order = newborns.sort_values(["received_hour", "newborn"]).reset_index(drop=True)
    carries = order.allele_1 != ""
    alone = carries & (carries.groupby(order.index // size).transform("sum") == 1)
    chance = norm.cdf(norm.ppf(0.95) + math.log(0.5 / size / limit) / 0.6)
    assert_binomial(order.referred[alone].sum(), alone.sum(), chance)


def test_a_homozygote_is_missed_as_the_curve_says_of_twice_the_fraction():
    curve = {"assay.detection_limit": 0.1, "assay.detection_spread": 0.6}
    missed = simulate(ideal(RARE_CF | curve), one_panel("dorfman", 10, ("1",))).missed["dilution"]
    assert_within_four_errors(missed.mean, 0.05e-6, missed.standard_error)


@pytest.mark.parametrize("design", [one_panel("dorfman", 8, ("1",)), one_panel("array", 4, ("1",))])
def test_a_pool_hides_a_failed_specimen(design):
    result = simulate(ideal(RARE_CF | {"assay.specimen_failure": 0.004}), design)
    missed = result.missed["failed_specimen"]
    assert_within_four_errors(missed.mean, 0.004e-6, missed.standard_error)
    assert result.false_negatives_per_newborn.mean == pytest.approx(missed.mean)


def test_an_individual_test_shows_a_failed_specimen_and_a_new_card_is_tested():
    fault = {"assay.specimen_failure": 0.1, "arrivals.repeat_never_comes": 0.2}
    result = simulate(ideal(RARE_CF | fault), one_panel(variants=("1",)))
    born, lost = result.counts["born"], result.missed["no_specimen"]
    assert_binomial(result.counts["test_wells"] - born, born, 0.1 * 0.8)
    assert_within_four_errors(lost.mean, 0.1 * 0.2 * 1e-6, lost.standard_error)
    assert result.missed["failed_specimen"].mean == 0


def test_carry_over_reaches_each_neighbor_by_its_chance():
    """A full plate of 8 by 12 has 2 * (7 * 12 + 8 * 11) ordered pairs of neighbors."""
    plates = {"lab.plate_wells": 96, "assay.carry_over": 0.05, "run.days": 10}
    newborns = logged(ideal(CARRIERS | plates), one_panel()).newborns
    others = newborns[newborns.allele_1 == ""]
    by_neighbors = {2: 4, 3: 32, 4: 60}
    chance = sum(wells * (1 - (1 - 0.01 * 0.05) ** n) for n, wells in by_neighbors.items()) / 96
    assert_binomial(others.referred.sum(), len(others), chance)


@pytest.mark.slow
def test_the_bridge_names_the_faults_and_leaves_nothing_unexplained():
    faults = {"assay.specimen_failure": 0.05, "assay.carry_over": 0.05, "run.days": 14}
    comparison = compare(load("ny-universal", faults), workers=Workers(jobs=1))
    steps = {name: {s.name: s.change for s in b.steps} for name, b in comparison.bridge.items()}
    assert steps["cost_per_newborn"]["assay_faults"].low > 0
    assert steps["false_negatives_per_newborn"]["failed_specimen"].low > 0
    assert "unexplained" not in map(comparison.because, comparison.verdicts)
    assert "specimen_failure" in comparison.workload.outside_range


def test_pools_keep_to_the_curve_and_to_what_a_pilot_supports():
    rare = load("ideal", {"population.carrier_rate": 1e-6, "population.cf_rate": 0})
    smooth = load(rare, {"assay.detection_limit": 0.01, "assay.detection_spread": 0.5})
    size = optimize(smooth).largest_pool
    # One carrier in 35 is detected 99.1% of the time, and in 36 98.9%.
    assert size == math.floor(0.5 / (0.01 * math.exp(0.5 * (norm.ppf(0.99) - norm.ppf(0.95)))))
    supported = load(smooth, {"assay.supported_limit": 0.5 / 21})
    assert optimize(supported).largest_pool == 21
    assert load(supported, {"assay.detection_limit": 0.005}).assay.supported_limit is None
