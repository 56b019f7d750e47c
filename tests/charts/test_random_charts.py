"""Over random charts: the formulas equal enumeration, and the simulation agrees with them."""

from collections import Counter

import pytest
from charts.enumeration import enumerated
from charts.random_charts import random_chart
from laboratory.labs import assert_binomial, assert_within_four_errors
from pytest import approx

from heelprick.analytic import predict, predict_workload
from heelprick.simulator import simulate

pytestmark = pytest.mark.slow
RUN = {
    "arrivals.per_day": 700,
    "run": {"days": 2, "warmup_days": 0, "replications": 30, "cf_samples": 400},
}


@pytest.mark.parametrize("seed", range(80))
def test_the_formulas_equal_enumeration(seed):
    scenario, design, steps, refer = random_chart(seed)
    ours, expected = predict(scenario, design), enumerated(scenario, design, steps, refer)
    for name in *ours.metrics, "carriers_referred_per_newborn", "inconclusive_per_newborn":
        wanted = expected[name.removesuffix("_per_newborn")]
        assert (getattr(ours, name) or 0) == approx(wanted, rel=1e-6, abs=1e-9), name
    assert ours.share_by_step == approx({s["name"]: expected[s["name"]] for s in steps}, abs=1e-8)
    assert predict_workload(scenario, design).metrics == approx(ours.metrics, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_the_ideal_simulation_agrees(seed):
    scenario, design, *_ = random_chart(seed, more=RUN)
    formula, simulated = predict(scenario, design), simulate(scenario, design)
    counts, newborn = simulated.counts, 1 / simulated.counts["born"]
    for name, expected in formula.metrics.items():
        # Where all replications are alike by luck, one event is the least error.
        event = newborn * (200 if "cost" in name else 1)
        estimate = simulated.metrics[name]
        assert_within_four_errors(estimate.mean, expected, max(estimate.standard_error, event))
    for test in "irt", "pap":
        steps = scenario.process.of_kind(test)
        if len(steps) == 1 and scenario.assay.error_free:
            share = min(formula.share_by_step[steps[0].name], 1)
            assert_binomial(counts[f"{test}_tests"], counts["born"], share)
    if scenario.assay.error_free and scenario.sequencing.sensitivity == 1:
        missed, expected = simulated.missed["irt"], formula.false_negatives_by_irt_per_newborn
        assert_within_four_errors(missed.mean, expected, max(missed.standard_error, newborn))


@pytest.mark.parametrize("seed", range(40))
def test_everyone_is_accounted_for_in_a_real_laboratory(seed):
    limits = {
        "irt.analyzers": 1,
        "irt.specimens_per_run": 20,
        "sequencing": {"sequencers": 2, "hours": 30},
    }
    run = {"days": 20, "warmup_days": 5, "replications": 1, "cf_samples": 200}
    more = {"population.births_per_year": 8000, "run": run} | (limits if seed % 2 else {})
    scenario, design, *_ = random_chart(seed, "ny-irt-pooled", more)
    result = simulate(scenario, design)
    counts, entering, leaving = result.counts, Counter(), Counter()
    assert counts["born"] == counts["reported"] + counts["in_progress"]
    assert counts["cf"] == counts["diagnosed"] + counts["missed"]
    for arrow in result.flow:
        entering[arrow.target] += arrow.per_year
        leaving[arrow.source] += arrow.per_year
    assert leaving.pop(None) == approx(8000)
    assert entering.pop("referred", 0) == approx(8000 * counts["referrals"] / counts["born"])
    assert leaving == approx({step: n for step, n in entering.items() if step != "not referred"})
    by_step = sum(e.mean for causes in result.missed_by_step.values() for e in causes.values())
    assert by_step == approx(result.false_negatives_per_newborn.mean)
