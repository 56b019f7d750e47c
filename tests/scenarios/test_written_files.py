"""A scenario that heelprick writes loads back equal, whatever its names."""

import tempfile
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heelprick.reports.scenario_file import complete_file, starter_file
from heelprick.scenarios import InputError, load
from heelprick.scenarios.layers import built_ins
from heelprick.scenarios.saving import write_whole

pick = st.sampled_from
AWKWARD = ["sample", "frequencies", "erhöht", "none", "a.b", "file", "a\N{NO-BREAK SPACE}b", '"\\']
NAMES = pick(AWKWARD) | st.text(st.characters(codec="utf-8"), min_size=1, max_size=6)
CHANGES = [
    {"population.state": "Texas"},
    {"population.state": "Ohio", "population.births_per_year": 1234.5},
    {"population.ancestry": {"african": "30%", "ashkenazi": "70%"}},
    {"population.ancestry": "none"},
    {"population.cf_rate": "1/5000", "population.carrier_rate": 0.02},
    {"population.groups.1.cf_rate": "1/9000"},
    {"population.groups.0.irt_ratio": 1.2},
    {"population.groups.2.irt_ratio": 1},
    {"variants.counts": [5, 3, 1]},
    {"variants.stand_in": True},
    {"lab.holidays": []},
    {"plan.dna_days": [], "plan.max_wait_hours": [0, 24, 48]},
    {"lab.instruments": "none", "lab.max_wait_hours": "none"},
    {"ideal": True},
    {"costs.currency": "DKK"},
    {"costs.currency": "kr", "costs.validation": 0, "costs.per_technician_year": 9e4},
    {"costs.dna_prices": [{"up_to": 100, "price": 0}]},
    {"sequencing.in_house": True},
    {"sequencing.sequencers": 2},
    {"sequencing.in_house": False, "sequencing.sequencers": 2},
    {"design.variants": "all", "design.max_panels": "none"},
    {"design.budget": 3.5, "design.exact_panels": 2},
    {"design.panels": [{"kit": "uk-4", "price": 0}, {"size": 3, "pool_size": 4, "price": 45}]},
    {"irt.calibration.top": "2%"},
    {"irt.calibration.top": "2%", "irt.calibration.carrier": 0.0907188705},
    {"arrivals.per_day": 7},
    {"arrivals.observed_transit_hours": [[0, 0], [48, 1]], "measured": ["lab.holidays"]},
    {"assay.detection_limit": "2%", "assay.supported_limit": "4%"},
    {"targets.max_lost_in_assay": "none", "targets.min_share_on_time": "none"},
    {"disruptions": [{"day": 0, "closed": True}], "run.start": "2024-02-29"},
]


@st.composite
def named_changes(draw):
    irt, panel, band, other = draw(st.lists(NAMES, min_size=4, max_size=4, unique=True))
    steps = [
        {"name": irt, "test": "irt", "bands": {band: "5%", other: "1% fixed"}},
        {"name": panel, "test": "panel", "when": [{irt: [band, other]}]},
    ]
    steps[1] |= draw(pick([{}, {"design": {"panels": [{"kit": "uk-4", "price": 9}]}}]))
    groups = [{"name": band, "share": 0.5, "cf_rate": 0}, {"name": other, "share": 0.5}]
    shock = {"name": irt, "set": {"lab.holidays": [], "lab": {"instruments": "none"}}}
    options = [
        {"name": other},
        {"screening": {"steps": steps, "refer": [{"variants": 1, irt: other, panel: "done"}]}},
        {"population.groups": groups},
        {"stress.shocks": [shock]},
    ]
    return draw(st.lists(pick(options), max_size=3))


def written_and_loaded(scenario, path):
    write_whole(path, complete_file(scenario, path))
    return load(path)


def inputs_of(scenario):
    return scenario.model_dump(exclude={"origins", "readings"})


@settings(max_examples=60)
@given(pick([*built_ins()]), st.lists(pick(CHANGES), max_size=5), named_changes())
def test_any_scenario_loads_back_equal(base, changes, names):
    scenario = load(base)
    for change in *changes, *names:
        try:
            scenario = load(scenario, change)
        except InputError:
            continue  # these two do not go together
    with tempfile.TemporaryDirectory() as folder:
        again = written_and_loaded(scenario, Path(folder, "written.toml"))
    assert inputs_of(again) == inputs_of(scenario)


@pytest.mark.parametrize("change", CHANGES, ids=str)
def test_each_change_loads_back_equal(change, tmp_path):
    scenario = load("default", change)
    assert inputs_of(written_and_loaded(scenario, tmp_path / "a.toml")) == inputs_of(scenario)


def test_a_groups_column_rate_and_irt_are_kept(tmp_path):
    (tmp_path / "v.csv").write_text("variant,all,Latino\nF508del,90,20\nG542X,10,80\n")
    own = {"column": "Latino", "cf_rate": "1/9000", "irt_ratio": 0.7}
    keys = {"variants.file": tmp_path / "v.csv", "variants.column": "all", "design.variants": 1}
    scenario = load("texas", keys | {f"population.groups.1.{k}": v for k, v in own.items()})
    hispanic = written_and_loaded(scenario, tmp_path / "piloted.toml").strata[1]
    assert (hispanic.frequencies, hispanic.cf_rate) == ((0.2, 0.8), 1 / 9000)
    assert hispanic.irt_ratio == 0.7


def test_a_written_file_states_its_prices_but_does_not_pass_them_off_as_the_users(tmp_path):
    scenario = load("unpooled", {"costs.sweat": 200})
    again, text = (
        written_and_loaded(scenario, tmp_path / "a.toml"),
        (tmp_path / "a.toml").read_text(),
    )
    stated = tomllib.loads(text)
    assert (stated["format"], stated["costs"]["per_staff_hour"]) == (2, 47)
    assert "#" not in text
    assert {key for key, _ in again.origins if key.startswith("costs.")} == {"costs.sweat"}


def test_another_state_in_a_written_file_brings_its_own_newborns(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text(complete_file(load("texas"), path).replace('state = "Texas"', 'state = "Ohio"'))
    assert load(path).population == load("default", {"population.state": "Ohio"}).population


@pytest.mark.parametrize("change", [{"costs.currency": "USD"}, {"sequencing.sequencers": 1}])
def test_the_defaults_in_a_written_file_still_follow_other_keys(change, tmp_path):
    again = written_and_loaded(load("denmark"), tmp_path / "a.toml")
    assert inputs_of(load(again, change)) == inputs_of(load("denmark", change))


def test_a_starter_file_keeps_what_was_set(tmp_path):
    keys = {"name": "erhöht", "lab.holidays": [], "population.groups.1.cf_rate": 1e-4}
    scenario, path = load("new-york", keys), tmp_path / "a.toml"
    write_whole(path, starter_file(scenario, path, "new-york", ideal=False))
    assert inputs_of(load(path)) == inputs_of(scenario)
