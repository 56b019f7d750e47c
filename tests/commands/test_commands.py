import csv
import io
import json
import re
import subprocess
import sys

import pytest
from commands.command import HEELPRICK, QUICK, as_json, heelprick

from heelprick.records.commands.design import DesignResult
from heelprick.records.plain import parsed
from heelprick.reports.closing import closing
from heelprick.scenarios import load
from heelprick.scenarios.layers import built_ins
from heelprick.scenarios.metrics import METRICS
from heelprick.scenarios.sections.keys import keys


@pytest.mark.slow
def test_run_gives_the_promised_json_and_writes_nothing(tmp_path):
    result = as_json("run", *QUICK, cwd=tmp_path)
    assert (result["format"], result["stand_in"]) == (2, False)
    assert set(result["design"]["panels"][0]) >= {"size", "pooling", "pool_size", "variants"}
    assert set(result["verdicts"]) == set(METRICS) <= set(result["analytic"])
    assert all(e["low"] <= e["mean"] <= e["high"] for e in result["simulated"].values())
    counts = result["counts"]
    assert (
        counts["born"]
        == counts["reported"] + counts["in_progress"]
        > counts["carriers"]
        > counts["cf"]
    )
    assert set(result["lab"]) >= {"instrument_utilization", "overloaded", "share_on_time"}
    assert not list(tmp_path.iterdir())


def test_the_design_for_the_real_list(tmp_path, cftr2_2020):
    screen, _ = heelprick("design", "ideal", "--variants", cftr2_2020, cwd=tmp_path)
    assert "12 in pools of 7 and 78 in pools of 19" in " ".join(screen.split())
    assert "$20.608" in screen
    assert "stand-in" not in screen


@pytest.mark.parametrize(
    "command",
    [["design"], ["run", *QUICK], ["design", "--json"], ["design", "--csv"]],
)
@pytest.mark.slow
def test_every_output_says_that_the_stand_in_is_in_use(tmp_path, command):
    said = "".join(heelprick(*command, "ny-irt-pooled", cwd=tmp_path))
    assert "the stand-in table" in " ".join(said.split())


@pytest.mark.slow
def test_variants_says_what_was_kept_and_left_out(tmp_path, cftr2_2024):
    result = as_json("variants", cftr2_2024, cwd=tmp_path)
    assert (result["variants"], result["table"][0]["name"], len(result["left_out"])) == (
        1085,
        "F508del",
        89,
    )


@pytest.mark.slow
def test_the_frontier_comes_as_json_and_as_csv(tmp_path):
    one_panel = ["design", "ideal", "--set=design.max_panels=1", "--set=design.max_panel_size=40"]
    result = as_json(*one_panel, "--frontier", cwd=tmp_path)
    assert result["design"]["variants"] == 40
    assert any("90 variants do not fit" in note for note in result["notes"])
    listed = result["frontier"]
    rows = list(csv.DictReader(io.StringIO(heelprick(*one_panel, "--csv", cwd=tmp_path)[0])))
    assert [entry["variants"] for entry in listed] == list(range(1, 41))
    assert [float(row["cost_per_newborn"]) for row in rows] == [
        e["cost_per_newborn"] for e in listed
    ]


@pytest.mark.slow
def test_a_chosen_cutoff_holds_in_the_frontier_and_in_the_inputs(in_process):
    chosen = "--set=design.budget=3", "--set=design.choose_irt_top=true", "--json"
    result = json.loads(in_process("design", "ny-irt-pooled", "--frontier", *chosen)[0])
    design, top = result["design"], result["design"]["irt_top"]
    assert top != result["scenario"]["irt"]["top"]
    row = result["frontier"][design["variants"] - 1]
    assert {name: row[name] for name in METRICS} == pytest.approx(
        {name: result["analytic"][name] for name in METRICS}
    )
    record = parsed(DesignResult, result)
    rows = closing(record, [record.design])[0].blocks[1].rows
    assert ["irt.top", f"{top:.2%}", "a choice", "chosen with the design"] in rows


@pytest.mark.slow
def test_a_saved_result_runs_again_to_the_same_numbers_without_its_files(tmp_path, in_process):
    (tmp_path / "v.csv").write_text("variant,count\na,30\nb,5\nc,1\n")
    heelprick(
        "run",
        *QUICK,
        "--variants=v.csv",
        "--seed=7",
        "--out=a",
        "--event-log",
        "--newborn-log",
        cwd=tmp_path,
    )
    (tmp_path / "v.csv").unlink()
    in_process("run", "a/result.json", "--jobs=1", "--out=b")
    in_process("report", "a/result.json", "--out=c")
    for name in "b/result.json", "b/daily.csv", "c/report.html":
        assert (tmp_path / name).read_bytes() == (tmp_path / "a" / name[2:]).read_bytes()
    born = json.loads((tmp_path / "a/result.json").read_bytes())["counts"]["born"]
    assert (tmp_path / "a/newborns.csv").read_text().count("\n") == born + 1


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("run ny-universl", "Did you mean ny-universal"),
        ("run --set lab.instruments", "KEY=VALUE"),
        ("run --set lab.instruments=-1", "lab.instruments = -1"),
        ("run --variants absent.xlsx", "absent.xlsx"),
        ("run --jobs 0", "jobs = 0"),
        ("design --set design.variants=352", "design.max_panels = 2"),
        ("design --set design.budget=1", "needs 1.5"),
        ("design --frontier --set design.budget=1", "needs 1.5"),
        ("design --frontier --set design.pooling=individual --set design.pool_size=4", "no pools"),
        ("sweep", "--vary"),
        ("sweep --range costs.irt=3:1", "the lower first"),
        ("sweep --range costs.irt=1:3 --hold-design", "goes with --vary"),
        ("sweep --vary costs.irt=1,3 --draws 50", "not with --vary"),
        ("versus ideal", "at least two"),
        ("report absent.json", "absent.json"),
        ("run --scheduler nonsense://127.0.0.1:1", "no Dask scheduler"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(in_process, tmp_path, arguments, said):
    out, err = in_process(*arguments.split(), "--out=results", code=2)
    assert (out, said in err) == ("", True), err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_validate_exits_1_when_a_formula_is_wrong(tmp_path):
    plant = (
        "from heelprick.analytic.formulas.pooling.scheme import Well\n"
        "true = Well.positive\n"
        "Well.positive = lambda self, n: 1.2 * true(self, n)\n"
        "from heelprick.cli import main; main()"
    )
    arguments = ["validate", "ideal", "--set=run.days=40", "--jobs=1"]
    done = subprocess.run(
        [sys.executable, "-c", plant, *arguments], capture_output=True, text=True, cwd=tmp_path
    )
    assert (done.returncode, "differs" in done.stdout) == (1, True)
    assert "0 differ" in heelprick(*arguments, cwd=tmp_path)[0]


def test_validate_has_not_passed_with_too_few_events_but_exits_0(in_process):
    """28 days of 14 births have hardly a carrier with a high IRT."""
    result = json.loads(in_process("validate", "small-state", *QUICK, "--json")[0])
    assert [check["verdict"] for check in result["checks"]] == ["too few events"] * 2
    assert not result["passed"]


def test_the_price_of_a_well_is_rounded(in_process):
    screen, _ = in_process("design", "--set=design.variants=1", "--set=costs.dna_fixed=10.008")
    assert "$11.01 " in screen


def test_init_as_json_writes_nothing_and_so_minds_no_file(in_process, tmp_path):
    (tmp_path / "scenario.toml").write_text("mine")
    assert "extends" in json.loads(in_process("init", "--json")[0])["text"]
    assert "there already" in in_process("init", "--json", "--out=.", code=2)[1]
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("options", [[], ["--json"], ["--out=."]], ids=str)
def test_init_extends_a_file_that_is_there(in_process, tmp_path, options):
    (tmp_path / "mine.toml").write_text("lab.instruments = 7")
    screen, _ = in_process("init", "mine.toml", *options)
    if "--json" in options:
        (tmp_path / "scenario.toml").write_text(json.loads(screen)["text"], "utf-8")
    assert load(tmp_path / "scenario.toml").lab.instruments == 7
    assert (tmp_path / "mine.toml").read_text() == "lab.instruments = 7"


def test_init_writes_a_file_that_means_what_it_extends(tmp_path):
    (tmp_path / "v.csv").write_text("variant,count\na,3\n")
    heelprick(
        "init",
        "california",
        "--out=lab",
        "--variants=v.csv",
        "--set=lab.instruments=3",
        cwd=tmp_path,
    )
    same = load("california", {"variants.file": tmp_path / "v.csv", "lab.instruments": 3})
    apart = {"name": True, "origins": True, "variants": {"file"}}
    assert load(tmp_path / "lab/scenario.toml").model_dump(exclude=apart) == same.model_dump(
        exclude=apart
    )
    assert "there already" in heelprick("init", "--out=lab", cwd=tmp_path, code=2)[1]
    assert set(built_ins()) <= set(heelprick("init", "--list", cwd=tmp_path)[0].split())


@pytest.mark.slow
def test_each_commented_key_of_a_new_file_works_when_uncommented(tmp_path):
    heelprick("init", "default", "--out=mine.toml", cwd=tmp_path)
    lines = (tmp_path / "mine.toml").read_text().splitlines()
    commented = [at for at, line in enumerate(lines) if re.match(r"# \w+ = ", line)]
    assert len(commented) == len(keys())
    for at in (at for at in commented if "file = " not in lines[at]):  # those name example files
        edited = "\n".join([*lines[:at], lines[at][2:], *lines[at + 1 :]])
        if lines[at].startswith("# steps = "):
            edited = edited.replace("# refer = ", "refer = ")
        (tmp_path / "edited.toml").write_text(edited)
        assert load(tmp_path / "edited.toml").origins


@pytest.mark.slow
def test_output_survives_a_closed_pipe_and_a_narrow_console(tmp_path):
    screen, _ = heelprick(
        "design", "--set=name=Québec ΔF508", cwd=tmp_path, PYTHONIOENCODING="ascii"
    )
    assert screen.startswith("Qu?bec ?F508")
    for form in [], ["--json"]:
        command = [*HEELPRICK, "design", "--frontier", "--out=out", *form]
        with subprocess.Popen(
            command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        ) as job:
            job.stdout.close()
            assert b"Traceback" not in job.stderr.read()
        assert (tmp_path / "out/frontier.csv").exists()


@pytest.mark.parametrize(
    ("changes", "said", "not_said"),
    [
        ("lab.instruments=1 run.warmup_days=0 run.days=7", "may not keep up", "keeps up"),
        ("disruptions=[{day=0,days=28,closed=true}]", "perhaps for a disruption", "keeps up"),
        ("arrivals.unusable_card_rate=1 arrivals.repeat_never_comes=1", "0.0% of", "need DNA"),
        ("lab.punches_per_card=2", "Cards ran out of punches", "may not keep up"),
    ],
)
@pytest.mark.slow
def test_run_claims_no_more_than_it_saw(in_process, changes, said, not_said):
    options = [f"--set={change}" for change in changes.split()]
    screen = " ".join(in_process("run", "ny-universal", *QUICK, *options)[0].split())
    assert said in screen
    assert not_said not in screen
