import pytest

from heelprick.analytic import optimize, predict_workload
from heelprick.analytic.for_laboratory.search import LabSearch
from heelprick.reports.scenario_file import complete_file
from heelprick.scenarios import load
from heelprick.simulator import simulate
from heelprick.studies import Workers, plan
from heelprick.studies.planning.recommendation import recommended_scenario

ONE = Workers(jobs=1)
QUICK = {"run.days": 42, "run.replications": 3, "run.cf_samples": 200, "plan.finalists": 2}
QUICK |= {"targets.over_days": 42}
AS_NOW = {"plan.max_wait_hours": [], "plan.dna_days": []}


@pytest.mark.parametrize(("variants", "panels", "cost"), [(90, 4, 28.933), (352, 8, 66.829)])
def test_the_best_dorfman_design_for_a_batch_of_51(batch_of_51, variants, panels, cost):
    search = LabSearch(load(batch_of_51, {"design.variants": variants}), {})
    design = search.fixed(search.problem(("dorfman",)))
    assert len(design.panels) == panels
    assert predict_workload(batch_of_51, design).dna_cost_per_newborn == pytest.approx(
        cost, abs=5e-4
    )


@pytest.mark.slow
def test_the_plan_for_a_batch_of_51_beats_the_papers_optimum(batch_of_51):
    result = plan(load(batch_of_51, QUICK | AS_NOW | {"run.replications": 6}), workers=ONE)
    best, others = result["recommended"], {entry["kind"]: entry for entry in result["alternatives"]}
    assert best["design"]["variants"] == 352
    assert best["simulated"]["dna_cost_per_newborn"]["high"] <= 66.83
    assert others["paper"]["change"]["dna_cost_per_newborn"]["low"] > 0
    assert result["pooling_pays"]


@pytest.mark.slow
def test_too_few_instruments_are_named_and_a_separate_run_bears_the_plan_out(tmp_path):
    """110 individual tests a day on plates of 20, two runs a day each: it takes 3 instruments."""
    lab = {"instruments": 1, "plate_wells": 20, "run_hours": 12, "max_wait_hours": 0}
    changes = {
        "lab": lab,
        "arrivals.per_day": 110,
        "design.variants": 5,
        "plan.pooling": ["individual"],
    }
    result = plan(load("ideal", QUICK | AS_NOW | changes), workers=ONE)
    assert (result["add"], result["bottleneck"]) == ({"instruments": 2}, "instruments")
    assert result["fewest"]["instruments"] == 3
    first = result["table"][0]
    assert (first["kind"], first["settings"]) == ("recommended", {"lab.instruments": 3})
    path = tmp_path / "recommended.toml"
    path.write_text(complete_file(recommended_scenario(result.record), path))
    again = load(path, {"run.seed": 99})
    assert optimize(again).to_dict()["panels"] == result["recommended"]["design"]["panels"]
    assert not simulate(again, optimize(again)).lab.overloaded

    def cost(seed):
        return simulate(load(again, {"run.seed": seed}), optimize(again)).cost_per_newborn.mean

    assert first["cost_per_newborn"] == cost(result["fresh_seed"]) != cost(result["seed"])


@pytest.mark.slow
def test_the_eleven_panels_with_two_instruments(tmp_path):
    scenario = load(
        "ny-universal-all", QUICK | AS_NOW | {"lab.instruments": 2, "run.replications": 2}
    )
    result = plan(scenario, workers=ONE)
    [paper] = [entry for entry in result["alternatives"] if entry["kind"] == "paper"]
    assert (len(paper["design"]["panels"]), paper["lab"]["overloaded"]) == (11, True)
    path = tmp_path / "recommended.toml"
    path.write_text(complete_file(recommended_scenario(result.record), path))
    again = load(path, {"run.seed": 99, "run.days": 120})
    assert again.lab.instruments == 2 + result["add"].get("instruments", 0)
    assert optimize(again).variants == 352
    assert not simulate(again, optimize(again)).lab.never_clear


@pytest.mark.slow
def test_a_budget_is_kept_in_the_laboratory_and_not_only_by_formula():
    scenario = load("ny-irt-pooled", QUICK | AS_NOW | {"design.budget": 3, "run.replications": 6})
    result = plan(scenario, workers=ONE)
    others = {entry["kind"]: entry for entry in result["alternatives"]}
    cost = result["recommended"]["simulated"]["cost_per_newborn"]
    assert (
        result["recommended"]["workload"]["cost_per_newborn"]
        <= 3
        < others["paper"]["workload"]["cost_per_newborn"]
    )
    assert cost["mean"] <= 3 + 4 * cost["standard_error"]
    assert not others["paper"]["meets_targets"]


def test_pooling_does_not_pay_at_a_prevalence_of_four_in_ten():
    changes = {"variants.counts": [1], "population.carrier_rate": 0.4, "arrivals.per_day": 30}
    result = plan(load("ideal", QUICK | AS_NOW | changes | {"run.precision": 0.1}), workers=ONE)
    assert any("run.precision is not used" in note for note in result["notes"])
    assert result["pooling_pays"] is False
    assert result["recommended"]["design"]["panels"][0]["pooling"] == "individual"


@pytest.mark.parametrize(
    ("changes", "bottleneck"),
    [
        ({"arrivals.transit_hours": 100}, "arrival"),
        ({"targets.max_cost_per_newborn": 1}, "budget"),
        ({"targets.max_missed_per_million": 1}, "missed_cases"),
        ({"lab.run_hours": 150, "lab.instruments": 20}, "testing_time"),
        ({"disruptions": [{"day": 0, "days": 99, "instruments_down": 99}]}, "instruments"),
    ],
)
@pytest.mark.slow
def test_where_nothing_meets_the_targets_the_bottleneck_is_named(changes, bottleneck):
    result = plan(
        load("small-state", QUICK | AS_NOW | {"design.variants": 5} | changes), workers=ONE
    )
    assert not result["recommended"]["meets_targets"]
    assert result["bottleneck"] == bottleneck


def test_a_budget_that_reaches_a_further_panel_is_also_tried_without_it():
    """Individual tests cost $1 a panel and $1 a variant, so $90 buy 88 variants on two panels."""
    changes = {"costs": {"dna_fixed": 1, "sweat": 0}, "design.max_panel_size": 50}
    search = LabSearch(load("ideal", changes), {})
    assert {88, 50} <= {design.variants for design in search.within(search.problem(()), 90)}
