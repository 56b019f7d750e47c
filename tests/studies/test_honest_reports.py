"""What `design`, `run` and `versus` say where a number or a sentence could mislead."""

import json
import math

import numpy as np
import pytest
from laboratory.labs import assert_binomial, ideal, logged, one_panel, realistic

from heelprick.analytic import optimize, predict_workload
from heelprick.reports import words
from heelprick.reports.render import report_of
from heelprick.scenarios import Panel, load
from heelprick.simulator import simulate
from heelprick.studies import Workers, compare, versus

ONE = Workers(jobs=1)
BRIEF = {"run": {"days": 28, "replications": 2, "cf_samples": 100}}


def said(name, changes):
    return str(report_of(compare(load(name, BRIEF | changes), workers=ONE).to_dict()))


def designed(in_process, *settings):
    arguments = ["design", *(f"--set={setting}" for setting in settings)]
    return json.loads(in_process(*arguments, "--json")[0]), " ".join(
        in_process(*arguments)[0].split()
    )


@pytest.mark.parametrize("rounding", ["up", "nearest"])
def test_a_very_high_cutoff_passes_its_share_however_small_the_deliveries(rounding):
    changes = {"irt.very_high_top": "1%", "irt.rounding": rounding, "run.replications": 1}
    scenario = load("small-state", changes | {"irt.seasonal_swing": 0, "run.days": 730})
    newborns = logged(scenario, optimize(scenario)).newborns
    no_variant = newborns[(newborns.allele_1 == "") & newborns.irt_ng_ml.notna()]
    # Carriers and CF newborns take a few of the top 1%, which is well within the tolerance.
    assert_binomial(no_variant.referred.sum(), len(no_variant), 0.01)


@pytest.mark.parametrize(
    "settings",
    [
        ["population.births_per_year=60000", "design.variants=all", "design.max_panels=none"],
        ["lab.max_wait_hours=48"],
    ],
    ids=["queues", "waits"],
)
def test_design_gives_no_cost_in_batches_outside_the_formulas_range(in_process, settings):
    result, text = designed(in_process, *settings)
    assert result["workload"]["cost_per_newborn"] is None
    assert result["workload"]["outside_range"] in text
    assert result["analytic"]["cost_per_newborn"] > 0


@pytest.mark.parametrize("name", ["ny-irt-pooled", "small-state", "ny-irt-dna"])
def test_within_its_range_the_cost_in_batches_is_within_a_tenth(name):
    scenario = load(name, {"run.replications": 2, "run.cf_samples": 100})
    design = optimize(scenario)
    workload = predict_workload(scenario, design)
    assert workload.outside_range is None
    simulated = simulate(scenario, design).cost_per_newborn.mean
    assert workload.cost_per_newborn == pytest.approx(simulated, rel=0.1)


@pytest.mark.parametrize(("size", "known"), [(50, True), (51, False)])
def test_design_gives_no_misses_for_a_pool_that_dilutes(in_process, size, known):
    """With even punches, one allele in a pool of 50 is exactly the limit of 1%."""
    result, text = designed(in_process, f"design.pool_size={size}", "assay.yield_cv=0")
    for formula in "analytic", "workload":
        assert (result[formula]["false_negatives_per_newborn"] is not None) == known
    assert ("cannot say who is missed" in text) != known


@pytest.mark.slow
def test_versus_shows_targets_late_dna_and_what_differs():
    today = load("ny-irt-pooled", {"population.births_per_year": 60_000} | BRIEF)
    result = versus([today, load(today, {"lab.run_hours": 200, "costs.irt": 2})], workers=ONE)
    first, second = result["scenarios"]
    assert (first["meets_targets"], first["unmet"], second["meets_targets"]) == (True, [], False)
    assert "0.0% of DNA results on time, against 80%" in second["unmet"]
    assert {row["key"]: row["values"][1] for row in result["differences"]} == {
        "lab.run_hours": 200,
        "costs.irt": 2,
    }
    text = str(report_of(result.to_dict()))
    assert all(
        words in text for words in ("DNA results on time", "NOT MET", "lab.run_hours", "only 28")
    )


def test_a_few_diagnoses_give_no_interval():
    scenario = load("small-state", {"run.days": 91, "run.cf_samples": 100})
    result = versus([scenario, scenario], workers=ONE)
    first, second = result["scenarios"]
    assert 0 < first["counts"]["diagnosed"] < 30
    assert first["outcomes"]["mean_age_at_diagnosis_days"]["low"] is None
    assert second["change"]["mean_age_at_diagnosis_days"] is None
    assert any("too few events" in note for note in result["notes"])


def test_an_event_that_was_never_seen_still_has_an_interval():
    """None in n trials leaves a rate of up to -ln(0.025) / n."""
    rates = {"population": {"carrier_rate": 1e-9, "cf_rate": 0}}
    scenario = ideal(rates | {"arrivals.per_day": 10, "run.days": 5, "run.replications": 4})
    result, most = simulate(scenario, one_panel()), -math.log(0.025) / 200
    referrals = result.referrals_per_newborn
    assert (referrals.low, referrals.mean, referrals.high) == pytest.approx((0, 0, most))
    assert result.costs["sweat"].high == pytest.approx(most * scenario.costs.sweat)
    assert result.lab.share_on_time_interval.low == pytest.approx(1 - most)


def test_groups_without_frequencies_say_nothing_of_equity():
    groups = [{"name": "A", "share": 0.5}, {"name": "B", "share": 0.5}]
    assert "says nothing of equity" in said("small-state", {"population.groups": groups})


def test_an_absent_technician_is_not_blamed_on_idle_instruments():
    away = {"disruptions": [{"day": 0, "days": 60, "technicians_absent": 1}], "lab.technicians": 1}
    text = said("small-state", away)
    assert ("technicians are absent" in text, "instruments limit" in text) == (True, False)


@pytest.mark.slow
def test_a_laboratory_that_waits_for_full_plates_does_not_keep_up():
    text = said("small-state", {"lab.max_wait_hours": "none"})
    assert ("keeps up" in text, "Most DNA results are late" in text) == (False, True)


@pytest.mark.slow
def test_individual_tests_have_no_part_filled_pools():
    assert "part-filled pools'" not in said("ny-irt-dna", {"lab.max_wait_hours": 24})


@pytest.mark.slow
def test_a_busy_instrument_with_much_room_is_explained():
    assert "more births would mostly fill them" in said("small-state", {})


def test_the_log_of_irt_levels_has_the_season():
    """A swing of 20% makes levels 1.2 times the usual in mid-January and 0.8 times in mid-July."""

    def logs(start):
        changes = {"irt.seasonal_swing": 0.2, "run.start": start, "run.days": 3}
        scenario = realistic(changes | {"screening.process": "irt-dna"})
        return np.log(logged(scenario, one_panel()).newborns.irt_ng_ml.dropna())

    winter, summer = logs("2025-01-11"), logs("2025-07-12")
    error = math.hypot(winter.sem(), summer.sem())
    assert winter.mean() - summer.mean() == pytest.approx(math.log(1.5), abs=4 * error)


def test_a_technician_logs_at_most_24_hours_in_a_day():
    lab = {"technicians": 1, "extraction_batch": "none", "punch_seconds": 90}
    scenario = load("ny-universal", BRIEF | {"lab": lab})
    assert simulate(scenario, optimize(scenario)).daily.staff_hours.max() == pytest.approx(24)


@pytest.mark.slow
def test_a_simplification_is_marked_as_assumed():
    result = compare(load("small-state", BRIEF), workers=ONE).to_dict()
    [section] = [s for s in report_of(result).sections if s.title == "Inputs"]
    kinds = {row[0]: row[2] for row in section.blocks[1].rows}
    guessed = "costs.per_instrument_year", "costs.per_run"
    perfect = "assay.sensitivity", "assay.specificity", "assay.detection_limit"
    assert {kinds[key] for key in guessed + perfect} == {"assumed"}


@pytest.mark.slow
def test_a_day_of_outage_is_not_blamed_for_a_lasting_overload():
    lab = {"lab": {"instruments": 2, "plate_wells": 8}}
    text = said("ny-irt-dna", lab | {"disruptions": [{"day": 22, "instruments_down": 1}]})
    assert ("the instruments limit it" in text, "out of service" in text) == (True, False)


@pytest.mark.slow
def test_versus_gives_no_formula_for_a_pool_that_dilutes_and_shows_where_long_kits_differ():
    kits = [[f"rank {n}" for n in (*range(3, 25), last)] for last in (30, 31)]
    scenarios = [
        load("ny-irt-pooled", BRIEF | {"design.panels": [{"variants": kit, "pool_size": size}]})
        for kit, size in zip(kits, (4, 100), strict=True)
    ]
    result = versus(scenarios, workers=ONE)
    assert result["scenarios"][1]["analytic_cost_per_further_case"] is None
    text = str(report_of(result.to_dict()))
    assert all(words in text for words in ("not known", "31; pool_size = 100", "30; pool_size = 4"))


def test_a_change_that_was_never_seen_still_has_an_interval():
    singly = {"design.pooling": "individual", "design.max_panels": 1}
    scenario = ideal(singly | {"arrivals.per_day": 10, "run.days": 5, "run.replications": 4})
    change = versus([scenario, scenario], workers=ONE)["scenarios"][1]["change"]
    referred, most = change["carriers_referred_per_newborn"], -math.log(0.025) / 200
    assert (referred["low"], referred["high"]) == pytest.approx((-most, most))
    # A day's ten specimens are one run, of ten wells at $16.
    assert change["dna_tests_per_newborn"]["high"] == pytest.approx(10 * most)
    assert change["cost_per_newborn"]["high"] == pytest.approx(160 * most)


def test_a_square_array_is_not_called_a_pool():
    assert words.pooling(Panel(("F508del",), "array", 12)) == "arrays of 12 x 12"
