"""The checks pass on the product as it is, and fail when a fault is planted."""

import numpy as np
import pytest
from scipy import stats

from heelprick.analytic import predict
from heelprick.analytic.formulas.pathway import Pathway
from heelprick.scenarios import InputError, load
from heelprick.simulator import Estimate
from heelprick.simulator.bench.assay import PanelAssay
from heelprick.simulator.bench.pooling import dorfman
from heelprick.studies import Workers, check_formula, validate
from heelprick.studies.checks.verdicts import judge
from heelprick.studies.paper.simulation import simulate_table4

ONE = Workers(jobs=1)
EFFORT = {"arrivals.per_day": 20_000, "run.days": 4, "run.warmup_days": 0, "run.replications": 20}
COUNTED = {"dna_tests_per_newborn", "referrals_per_newborn", "false_negatives_per_newborn"}


def differing(result):
    return {row["metric"] for row in result["table"] if row["verdict"] == "differs"}


@pytest.mark.slow
def test_every_standard_case_agrees():
    result = validate(workers=Workers(jobs=2))
    assert len({check["name"] for check in result["checks"]}) >= 200
    assert {row["verdict"] for row in result["table"]} == {"agrees"}


@pytest.mark.parametrize("name", ["ideal", "paper-irt"])
@pytest.mark.slow
def test_the_cases_for_planted_faults_pass_without_them(name):
    assert validate(load(name, EFFORT), workers=ONE)["passed"]


@pytest.mark.parametrize("metric", ["cost_per_newborn", "false_negatives_per_newborn"])
@pytest.mark.parametrize("factor", [0.98, 1, 1.02])
@pytest.mark.slow
def test_a_formula_off_by_two_percent_is_caught(metric, factor):
    def formula(scenario, design):
        return factor * predict(scenario, design).metrics[metric]

    case = load("ideal", EFFORT | {"run.days": 10})
    assert check_formula(formula, [case], metric, workers=ONE)["passed"] == (factor == 1)


def test_pools_priced_at_the_general_prevalence_after_irt_are_caught(monkeypatch):
    general = Pathway(load("ideal"))
    true = Pathway.prevalence
    monkeypatch.setattr(Pathway, "prevalence", lambda self, coverage: true(general, coverage))
    assert "dna_cost_per_newborn" in differing(validate(load("paper-irt", EFFORT), workers=ONE))


def test_a_skipped_retest_is_caught(monkeypatch):
    true = dorfman.Pool.read

    def skips_the_last_member(self, members, positive, assay):
        outcome = true(self, members, positive, assay)
        outcome.follow_up = dorfman.retests(members[outcome.positive, :-1])
        return outcome

    monkeypatch.setattr(dorfman.Pool, "read", skips_the_last_member)
    found = differing(validate(load("ideal", EFFORT), workers=ONE))
    assert found >= COUNTED


def test_a_pool_with_two_positives_read_as_negative_is_caught(monkeypatch):
    def only_one(self, wells, kind):
        carriers = self.tested[self.newborns.alleles[wells]].any(axis=2).sum(axis=1)
        return np.flatnonzero(carriers == 1)

    monkeypatch.setattr(PanelAssay, "read", only_one)
    found = differing(validate(load("ideal", EFFORT), workers=ONE))
    assert found >= COUNTED


def test_a_formula_that_could_not_be_judged_has_not_passed():
    few = load("ideal", {"population.births_per_year": 100, "run.days": 20})
    assert not check_formula(lambda scenario, design: 1e6, [few], workers=ONE)["passed"]


def test_false_alarms_and_power_are_as_stated():
    rng, trials, among = np.random.default_rng(1), 4000, 5
    samples = rng.normal(size=(trials, among, 10))
    verdicts = [[judge(0, Estimate.of(values), 1000, among) for values in row] for row in samples]
    alarms = np.mean([any(v.verdict == "differs" for v in row) for row in verdicts])
    assert abs(alarms - 0.01) <= 4 * (0.01 * 0.99 / trials) ** 0.5
    # The peer: the noncentral t distribution, at the difference that is said to be detectable.
    verdict = verdicts[0][0]
    shift = verdict.detectable / verdict.simulated.standard_error
    assert stats.nct.sf(stats.t.ppf(1 - 0.01 / among / 2, 9), 9, shift) == pytest.approx(
        0.8, abs=1e-6
    )


@pytest.mark.parametrize(
    ("formula", "metric", "said"),
    [
        (lambda s, d: float("nan"), "cost_per_newborn", "gave nan"),
        (lambda s, d: 1, "cost", "not a metric"),
    ],
)
def test_a_formula_that_cannot_be_checked_is_refused(formula, metric, said):
    with pytest.raises(InputError, match=said):
        check_formula(formula, [load("ideal")], metric)


@pytest.mark.slow
def test_the_simulation_rejects_the_printed_3_74_and_agrees_with_4_335(cftr2_2020):
    rows = simulate_table4(load("ideal", {"variants.file": cftr2_2020}), Workers(jobs=2))
    [cost] = [r.cost_per_newborn for r in rows if (r.process, r.variants) == ("IRT/P-DNA", 180)]
    assert (cost.printed.analytic, cost.printed.verdict) == (3.74, "differs")
    assert cost.recomputed.analytic == pytest.approx(4.335, abs=5e-4)
    both = [v for row in rows for v in (row.cost_per_newborn, row.false_negatives_per_newborn)]
    assert {verdicts.recomputed.verdict for verdicts in both} == {"agrees"}
