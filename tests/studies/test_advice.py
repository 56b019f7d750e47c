"""Advice that a director can act on: it holds in a separate year, and no one beats it by hand."""

import re

import pytest

from heelprick.analytic import optimize
from heelprick.analytic.for_laboratory.nearby import nearby
from heelprick.analytic.search.problem import Problem
from heelprick.reports.render import report_of
from heelprick.scenarios import Design, Panel, load
from heelprick.simulator import simulate
from heelprick.studies import Workers, plan, stress
from heelprick.studies.targets import unmet

pytestmark = pytest.mark.slow
ONE = Workers(jobs=1)
LIGHT = {"run.replications": 4, "run.cf_samples": 100}
AS_NOW = {"plan.max_wait_hours": [], "plan.dna_days": []}


def another_year(scenario, changes=None):
    scenario = load(scenario, {"run.seed": 99, "run.days": 365} | (changes or {}))
    return simulate(scenario, optimize(scenario))


def adopted(scenario, result):
    best = result["recommended"]
    panels = [
        {k: v for k, v in p.items() if k not in ("size", "array_retest")}
        for p in best["design"]["panels"]
    ]
    return load(scenario, best["settings"] | {"design.panels": panels})


def holds(simulation):
    return not unmet(simulation.scenario, simulation.record())


def by_kind(result):
    return {entry["kind"]: entry for entry in result["alternatives"]}


@pytest.fixture(scope="module")
def outage():
    shock = {"name": "Outage", "disruptions": [{"day": 12, "days": 16, "instruments_down": 2}]}
    changes = {"stress": {"shocks": [shock], "standard_shocks": False, "days": 28}}
    changes |= {"population.births_per_year": 100_000, "lab.plate_wells": 24}
    return stress(load("ny-irt-pooled", LIGHT | changes), workers=ONE)


def test_an_outage_is_judged_among_the_newborns_it_touches(outage):
    normal, case = outage["cases"]
    assert (normal["meets_targets"], case["meets_targets"]) == (True, False)
    assert case["lab"]["dna_share_on_time"] > 0.8  # the year's average would forgive it
    assert (case["touched"]["first_date"], case["touched"]["days"]) == ("2025-01-06", 23)
    # Of 23 days' DNA specimens, those born in 11 of them cannot be on time.
    assert case["touched"]["dna_share_on_time"] < 12 / 23
    a_day = 100_000 / 365 * 0.05
    assert 9 * a_day < case["further"]["late"]["mean"] < 30 * a_day
    [point] = [p for p in outage["breaking_points"] if p["name"] == "all_instruments_down_days"]
    assert point["value"] < 7


def test_an_outage_is_no_saving(outage):
    normal, case = outage["cases"]
    costs = [each["simulated"]["cost_per_newborn"]["mean"] for each in (case, normal)]
    assert costs[0] < costs[1]  # its plates are fuller
    assert case["change"]["cost_per_newborn"]["mean"] == 0
    assert "-$" not in str(report_of(outage.to_dict()))


def test_the_most_births_hold_in_the_busiest_season():
    lab = {"lab.instruments": 1, "lab.plate_wells": 24, "population.births_per_year": 100_000}
    scenario = load("ny-irt-dna", LIGHT | lab | {"stress.standard_shocks": False})
    result = stress(scenario, workers=ONE)
    most = result["breaking_points"][0]["value"]
    assert result["shock_date"][5:7] == "09"
    assert holds(another_year(scenario, {"population.births_per_year": most}))
    assert not holds(another_year(scenario, {"population.births_per_year": 1.15 * most}))


def test_a_small_state_is_not_beaten_by_hand():
    scenario = load("small-state", {"run.cf_samples": 100})
    result = plan(scenario, workers=ONE)
    panels = [{"size": 1, "pooling": "individual"}, {"size": 89, "pool_size": 4}]
    by_hand = another_year("small-state", {"design.panels": panels, "lab.dna_days": ["tue", "fri"]})
    planned = another_year(adopted(scenario, result))
    assert holds(by_hand) and holds(planned)
    assert planned.cost_per_newborn.mean <= by_hand.cost_per_newborn.high


def test_a_users_own_lists_bind_the_search():
    lists = {"plan.max_wait_hours": [24], "plan.dna_days": [["mon", "wed", "fri"]]}
    result = plan(load("small-state", LIGHT | lists | {"design.variants": 5}), workers=ONE)
    tried = [entry["settings"] for entry in (result["recommended"], *result["trade_off"])]
    assert {s.get("lab.max_wait_hours", 0) for s in tried} <= {0, 24}
    assert {tuple(s.get("lab.dna_days", ())) for s in tried} <= {(), ("mon", "wed", "fri")}


def test_pools_hold_at_a_worse_detection_limit_and_the_margin_has_a_price():
    """With even punches, 1.5% allows pools of 33, and 1% pools of 50."""
    changes = {"population.births_per_year": 100_000, "assay.yield_cv": 0}
    changes |= {"population.carrier_rate": 0.002, "targets.over_days": 28, "run.days": 28}
    result = plan(load("ny-universal", LIGHT | AS_NOW | changes), workers=ONE)
    best, free = result["recommended"], by_kind(result)["no_margin"]
    sizes = [max(p["pool_size"] for p in entry["design"]["panels"]) for entry in (best, free)]
    assert sizes[0] <= result["largest_pool"] == 33 < sizes[1] <= 50
    price = -free["change"]["cost_per_newborn"]["mean"]
    [said] = re.findall(r"That margin costs \$([\d.]+) a newborn", str(report_of(result.to_dict())))
    assert float(said) == round(price, len(said.partition(".")[2])) > 0


def test_each_alternative_keeps_the_kit_and_gets_its_own_rules():
    kit = ["F508del", "G542X", "rank 7", "rank 30"]
    changes = {"design.panels": [{"variants": kit}], "population.births_per_year": 30_000}
    changes |= {"plan.dna_days": [], "costs.dna_prices": [{"up_to": 4, "price": 50}]}
    result = plan(load("ny-irt-dna", LIGHT | changes), workers=ONE)
    others, saving = by_kind(result), {k: v["mean"] for k, v in result["saving"].items()}
    assert all([p["variants"] for p in e["design"]["panels"]] == [kit] for e in others.values())
    assert others["individual"]["settings"]["lab.max_wait_hours"] > 0

    def cost(entry):
        return entry["simulated"]["cost_per_newborn"]["mean"]

    today, waiting, best = others["today"], others["individual"], result["recommended"]
    assert saving["by_rules"] == pytest.approx(cost(today) - cost(waiting))
    assert saving["by_design"] == pytest.approx(cost(waiting) - cost(best))


def test_there_is_one_answer_on_equipment_and_it_holds():
    changes = {"population.births_per_year": 60_000, "lab.instruments": 1}
    changes |= {"design": {"max_panels": "none", "max_panel_size": 4, "variants": 20}}
    changes |= {"plan.pooling": ["individual"], "lab.plate_wells": 16}
    scenario = load("ny-irt-pooled", LIGHT | AS_NOW | changes)
    result = plan(scenario, workers=ONE)
    needed = 1 + result["add"]["instruments"]
    assert result["fewest"]["instruments"] == needed
    equipped = load(adopted(scenario, result), {"lab": result["fewest"]})
    assert holds(another_year(equipped))
    assert not holds(another_year(equipped, {"lab.instruments": needed - 1}))
    rows = [row for row in result["equipment"] if row["technicians"] == scenario.lab.technicians]
    table = {row["instruments"]: row["meets_targets"] for row in rows}
    assert [table[needed + more] for more in (-1, 0, 1)] == [False, True, True]


def test_more_variants_are_never_shown_to_miss_more():
    changes = {"population.births_per_year": 20_000, "plan.pooling": ["dorfman"]}
    changes |= {"run.replications": 4, "design": {"variants": 40, "max_panels": 1}}
    result = plan(load("ny-irt-pooled", AS_NOW | changes), workers=ONE)
    rows = {row["variants"]: row for row in result["trade_off"]} | {40: result["recommended"]}
    missed = [rows[n]["simulated"]["false_negatives_per_newborn"]["mean"] for n in (10, 20, 40, 80)]
    assert missed == sorted(missed, reverse=True)


def test_a_mild_event_hides_no_severe_one_however_they_are_given():
    down = {"day": 12, "days": 16, "instruments_down": 2}
    mild = {"day": 10, "days": 170, "births_factor": 1.01}
    own = [
        {"name": "Both", "disruptions": [down, mild]},
        {"name": "As a setting", "set": {"disruptions": [down]}},
    ]
    changes = {"stress": {"shocks": own, "standard_shocks": False, "days": 28}}
    changes |= {"targets.over_days": 182, "run.days": 182, "run.replications": 2}
    result = stress(load("small-state", LIGHT | changes | {"lab.instruments": 2}), workers=ONE)
    for case in result["cases"][1:]:
        assert not case["meets_targets"]
        assert f"{case['touched']['dna_share_on_time']:.1%}" in case["unmet"][-1]


def test_an_outage_in_the_first_quarter_calls_for_no_more_equipment_than_a_later_one():
    changes = {"population.births_per_year": 40_000, "design": {"variants": 10, "max_panels": 1}}
    changes |= {"disruptions": [{"day": 30, "days": 35, "instruments_down": 1}]}
    result = plan(load("small-state", LIGHT | AS_NOW | changes), workers=ONE)
    assert by_kind(result)["today"]["meets_targets"]
    assert (result["met_in_search"], result["add"]) == (True, {})


def test_one_dear_brief_trial_does_not_rule_out_a_design_that_fits_the_budget():
    """This seed's first quarter is 9% dearer than the year."""
    changes = {"population.births_per_year": 60_000, "irt.cutoff": "fixed", "run.replications": 10}
    changes |= {"design.panels": [{"size": 40}], "plan.pooling": ["dorfman"], "run.seed": 2}
    scenario = load("ny-irt-pooled", LIGHT | AS_NOW | changes)
    cost = another_year(scenario).cost_per_newborn
    budget = {"targets.max_cost_per_newborn": cost.mean + 7 * cost.standard_error}
    assert plan(load(scenario, budget), workers=ONE)["met_in_search"]


def test_pools_small_enough_to_fill_are_tried_where_the_others_never_do():
    """With a DNA specimen every few days, pools of 6, 9 and 13 are all the same design."""
    scenario = load("small-state")
    pooled = Design((Panel(("F508del", "G542X"), "dorfman", 9),))
    assert {2, 3} <= {other.panels[0].pool_size for other in nearby(Problem(scenario), pooled)}


SHORT = {"run.days": 91, "targets.over_days": 91, "plan.days": 28, "run.replications": 4}
SHORT |= {"run.cf_samples": 400, "run.vary_assumptions": False}


def test_a_budget_buys_as_many_variants_as_plain_pools_by_hand_do():
    scenario = load("default", SHORT | {"population.births_per_year": 60_000})
    rules = {"lab.dna_days": ["tue", "fri"], "lab.max_wait_hours": 12, "design.variants": 50}
    by_hand = another_year(scenario, rules)
    assert holds(by_hand) and by_hand.cost_per_newborn.high < 5
    result = plan(load(scenario, {"design.budget": 5}), workers=ONE, full=False)
    assert result["met_in_search"] and result["recommended"]["design"]["variants"] >= 50


def test_equipment_is_added_until_the_margin_holds_on_fresh_newborns():
    lab = {"instruments": 1, "technicians": 1, "plate_wells": 16, "run_hours": 9}
    scenario = load("default", SHORT | {"population.births_per_year": 200_000, "lab": lab})
    result = plan(scenario, workers=ONE, full=False)
    assert result["met_in_search"] and result["add"]


def test_a_plan_never_gives_up_while_one_of_its_alternatives_holds():
    rules = {"lab.dna_days": ["tue", "sat"], "plan.dna_days": [["sun"], ["mon", "thu"]]}
    rules |= {"plan.max_wait_hours": [72], "population.births_per_year": 60_000}
    result = plan(load("default", SHORT | rules), workers=ONE, full=False)
    assert by_kind(result)["individual"]["meets_targets"]
    assert result["met_in_search"] and result["recommended"]["meets_targets"]


def test_a_budget_out_of_reach_is_the_bottleneck_though_cheaper_rules_would_be_late():
    changes = {"population.births_per_year": 60_000, "targets.max_cost_per_newborn": 1}
    assert plan(load("default", SHORT | changes), workers=ONE, full=False)["bottleneck"] == "budget"
