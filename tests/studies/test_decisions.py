"""The year's account, against arithmetic by hand, and what is found to reverse a decision."""

import math
import re
from concurrent.futures import CancelledError

import pytest

from heelprick.analytic import optimize, predict_workload
from heelprick.records.estimate import Estimate
from heelprick.reports.render import report_of
from heelprick.reports.words import BABIES, COST, MONEY, percent, with_interval
from heelprick.scenarios import load
from heelprick.simulator import simulate
from heelprick.studies import Workers, compare, plan, versus
from heelprick.studies.running.trials import Trials

ONE = Workers(jobs=1)
BRIEF = {"run.days": 28, "run.replications": 4, "run.cf_samples": 500, "targets.over_days": 28}
AS_ASSUMED = {"run.vary_assumptions": False}
LEAN = {"plan.give_up_equipment": True}
# 36,500 births a year, and a well of $15 for each.
PLAIN = BRIEF | {"arrivals.per_day": 100, "design.variants": 5, "costs.sweat": 0}
PLAIN |= {"design.pooling": "individual", "design.max_panels": 1, "lab.max_wait_hours": 0}
PRICED = {"lab.instruments": 2, "lab.technicians": 3}
PRICED |= {"costs.per_instrument_year": 20_000, "costs.per_technician_year": 70_000}


def said(result):
    return str(report_of(result.to_dict()))


def test_a_year_costs_its_wells_its_instruments_and_its_technicians():
    scenario = load("ideal", PLAIN | PRICED | AS_ASSUMED | {"costs.validation": 1e6})
    result, year = compare(scenario, workers=ONE).to_dict(), 36_500 * 15 + 40_000 + 210_000
    assert result["per_year"]["cost"]["mean"] == pytest.approx(year)
    assert predict_workload(scenario, optimize(scenario)).cost_per_newborn == pytest.approx(
        year / 36_500
    )
    assert result["bridge"]["cost_per_newborn"]["unexplained"]["mean"] == pytest.approx(0, abs=1e-9)
    for name, rate in (
        ("missed", "false_negatives_per_newborn"),
        ("referrals", "referrals_per_newborn"),
    ):
        for end in "mean", "low", "high":
            assert result["per_year"][name][end] == pytest.approx(
                36_500 * result["simulated"][rate][end]
            )
    assert result["per_year"]["late"]["mean"] == 0


def test_every_result_is_late_where_a_run_takes_over_a_week():
    scenario = load("ideal", PLAIN | {"lab.run_hours": 200})
    late = simulate(scenario, optimize(scenario)).per_year.late
    assert late.low <= late.mean == 36_500 == late.high


def test_payback_is_the_validation_over_the_saving():
    today = load("ideal", PLAIN | AS_ASSUMED)
    cheaper = load(today, {"design.variants": 4, "costs.validation": 73_000})
    dearer = load(today, {"costs.dna_fixed": 25, "costs.validation": 5, "targets.on_time_days": 9})
    smaller = load(today, {"arrivals.per_day": 50})
    result = versus([today, cheaper, dearer, smaller], workers=ONE)
    none, first, second, unlike = (entry["decision"] for entry in result["scenarios"])
    assert (none, unlike, second["change_per_year"]["late"]) == (None, None, None)
    assert len(result.record.heading.warnings) == 2
    assert "Weigh the saving against the further babies missed" in said(
        versus([today, cheaper], workers=ONE)
    )
    assert first["change_per_year"]["cost"]["mean"] == pytest.approx(-36_500)
    assert first["payback_years"] == pytest.approx(2)
    assert first["outlook"] == {"missed": "worse", "cost": "better", "targets": "same"}
    assert second["change_per_year"]["cost"]["mean"] == pytest.approx(36_500 * 15)
    assert (second["validation_cost"], second["payback_years"]) == (None, None)
    assert "repays its validation ($73,000) in about 2 years" in said(result)


@pytest.mark.parametrize(
    ("prices", "warned"),
    [
        ({}, {"per_staff_hour", "per_instrument_year"}),
        ({"costs.per_staff_hour": 40}, {"per_instrument_year"}),
        ({"costs.per_technician_year": 1, "costs.per_instrument_year": 1}, set()),
    ],
)
def test_a_comparison_that_leans_on_what_is_free_is_warned_of(prices, warned):
    free = {"costs.per_staff_hour": 0, "costs.per_instrument_year": 0}
    keys = BRIEF | AS_ASSUMED | free | prices | {"design.pooling": "individual"}
    today = load("small-state", keys)
    proposal = load(today, {"design.pooling": "dorfman", "lab.instruments": 4})
    warnings = " ".join(versus([today, proposal], workers=ONE).record.heading.warnings)
    assert set(re.findall(r"costs\.(\w+)", warnings)) == warned


@pytest.mark.slow
def test_plan_gives_up_instruments_only_if_they_have_a_price():
    """110 tests a day on plates of 20 are 6 runs, and an instrument does 2."""
    lab = {"instruments": 6, "plate_wells": 20, "run_hours": 11}
    rules = {"plan.max_wait_hours": [], "plan.dna_days": [], "plan.pooling": ["individual"]}
    free = load("ideal", PLAIN | AS_ASSUMED | LEAN | rules | {"lab": lab, "arrivals.per_day": 110})
    assert plan(free, workers=ONE)["give_up"] == {}
    result = plan(load(free, {"costs.per_instrument_year": 10_000}), workers=ONE)
    assert (result["give_up"], result["add"]) == ({"instruments": 3}, {})
    assert result["decision"]["change_per_year"]["cost"]["mean"] == pytest.approx(-30_000)
    assert result["decision"]["validation_cost"] is None
    assert "$30,000 of the saving" in said(result)


@pytest.mark.slow
def test_plan_buys_an_instrument_only_if_it_pays():
    """One instrument has 87 wells a day: enough for a single panel, but not for the best two."""
    lab = {"instruments": 1, "plate_wells": 40, "run_hours": 11, "max_wait_hours": 0}
    rules = {"plan.max_wait_hours": [], "plan.dna_days": [], "plan.pooling": ["dorfman"]}
    base = load("ideal", BRIEF | AS_ASSUMED | rules | {"lab": lab, "arrivals.per_day": 240})
    cheap, dear = (
        plan(load(base, {"costs.per_instrument_year": price}), workers=ONE) for price in (1e4, 1e7)
    )
    assert dear["add"] == {}
    assert (cheap["add"], cheap["bottleneck"]) == ({"instruments": 1}, None)
    costs = [result["recommended"]["per_year"]["cost"]["mean"] for result in (cheap, dear)]
    assert costs[0] < costs[1] - 1e7 + 1e4


@pytest.mark.slow
def test_plan_gives_up_a_technician_to_meet_a_budget():
    """A well costs $11 at least, and each technician $2 a newborn."""
    keys = {"lab.technicians": 3, "costs.per_technician_year": 73_000, "design.budget": 14.5}
    rules = {"plan.max_wait_hours": [], "plan.dna_days": [], "plan.pooling": ["individual"]}
    result = plan(load("ideal", PLAIN | AS_ASSUMED | LEAN | rules | keys), workers=ONE)
    assert (result["give_up"], result["recommended"]["meets_targets"]) == ({"technicians": 2}, True)
    assert result["recommended"]["design"]["variants"] == 2


def test_a_design_that_saves_nothing_is_not_worth_validating():
    """Three specimens a day never fill an array, so arrays are individual tests by another name."""
    keys = {"arrivals.per_day": 3, "lab.technicians": 2, "costs.per_technician_year": 9000}
    rules = {"plan.max_wait_hours": [], "plan.dna_days": [], "plan.pooling": ["array"]}
    result = plan(load("ideal", PLAIN | AS_ASSUMED | LEAN | keys | rules), workers=ONE)
    assert [panel["pooling"] for panel in result["recommended"]["design"]["panels"]] == [
        "individual"
    ]
    assert (result["give_up"], result["decision"]["validation_cost"]) == ({"technicians": 1}, None)
    assert result["saving"]["by_design"]["mean"] == pytest.approx(0)


def test_a_warning_about_one_scenario_is_still_a_warning():
    today = load("ideal", PLAIN | AS_ASSUMED | PRICED)
    result = versus([today, load(today, {"lab.instruments": None})], workers=ONE)
    assert "none is charged" in " ".join(result.record.heading.warnings)


def test_a_variation_names_no_value_that_only_one_side_has():
    today = load("ideal", PLAIN | {"lab.controls_per_run": 2})
    result = versus([today, load(today, {"lab.controls_per_run": 8})], workers=ONE)
    [doubled] = [v for v in result["variations"] if v["settings"] == {"lab.controls_per_run": 16}]
    assert doubled["name"] == "Each run has twice its controls"
    assert doubled["settings_today"] == {"lab.controls_per_run": 4}
    change = result["scenarios"][1]["decision"]["change_per_year"]["cost"]["mean"]
    assert doubled["change_in_cost"]["mean"] == pytest.approx(2 * change, rel=0.01)


def pooled_against_individual(size, **more):
    today = load("ideal", PLAIN | {"assay.detection_limit": "1%", "costs.sweat": 100} | more)
    proposal = load(today, {"design.pooling": "dorfman", "design.pool_size": size, "measured": []})
    result = versus([today, load(proposal, more)], workers=ONE)
    return result, {next(iter(each["settings"])): each for each in reversed(result["variations"])}


@pytest.mark.parametrize(("size", "reverses"), [(5, []), (40, ["missed", "targets"])])
@pytest.mark.slow
def test_a_worse_detection_limit_reverses_only_pools_that_it_dilutes(size, reverses):
    """At 3%, one allele shows among 5 specimens, and not even two among 40."""
    result, by_key = pooled_against_individual(size)
    assert by_key["assay.detection_limit"]["reverses"] == reverses
    assert ("If the detection limit is 3%" in said(result)) == bool(reverses)
    # Both refer the same newborns, so the price of a sweat test cannot matter.
    saving = result["scenarios"][1]["decision"]["change_per_year"]["cost"]["mean"]
    assert by_key["costs.sweat"]["change_in_cost"]["mean"] == pytest.approx(saving)
    factor = (by_key["costs.dna_fixed"]["settings"]["costs.dna_fixed"] + 5) / 15
    assert by_key["costs.dna_fixed"]["change_in_cost"]["mean"] == pytest.approx(
        factor * saving, rel=0.03
    )


def test_failed_specimens_cost_the_babies_that_theory_says():
    """A pool hides them, and an individual test gets a new card: 2% of those who were found."""
    result, by_key = pooled_against_individual(5, **{"run.cf_samples": 5000})
    cf = 36_500 * result["scenario"]["population"]["cf_rate"]
    found, missed = (
        cf - result["scenarios"][0]["per_year"]["missed"]["mean"],
        by_key["assay.specimen_failure"]["change_in_missed"],
    )
    # Unless a carrier among its four pool mates has the pool opened.
    hidden = 0.02 * found * (1 - result["scenarios"][1]["analytic"]["panels"][0]["prevalence"]) ** 4
    assert missed["mean"] == pytest.approx(hidden, abs=4 * hidden / math.sqrt(0.1 * 0.2 * 15_000))


def test_what_was_measured_is_not_varied():
    _, by_key = pooled_against_individual(40, measured=["assay.detection_limit"])
    assert "assay.detection_limit" not in by_key
    assert "assay.specimen_failure" in by_key


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"lab.open_days": ["mon", "thu"], "costs.irt": 9},
        {"disruptions": [{"day": 3, "days": 4, "births_factor": 2, "closed": True}]},
        {"run.start": "2025-01-08"},
        {"run.seed": 2},
        {"population.carrier_rate": 0.1},
        {"arrivals.transit_hours": 60},
        {"assay.specimen_failure": 0.1},
        {"clinic.lost": 0.5},
    ],
    ids=str,
)
def test_a_trial_after_another_gives_what_it_gives_alone(change):
    first = load("small-state", BRIEF)
    second, design, trials = load(first, change), optimize(first), Trials(ONE)
    *_, trial = trials.require([(load(first, {"costs.irt": 0}), design), (second, design)], "")
    alone = simulate(second, design).record()
    assert (trial.simulated, trial.counts, trial.outcomes) == (
        alone.simulated,
        alone.counts,
        alone.outcomes,
    )


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_job_can_be_cancelled_and_the_next_is_whole(jobs):
    done = []
    workers = Workers(jobs=jobs, cancelled=lambda: len(done) > 2)
    with pytest.raises(CancelledError):
        done.extend(workers.map(abs, range(100_000)))
    assert done == [0, 1, 2]
    assert list(Workers(jobs=jobs).map(abs, range(9))) == [*range(9)]


@pytest.mark.parametrize(
    ("show", "mean", "half", "text"),
    [
        (COST, 3.9864, 0.075, "$3.99"),
        (COST, 3.9864, 0.0002, "$3.986"),
        (COST, -0.0004, 0.02, "$0.00"),
        (MONEY, 818_345, 15_400, "$820,000"),
        (MONEY, -818_345, 0, "-$818,000"),
        (BABIES, 2.437, 0.03, "2.4"),
        (BABIES, 0.0291, 0.012, "0.03"),
        (MONEY, 151_000, 120_000, "$150,000"),
        (percent, 0.8142, 0.013, "81%"),
    ],
)
def test_no_digit_is_finer_than_the_interval(show, mean, half, text):
    assert show(Estimate(mean, mean - half, mean + half, half / 2, 10)) == text.replace("$", "¤")


def test_an_interval_has_the_digits_of_its_mean():
    assert with_interval(Estimate(3.9864, 3.911, 4.061, 0.03, 10), COST) == "¤3.99 (¤3.91 to ¤4.06)"
