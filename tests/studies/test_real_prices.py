"""What labor, machines, kits, sequencing and validation cost, against arithmetic by hand."""

import pytest
from pytest import approx

from heelprick.analytic import optimize, predict, predict_workload
from heelprick.reports.render import report_of
from heelprick.scenarios import Design, load
from heelprick.simulator import simulate
from heelprick.studies import Workers, compare, pilot, plan, versus
from heelprick.studies.planning.recommendation import recommended_scenario

ONE = Workers(jobs=1)
BRIEF = {"run.days": 28, "run.replications": 2, "run.cf_samples": 100, "targets.over_days": 28}
BRIEF |= {"run.vary_assumptions": False, "plan.max_wait_hours": [], "plan.dna_days": []}
# Ten individual tests a day, on one plate that takes an hour of work.
TEN = BRIEF | {"arrivals.per_day": 10, "design.pooling": "individual", "design.variants": 5}
TEN |= {"costs.sweat": 0, "lab.setup_minutes": 60, "lab.technicians": 2}
SEQUENCED = {
    "screening": {"steps": [{"name": "all", "test": "sequencing"}], "refer": {"variants": 2}}
}


def both_costs(scenario, design=None):
    design = design or optimize(scenario)
    simulated = simulate(scenario, design).cost_per_newborn.mean
    return simulated, predict_workload(scenario, design).cost_per_newborn


@pytest.mark.parametrize(("yearly", "labor"), [(0, 47 / 10), (36_500, 2 * 36_500 / 3650)])
def test_a_technician_is_paid_by_the_hour_or_by_the_year_and_never_both(yearly, labor):
    prices = {"costs.per_staff_hour": 47, "costs.per_technician_year": yearly}
    assert both_costs(load("ideal", TEN | prices)) == approx((15 + labor,) * 2)


def test_twice_the_births_do_not_double_a_years_salaries():
    surge = {"run.days": 365, "disruptions": [{"day": 0, "days": 365, "births_factor": 2}]}
    scenario = load("ideal", TEN | surge | {"costs.per_technician_year": 100_000})
    result = simulate(scenario, optimize(scenario))
    assert result.counts["born"] == 2 * 7300
    assert result.costs["technicians"].mean * 7300 == approx(200_000)
    assert result.per_year.cost.mean == approx(200_000 + 7300 * 15)


def test_a_short_run_does_not_stretch_a_surge_over_the_year():
    scenario = load("ideal", TEN | {"disruptions": [{"day": 7, "days": 14, "births_factor": 2}]})
    assert simulate(scenario, optimize(scenario)).per_year.cost.mean == approx(10 * 379 * 15)


@pytest.mark.parametrize("panel", [{"kit": "luminex-70"}, {"size": 12}])
def test_a_panel_costs_its_own_price_whatever_its_size(panel):
    keys = {"population.ancestry": {"european": 1}, "design.panels": [panel | {"price": 45}]}
    scenario = load("ideal", TEN | keys | {"costs.dna_prices": [{"up_to": 1, "price": 1}]})
    assert both_costs(scenario) == approx((45, 45))
    assert predict(scenario, optimize(scenario)).cost_per_newborn == approx(45)


def test_each_step_has_its_own_price():
    own = {"panels": [{"size": 2, "price": 7}], "pooling": "individual"}
    steps = [{"name": "a", "test": "panel", "design": own}, {"name": "b", "test": "panel"}]
    keys = {"screening": {"steps": steps, "refer": {"variants": 2}}}
    scenario = load("ideal", TEN | keys | {"design.panels": [{"size": 2, "price": 45}]})
    assert both_costs(scenario) == approx((52, 52))


@pytest.mark.slow
def test_a_plan_keeps_a_kits_price_and_pools_only_where_that_pays():
    def planned(price):
        keys = {"design.panels": [{"kit": "luminex-70", "price": price}]}
        return plan(load("unpooled", BRIEF | keys), workers=ONE, full=False)

    dear, free = planned(45), planned(0)
    assert recommended_scenario(dear.record).design.panels[0].price == 45
    for entry in dear["recommended"], *dear["alternatives"]:
        assert [panel["well_price"] for panel in entry["analytic"]["panels"]] == [45]
    assert dear.record.recommended.design.largest_pool > 1
    assert free.record.recommended.design.largest_pool == 1


def test_a_plan_keeps_todays_equipment_unless_it_is_asked():
    keys = {"lab.instruments": 3, "plan.pooling": ["individual"], "targets.on_time_days": 21}
    scenario = load("small-state", BRIEF | keys)
    assert plan(scenario, workers=ONE, full=False)["give_up"] == {}
    asked = load(scenario, {"plan.give_up_equipment": True})
    assert plan(asked, workers=ONE, full=False)["give_up"] == {"instruments": 2}


def test_sequencing_that_is_bought_in_costs_its_specimens_and_takes_its_turnaround():
    scenario = load("default", {"ideal": True} | TEN | SEQUENCED)
    assert both_costs(scenario, Design(())) == approx((370, 370))
    days = simulate(scenario, Design(())).lab.age_at_result_days.median
    assert 10 <= days <= 11  # each card comes at the midnight after the birth


def test_sequencing_in_house_pays_for_empty_places_hands_and_a_machine():
    """A run a day, for ten specimens."""
    real = {"sequencing.pays_for_empty_places": True, "sequencing.hands_on_hours": 9}
    real |= {"costs.per_staff_hour": 47, "costs.per_sequencer_year": 73_000}
    keys = {"ideal": True, "sequencing.in_house": True} | TEN | SEQUENCED | real
    each = 70 + (10_560 + 9 * 47) / 10 + 73_000 / 3650
    # The formula takes the day's count to be Poisson, and so has a day in 22,000 without a run.
    assert both_costs(load("default", keys), Design(())) == approx((each, each), rel=1e-4)


@pytest.mark.parametrize(("price", "cost"), [(None, 25), (0, 0)])
def test_routine_second_cards_are_priced_or_the_first_page_says_who_pays(price, cost):
    steps = [{"name": "later", "test": "irt", "new_card_at_days": 10}]
    keys = {"screening": {"steps": steps, "refer": {"later": "high"}}, "costs.irt": 0}
    keys |= {} if price is None else {"costs.second_card": price}
    result = compare(load("default", {"ideal": True} | TEN | keys), workers=ONE).to_dict()
    assert result["simulated"]["cost_per_newborn"]["mean"] == approx(cost)
    first_page = [section for section in report_of(result).sections if section.level == "sheet"]
    assert ("another budget pays" in str(first_page)) == (cost == 0)


def test_validation_costs_the_pilot_and_more_unless_the_user_says_otherwise():
    today = load("unpooled", BRIEF | {"population.births_per_year": 20_000})
    pooled = load(today, {"design.pooling": "dorfman"})
    others = [load(pooled, {"costs.validation": 5}), load(today, {"design.variants": 9})]
    result = versus([today, pooled, *others], workers=ONE)
    costs = [entry["decision"]["validation_cost"] for entry in result["scenarios"][1:]]
    assert costs == approx([pilot(pooled)["cost"] + 10_000, 5, 10_000])
