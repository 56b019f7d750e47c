"""What `run` says of the formulas for missed cases."""

from dataclasses import replace

import pytest

from heelprick.reports.commands.run_formulas import formula_check
from heelprick.scenarios import load
from heelprick.studies import Workers, compare
from heelprick.studies.checks.verdicts import judge

MISSED = "false_negatives_per_newborn"
BRIEF = {"run": {"days": 28, "replications": 6, "cf_samples": 2000, "vary_assumptions": False}}


@pytest.fixture(scope="module")
def result():
    return compare(load("unpooled", BRIEF), workers=Workers(jobs=1)).record()


def finding(result):
    _, table = formula_check(result)
    return table.rows[-1][-1]


def test_the_misses_match_the_batch_formula_and_not_the_textbook(result):
    assert finding(result) == "Matches the batch formula"


@pytest.mark.parametrize("cause", ["dilution", "failed_specimen"])
def test_no_match_is_claimed_where_the_formula_leaves_out_a_cause(result, cause):
    misses = result.simulation.missed
    by_cause = misses.by_cause | {cause: misses.by_cause["irt"].times(0.1)}
    simulation = replace(result.simulation, missed=replace(misses, by_cause=by_cause))
    assert finding(replace(result, simulation=simulation)).startswith("Close, but the formulas")


def test_two_replications_do_not_make_21_a_match_for_28(result):
    simulated = type(result.verdict_details[MISSED].simulated).of([27e-6, 29e-6])
    verdict = judge(21e-6, simulated, events=200, among=10)
    assert verdict.verdict == "agrees"  # t with one degree of freedom rules out next to nothing
    explained = replace(result.verdict_details[MISSED], **vars(verdict), because=None)
    noisy = replace(
        result,
        verdict_details=result.verdict_details | {MISSED: explained},
        batch_verdict_details=result.batch_verdict_details | {MISSED: verdict},
    )
    assert finding(noisy) == "Too few events to tell"
    assert "raise run.days or run.replications" in formula_check(noisy)[0].text
