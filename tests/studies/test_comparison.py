"""The main job: the formulas beside the simulation, and the steps between them."""

import pickle

import numpy as np
import pytest

from heelprick.analytic import optimize, predict_workload
from heelprick.scenarios import load
from heelprick.simulator import simulate
from heelprick.studies import Workers, compare

ONE = Workers(jobs=1)
# With full pools the size of a day is irrelevant, and large days are quick.
LARGE_DAYS = {"arrivals.per_day": 20_000, "run.days": 12, "run.warmup_days": 0}


def near(estimate, expected):
    return abs(estimate.mean - expected) <= 4 * estimate.standard_error


@pytest.mark.parametrize(
    ("name", "changes", "cost"),
    [("ideal", {}, 20.608), ("paper-irt", {}, 2.988), ("ideal", {"design.pooling": "array"}, None)],
)
@pytest.mark.slow
def test_the_ideal_laboratory_agrees_with_the_paper(cftr2_2020, name, changes, cost):
    result = compare(
        load(name, {"variants.file": cftr2_2020, **LARGE_DAYS, **changes}), workers=ONE
    )
    assert set(result.verdicts.values()) == {"agrees"}
    if cost:
        assert result.analytic.cost_per_newborn == pytest.approx(cost, abs=5e-4)
        return
    for panel, figures in zip(result.design.panels, result.analytic.panels, strict=True):
        t, q = panel.pool_size, 1 - figures.prevalence
        assert figures.tests_per_specimen == pytest.approx(2 / t + 1 - 2 * q**t + q ** (2 * t - 1))


def test_a_batch_of_51_costs_what_its_formula_says(batch_of_51):
    scenario = load(batch_of_51, {"run.days": 100})
    design = optimize(scenario)
    assert predict_workload(scenario, design).dna_cost_per_newborn == pytest.approx(
        70.172, abs=5e-4
    )
    assert near(simulate(scenario, design).dna_cost_per_newborn, 70.172)


def test_the_eleven_panels_keep_up_as_shipped_but_not_with_one_instrument():
    scenario = load("ny-universal-all", {"run.days": 42, "run.replications": 2})
    design = optimize(scenario)
    assert len(design.panels) == 11
    assert not simulate(scenario, design).lab.overloaded
    short = simulate(load(scenario, {"lab.instruments": 1}), design)
    assert (short.lab.overloaded, short.lab.busiest) == (True, "instruments")
    assert np.all(np.diff(short.daily.query("replication == 1").backlog[::7]) > 0)
    assert short.counts["born"] == short.counts["reported"] + short.counts["in_progress"]
    assert short.counts["in_progress"] > short.counts["born"] / 2


@pytest.fixture(scope="module")
def troubled():
    changes = {
        "population.births_per_year": 60_000,
        "assay.sensitivity": 0.9,
        "assay.detection_limit": 0.1,
        "design.pool_size": 5,
        "costs.per_run": 20,
        "run.days": 60,
    }
    return compare(load("ny-irt-pooled", changes), workers=ONE)


@pytest.mark.parametrize("metric", ["cost_per_newborn", "false_negatives_per_newborn"])
@pytest.mark.slow
def test_the_steps_of_the_bridge_leave_only_noise(troubled, metric):
    bridge = troubled.bridge[metric]
    explained = bridge.textbook + sum(step.change.mean for step in bridge.steps)
    left = troubled.simulated.metrics[metric].mean - explained
    assert abs(left) <= 4 * bridge.unexplained.standard_error
    assert {"irt_cutoff", "assay_error", "dilution"} <= {step.name for step in bridge.steps}


def test_a_comparison_can_be_pickled(troubled):
    assert pickle.loads(pickle.dumps(troubled)).bridge == troubled.bridge


@pytest.mark.slow
def test_the_steps_have_the_size_that_theory_gives():
    """A batch of 10 in pools of 7: a pool of 3 is left, and both rounds have 4 controls."""
    changes = {
        "variants.counts": [1],
        "population.carrier_rate": 0.1,
        "population.cf_rate": 0,
        "design.pool_size": 7,
        "arrivals.per_day": 10,
        "lab.controls_per_run": 4,
        "lab.max_wait_hours": 0,
    }
    result = compare(load("ideal", changes), workers=ONE)
    steps = {step.name: step.change for step in result.bridge["cost_per_newborn"].steps}
    in_batch = (2 + 7 * (1 - 0.9**7) + 3 * (1 - 0.9**3)) / 10
    assert set(steps) == {"batching", "control_wells"}
    assert near(steps["batching"], 11 * (in_batch - (1 / 7 + 1 - 0.9**7)))
    assert near(steps["control_wells"], 11 * 4 * (2 - 0.9**10) / 10)
    assert result.because("cost_per_newborn") == "laboratory"


def test_precision_adds_replications_up_to_the_limit():
    loose = load(
        "ideal",
        {"arrivals.per_day": 5000, "run.days": 1, "run.replications": 3, "run.warmup_days": 0},
    )
    design = optimize(loose)
    precise = simulate(load(loose, {"run.precision": "3%"}), design)
    assert 3 < precise.cost_per_newborn.replications < 200
    assert max(metric.precision for metric in precise.metrics.values()) <= 0.03
    assert precise.by_replication.cost_per_newborn.sem() == pytest.approx(
        precise.cost_per_newborn.standard_error
    )
    capped = compare(load(loose, {"run.precision": 1e-4, "run.max_replications": 5}), workers=ONE)
    assert capped.simulated.cost_per_newborn.replications == 5
    assert any("max_replications" in note for note in capped.to_dict()["notes"])


@pytest.mark.parametrize("changes", [{"run.replications": 1}, {"population.births_per_year": 100}])
def test_a_run_that_is_too_small_gives_no_verdict(changes):
    result = compare(load("ideal", {"run.days": 20, **changes}), workers=ONE)
    assert (
        result.verdicts["cost_per_newborn"]
        == result.verdicts["referrals_per_newborn"]
        == "too few events"
    )


def test_each_rung_of_the_bridge_has_one_effect_more(troubled):
    """Up to the assay's errors the formulas hold, so that step has the size that they give."""
    steps = {step.name: step.change for step in troubled.bridge["cost_per_newborn"].steps}
    textbook = troubled.bridge["cost_per_newborn"].textbook
    assert near(steps["assay_error"], troubled.analytic.cost_per_newborn - textbook)


@pytest.mark.slow
def test_dilution_that_only_full_pools_would_have_is_in_no_step():
    changes = {"population.births_per_year": 2000, "design.pool_size": 60, "run.days": 100}
    bridge = compare(load("ny-universal", changes), workers=ONE).bridge["cost_per_newborn"]
    steps = {step.name: step.change for step in bridge.steps}
    assert "dilution" not in steps
    assert near(steps["cards"], -0.03 * 0.05 * bridge.textbook)


@pytest.mark.slow
def test_a_clinic_with_too_few_appointments_misses_the_targets():
    changes = {"clinic.appointments_per_day": 1, "run.days": 60, "run.replications": 2}
    assert (
        "sweat clinic" in compare(load("ny-irt-pooled", changes), workers=ONE).to_dict()["unmet"][0]
    )


def test_a_budget_that_holds_only_by_formula_is_a_target_not_met():
    """A well costs $11, and each day's one specimen brings 4 controls: $55."""
    changes = {
        "variants.counts": [1],
        "population": {"carrier_rate": 0, "cf_rate": 0},
        "design": {"budget": 12, "pooling": "individual"},
        "arrivals.per_day": 1,
        "lab": {"controls_per_run": 4, "max_wait_hours": 0},
        "run": {"days": 7, "replications": 2, "cf_samples": 100},
    }
    result = compare(load("ideal", changes), workers=ONE).to_dict()
    assert result["unmet"] == ["$55.000 a newborn, against $12.000"]


@pytest.mark.slow
def test_overheads_beside_assay_errors_are_the_laboratorys_effect():
    changes = {"assay.sensitivity": 0.95, "costs.per_extraction": 5, **LARGE_DAYS}
    result = compare(load("ideal", changes), workers=ONE)
    assert result.because("cost_per_newborn") == "laboratory"
    steps = {step.name: step.change for step in result.bridge["cost_per_newborn"].steps}
    assert set(steps) == {"assay_error", "overhead"}
    retested = sum(panel.share_retested for panel in result.analytic.panels)
    assert near(steps["overhead"], 5 * (1 + retested))
