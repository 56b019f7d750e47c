"""Reading the first step ahead gives what following every newborn through it gives."""

import pytest
from laboratory.labs import one_panel, realistic
from laboratory.random_labs import random_laboratory

from heelprick.analytic import optimize
from heelprick.scenarios import load
from heelprick.scenarios.draft import flatten
from heelprick.simulator import Simulation
from heelprick.simulator.engine import replicate

BRIEF = {"run.days": 30, "run.replications": 1, "run.cf_samples": 200}


def figures(scenario, design, is_trial=False):
    scenario = scenario.under(design)
    simulation = Simulation(
        scenario, design, (replicate((scenario, design, 0), is_trial=is_trial),)
    )
    whole = simulation.to_dict() | {"daily": simulation.daily_columns()}
    return dict(flatten(whole | {"groups": dict(enumerate(whole["groups"]))}))


def assert_same(scenario, design):
    followed = figures(scenario, design)
    assert figures(scenario, design, is_trial=True) == followed
    assert figures(scenario, design, is_trial=True) == followed  # from the intake that was kept


@pytest.mark.parametrize(
    "name", ["new-york", "texas", "england", "netherlands", "california", "irt-sequencing"]
)
def test_a_real_program(name):
    changes = {"population.births_per_year": 40_000, "reporting.delay_days": [1, 2, 1]}
    scenario = load(name, BRIEF | changes)
    assert_same(scenario, optimize(scenario))


def test_random_laboratories():
    laboratories = map(random_laboratory, range(120))
    with_irt = [each for each in laboratories if each[0].process.steps[0].test == "irt"]
    assert len(with_irt) > 25
    for scenario, design in with_irt:
        assert_same(scenario, design)


@pytest.mark.parametrize(
    "change",
    [
        {"lab.open_days": ["mon", "thu"]},
        {"lab.holidays": ["01-08"]},
        {"targets.on_time_days": 3},
        {"assay.detection_limit": 0},
        {"disruptions": [{"day": 3, "days": 4, "courier_stopped": True}]},
        {"disruptions": [{"day": 3, "days": 4, "closed": True}]},
        {"disruptions": [{"day": 3, "days": 4, "births_factor": 2}]},
        {"lab.instruments": 1, "lab.run_hours": 200},  # it needs more cohorts than were kept
        {"run.days": 20},
    ],
    ids=str,
)
def test_a_kept_intake_serves_no_trial_that_would_have_another(change):
    first = realistic(BRIEF | {"screening.process": "irt-dna", "population.births_per_year": 9000})
    design, second = one_panel("dorfman", 40), load(first, change)
    figures(first, design, is_trial=True)
    assert figures(second, design, is_trial=True) == figures(second, design)
