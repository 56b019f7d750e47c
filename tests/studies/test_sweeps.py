"""Sweeps, uncertainty, and scenarios side by side."""

import numpy as np
import pytest

from heelprick.reports.render import report_of
from heelprick.scenarios import InputError, load
from heelprick.scenarios.metrics import METRICS
from heelprick.simulator import engine
from heelprick.studies import Workers, sweep, uncertainty, versus
from heelprick.studies.running import ledgers

ONE = Workers(jobs=1)
BRIEF = {"run": {"days": 28, "replications": 2, "cf_samples": 100}}
QUICK = {
    "arrivals.per_day": 4000,
    "run": {"days": 1, "warmup_days": 0, "replications": 4, "cf_samples": 2000},
}


def test_a_sweep_is_a_tidy_table_of_every_combination():
    vary = {"design.variants": np.array([5, 90]), "costs.sweat": [0, 100, 200]}
    table = sweep(load("ideal", QUICK), vary, workers=ONE).table
    assert list(table.variants) == [5, 5, 5, 90, 90, 90]
    sweat = table["costs.sweat"] * table.referrals_per_newborn
    assert list(table.cost_per_newborn) == pytest.approx(list(table.dna_cost_per_newborn + sweat))


@pytest.mark.parametrize("precision", [None, 1])
def test_a_failed_point_is_reported_and_the_rest_are_kept(monkeypatch, precision):
    true = engine.replicate

    def crashes_once(task, **options):
        if task[0].design.variants == 7:
            raise MemoryError("no room")
        return true(task, **options)

    monkeypatch.setattr(ledgers, "replicate", crashes_once)
    monkeypatch.setattr(engine, "replicate", crashes_once)
    scenario = load("ideal", QUICK | {"run.precision": precision})
    result = sweep(scenario, {"design.variants": [5, 7, 300, np.inf, 9]}, workers=ONE)
    assert [bool(point["simulated"]) for point in result["points"]] == [
        True,
        False,
        False,
        False,
        True,
    ]
    for rows in result["points"], result["table"]:
        assert all(list(row) == list(rows[0]) for row in rows)
    assert "too little memory" in result["points"][1]["error"]
    assert sum(note.startswith("Failed") for note in result["notes"]) == 3


@pytest.mark.parametrize(
    ("vary", "said"),
    [
        ({"lab.instrumnets": [1, 2]}, "Did you mean"),
        ({"run.seed": range(101), "run.days": range(101)}, "10,201"),
    ],
)
def test_a_sweep_that_cannot_work_is_refused(vary, said):
    with pytest.raises(InputError, match=said):
        sweep(load("ideal"), vary)


def test_saved_points_are_reused_only_for_the_same_scenario(tmp_path):
    notes, counts = [], []
    workers = Workers(
        jobs=1,
        save_in=tmp_path,
        on_progress=lambda label, done, total: counts.append(total),
        on_note=notes.append,
    )
    scenario, vary = load("ideal", QUICK), {"design.variants": [5, 9]}
    first = sweep(scenario, vary, workers=workers)
    counts.clear()
    sorted(tmp_path.glob("*.json"))[0].write_text("{ damaged")
    assert sweep(scenario, vary, workers=workers) == first
    assert set(counts) == {4}  # the replications of the one damaged point
    sweep(load(scenario, {"design.variants": 8}), vary, workers=workers)  # the same points
    assert all(note.startswith("Going on") for note in notes)
    dearer = load(scenario, {"costs.sweat": 500})
    assert sweep(dearer, vary, workers=workers) == sweep(dearer, vary, workers=ONE)
    assert "has changed" in notes[-1]


def test_uncertainty_ranks_inputs_by_what_they_add_to_the_cost():
    """Sweat tests move the cost by 0.028 x 400 = 11, wells by 0.41 x 4 = 1.6, IRT not at all."""
    ranges = {"costs.irt": (0, 100), "costs.dna_fixed": (8, 12), "costs.sweat": (0, 400)}
    result = uncertainty(load("ideal", QUICK | {"run.replications": 1}), ranges, 40, workers=ONE)
    drivers = result["uncertainty"]["cost_per_newborn"]["drivers"]
    assert [driver["key"] for driver in drivers] == ["costs.sweat", "costs.dna_fixed", "costs.irt"]


@pytest.mark.slow
def test_frequencies_are_drawn_from_their_counts():
    scenario = load(
        "ideal", QUICK | {"variants.counts": [30, 10], "design.variants": 1, "run.replications": 1}
    )
    result = uncertainty(scenario, {}, 100, draw_frequencies=True, workers=ONE)
    coverage, mean = result.table["coverage"], 30.5 / 41
    spread = (mean * (1 - mean) / 42) ** 0.5  # of the beta distribution
    assert abs(coverage.mean() - mean) <= 4 * spread / 100**0.5
    assert abs(coverage.std() - spread) <= 4 * spread / 200**0.5
    assert result["uncertainty"]["false_negatives_per_newborn"]["drivers"][0]["effect"] < -0.9
    with pytest.raises(InputError, match="has none"):
        uncertainty(load("ideal"), {}, draw_frequencies=True)


def test_scenarios_side_by_side_meet_the_same_newborns():
    base = load(
        "ideal",
        QUICK | {"run.replications": 20, "variants.counts": [6, 3, 1], "design.variants": 1},
    )
    dearer, wider = (
        load(base, {"costs.sweat": 261.4, "run.seed": 5}),
        load(base, {"design.variants": 2}),
    )
    first, second, third = versus([base, dearer, wider], workers=ONE)["scenarios"]
    assert first["counts"] == second["counts"]
    assert second["cost_per_further_case"] is None
    assert third["counts"]["cf"] == first["counts"]["cf"]
    change = third["change"]["cost_per_newborn"]
    assert change["standard_error"] < third["simulated"]["cost_per_newborn"]["standard_error"]
    extra = third["analytic"]["cost_per_newborn"] - first["analytic"]["cost_per_newborn"]
    expected, per_case = extra / (260 / 1485358 * (0.4**2 - 0.1**2)), third["cost_per_further_case"]
    assert third["analytic_cost_per_further_case"] == pytest.approx(expected)
    assert abs(per_case["mean"] - expected) <= 4 * per_case["standard_error"]


def test_side_by_side_speaks_of_every_scenario_and_keeps_shares_within_one():
    brief = {"run": {"days": 28, "replications": 2, "cf_samples": 200}, "design.variants": 2}
    own = load("small-state", brief | {"variants.counts": [3, 1]})
    other = load(
        "small-state", brief | {"name": "B", "variants.stand_in": True, "run.precision": 0.1}
    )
    result = versus([own, other], workers=ONE)
    assert result["stand_in"]
    assert any(note.startswith("For (2) B: The variants are those of") for note in result["notes"])
    assert any("run.precision is not used" in note for note in result["notes"])
    for entry in result["scenarios"]:
        assert tuple(entry["simulated"]) == METRICS
        assert entry["outcomes"]["share_on_time"] == entry["lab"]["share_on_time_interval"]
    assert result.table.share_on_time_high.max() <= 1


@pytest.mark.parametrize("study", [sweep, uncertainty])
def test_a_cutoff_that_the_optimizer_chooses_cannot_be_swept(study):
    chosen = {"variants.counts": [1], "design.budget": 3, "design.choose_irt_top": True}
    with pytest.raises(InputError, match="choose_irt_top"):
        study(load("paper-irt", chosen), {"irt.top": (0.01, 0.1)}, workers=ONE)


def test_a_sweep_says_where_it_falls_short_of_the_precision():
    scenario = load("ideal", QUICK | {"run.precision": 1e-6, "run.replications": 2})
    result = sweep(scenario, {"run.max_replications": [3, 5]}, workers=ONE)
    assert sum("short of" in note for note in result["notes"]) == 2
    assert "3 to 5 independent replications" in str(report_of(result.to_dict()))


def test_a_crash_is_never_called_bad_input(monkeypatch):
    monkeypatch.setattr(ledgers, "replicate", lambda task, **_: 1 / 0)
    scenario = load("ideal", QUICK | {"variants.counts": [3, 1]})
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        versus([scenario, scenario], workers=ONE)
    result = uncertainty(scenario, {"costs.irt": (1, 2)}, 4, workers=ONE)
    assert result["uncertainty"] is None
    assert "Too few draws" in str(report_of(result.to_dict()))


@pytest.mark.parametrize(
    ("event", "same"), [({"births_factor": 3}, False), ({"closed": True}, True)]
)
def test_side_by_side_knows_that_a_surge_brings_other_newborns(event, same):
    base = load("small-state", BRIEF)
    other = load(base, {"disruptions": [{"day": 0, "days": 7, **event}]})
    first, second = versus([base, other], workers=ONE)["scenarios"]
    assert second["same_newborns"] == (first["counts"]["born"] == second["counts"]["born"]) == same


def test_a_sweeps_inputs_show_no_value_that_was_not_used():
    chosen = load("small-state", BRIEF | {"design.budget": 3, "design.choose_irt_top": True})
    result = sweep(chosen, {"lab.instruments": [3], "design.variants": [2]}, workers=ONE)
    [section] = [s for s in report_of(result.to_dict()).sections if s.title == "Inputs"]
    inputs = {row[0]: row[1] for row in section.blocks[1].rows}
    assert (inputs["lab.instruments"], inputs["irt.top"]) == ("varies", "5%")


@pytest.mark.parametrize(
    "study",
    [
        lambda scenario: sweep(scenario, {"run.seed": [1]}, workers=ONE),
        lambda scenario: versus([scenario, scenario], workers=ONE),
    ],
    ids=["sweep", "versus"],
)
def test_a_study_says_when_cards_ran_out(study):
    notes = study(load("ny-irt-pooled", BRIEF | {"lab.punches_per_card": 1}))["notes"]
    assert sum("Cards ran out" in note for note in notes) == 1


@pytest.mark.slow
def test_an_overloaded_clinic_is_named():
    """New York refers about 1.7 newborns a day."""
    scenario = load("ny-irt-pooled", BRIEF)
    swept = sweep(scenario, {"clinic.appointments_per_day": [1, 9]}, workers=ONE)
    assert swept.table.clinic_overloaded.tolist() == [True, False]
    assert "clinic is overloaded at 1." in str(report_of(swept.to_dict()))
    both = versus([scenario, load(scenario, {"clinic.appointments_per_day": 1})], workers=ONE)
    assert str(report_of(both.to_dict())).count("Its sweat clinic is overloaded") == 1


def test_a_rate_that_every_group_replaces_is_said_to_be_unused():
    groups = [{"name": name, "share": 0.5, "cf_rate": 1e-4} for name in "AB"]
    scenario = load("small-state", BRIEF | {"population.groups": groups})
    vary = {"population.cf_rate": [1e-3], "population.carrier_rate": [0.02]}
    unused = [note for note in sweep(scenario, vary, workers=ONE)["notes"] if "not used" in note]
    assert unused == ["population.cf_rate is not used: each group has its own."]
