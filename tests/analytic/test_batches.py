"""Part-filled pools, ragged arrays and plates, against enumeration of every outcome."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

from heelprick.analytic import predict, predict_workload
from heelprick.analytic.formulas.batches import Batches
from heelprick.analytic.formulas.pooling import Pooled, Well
from heelprick.analytic.workload.panel_work import work
from heelprick.scenarios import Design, InputError, Panel, load

from . import outcomes

BASE = load("ideal", {"variants.counts": [1], "population.cf_rate": 0, "lab.max_wait_hours": 0})
ERRORS = {"assay.sensitivity": 0.85, "assay.specificity": 0.93}
DORFMAN = Panel(("1",), "dorfman", 4)
PANELS = {
    "individual": Panel(("1",)),
    "dorfman": DORFMAN,
    "three-stage": Panel(("1",), "three-stage", 7, subpool_size=3),
    "three-stage in pairs": Panel(("1",), "three-stage", 5, subpool_size=2),
    "3 by 4": Panel(("1",), "array", 4, rows=3),
    "2 by 5": Panel(("1",), "array", 5, rows=2),
    "3 by 4, ambiguous": Panel(("1",), "array", 4, rows=3, array_retest="ambiguous"),
}
CASES = [
    pytest.param(panel, errors, id=name + " with errors" * bool(errors))
    for name, panel in PANELS.items()
    for errors in ({}, ERRORS)
    if not (errors and panel.array_retest)
]


def both(panel, specimens, changes, p=0.15):
    """Our amounts for the whole batch, and its units by enumeration."""
    scenario = load(BASE, changes)
    one_size = Batches(np.array([specimens]), np.ones(1))
    ours = work(Pooled.of(panel, scenario), Well(p, scenario.assay), one_size, scenario.lab)
    whole = ours._make(amount * specimens for amount in ours)
    return whole, outcomes.batch(specimens, panel, p, scenario.assay)


@pytest.mark.parametrize(("panel", "errors"), CASES)
def test_every_part_filled_unit(panel, errors):
    for specimens in range(1, 14):
        ours, units = both(panel, specimens, {"lab.plate_wells": 96, **errors})
        assert ours.wells == approx(outcomes.mean_wells(units), rel=1e-10)
        for name in "retests", "aliquots", "sensitivity", "false_positive_rate":
            expected = sum(np.sum(getattr(unit, name)) for unit in units)
            assert getattr(ours, name) == approx(expected, abs=1e-10), (name, specimens)
        # An array's chance of a retest leaves out events that take three wrong wells, or two if
        # it is ragged.
        wrong_wells = 3 if specimens in (6, 9, 12) else 2
        slack = 0.15**wrong_wells if errors and panel.pooling == "array" else 0
        assert -1e-10 <= ours.plates - sum(outcomes.plates(units, 96)) <= slack + 1e-10


def test_ragged_array_of_four_rows():
    for specimens in 14, 15:
        ours, units = both(Panel(("1",), "array", 4, rows=4), specimens, ERRORS)
        assert ours.wells == approx(outcomes.mean_wells(units), rel=1e-10)
        assert ours.sensitivity == approx(units[0].sensitivity.sum(), rel=1e-10)
        assert ours.false_positive_rate == approx(units[0].false_positive_rate.sum(), abs=1e-10)


@pytest.mark.parametrize("errors", [{}, ERRORS])
@pytest.mark.parametrize("specimens", [7, 8, 9, 22, 23, 40, 51])
def test_dorfman_retests_over_several_plates(specimens, errors):
    ours, units = both(
        DORFMAN, specimens, {"lab.plate_wells": 8, "lab.controls_per_run": 2, **errors}
    )
    first, *later = outcomes.plates(units, 6)
    assert (ours.plates, ours.retest_plates) == approx((first + sum(later), sum(later)))


@pytest.mark.parametrize("name", ["three-stage", "3 by 4"])
def test_other_retests_over_several_plates_are_within_half_a_plate(name):
    """Their number of wells varies, and the formula takes its mean."""
    for specimens in 60, 250, 700:
        ours, units = both(PANELS[name], specimens, {"lab.plate_wells": 92})
        assert ours.plates == approx(sum(outcomes.plates(units, 92)), abs=0.5)


@pytest.mark.parametrize("name", ["dorfman", "three-stage", "3 by 4"])
def test_many_sizes_and_prevalences_at_once(name):
    scenario = load(BASE, {"lab.plate_wells": 12, **ERRORS})
    pooled, sizes = Pooled.of(PANELS[name], scenario), np.array([0, 1, 11, 30, 47])
    chances, prevalences = np.array([0.1, 0.2, 0.3, 0.15, 0.25]), np.array([0, 0.02, 0.3, 1])
    ours = work(pooled, Well(prevalences, scenario.assay), Batches(sizes, chances), scenario.lab)
    for at, p in enumerate(prevalences):
        well = Well(p, scenario.assay)
        singly = [work(pooled, well, Batches(n[None], np.ones(1)), scenario.lab) for n in sizes[1:]]
        expected = np.average(singly, axis=0, weights=(sizes * chances)[1:])
        assert np.array(ours)[:, at] == approx(expected)


def test_controls_and_failed_runs_are_paid_for():
    lab = {"plate_wells": 96, "controls_per_run": 4, "failed_run_rate": "10%", "max_wait_hours": 0}
    scenario = load(BASE, {"lab": lab, "population.carrier_rate": 0.15, "arrivals.per_day": 10})
    units = outcomes.batch(10, DORFMAN, 0.15, scenario.assay)
    plates = sum(outcomes.plates(units, 92)) / 0.9
    wells = outcomes.mean_wells(units) / 0.9 + 4 * plates
    workload = predict_workload(scenario, Design((DORFMAN,)))
    assert (workload.mean_batch_specimens, workload.runs_per_day) == approx((10, plates))
    assert workload.dna_tests_per_newborn == approx(wells / 10)
    assert workload.dna_cost_per_newborn == approx(11 * wells / 10)


@pytest.mark.parametrize("name", PANELS)
def test_the_ideal_laboratory_gives_the_textbook(name):
    scenario, design = load("ideal", {"variants.counts": [3, 1]}), Design((PANELS[name],))
    assert predict_workload(scenario, design).metrics == approx(predict(scenario, design).metrics)


def test_capacity_of_instruments_that_never_rest():
    """Two instruments start 12 runs a day, each with 92 wells for specimens."""
    lab = {"instruments": 2, "run_hours": 4, "plate_wells": 96, "controls_per_run": 4}
    scenario = load(BASE, {"lab": lab, "arrivals.per_day": 1288})
    workload = predict_workload(scenario, Design((PANELS["individual"],)))
    assert workload.max_births_per_year_by_instruments == approx(12 * 92 * 365)
    assert workload.share_of_capacity == approx(14 / 12)
    assert workload.backlog_growth_per_day == approx(1288 - 12 * 92)


@pytest.mark.parametrize(
    "batch", [0, -3, {}, {5: 0}, {5: -1, 6: 2}, 2.5, {2.5: 1}, "5", {5: np.nan}]
)
def test_a_batch_must_hold_someone(batch):
    with pytest.raises(InputError, match="must be positive"):
        predict_workload(BASE, Design((DORFMAN,)), batch)


@pytest.mark.parametrize("batch", [7, np.int64(7), {7: 2}, {3: 3, 10: 1}, {0: 1, 5: 0.5}], ids=str)
def test_batches_that_are_given_replace_the_arrivals(batch):
    lab = {"plate_wells": 96, "controls_per_run": 4}
    scenario = load(BASE, {"lab": lab, "population.carrier_rate": 0.15, "arrivals.per_day": 51})
    weights, wells = batch if isinstance(batch, dict) else {batch: 1}, 0
    for size in filter(None, weights):
        units = outcomes.batch(int(size), DORFMAN, 0.15, scenario.assay)
        wells += weights[size] * (outcomes.mean_wells(units) + 4 * sum(outcomes.plates(units, 92)))
    specimens = sum(size * weight for size, weight in weights.items())
    workload = predict_workload(scenario, Design((DORFMAN,)), batch)
    assert workload.mean_batch_specimens == approx(specimens / sum(weights.values()))
    assert workload.dna_tests_per_newborn == approx(wells / specimens)


def test_the_higher_irt_of_two_is_passed():
    """A CF newborn is missed if its one healthy neighbor's level is higher: a normal difference."""
    changes = {
        "variants.counts": [1],
        "population": {"carrier_rate": 0, "cf_rate": 1e-9},
        "arrivals.per_day": 2,
        "irt": {"cutoff": "daily", "top": 0.5, "cf_spread": 1.5},
        "irt.calibration": {"top": 0.05, "cf": 0.9, "carrier": 0.1},
    }
    scenario, normal = load("paper-irt", changes), NormalDist()
    apart = 1.5 * normal.inv_cdf(0.9) - normal.inv_cdf(0.05)
    missed = predict_workload(scenario, Design((Panel(("1",)),))).false_negatives_per_newborn
    assert missed / 1e-9 == approx(normal.cdf(-apart / math.hypot(1, 1.5)), rel=1e-5)


def test_a_plate_with_no_limit_does_not_wait():
    """Each day's 10 specimens are run that day, with 4 controls."""
    lab = {"controls_per_run": 4, "max_wait_hours": 72}
    workload = predict_workload(
        load(BASE, {"lab": lab, "arrivals.per_day": 10}), Design((Panel(("1",)),))
    )
    assert (workload.runs_per_day, workload.dna_tests_per_newborn) == approx((1, 1.4))
