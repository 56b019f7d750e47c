"""The predicted capacity against the simulated backlog, just under it and over it."""

import numpy as np
import pytest
from laboratory.labs import ALL, EVERY_DAY, assert_mean, ideal, one_panel, realistic

from heelprick.analytic import optimize, predict_workload
from heelprick.scenarios import Design, Panel, load
from heelprick.simulator import simulate

DESIGN = Design((Panel(ALL[:1], "dorfman", 8), Panel(ALL[1:], "dorfman", 6)))
STEADY = {
    "arrivals.by_month": [1] * 12,
    "arrivals.unusable_card_rate": 0,
    "lab.holidays": [],
    "lab.breakdown_rate": 0,
    "lab.plate_wells": 48,
    "lab.instruments": 1,
    "lab.technicians": 3,
    "run.days": 140,
    "run.replications": 8,
}
LABS = {
    "round the clock": STEADY
    | {"lab.open_days": EVERY_DAY, "lab.opens_hour": 0, "lab.closes_hour": 24, "lab.run_hours": 9},
    "shifts": STEADY,
    # Read-outs and retests come before set-ups, and can cost the shift its last run.
    "few technicians": STEADY | {"lab.technicians": 1},
}


def at_load(name, share):
    capacity = predict_workload(realistic(LABS[name]), DESIGN).max_births_per_year_by_instruments
    scenario = realistic(LABS[name] | {"population.births_per_year": share * capacity})
    return predict_workload(scenario, DESIGN), simulate(scenario, DESIGN)


def growth(result):
    """For each replication, the backlog's rise a day from week 5 to week 20."""
    backlog = result.daily.backlog.to_numpy().reshape(-1, 20, 7).mean(axis=2)
    return (backlog[:, 19] - backlog[:, 4]) / (15 * 7)


@pytest.mark.parametrize("name", LABS)
def test_just_under_capacity_the_backlog_is_bounded(name):
    predicted, result = at_load(name, 0.95)
    assert predicted.backlog_growth_per_day == 0
    assert_mean(growth(result), 0)
    assert not result.lab.overloaded


@pytest.mark.parametrize("share", [1.05, 1.3])
@pytest.mark.parametrize("name", LABS)
@pytest.mark.slow
def test_over_capacity_the_backlog_grows_as_predicted(name, share):
    predicted, result = at_load(name, share)
    assert_mean(growth(result), predicted.backlog_growth_per_day)
    assert result.lab.overloaded
    assert result.lab.busiest == "instruments"
    error = np.std(growth(result), ddof=1) / np.sqrt(8)
    assert result.lab.backlog_growth_per_day == pytest.approx(
        predicted.backlog_growth_per_day, abs=4 * error
    )


@pytest.mark.parametrize("births", [2_000, 50_000, 1_000_000])
def test_the_staffs_capacity_does_not_depend_on_todays_births(births):
    """One technician, 8 hours every day, whose only work is 20 minutes for each 96 specimens."""
    lab = {"technicians": 1, "open_days": EVERY_DAY, "opens_hour": 8, "closes_hour": 16}
    lab |= {"extraction_batch": 96, "extraction_minutes": 20}
    scenario = ideal({"lab": lab, "population.births_per_year": births})
    most = predict_workload(scenario, one_panel()).max_births_per_year_by_technicians
    assert most == pytest.approx(365 * 8 * 3 * 96)


@pytest.mark.parametrize("rounding", ["up", "nearest"])
def test_a_daily_cutoffs_rounding_is_not_carried_over_to_many_births(rounding):
    """At 14 specimens a day, 5% rounds to one; at capacity it is 5%, as with a fixed cutoff."""
    small = load("small-state", {"irt.rounding": rounding})
    design = optimize(small)
    daily, fixed = (
        predict_workload(load(small, {"irt.cutoff": cutoff}), design)
        for cutoff in ("daily", "fixed")
    )
    assert daily.max_births_per_year_by_instruments == fixed.max_births_per_year_by_instruments
    assert daily.max_births_per_year_by_technicians == fixed.max_births_per_year_by_technicians
