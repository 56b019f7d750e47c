"""With no settings, a scenario is our best estimate of a real laboratory."""

import pytest
from pytest import approx

from heelprick.analytic import optimize, predict
from heelprick.scenarios import InputError, load
from heelprick.scenarios.layers import built_ins
from heelprick.scenarios.open_data import OPEN_TABLE, states

CASE_STUDY = [name for name in built_ins() if name.startswith(("ideal", "paper-", "ny-"))]


def saved(folder, text, name="lab.toml"):
    (folder / name).write_text(text, "utf-8")
    return folder / name


def test_no_source_and_a_file_that_extends_nothing_have_real_newborns(tmp_path):
    births = sum(sum(own.values()) for own in states().values())
    hispanic = sum(own["hispanic"] for own in states().values()) / births
    for scenario in load(), load(saved(tmp_path, "[lab]\ninstruments = 3")):
        assert (scenario.variants.table.source, scenario.irt.cf_levels) == (OPEN_TABLE, "low-tail")
        assert {g.name: g.share for g in scenario.strata}["hispanic"] == approx(hispanic)


def test_irt_misses_what_real_programs_do_at_a_tight_cutoff():
    """Victoria's top 1% missed 17 of 420, for which the exact 95% interval is 2.4 to 6.4%."""
    scenario = load(overrides={"irt.top": "1%"})
    missed = predict(scenario, optimize(scenario)).false_negatives_by_irt_per_newborn
    assert 0.024 < missed / scenario.cf_rate < 0.064


@pytest.mark.parametrize("name", built_ins())
def test_only_the_case_study_has_invented_variants_and_free_labor(name):
    scenario, is_papers = load(name), name in CASE_STUDY
    costs = scenario.costs
    assert ("case study" in scenario.name) == scenario.variants.table.stand_in == is_papers
    assert (scenario.irt.cf_levels == "log-normal") == is_papers
    paid = costs.per_staff_hour, costs.per_instrument_year, costs.per_extraction, costs.per_run
    assert [price > 0 for price in paid] == [not is_papers] * 4
    if scenario.process.uses("sequencing"):
        assert ("in house" if scenario.sequencing.in_house else "bought in") in scenario.name


def test_groups_of_ones_own_have_real_variants():
    groups = [{"name": "A", "share": 0.5}, {"name": "B", "share": 0.5}]
    scenario = load(overrides={"population.groups": groups})
    assert scenario.variants.table.source == OPEN_TABLE
    assert scenario.cf_rate == approx(load().cf_rate)


def test_a_state_gives_the_case_study_real_variants_and_the_stand_in_drops_an_ancestry():
    assert not load("ny-irt-dna", {"population.state": "Ohio"}).variants.table.stand_in
    scenario = load("new-york", {"variants.stand_in": True})
    assert (scenario.variants.table.stand_in, scenario.population.groups) == (True, ())


def test_init_starts_from_a_laboratory_that_does_not_pool(in_process):
    in_process("init")
    assert optimize(load("scenario.toml")).largest_pool == 1


@pytest.mark.parametrize(
    ("name", "currency", "rate"),
    [("england", "GBP", 0.8), ("denmark", "DKK", 7), ("netherlands", "EUR", 0.9)],
)
def test_a_country_has_its_own_currency_and_holidays(name, currency, rate):
    scenario = load(name)
    assert (scenario.costs.currency, scenario.costs.sweat) == (currency, approx(161.4 * rate))
    assert ("07-04" in scenario.lab.holidays, "12-26" in scenario.lab.holidays) == (False, True)
    assert load(scenario, {"costs.currency": "USD"}).costs == load().costs


def test_a_currency_converts_only_the_prices_that_are_left_out():
    earlier = load(overrides={"costs.irt": 2})
    costs = load(earlier, {"costs.currency": "DKK", "costs.sweat": 900}).costs
    assert (costs.irt, costs.sweat, costs.per_staff_hour, costs.dna_exponent) == (2, 900, 47 * 7, 1)


def test_sequencing_in_house_brings_its_prices_and_bought_in_takes_them_away():
    own = load("denmark", {"sequencing.in_house": True})
    assert (own.costs.sequencing_run, own.sequencing.max_wait_hours) == (10_560 * 7, 168)
    again = load(own, {"sequencing.in_house": False})
    assert (again.costs, again.sequencing) == (load("denmark").costs, load("denmark").sequencing)
    with pytest.raises(InputError, match="bought in has a price for each specimen"):
        load("denmark", {"sequencing.in_house": False, "costs.sequencing_run": 5})


def test_a_price_for_a_run_means_sequencing_in_house():
    scenario = load("denmark", {"costs.sequencing": 0, "costs.sequencing_run": 70_000})
    assert (scenario.sequencing.in_house, scenario.sequencing.max_wait_hours) == (True, 168)
    assert (scenario.costs.sequencing, scenario.costs.sequencing_run) == (0, 70_000)


def notes_on_format(scenario):
    return [said for key, said in scenario.readings if key == "format"]


def test_a_file_of_format_1_takes_todays_defaults_and_is_told_once(tmp_path):
    saved(tmp_path, "format = 1\n[costs]\nper_staff_hour = 0", "parent.toml")
    scenario = load(saved(tmp_path, 'format = 1\nextends = "parent.toml"'))
    assert (scenario.costs.per_staff_hour, scenario.costs.per_instrument_year) == (0, 16_000)
    [note] = notes_on_format(scenario)
    assert ("costs.per_instrument_year" in note, "costs.per_staff_hour" in note) == (True, False)
    assert "irt.cf_levels" in note
    assert not notes_on_format(load(saved(tmp_path, "format = 2")))
    [note] = notes_on_format(load(saved(tmp_path, 'format = 1\nextends = "texas"')))
    assert "irt.cf_levels" not in note


@pytest.mark.parametrize("opening", ["format = 1", 'extends = "small-state"'])
def test_a_file_whose_panels_name_the_stand_ins_variants_keeps_that_table(tmp_path, opening):
    scenario = load(saved(tmp_path, f'{opening}\n[[design.panels]]\nvariants = ["rank 3"]'))
    assert scenario.variants.table.stand_in


def test_what_a_file_of_format_1_sets_keeps_its_meaning(tmp_path):
    dollars = load(saved(tmp_path, 'format = 1\nextends = "denmark"\n[costs]\nsweat = 200'))
    assert (dollars.costs.currency, dollars.costs.irt) == ("USD", 1.5)
    unsure = load(saved(tmp_path, 'extends = "denmark"\n[costs]\nsweat = 200'))
    assert (unsure.costs.currency, notes_on_format(unsure)[0][:8]) == ("DKK", "Warning:")
    assert load(saved(tmp_path, "format = 1\n[irt]\ncf_spread = 2")).irt.cf_levels == "log-normal"
    chart = """format = 1
        irt.very_high_cutoff = "fixed"
        screening.refer = [{ a = "wide" }, { a = "narrow" }]
        screening.steps = [{ name = "a", test = "irt", bands = { narrow = "2%", wide = "5%" } }]"""
    [step] = load(saved(tmp_path, chart)).process.steps
    assert [(band.top, band.over_days) for band in step.bands] == [(0.05, 1), (0.02, 0)]
    chart = chart.replace('very_high_cutoff = "fixed"', 'cutoff = "daily"')
    chart = chart.replace("2%", "0.1%").replace("5%", "0.4%")
    [step] = load(saved(tmp_path, chart)).process.steps
    assert [(band.top, band.over_days) for band in step.bands] == [(0.004, 1), (0.001, 0)]
