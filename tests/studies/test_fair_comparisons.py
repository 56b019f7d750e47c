"""A proposal gets credit only for what it does itself, and its rivals get their fair chance."""

import pytest

from heelprick.analytic import optimize
from heelprick.reports.render import report_of
from heelprick.reports.scenario_file import complete_file
from heelprick.scenarios import InputError, load
from heelprick.studies import Workers, compare, plan
from heelprick.studies.planning.recommendation import recommended_scenario

ONE = Workers(jobs=1)
BRIEF = {"run.days": 28, "run.replications": 3, "run.cf_samples": 200, "targets.over_days": 28}
BRIEF |= {"run.vary_assumptions": False, "plan.max_wait_hours": [], "plan.dna_days": []}
# 110 individual tests a day on plates of 20 are 6 runs, and an instrument does 2.
BUSY = BRIEF | {"arrivals.per_day": 110, "plan.pooling": ["dorfman"], "lab.max_wait_hours": 0}
BUSY |= {"design": {"variants": 5, "max_panels": 1, "pooling": "individual"}}
BUSY |= {"lab.plate_wells": 20, "lab.run_hours": 11, "plan.give_up_equipment": True}


def said(result):
    return str(report_of(result.to_dict()))


@pytest.fixture(scope="module")
def with_spare_instruments():
    scenario = load("ideal", BUSY | {"lab.instruments": 6, "costs.per_instrument_year": 10_000})
    return scenario, plan(scenario, workers=ONE)


def test_todays_tests_are_credited_with_the_equipment_that_they_can_spare(with_spare_instruments):
    _, result = with_spare_instruments
    assert result["give_up"]["instruments"] > 3
    assert result["saving"]["by_rules"]["mean"] * 110 * 365 == pytest.approx(30_000)


def test_the_short_answer_is_that_of_the_full_plan(with_spare_instruments):
    scenario, result = with_spare_instruments
    full, short = result.to_dict(), plan(scenario, workers=ONE, full=False).to_dict()
    assert {key for key in full if full[key] != short[key]} == {
        "equipment",
        "targeted",
        "trade_off",
    }


def test_other_panels_in_a_plans_file_are_pooled_as_it_recommends(with_spare_instruments, tmp_path):
    saved, own = tmp_path / "recommended.toml", tmp_path / "own.toml"
    saved.write_text(complete_file(recommended_scenario(with_spare_instruments[1].record), saved))
    assert optimize(load(saved, {"design.variants": 9})).panels[0].pooling == "dorfman"
    panel = '{ size = 9, pooling = "array", pool_size = 4 }'
    own.write_text(f'extends = "recommended.toml"\n[design]\npanels = [{panel}]\n')
    assert optimize(load(own)).panels[0].pooling == "array"
    with pytest.raises(InputError, match="sets its own pooling"):
        load(own, {"design.pooling": "individual"})


def test_rivals_are_said_to_lack_the_instruments_that_the_plan_adds():
    """With 220 tests a day, even pools need more than the one instrument that there is."""
    scenario = load("ideal", BUSY | {"lab.instruments": 1, "arrivals.per_day": 220})
    result = plan(scenario, workers=ONE, full=False)
    assert all(entry["lab"]["overloaded"] for entry in result["alternatives"])
    assert "The other designs have today's equipment" in said(result)
    assert f"which makes {1 + result['add']['instruments']} instruments" in said(result)


def test_assays_get_no_credit_for_the_pools_that_they_need():
    """Only individual tests are on time. Pools cost far less, with assays or without.

    One in 35 is a carrier, whose pool of 10 at most is retested for under $16 a well. No assay can
    save more than all those retests.
    """
    keys = {"lab.instruments": "none", "lab.run_hours": 100, "design.max_pool_size": 10}
    result = plan(load("ideal", BUSY | keys | {"targets.min_share_on_time": 0.99}), workers=ONE)
    assert result["recommended"]["design"]["panels"][0]["pooling"] == "individual"
    assert result["pooling_pays"] and "does not pay" not in said(result)
    savings = [row["saving_per_newborn"]["mean"] for row in result["targeted"]]
    assert 0 < min(savings) <= max(savings) < 16 * 10 / 35


@pytest.mark.parametrize(("size", "warned"), [(4, False), (5, True)])
def test_pools_beyond_a_pilot_are_warned_of(size, warned):
    keys = {"design.panels": [{"size": 5, "pool_size": size}], "assay.supported_limit": 1 / 8}
    warnings = compare(load("small-state", BRIEF | keys), workers=ONE).record().heading.warnings
    assert any("larger than the pilot supports" in each for each in warnings) == warned


def test_a_failed_pilot_is_the_reason_for_a_dearer_plan():
    keys = {"design.panels": [{"size": 5, "pool_size": 4}], "assay.supported_limit": 0.5}
    result = plan(load("ideal", BRIEF | {"arrivals.per_day": 40} | keys), workers=ONE)
    assert result["pooling_pays"] is None
    assert "Today's pools of 4 are larger than the pilot supports" in said(result)
    assert "hard to justify" not in said(result)
    assert "today's tests would save" not in said(result)
