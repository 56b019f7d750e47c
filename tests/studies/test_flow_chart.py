"""A process that is added as docs/architecture.md says: each of its steps keeps its own finding."""

import pytest
from laboratory.labs import assert_binomial, assert_within_four_errors, ideal, logged, one_panel

from heelprick.analytic import predict
from heelprick.scenarios import InputError, load
from heelprick.scenarios.flow_chart import PROCESSES, Band, FlowChart, Step
from heelprick.simulator import simulate

HIGH = (Band("high", 0.05),)
ANY_VARIANT = ({"variants": (1, 2)},)
IRT_IRT_DNA = (
    Step("irt", "irt"),
    Step("second_irt", "irt", ({"irt": "high"},), (Band("high", 0.02),)),
    Step("panel", "panel", ({"second_irt": "high"},)),
)
SETTINGS = {"screening.process": "irt-dna", "arrivals.per_day": 5000, "run.days": 20}


@pytest.fixture
def two_irts(monkeypatch):
    monkeypatch.setitem(PROCESSES, "irt-dna", (IRT_IRT_DNA, ANY_VARIANT))
    return ideal(SETTINGS | {"irt": {"top": 0.05, "hours": 1.5}, "costs": {"irt": 2, "sweat": 0}})


def test_the_formulas_charge_for_both_irts_and_for_the_panel_after_the_second(two_irts):
    """All have an IRT at $2 and 5% another. 2% have a well of $10 and $1 for each of 6 variants."""
    assert predict(two_irts, one_panel()).cost_per_newborn == pytest.approx(1.05 * 2 + 0.02 * 16)


def test_the_laboratory_runs_both_irts(two_irts):
    run = logged(two_irts, one_panel())
    counts, newborns = run.result.counts, run.newborns
    assert_binomial(counts["irt_tests"] - counts["born"], counts["born"], 0.05)
    assert_binomial(counts["dna_specimens"], counts["born"], 0.02)
    hours = (newborns.reported_hour - newborns.received_hour).round(3)
    assert sorted(hours.unique())[:2] == [1.5, 3]


def test_the_rare_misses_take_the_same_way_as_the_formulas(two_irts):
    scenario, design = load(two_irts, {"run.replications": 20, "run.days": 2}), one_panel()
    missed = simulate(scenario, design).false_negatives_per_newborn
    expected = predict(scenario, design).false_negatives_per_newborn
    assert_within_four_errors(missed.mean, expected, missed.standard_error)
    assert missed.standard_error < 0.1 * expected


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([Step("irt", "irt"), Step("irt", "irt"), Step("panel", "panel")], "a name of its own"),
        ([Step("irt", "irt", bands=HIGH)], "exactly one panel step"),
        ([Step("a", "panel"), Step("b", "panel")], "exactly one panel step"),
        ([Step("genes", "sequencing"), Step("panel", "panel")], "before any sequencing"),
        (
            [Step("panel", "panel", ({"irt": "high"},)), Step("irt", "irt", bands=HIGH)],
            'the step "panel" asks for irt = "high", which no earlier step can show',
        ),
        (
            [Step("panel", "panel"), Step("irt", "irt", bands=(Band("high", 0.05, daily=True),))],
            "cannot rank a delivery",
        ),
        (
            [Step("irt", "irt", bands=(*HIGH, Band("wide", 0.1))), Step("panel", "panel")],
            "from wide to narrow",
        ),
    ],
)
def test_a_chart_that_would_give_wrong_numbers_is_refused(steps, cause):
    with pytest.raises(InputError, match=cause):
        FlowChart(tuple(steps), ANY_VARIANT)


def test_a_first_irt_step_that_would_ignore_the_scenarios_cutoff_is_refused(monkeypatch):
    steps = Step("irt", "irt", bands=HIGH), Step("panel", "panel", ({"irt": "high"},))
    monkeypatch.setitem(PROCESSES, "irt-dna", (steps, ANY_VARIANT))
    with pytest.raises(InputError, match="no bands of its own"):
        ideal(SETTINGS)
