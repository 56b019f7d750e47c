"""What the formulas and the simulator both take from the scenario, against arithmetic by hand.

Their agreement cannot check these: a wrong price or referral rule would mislead both alike.
"""

import itertools
from typing import get_args

import numpy as np
import pytest

from heelprick.analytic import predict
from heelprick.scenarios import Design, Panel, load
from heelprick.scenarios.flow_chart import PROCESSES, TESTED, Findings, Step, Test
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
def test_each_other_kind_of_test_is_paid_for(kind, monkeypatch):
    """All get a well of $11 and then this test, at $7. No one has a variant, or is referred."""
    steps = Step("panel", "panel"), Step("other", kind)
    monkeypatch.setitem(PROCESSES, "dna", (steps, ({"variants": (1, 2)},)))
    settings = {
        "variants.counts": [1],
        "population": {"carrier_rate": 1e-12, "cf_rate": 0},
        f"costs.{kind}": 7,
        "arrivals.per_day": 5,
        "run": {"days": 2, "warmup_days": 0, "replications": 1},
    }
    scenario, design = load("ideal", settings), Design((Panel(("1",)),))
    assert predict(scenario, design).cost_per_newborn == pytest.approx(18)
    assert simulate(scenario, design).cost_per_newborn.mean == pytest.approx(18)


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
    findings = Findings({"irt": TESTED + band}, variants)
    chart = load("ideal", {"screening.process": name, "irt.very_high_top": 0.001}).process

    def named(chosen):
        return " ".join(np.array(EVERY.split())[chosen])

    tested, referred = CHARTS[name]
    assert {step.name: named(chart.gets(step, findings)) for step in chart.steps} == tested
    assert [step.test for step in chart.steps] == [*tested]
    assert named(chart.refers(findings)) == referred
