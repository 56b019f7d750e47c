"""The shipped tables against their sources, and against figures that they were not made from."""

from pathlib import Path

import pandas as pd
import pytest
from cftr_counts import RECALLED
from check_smoothing import splits
from derive_open_data import by_ancestry, tables
from pytest import approx

from heelprick.analytic import optimize, predict
from heelprick.scenarios import load, open_data
from heelprick.scenarios.files.naming.names import match_names

SHIPPED = Path(open_data.__file__).parent
EVERY_ANCESTRY = {"population.ancestry": dict.fromkeys(open_data.ANCESTRIES, "1/6")}


@pytest.fixture(scope="module")
def sources(data_file):
    return data_file("population").parent


def test_the_script_writes_the_shipped_tables(sources, tmp_path):
    for name, text in tables(sources).items():
        if name != "variants.csv":
            assert text == (SHIPPED / name).read_text("utf-8")
            continue
        (tmp_path / name).write_text(text, "utf-8")  # a fit's last digits can vary by machine
        new, old = (pd.read_csv(f / name, skiprows=1, index_col=0) for f in (tmp_path, SHIPPED))
        pd.testing.assert_frame_equal(new, old, check_like=True, rtol=0.02, atol=1e-6)


def test_the_table_has_what_another_join_of_the_sources_has(sources):
    theirs = pd.read_csv(sources / "population/cftr_by_ancestry.csv").query(
        "`class` == 'CF-causing'"
    )
    names = {name for v in open_data.open_table().variants for name in (v.name, *v.aliases)}
    assert set(theirs.cdna) <= names
    for ours, column in zip(
        open_data.ANCESTRIES, ["nfe", "amr", "afr", "sas", "eas", "asj"], strict=True
    ):
        assert open_data.sample(ours).alleles == approx(theirs[f"ac_{column}"].sum(), rel=0.005)


@pytest.mark.slow
def test_a_panel_that_is_chosen_from_the_table_is_not_flattered(sources):
    """The bound is the standard error of the whole sample's coverage, twice."""
    means = splits(sources, 20).groupby(["group", "size"]).mean()
    for (group, _), row in means.iterrows():
        error = (row.smoothed * (1 - row.smoothed) / open_data.sample(group).alleles) ** 0.5
        assert row.smoothed - row["held out"] < 2 * error
    assert (means.raw - means["held out"]).loc["african"].min() > 0.08


def test_recalled_names_are_those_of_cftr2(cftr2_2024):
    table = load("ideal", {"variants.file": cftr2_2024}).variants.table
    assert match_names([*RECALLED], table) == match_names([*RECALLED.values()], table)


def test_californias_ancestry_is_that_of_its_births_then(sources):
    births = pd.read_csv(sources / "population/us_births_by_state.csv")
    then = by_ancestry(births[births.year.between(2007, 2012)]).loc["California"]
    assert load("california-2007").population.ancestry == approx(dict(then / then.sum()), abs=1e-3)


def test_every_state_keeps_all_its_births(sources):
    births = pd.read_csv(sources / "population/us_births_by_state.csv").query("year == 2019")
    totals = births.groupby("state").births.sum()
    assert len(totals) == 51
    for state, total in totals.items():
        assert load("ideal", {"population.state": state}).births_per_year == approx(total, abs=1)


def test_each_group_keeps_a_share_for_variants_that_no_list_has():
    for group in load("ideal", EVERY_ANCESTRY).strata:
        assert 0.8 < sum(group.frequencies) < 0.99


@pytest.mark.parametrize(
    ("group", "published"), [("european", 0.85), ("ashkenazi", 0.94), ("african", 0.64)]
)
def test_acmg_23_covers_about_the_published_share(group, published):
    """PMID 15371905. Its figures are rounded, and the samples are small."""
    scenario = load(
        "ideal", {"population.ancestry": {group: 1}, "design.panels": [{"kit": "acmg-23"}]}
    )
    assert predict(scenario, optimize(scenario)).groups[0].coverage == approx(published, abs=0.03)


@pytest.mark.parametrize("kit", open_data.kits())
@pytest.mark.slow
def test_a_kit_can_be_used_with_cftr2_and_keeps_its_r117h(kit, cftr2_2020, cftr2_2024):
    for file in cftr2_2020, cftr2_2024:
        scenario = load("new-york", {"variants.file": file, "design.panels": [{"kit": kit}]})
        assert load(scenario, {"lab.instruments": 3}).design == scenario.design
        inconclusive = predict(scenario, optimize(scenario)).inconclusive_per_newborn
        assert (inconclusive > 0) == (kit != "uk-4")
