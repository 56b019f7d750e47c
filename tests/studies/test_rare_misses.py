"""The oversampled estimate of missed cases, and the intervals."""

import csv
import math

import pytest
from scipy import stats

from heelprick.analytic import optimize, predict, predict_workload
from heelprick.scenarios import load
from heelprick.simulator import simulate
from heelprick.simulator.results.estimate import exact_count_interval

ONE_DAY = {"arrivals.per_day": 3000, "run.days": 1, "run.warmup_days": 0}


@pytest.mark.parametrize(("variants", "coverage"), [(90, 0.975830), (180, 0.991651)])
def test_equation_5_is_met_to_two_percent(variants, coverage):
    scenario = load("ideal", {"design.variants": variants, **ONE_DAY})
    missed = simulate(scenario, optimize(scenario)).false_negatives_per_newborn
    assert missed.precision <= 0.02
    assert abs(missed.mean - (1 - coverage) ** 2 * 260 / 1485358) <= 4 * missed.standard_error


@pytest.mark.parametrize("pooling", ["individual", "dorfman", "array", "three-stage"])
def test_an_assay_that_errs_once_in_a_million_wells_is_measured_too(pooling):
    changes = {"variants.counts": [3, 1], "assay.sensitivity": 1 - 1e-6, "design.pooling": pooling}
    scenario = load("ideal", ONE_DAY | changes)
    design = optimize(scenario)
    missed = simulate(scenario, design).false_negatives_per_newborn
    assert missed.precision < 0.1
    exact = predict(scenario, design).false_negatives_per_newborn
    assert abs(missed.mean - exact) <= 4 * missed.standard_error


HARD_CASES = {
    "dilution in part-filled pools": {"screening.process": "dna", "design.pool_size": 12},
    "arrays after a daily cutoff": {
        "design.pooling": "array",
        "design.pool_size": 5,
        "assay.detection_limit": 0.11,
        "irt.top": 0.3,
    },
    "three stages, short of punches": {
        "screening.process": "dna-irt",
        "design.pooling": "three-stage",
        "design.pool_size": 12,
        "irt.top": 0.2,
        "lab.punches_per_card": 1,
        "arrivals.repeat_never_comes": 0.2,
    },
}


@pytest.mark.parametrize("case", HARD_CASES)
@pytest.mark.slow
def test_the_weighted_estimate_agrees_with_plain_counting_for_each_cause(case):
    """No formula exists here. CF is made common, so that the raw count is precise."""
    common = {
        "population.cf_rate": 0.05,
        "population.births_per_year": 20_000,
        "variants.counts": [40, 20, 10, 10, 10, 10],
        "design.variants": 4,
        "design.exact_panels": 2,
        "irt.calibration": {"top": 0.2, "cf": 0.9, "carrier": 0.3},
        "assay": {
            "sensitivity": 0.93,
            "specificity": 0.99,
            "detection_limit": 0.045,
            "yield_cv": 0.4,
        },
        "lab.instruments": 6,
        "run.days": 150,
    }
    scenario = load(load("ny-irt-pooled", common), HARD_CASES[case])
    result = simulate(scenario, optimize(scenario))
    born, raw = result.counts["born"], result.to_dict()["missed"]["raw"]["by_cause"]
    assert min(raw["dilution"], raw["assay_error"], raw["not_on_panel"]) > 50
    for cause, estimate in result.missed.items():
        error = math.hypot(math.sqrt(max(raw[cause], 1)), estimate.standard_error * born)
        assert abs(estimate.mean * born - raw[cause]) <= 4 * error, cause


@pytest.mark.slow
def test_the_intervals_cover_the_exact_value_95_times_in_100():
    """The short form of benchmarks/intervals.py."""
    seeds, hits = 200, {"cost_per_newborn": 0, "false_negatives_per_newborn": 0}
    scenario = load("ideal", {**ONE_DAY, "run.replications": 4, "run.cf_samples": 500})
    design = optimize(scenario)
    exact = predict(scenario, design).metrics
    for seed in range(seeds):
        metrics = simulate(load(scenario, {"run.seed": seed}), design).metrics
        for name in hits:
            hits[name] += metrics[name].low <= exact[name] <= metrics[name].high
    for name, count in hits.items():
        assert abs(count / seeds - 0.95) <= 3 * math.sqrt(0.95 * 0.05 / seeds), name


@pytest.mark.parametrize("count", [0, 3, 50])
def test_the_raw_count_has_the_exact_interval(count):
    peer = stats.binomtest(count, 50).proportion_ci()
    assert exact_count_interval(count, 50) == pytest.approx((50 * peer.low, 50 * peer.high))


@pytest.mark.parametrize("algorithm", ["D2", "A2", "D3"])
@pytest.mark.parametrize(("p", "se"), [("0.02857", "0.95"), ("0.15", "0.9")])
def test_the_simulation_agrees_with_bingroup2(data_file, algorithm, p, se):
    with data_file("bingroup2_reference.csv").open() as file:
        [row] = [
            row
            for row in csv.DictReader(file)
            if (row["algorithm"], row["p"], row["se"], row["size"][0]) == (algorithm, p, se, "7")
        ]
    pooling = {
        "D2": {"pooling": "dorfman"},
        "A2": {"pooling": "array"},
        "D3": {"pooling": "three-stage", "subpool_size": 3},
    }
    changes = {
        **ONE_DAY,
        "run.replications": 20,
        "variants.counts": [1],
        "population": {"carrier_rate": 0, "cf_rate": float(p)},
        "assay": {"sensitivity": float(se), "specificity": float(row["sp"])},
        "design.panels": [{"size": 1, "pool_size": 7, **pooling[algorithm]}],
    }
    scenario = load("ideal", changes)
    metrics = simulate(scenario, optimize(scenario)).metrics
    found, cleared = float(p) * float(row["pooling_sensitivity"]), float(row["pooling_specificity"])
    expected = {
        "dna_tests_per_newborn": float(row["expected_tests_per_individual"]),
        "false_negatives_per_newborn": float(p) - found,
        "referrals_per_newborn": found + (1 - float(p)) * (1 - cleared),
    }
    for name, value in expected.items():
        assert abs(metrics[name].mean - value) <= 4 * metrics[name].standard_error, name


def test_each_group_is_found_as_often_as_its_own_frequencies_say(tmp_path):
    (tmp_path / "v.csv").write_text("variant,A,B\nx,90,30\ny,10,70\n")
    groups = [
        {"name": "A", "share": 0.95, "column": "A"},
        {"name": "B", "share": 0.05, "column": "B"},
    ]
    changes = {
        "variants.file": tmp_path / "v.csv",
        "population.groups": groups,
        "design.variants": 1,
    }
    scenario = load("ideal", ONE_DAY | changes)
    for group, off_panel in zip(
        simulate(scenario, optimize(scenario)).groups, (0.1, 0.7), strict=True
    ):
        assert (
            abs(group.sensitivity.mean - (1 - off_panel**2)) <= 4 * group.sensitivity.standard_error
        )


def test_groups_that_are_all_alike_give_the_result_of_no_groups():
    plain = load("ny-irt-pooled", {"run.days": 30})
    grouped = load(
        plain, {"population.groups": [{"name": "A", "share": 0.7}, {"name": "B", "share": 0.3}]}
    )
    assert optimize(grouped).panels == optimize(plain).panels
    a, b = (simulate(scenario, optimize(plain)) for scenario in (plain, grouped))
    assert a.daily.equals(b.daily)
    assert a.cost_per_newborn == b.cost_per_newborn
    assert a.false_negatives_per_newborn.mean == pytest.approx(b.false_negatives_per_newborn.mean)


@pytest.mark.parametrize("warmup_days", [0, 200])
def test_only_the_measured_days_pools_dilute(warmup_days):
    """One allele in 20 is detected: in pools of 4, but not in the measured days' pools of 40."""
    changes = {
        "variants.counts": [1],
        "population": {"carrier_rate": 0, "cf_rate": 1e-9},
        "arrivals.per_day": 4,
        "disruptions": [{"day": 0, "days": 7, "births_factor": 10}],
        "design.pool_size": 40,
        "assay.detection_limit": 0.05,
        "lab.max_wait_hours": 0,
        "run": {"days": 7, "warmup_days": warmup_days, "replications": 2, "cf_samples": 100},
    }
    scenario = load("ideal", changes)
    assert simulate(scenario, optimize(scenario)).missed["dilution"].mean / 1e-9 == pytest.approx(1)


@pytest.mark.parametrize(
    ("births", "rounding"), [(2000, "up"), (5000, "up"), (5000, "nearest"), (20_000, "down")]
)
@pytest.mark.slow
def test_the_batch_formulas_know_what_a_small_deliverys_ranking_misses(births, rounding):
    irt = {"cutoff": "daily", "rounding": rounding, "very_high_top": 0.01}
    changes = {"population.births_per_year": births, "irt": irt, "lab.max_wait_hours": 0}
    scenario = load("paper-irt", changes)
    design = optimize(scenario)
    predicted, simulated = predict_workload(scenario, design), simulate(scenario, design)
    for name in "false_negatives_per_newborn", "referrals_per_newborn":
        estimate = simulated.metrics[name]
        assert abs(estimate.mean - predicted.metrics[name]) <= 4 * estimate.standard_error, name
