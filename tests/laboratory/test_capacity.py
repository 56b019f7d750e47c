"""The predicted capacity against the simulated backlog, just under it and over it."""

import numpy as np
import pytest
from laboratory.labs import ALL, EVERY_DAY, assert_mean, realistic

from heelprick.analytic import predict_workload
from heelprick.scenarios import Design, Panel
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


def at_load(name, load):
    capacity = predict_workload(realistic(LABS[name]), DESIGN).max_births_per_year_by_instruments
    scenario = realistic(LABS[name] | {"population.births_per_year": load * capacity})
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


@pytest.mark.parametrize("load", [1.05, 1.3])
@pytest.mark.parametrize("name", LABS)
def test_over_capacity_the_backlog_grows_as_predicted(name, load):
    predicted, result = at_load(name, load)
    assert_mean(growth(result), predicted.backlog_growth_per_day)
    assert result.lab.overloaded
    assert result.lab.busiest == "instruments"
    error = np.std(growth(result), ddof=1) / np.sqrt(8)
    assert result.lab.backlog_growth_per_day == pytest.approx(
        predicted.backlog_growth_per_day, abs=4 * error
    )
