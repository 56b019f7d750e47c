"""A scenario that is changed after loading is what a fresh load with that change gives."""

import datetime
import json

import pytest

from heelprick.analytic import break_even, optimize
from heelprick.scenarios import load

GROUPS = [
    {"name": "N", "share": 0.5, "column": "north"},
    {"name": "S", "share": 0.5, "column": "south", "cf_rate": 0.003},
]


@pytest.fixture(params=["loaded", "saved"])
def kept(request, tmp_path):
    """A scenario as Python holds it, or as a result stores it."""

    def keep(changes):
        scenario = load("ideal", changes)
        if request.param == "loaded":
            return scenario
        path = tmp_path / "result.json"
        path.write_text(json.dumps({"scenario": scenario.model_dump(mode="json")}))
        return path

    return keep


@pytest.fixture
def table(tmp_path):
    (tmp_path / "v.csv").write_text("variant,north,south,east\nx,80,10,30\ny,20,90,70\n")
    return tmp_path / "v.csv"


@pytest.mark.parametrize(
    ("change", "north"),
    [
        ({"population.cf_rate": 0.009}, 3 / 4),
        ({"population.groups.1.cf_rate": 0.00025}, 4 / 5),
        ({"population.groups.0.irt_ratio": 1.1}, 1 / 4),
        ({"population.groups": [GROUPS[1] | {"share": 0.1}, GROUPS[0] | {"share": 0.9}]}, 3 / 4),
    ],
)
def test_groups_are_mixed_again_without_their_file(kept, table, change, north):
    """`north` is that group's share of the CF newborns."""
    before = kept({"variants.file": table, "population": {"groups": GROUPS, "cf_rate": 0.001}})
    table.unlink()
    scenario, x = load(before, change), north * 0.8 + (1 - north) * 0.1
    mixture = {variant.name: variant.frequency for variant in scenario.variants.table.variants}
    assert mixture == pytest.approx({"x": x, "y": 1 - x})
    assert list(mixture) == (["x", "y"] if x > 0.5 else ["y", "x"])
    at = list(mixture).index("x")
    assert {g.name: g.frequencies[at] for g in scenario.strata} == {"N": 0.8, "S": 0.1}
    assert load(scenario) == scenario


def test_another_column_is_read_from_the_file(kept, table):
    before = kept({"variants.file": table, "population.groups": GROUPS})
    assert load(before, {"population.groups.0.column": "east"}).strata[0].frequencies == (0.7, 0.3)


def test_a_short_table_does_not_shorten_the_next(kept):
    five = kept({"variants.counts": [15, 5, 3, 2, 1]})
    assert optimize(load(five)).variants == 5
    assert break_even(load(five)) == break_even(load(five, {"design.variants": 5}))
    assert optimize(load(five, {"variants.counts": [1] * 100})).variants == 90


@pytest.mark.parametrize("header", ["count", "specimens"])
def test_file_holds_decides_what_a_missing_day_becomes(kept, tmp_path, header):
    days = (datetime.date(2024, 1, 1) + datetime.timedelta(n) for n in range(28) if n != 9)
    path = tmp_path / "days.csv"
    path.write_text(f"date,{header}\n" + "".join(f"{day},100\n" for day in days))
    births = kept({"arrivals.file": path, "arrivals.file_holds": "births"})
    specimens = load(births, {"arrivals.file_holds": "specimens"})
    assert load(births).births_per_year == 36_500
    assert specimens.births_per_year == pytest.approx(36_500 * 27 / 28)
    assert load(specimens, {"arrivals.file_holds": "births"}).births_per_year == 36_500


def test_new_names_replace_those_of_a_panel(kept, tmp_path):
    for name in "F508del", "G542X":
        (tmp_path / f"{name}.txt").write_text(name)
    before = kept({"design.panels": [{"file": tmp_path / "F508del.txt", "pool_size": 4}]})
    (panel,) = load(before, {"design.panels.0.file": tmp_path / "G542X.txt"}).design.panels
    assert (panel.variants, panel.pool_size) == (("G542X",), 4)
