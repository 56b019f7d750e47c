"""The IRT tier: its calibration, the rounding of a daily share, and the season."""

import math
from statistics import NormalDist

import pytest
from laboratory.labs import assert_binomial, ideal, logged, one_panel

from heelprick.simulator import simulate

IRT = {"screening.process": "irt-dna", "run.days": 10}


@pytest.mark.parametrize(
    ("births", "rounding", "passed"),
    [
        (14, "up", 1),
        (14, "nearest", 1),
        (14, "down", 0),
        (9, "nearest", 0),
        (21, "up", 2),
        (60, "up", 3),
        (60, "down", 3),
    ],
)
def test_a_daily_five_percent_is_rounded(births, rounding, passed):
    settings = {"arrivals.per_day": births, "irt.cutoff": "daily", "irt.rounding": rounding}
    run = logged(ideal(IRT | settings), one_panel())
    assert run.result.counts["dna_specimens"] == 10 * passed
    for _, day in run.newborns.groupby("received_hour"):
        sent = day.tests == "irt panel"
        assert sent.sum() == passed
        assert not day.irt_ng_ml[sent].min() < day.irt_ng_ml[~sent].max()


def test_the_calibration_holds():
    settings = {"population.carrier_rate": 0.2, "population.cf_rate": 0.05, "irt.top": 0.15}
    settings |= {"irt.calibration": {"top": 0.15, "cf": 0.9, "carrier": 0.25}}
    newborns = logged(ideal(IRT | settings | {"arrivals.per_day": 3000}), one_panel()).newborns
    high, cf = newborns.tests == "irt panel", newborns.allele_2 != ""
    carrier = (newborns.allele_1 != "") & ~cf
    assert_binomial(cf.sum(), 30_000, 0.05)
    assert_binomial(carrier.sum(), 30_000, 0.2)
    assert_binomial(high.sum(), 30_000, 0.15)
    assert_binomial(high[cf].sum(), cf.sum(), 0.9)
    assert_binomial(high[carrier].sum(), carrier.sum(), 0.25)


@pytest.mark.parametrize(("start", "factor"), [("2025-01-14", 1.1), ("2025-07-15", 0.9)])
def test_the_season_moves_a_fixed_cutoff_but_not_a_daily_one(start, factor):
    settings = IRT | {"population.carrier_rate": 0, "population.cf_rate": 0, "irt.log_sd": 0.4}
    settings |= {"irt.seasonal_swing": 0.1, "run.start": start}
    settings |= {"arrivals.per_day": 100_000, "run.days": 1}
    fixed, daily = (
        simulate(ideal(settings | {"irt.cutoff": cutoff}), one_panel()).counts["dna_specimens"]
        for cutoff in ("fixed", "daily")
    )
    normal = NormalDist()
    assert_binomial(fixed, 100_000, normal.cdf(normal.inv_cdf(0.05) + math.log(factor) / 0.4))
    assert daily == 5000
