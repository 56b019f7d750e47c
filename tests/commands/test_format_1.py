"""The fixtures of format 1 never change: each later release must open them."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from matplotlib.figure import Figure as Canvas

from heelprick.analytic import optimize, predict
from heelprick.reports.blocks import Figure
from heelprick.reports.render import REPORTS, report_of
from heelprick.scenarios import load
from heelprick.scenarios.draft import flatten
from heelprick.scenarios.upgrade import upgraded_result

FIXTURES = Path(__file__).parents[1] / "fixtures/format-1"
# Each saved result, and how to make one like it; {} is the saved file.
AGAIN = {
    "result.json": "run {} --jobs=1",
    "design.json": "design {} --frontier",
    "variants.json": "variants counts.csv",
    "validate.json": "validate {} --jobs=1",
    "paper.json": "paper --variants=counts.csv",
    "stress.json": "stress {} --jobs=1",
    "plan.json": "plan {} --jobs=1",
    "sweep.json": "sweep {} --jobs=1 --vary=lab.instruments=1",
    "uncertainty.json": "sweep {} --jobs=1 --range=costs.sweat=100:200 --draws=4",
    "versus.json": "versus {} {} --jobs=1",
}
LATER = "../format-1-0.2.0"
AGAIN |= {
    f"{LATER}/{command}.json": f"{command} {arguments}"
    for command, arguments in {
        "run": "{} --jobs=1",
        "design": "{}",
        "plan": "{} --jobs=1",
        "versus": f"{{}} {LATER}/scenario.toml --jobs=1",
        "stress": "{} --jobs=1",
        "pilot": "{}",
        "kits": "",
    }.items()
}
SAVED = [*AGAIN, f"{LATER}/calibrate.json"]


def saved_as(name):
    return json.loads((FIXTURES / name).read_bytes())


def paths(value, prefix=""):
    if isinstance(value, dict):
        return {prefix}.union(*(paths(item, f"{prefix}/{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {prefix}.union(*(paths(item, prefix) for item in value))
    return {prefix}


def values_in(tables):
    return {key: value for key, value in flatten(tables) if not key.endswith(".file")}


def is_within(old, new):
    """Whether all that was stored is still there. A table may have gained keys."""
    if isinstance(old, dict):
        return all(is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return old == new


@pytest.mark.parametrize("name", [name for name in SAVED if "scenario" in saved_as(name)])
def test_a_saved_result_opens_as_the_scenario_that_it_was(name):
    saved, scenario = values_in(saved_as(name)["scenario"]), load(FIXTURES / name)
    opened = values_in(scenario.model_dump(mode="json"))
    changed = {key for key, value in saved.items() if not is_within(value, opened[key])}
    assert changed <= {"format", "origins"}
    # What no release before charged or asked for stays so.
    assert scenario.sequencers_price == scenario.sequencing_labor_price == 0
    assert scenario.targets.max_lost_in_assay is None
    assert scenario.costs.validation == saved.get("costs.validation", 0)
    assert "format" not in dict(scenario.readings)


@pytest.mark.parametrize("result", ["result.json", f"{LATER}/run.json"])
def test_every_key_that_a_scenario_file_sets_holds(result):
    file = (FIXTURES / result).with_name("scenario.toml")
    saved = values_in(saved_as(result)["scenario"])
    opened = values_in(load(file).model_dump(mode="json"))
    stated = values_in(tomllib.loads(file.read_text("utf-8"))).keys() - {"format", "extends"}
    assert len(stated) > 20
    assert [key for key in stated if not is_within(saved[key], opened[key])] == []


def test_a_saved_run_gives_its_own_figures_again():
    saved, scenario = saved_as("result.json"), load(FIXTURES / "result.json")
    again = predict(scenario, optimize(scenario))
    assert again.metrics == pytest.approx({name: saved["analytic"][name] for name in again.metrics})


def test_every_command_of_the_release_has_a_saved_result():
    assert {saved_as(name)["command"] for name in SAVED} == set(REPORTS)


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_result_is_drawn(in_process, name):
    assert in_process("report", FIXTURES / name)[0]
    for section in report_of(saved_as(name)).sections:
        for block in section.blocks:
            if isinstance(block, Figure):  # laying it out as an image is the slow part
                block.draw(Canvas().subplots())


def test_a_year_is_worked_out_for_a_result_that_stored_none():
    saved = saved_as("result.json")
    births, year = saved["births_per_year"], upgraded_result(saved)["per_year"]
    on_time, cost = saved["lab"]["share_on_time_interval"], saved["simulated"]["cost_per_newborn"]
    assert year["cost"]["high"] == pytest.approx(births * cost["high"])
    assert year["late"]["low"] == pytest.approx(births * (1 - on_time["high"]))


def test_a_saved_run_shows_its_own_cost(in_process):
    cost = saved_as("result.json")["simulated"]["cost_per_newborn"]["mean"]
    shown = re.search(r"\$([\d.]+)\s+a\s+newborn", in_process("report", FIXTURES)[0])[1]
    assert float(shown) == round(cost, len(shown.partition(".")[2]))


@pytest.mark.parametrize(("name", "command"), AGAIN.items(), ids=AGAIN)
@pytest.mark.slow
def test_a_new_result_has_the_keys_of_the_saved_one(in_process, monkeypatch, name, command):
    monkeypatch.chdir(FIXTURES)
    new = json.loads(in_process(*command.replace("{}", name).split(), "--json")[0])
    lost = paths(saved_as(name)) - paths(new)
    assert not {path for path in lost if not path.startswith("/simulated_table4/")}  # it is slow
