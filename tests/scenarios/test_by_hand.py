"""What the formulas and the simulator both take from the scenario, against arithmetic by hand.

Their agreement cannot check these: a wrong price or referral rule would mislead both alike.
"""

import itertools
from typing import get_args

import numpy as np
import pytest

from heelprick.analytic import predict
from heelprick.scenarios import Design, Panel, load
from heelprick.scenarios.flow_chart import BIOMARKERS, TESTED, Findings, Test
from heelprick.scenarios.program.steps import PROCESSES
from heelprick.simulator import simulate


@pytest.mark.parametrize(
    ("costs", "prices"),
    [
        ({}, [11, 14, 19]),
        ({"dna_fixed": 3, "dna_per_variant": 2, "dna_exponent": 0.5}, [5, 7, 9]),
        ({"dna_prices": [{"up_to": 4, "price": 20}, {"up_to": 9, "price": 50}]}, [20, 20, 50]),
    ],
)
def test_the_price_of_a_well_for_1_4_and_9_variants(costs, prices):
    scenario = load("ideal", {"costs": costs} if costs else {})
    assert list(scenario.costs.well([1, 4, 9])) == prices


def test_the_bill_for_newborns_who_all_carry_one_variant():
    """A well of $10 and $1 a variant, a sweat test of $100, and nothing else."""
    settings = {
        "variants.counts": [1, 1, 1],
        "population": {"carrier_rate": 1, "cf_rate": 0},
        "costs.sweat": 100,
        "arrivals.per_day": 5,
        "run": {"days": 2, "warmup_days": 0, "replications": 1},
    }
    scenario, design = load("ideal", settings), Design((Panel(("1", "2", "3")),))
    assert predict(scenario, design).cost_per_newborn == pytest.approx(113)
    assert simulate(scenario, design).cost_per_newborn.mean == pytest.approx(113)


@pytest.mark.parametrize("kind", sorted(set(get_args(Test)) - {"panel"}))
def test_each_other_kind_of_test_is_paid_for(kind):
    """All get a well of $11, and this test at $7 on a card of $3. No one has a variant."""
    other = {"name": "other", "test": kind, "new_card_at_days": 10}
    other |= {"bands": {"high": "1%"}} if kind in BIOMARKERS else {}
    settings = {
        "screening.steps": [{"name": "panel", "test": "panel"}, other],
        "screening.refer": [{"variants": [1, 2]}],
        "costs.second_card": 3,
        "variants.counts": [1],
        "population": {"carrier_rate": 1e-12, "cf_rate": 0},
        f"costs.{kind}": 7,
        "arrivals.per_day": 5,
        "run": {"days": 2, "warmup_days": 0, "replications": 1},
    }
    scenario, design = load("ideal", settings), Design((Panel(("1",)),))
    assert predict(scenario, design).cost_per_newborn == pytest.approx(21)
    assert simulate(scenario, design).cost_per_newborn.mean == pytest.approx(21)


@pytest.mark.parametrize(("whole_runs", "runs"), [(True, 3), (False, 2.5)])
def test_sequencing_is_paid_by_the_specimen_and_by_the_run(whole_runs, runs):
    """Each day's 10 specimens take runs of 4, 4 and 2, at $100 a run and $7 a specimen."""
    settings = {
        "screening.steps": [{"name": "all", "test": "sequencing"}],
        "screening.refer": [{"variants": 2}],
        "sequencing": {"batch": 4, "pays_for_empty_places": whole_runs},
        "costs": {"sequencing": 7, "sequencing_run": 100, "sweat": 0},
        "arrivals.per_day": 10,
        "run": {"days": 2, "warmup_days": 0, "replications": 1},
    }
    scenario, design = load("ideal", settings), Design(())
    assert predict(scenario, design).cost_per_newborn == pytest.approx(7 + 25)
    assert simulate(scenario, design).cost_per_newborn.mean == pytest.approx(7 + 10 * runs)


# Each finding is an IRT band (Low, High or Very high) and the number of variants found.
EVERY = "L0 L1 L2 H0 H1 H2 V0 V1 V2"
CHARTS = {
    "dna": ({"panel": EVERY}, "L1 L2 H1 H2 V1 V2"),
    "irt-dna": ({"irt": EVERY, "panel": "H0 H1 H2 V0 V1 V2"}, "L1 L2 H1 H2 V0 V1 V2"),
    "dna-irt": ({"panel": EVERY, "irt": "L1 H1 V1"}, "L2 H1 H2 V1 V2"),
    "irt-dna-sequencing": (
        {"irt": EVERY, "panel": "H0 H1 H2 V0 V1 V2", "sequencing": "L1 H1 V0 V1"},
        "L2 H2 V2",
    ),
}


@pytest.mark.parametrize("name", PROCESSES)
def test_who_is_tested_and_who_is_referred(name):
    band, variants = np.array([*itertools.product(range(3), range(3))]).T
    findings = Findings({"irt": TESTED + 2**band - 1}, variants)
    chart = load("ideal", {"screening.process": name, "irt.very_high_top": 0.001}).process

    def named(chosen):
        return " ".join(np.array(EVERY.split())[chosen])

    tested, referred = CHARTS[name]
    assert {step.name: named(chart.gets(step, findings)) for step in chart.steps} == tested
    assert [step.test for step in chart.steps] == [*tested]
    assert named(chart.refers(findings)) == referred
