import datetime

import pytest

from heelprick.reports.render import report_of
from heelprick.scenarios import InputError, load
from heelprick.studies import Workers, stress
from heelprick.studies.running import ledgers
from heelprick.studies.stress_test.breaking_points import lasting_edge

ONE = Workers(jobs=1)
# One run a day has room for 20, and takes the 16 specimens of the day before: all is known.
KNOWN = {
    "variants.counts": [1],
    "design.pooling": "individual",
    "arrivals.per_day": 16,
    "lab": {
        "instruments": 1,
        "plate_wells": 20,
        "run_hours": 10,
        "closes_hour": 1,
        "max_wait_hours": 23,
    },
    "run": {"days": 70, "replications": 2, "cf_samples": 500, "start": "2025-01-06"},
    "targets.over_days": 70,
}


@pytest.fixture(scope="module")
def result():
    own = [
        {"name": "Dear sweat tests", "set": {"costs.sweat": 1000}},
        {"name": "Long outage", "disruptions": [{"day": 7, "days": 20, "instruments_down": 1}]},
    ]
    return stress(
        load("ideal", KNOWN | {"stress.shocks": own, "targets.max_cost_per_newborn": 30}),
        workers=ONE,
    )


def case(result, name):
    [found] = [case for case in result["cases"] if case["name"].startswith(name)]
    return found


@pytest.mark.slow
def test_recovery_takes_as_long_as_the_spare_capacity_needs(result):
    # 5 days leave 80 specimens, worked off at 4 a day; 4 left count as recovered.
    assert case(result, "One instrument")["days_to_recover"] == (80 - 4) / 4
    # The j-th specimen is held up 5 + j // 20 - j // 16 days, and 5 make it late.
    assert case(result, "One instrument")["further"]["late"]["mean"] == pytest.approx(40)
    assert case(result, "Long outage")["days_to_recover"] is None
    assert not case(result, "Long outage")["meets_targets"]


def test_changes_are_paired_and_the_design_is_held(result):
    normal, dear = case(result, "Normal"), case(result, "Dear")
    referrals = normal["simulated"]["referrals_per_newborn"]["mean"]
    assert dear["change"]["cost_per_newborn"]["mean"] == pytest.approx((1000 - 161.4) * referrals)
    assert dear["change"]["false_negatives_per_newborn"]["high"] == 0
    assert "against $30.000" in dear["unmet"][0]
    assert len(result.table) == len(result["cases"]) == 13


def test_the_breaking_points_are_where_theory_puts_them(result):
    points = {point["name"]: point for point in result["breaking_points"]}
    assert round(points["births_per_year"]["value"] / 365) == 20
    # No one is late after 4 days down. After 5, 40 are, of the 192 whom it touches.
    assert points["all_instruments_down_days"]["value"] == 4
    assert points["detection_limit"]["fails_at"] is None  # individual tests are not diluted


def test_pools_of_ten_break_at_a_detection_limit_of_one_in_twenty():
    pooled = KNOWN | {"design.pooling": "dorfman", "design.pool_size": 10, "arrivals.per_day": 20}
    changes = {
        "variants.counts": [1, 1],
        "stress.standard_shocks": False,
        "lab.instruments": "none",
    }
    [point] = stress(load("ideal", pooled | changes), workers=ONE)["breaking_points"]
    assert point["value"] <= 0.05 < point["fails_at"]


@pytest.mark.parametrize(
    ("shock", "said"),
    [
        ({"set": {"lab.instrumnets": 1}}, "Did you mean"),
        ({"disruptions": [{"day": 500}]}, "must start within"),
        ({"set": {"design.pool_size": 64}}, "the design alone"),
    ],
)
def test_a_mistaken_shock_is_refused_before_any_work(shock, said, tmp_path):
    with pytest.raises(InputError, match=said):
        stress(
            load("ideal", {"stress.shocks": [{"name": "x", **shock}]}),
            workers=Workers(save_in=tmp_path),
        )
    assert not list(tmp_path.iterdir())


BRIEF = KNOWN | {
    "arrivals.per_day": 2,
    "lab.instruments": "none",
    "targets.over_days": 28,
    "run": {
        "days": 20,
        "warmup_days": 0,
        "replications": 1,
        "cf_samples": 100,
        "start": "2025-01-01",
    },
}


def test_a_crash_is_no_finding_about_the_laboratory(monkeypatch):
    true = ledgers.replicate
    monkeypatch.setattr(
        ledgers,
        "replicate",
        lambda task, **how: 1 / 0 if task[0].assay.detection_limit else true(task, **how),
    )
    result = stress(load("ideal", BRIEF), workers=ONE)
    crashed, [point] = case(result, "Detection limit"), result["breaking_points"]
    assert (crashed["meets_targets"], crashed["unmet"]) == (None, [])
    assert (point["value"], point["fails_at"], point["unmet"]) == (None, None, [])
    assert all("ZeroDivisionError" in entry["error"] for entry in (crashed, point))
    assert case(result, "No courier")["meets_targets"]
    assert "1 further shock could not be judged" in str(report_of(result.to_dict()))


def test_in_a_short_run_shocks_are_whole_and_on_the_days_they_name():
    result = stress(load("ideal", BRIEF | {"run.precision": 0.1}), workers=ONE)
    assert any("run.precision is not used" in note for note in result["notes"])
    reopens = datetime.date(2025, 1, 1) + datetime.timedelta(case(result, "Closed")["ends_day"])
    assert reopens == datetime.date(2025, 1, 21)  # the Tuesday after the second Monday's week
    assert case(result, "50% more births")["ends_day"] <= result["days"]


@pytest.mark.slow
def test_lost_sensitivity_is_a_share_of_each_cases_own_cf_newborns():
    """A fifth of the families are lost in normal times."""
    own = [
        {"name": "More CF", "set": {"population.cf_rate": 0.002}},
        {
            "name": "Less CF",
            "set": {"population.cf_rate": 5e-4, "clinic.lost_with_two_variants": 0.3},
        },
    ]
    changes = {"population.cf_rate": 0.001, "clinic.lost_with_two_variants": 0.2}
    changes |= {"stress": {"shocks": own, "standard_shocks": False, "days": 28}}
    result = stress(load("ideal", KNOWN | changes), workers=ONE)
    assert case(result, "More CF")["unmet"] == []
    assert case(result, "Less CF")["unmet"] == [
        "a further 10.00% of CF newborns missed, against 1%"
    ]


def test_no_breaking_point_is_below_a_value_that_holds_today():
    """One year flatters steps up to 30; several bear out only today's 20, and those up to 5."""

    def problems(step, margin):
        return [] if step == 20 or step <= 5 else ["late"]

    assert lasting_edge(range(50), 20, problems, lambda step: step <= 30) == (20, 21, ["late"])


def test_a_shock_meets_the_queue_that_an_earlier_outage_left():
    """12 days down leave 192 specimens on day 19, and a further day loses a plate of 20.

    They go at 4 a day, and 4 left count as recovered.
    """
    later = {"name": "Again", "disruptions": [{"day": 49, "instruments_down": 1}]}
    changes = {"disruptions": [{"day": 7, "days": 12, "instruments_down": 1}], "run.days": 182}
    changes |= {"stress": {"shocks": [later], "standard_shocks": False}}
    again = case(stress(load(load("ideal", KNOWN), changes), workers=ONE), "Again")
    assert again["days_to_recover"] == 19 + (192 + 20 - 4) / 4 - 50
