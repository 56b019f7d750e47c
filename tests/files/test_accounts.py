"""Naming the sheet or column, and being told what was read."""

import json
import os
import sys

import pytest

from heelprick.scenarios import InputError, load

NORTH = [["Our table"], ["Variant", "2019", "2020"], ["F508del", 6, 9], ["G542X", 4, 1], ["Sum"]]
SOUTH = [["Variant", "n"], ["G551D", 1]]
DAYS = "Date,Initial,Repeat\n" + "".join(f"2024-01-{day:02},60,2\n" for day in range(1, 15))
SAID = (
    'Read table.xlsx, sheet "Sheet1": header in row 2; names from column "Variant"; counts from '
    'column "2020". Left out row 1 (above the table); row 5 (a total: "Sum").'
)


@pytest.fixture
def lab(tmp_path, workbook, saved):
    workbook(NORTH, SOUTH), saved(DAYS, name="days.csv")
    saved("Kit A,Kit B\nF508del,G542X\n", name="kits.csv")
    text = """extends = "ideal"
    variants = { sheet = "sheet1", column = 2020, file = "table.xlsx" }
    arrivals = { file = "days.csv", column = "Initial", file_holds = "births" }
    design.panels = [{ file = "kits.csv", column = "Kit B" }]
    run = { days = 7, replications = 2 }
    """
    return saved(text, name="lab.toml")


def test_naming_in_a_scenario(lab):
    scenario = load(lab)
    assert [variant.count for variant in scenario.variants.table.variants] == [9, 1]
    assert scenario.arrivals.record.counts == (60,) * 14
    assert scenario.design.panels[0].variants == ("G542X",)
    assert load(scenario, {"variants.column": "2"}).variants.table.variants[0].count == 6


def test_naming_on_the_command_line(in_process, workbook):
    path = workbook(NORTH, SOUTH)
    out, _ = in_process("variants", path, "--sheet", "Sheet1", "--column", "2020", "--json")
    assert json.loads(out)["notes"] == [SAID]


def test_a_named_column_does_not_carry_over_to_another_file(lab, saved):
    other = saved("variant,count\nG542X,3\n", name="other.csv")
    assert load(lab, {"variants.file": other}).variants.table.source == "other.csv"
    with pytest.raises(InputError, match=r"variants\.sheet.*needs variants\.file"):
        load("ideal", {"variants.sheet": "North"})


@pytest.mark.parametrize(
    "command",
    [["design"], ["run"], ["sweep", "--vary", "costs.dna_fixed=10,20", "--jobs", "1"], ["init"]],
)
def test_commands_say_what_was_read(in_process, lab, command):
    said = " ".join("".join(in_process(command[0], lab, *command[1:])).split())
    assert SAID in said
    assert 'Read days.csv: header in row 1; dates from column "Date"; counts from column' in said
    assert 'Read kits.csv: header in row 1; names from column "Kit B"' in said


def test_a_saved_result_keeps_the_account(in_process, lab, tmp_path):
    first, _ = in_process("design", lab, "--out", "out", "--json")
    (tmp_path / "table.xlsx").unlink()
    again, _ = in_process("design", "out/result.json", "--json")
    assert SAID in json.loads(first)["notes"]
    assert json.loads(again)["notes"] == json.loads(first)["notes"]


def ways_to_give(path):
    return [
        ["variants", path],
        ["design", "--variants", path],
        ["design", "--set", f"arrivals.file={path}"],
        ["design", "--set", f'design.panels=[{{file="{path}"}}]'],
        ["design", path],
    ]


@pytest.mark.parametrize("way", range(5))
@pytest.mark.parametrize("path", ["x" * 300, "x/" * 3_000, "caf\udce9.csv"], ids=range(3))
def test_paths_that_name_no_file(in_process, path, way):
    _, err = in_process(*ways_to_give(path)[way], code=2)
    assert any(cause in err for cause in ("too long", "does not exist", "no such file"))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
@pytest.mark.parametrize(
    ("way", "text"),
    [
        *enumerate(
            [
                "name,n\na,1",
                "name,n\na,1",
                "date,births\n" + DAYS[20:].replace(",2\n", "\n"),
                "F508del",
                "run.seed = 1",
            ]
        )
    ],
)
def test_a_file_whose_name_is_not_utf_8(in_process, tmp_path, way, text):
    name = os.fsdecode(b"caf\xe9.txt")
    (tmp_path / name).write_text(text)
    out, _ = in_process(*ways_to_give(name)[way], "--out", "out", "--json")
    assert json.loads(out) == json.loads((tmp_path / "out/result.json").read_bytes())
