"""A scenario's words are read in any letter case, and its numbers as people type them."""

import pytest

from heelprick.scenarios import InputError, load

CLEAN = """extends = "new-york"
name = "Costs = $250 # True"
[population]
ancestry = { european = 0.8, south-asian = 0.2 }
births_per_year = 128000
cf_rate = 0.0004
[screening]
refer = [{ variants = 2 }, { irt = "not high", variants = 1 }]
steps = [
  { name = "irt", test = "irt" },
  { name = "dna", test = "panel", when = [{ irt = "high" }], design = { pooling = "array" } },
  { name = "all", test = "sequencing", when = [{ dna = ["not done"] }] },
]
[irt]
top = 0.04
cutoff = "fixed"
[costs]
sweat = 250  # a guess
per_instrument_year = 12500.5
[design]
pooling = "dorfman"
common_pool_size = true
max_panels = "none"
panels = [{ kit = "uk-4", price = 45, pooling = "individual" }]
[plan]
pooling = ["dorfman"]
"""
TYPED = {
    '"new-york"': '"New-York"',
    "south-asian": "South-Asian",
    "128000": "128,000",
    "0.0004": "1/2,500",
    '{ irt = "high" }': '{ IRT = "HIGH" }',
    '"not high"': '"Not High"',
    '"not done"': '"NOT DONE"',
    '"panel"': '"Panel"',
    '"array"': '"ARRAY"',
    "0.04\n": "4%\n",
    '"fixed"': '"Fixed"',
    "= 250": "= $250",
    "12500.5": '"$12,500.50"',
    '"dorfman"': '"DORFMAN"',
    "= true": "= TRUE",
    '"none"': '"None"',
    '"uk-4"': '"UK-4"',
    "45,": "$45,",
    '"individual"': '"Individual"',
}


def loaded(folder, text, name="lab.toml"):
    (folder / name).write_text(text, "utf-8")
    return load(folder / name)


@pytest.mark.parametrize(("clean", "typed"), TYPED.items(), ids=TYPED.values())
def test_a_file_as_typed_is_the_clean_one(tmp_path, clean, typed):
    assert clean in CLEAN
    scenario = loaded(tmp_path, CLEAN.replace(clean, typed))
    assert scenario == loaded(tmp_path, CLEAN)
    assert scenario.name == "Costs = $250 # True"


def test_the_command_line_is_read_in_the_same_way():
    keys = {"population.births_per_year": "128 000", "costs.sweat": "$250"}
    scenario = load("unpooled", keys | {"design.panels.0.pooling": "Three-Stage"})
    assert (scenario.births_per_year, scenario.costs.sweat) == (128_000, 250)
    assert scenario.design.panels[0].pooling == "three-stage"
    assert load(overrides={"variants.stand_in": "True"}).variants.table.stand_in
    assert load("england", {"costs.sweat": "£200"}).costs.sweat == 200


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"costs.sweat": "2,50"}, "decimals with a point"),
        ({"irt.top": "0,050"}, "decimals with a point"),
        ({"costs.sweat": "£200"}, "another currency"),
        ({"design.panels": [{"size": 4, "price": "45 €"}]}, "another currency"),
        ({"lab.instruments": "$2"}, "a whole number"),
    ],
)
def test_a_number_that_is_in_doubt_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        load(overrides=keys)


@pytest.mark.parametrize("name", ["export.txt", "export.toml", "export.json", "export"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", "="])
@pytest.mark.parametrize(
    "header", [[], ["name", "dob", "irt"], ["Name", "Geburtsdatum", "IRT"], ["name=SECRET"]]
)
def test_an_export_that_is_given_as_a_scenario_is_not_quoted(tmp_path, name, separator, header):
    rows = [header, *([f"SECRET{n}", "2031-07-19", "987.6"] for n in range(5))]
    with pytest.raises(InputError) as error:
        loaded(tmp_path, "\n".join(map(separator.join, rows)).strip(), name)
    assert not [mark for mark in ("SECRET", "2031", "987") if mark in str(error.value)]
