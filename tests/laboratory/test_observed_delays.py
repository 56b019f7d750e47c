"""Delays that are given as observed, and the wait for a report."""

import numpy as np
import pytest
from laboratory.labs import EVERY_DAY, assert_binomial, ideal, logged, one_panel

from heelprick.analytic import predict_workload
from heelprick.analytic.formulas.batches import deliveries
from heelprick.scenarios import InputError, load

DAILY = {"arrivals.per_day": 500, "run.days": 14, "lab.max_wait_hours": 0}
AT_ONCE = [[0, 0], [0.001, 1]]


def test_ages_at_collection_follow_their_table():
    """With a delivery each midnight, the age at receipt is that plus an even share of a day."""
    ages = {"arrivals.observed_collection_hours": [[24, 0], [48, 0.8], [96, 0.8], [120, 1]]}
    newborns = logged(ideal(DAILY | ages), one_panel()).newborns
    hours = newborns.received_hour - newborns.born_hour
    assert hours.min() >= 24 and not hours.between(72, 96).any()
    for within, share in (48, 0.4), (72, 0.8), (120, 0.9):
        assert_binomial((hours <= within).sum(), len(hours), share)


def test_transit_goes_by_the_weekday_of_collection_in_simulation_and_formula():
    transit = dict.fromkeys(EVERY_DAY, AT_ONCE) | {"sat": [[24, 0], [24.001, 1]]}
    late = {"arrivals.min_collection_hours": 48, "arrivals.observed_transit_hours": transit}
    scenario = ideal(DAILY | late | {"run.warmup_days": 7})
    specimens = logged(scenario, one_panel()).result.daily.specimens[:7].tolist()
    assert specimens == pytest.approx([1000, 500, 500, 500, 500, 500, 0], abs=1)
    batches = deliveries(scenario)
    assert batches.chances[batches.sizes > 750].sum() == pytest.approx(1 / 7, abs=0.005)
    assert predict_workload(scenario, one_panel()).mean_batch_specimens == pytest.approx(
        3500 / 6, 0.01
    )


def test_reports_wait_so_many_report_days_and_everyone_is_accounted_for():
    reporting = {"reporting": {"delay_days": [1, 0, 3], "hour": 16}, "lab.holidays": ["01-09"]}
    run = logged(ideal(DAILY | reporting), one_panel())
    days = (run.newborns[["received_hour", "reported_hour"]] // 24).astype(int)
    received, reported = np.datetime64("2025-01-06") + days.to_numpy().T
    first, third = (
        np.busday_offset(received, later, "forward", holidays=["2025-01-09"]) for later in (0, 2)
    )
    assert ((reported == first) | (reported == third)).all()
    assert_binomial((reported == third).sum(), len(reported), 0.75)
    assert set(run.newborns.reported_hour % 24) == {16}
    counts = run.result.counts
    assert counts["reported"] == (days.reported_hour < 14).sum()
    assert counts["born"] == counts["reported"] + counts["in_progress"]


def test_only_dna_reports_wait_if_only_they_have_a_delay():
    chart = {"screening.process": "irt-dna", "irt.top": 0.2, "reporting.days": EVERY_DAY}
    newborns = logged(
        ideal(DAILY | chart | {"reporting.dna_delay_days": [0, 1]}), one_panel()
    ).newborns
    hours = (newborns.reported_hour - newborns.received_hour).groupby(newborns.tests)
    assert hours.unique().map(list).to_dict() == {"irt": [0], "irt panel": [24 + 15]}


def test_a_later_mean_takes_the_place_of_an_observed_table_and_of_its_mark():
    key = "arrivals.observed_transit_hours"
    observed = load("ideal", {"measured": [key, "irt.top", "lab.holidays"], key: AT_ONCE})
    changed = load(observed, {"arrivals.transit_hours": 36, "irt.top": 0.04})
    assert changed.arrivals.observed_transit_hours is None
    assert changed.measured == ("lab.holidays",)


@pytest.mark.parametrize(
    "value", [[[0, 0], [5, 0.9]], [[5, 0], [3, 1]], [[0, 0.2], [3, 1]], {"mon": AT_ONCE}, [1, 2], 3]
)
def test_a_table_that_is_no_distribution_is_refused(value):
    with pytest.raises(InputError, match=r"observed_transit_hours.*rising hours"):
        load("ideal", {"arrivals.observed_transit_hours": value})
