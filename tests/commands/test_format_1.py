"""The fixtures of format 1 never change: each later release must open them."""

import json
import re
from pathlib import Path

import pytest
from matplotlib.figure import Figure as Canvas

from heelprick.reports.blocks import Figure
from heelprick.reports.render import REPORTS, report_of
from heelprick.scenarios import load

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


@pytest.mark.parametrize("result", ["result.json", f"{LATER}/run.json"])
def test_a_scenario_of_format_1_opens_whole(result):
    saved = saved_as(result)["scenario"]
    for source in "scenario.toml", Path(result).name:
        opened = load((FIXTURES / result).with_name(source)).model_dump(mode="json")
        for section, values in saved.items():
            if isinstance(values, dict):
                kept = {key: value for key, value in values.items() if key != "file"}
                assert kept.items() <= opened[section].items(), section
            elif section != "origins":
                assert opened[section] == values


def test_every_command_of_the_release_has_a_saved_result():
    assert {saved_as(name)["command"] for name in SAVED} == set(REPORTS)


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_result_is_drawn(in_process, name):
    assert in_process("report", FIXTURES / name)[0]
    for section in report_of(saved_as(name)).sections:
        for block in section.blocks:
            if isinstance(block, Figure):  # laying it out as an image is the slow part
                block.draw(Canvas().subplots())


def test_a_result_that_lacks_a_later_key_is_drawn_and_run(tmp_path):
    older = saved_as("result.json")
    del older["scenario"]["lab"]["repair_hours"]
    (tmp_path / "older.json").write_text(json.dumps(older))
    [inputs] = [section for section in report_of(older).sections if section.title == "Inputs"]
    names = [row[0] for row in inputs.blocks[1].rows]
    assert ("lab.run_hours" in names, "lab.repair_hours" in names) == (True, False)
    assert load(tmp_path / "older.json").lab.repair_hours == load().lab.repair_hours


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
