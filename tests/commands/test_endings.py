"""However its surroundings fail, a command ends with the right code and says why."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from commands.command import HEELPRICK, QUICK

from heelprick.studies import variant_list

SAVED = Path(__file__).parents[1] / "fixtures/format-1/result.json"
LONG, NOT_UTF8 = "x" * 300, os.fsdecode(b"caf\xe9")


@pytest.mark.parametrize("arguments", [["--help"], ["run", *QUICK, "--out=.", "--json"]], ids=str)
@pytest.mark.slow
def test_a_closed_pipe_changes_nothing(tmp_path, arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*HEELPRICK, *arguments], cwd=tmp_path, stdout=writer, stderr=writer)
    os.close(writer)
    assert (done.returncode, (tmp_path / "daily.csv").exists()) == (0, "run" in arguments)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_output_is_named_and_the_files_are_saved(tmp_path):
    with Path("/dev/full").open("w") as full:
        command = [*HEELPRICK, "variants", "--out=."]
        done = subprocess.run(command, cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.stderr.endswith("standard output cannot be written: No space left on device\n")
    assert (done.returncode, (tmp_path / "variants.csv").exists()) == (2, True)


def test_notes_do_not_stray_into_the_json_when_standard_error_is_closed():
    command = [*HEELPRICK, "design", "--json"]
    printed = subprocess.check_output(command, preexec_fn=lambda: os.close(2))
    assert json.loads(printed)["notes"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["run", "--out", LONG], "too long"),
        (["run", "--out", f"new/{LONG}/results"], "too long"),
        (["run", "--out", "deep/" * 815], "too long"),
        (["init", "--out", f"{LONG}.toml"], "too long"),
        (["report", LONG], "too long"),
        (["run", LONG], "no such file"),
        (["run", "--variants", "~$table.xlsx"], "does not exist"),
        (["run", "--set", r'variants.file="\u0000"'], "null character"),
        (["run", f"--set=run.days={'9' * 5000}"], "must be a whole number"),
        (["init", f"--set=name={NOT_UTF8}"], "not UTF-8"),
    ],
)
def test_an_impossible_name_is_refused_before_any_work(in_process, tmp_path, arguments, said):
    out, err = in_process(*arguments, code=2)
    assert (out, said in err, err.count("\n")) == ("", True, 1), err
    assert not list(tmp_path.iterdir())


def test_a_name_that_is_not_utf8_is_shown_as_well_as_it_can_be(in_process, tmp_path):
    (tmp_path / f"{NOT_UTF8}.csv").write_text("variant,count\na,30\nb,5\n")
    (tmp_path / f"{NOT_UTF8}.toml").write_text('extends = "small-state"')
    sources = f"{NOT_UTF8}.toml", "small-state"
    in_process("versus", *sources, *QUICK, f"--variants={NOT_UTF8}.csv", "--out", NOT_UTF8)
    for name in "versus.csv", "report.html":
        assert "caf?" in (tmp_path / NOT_UTF8 / name).read_text("utf-8")


@pytest.mark.parametrize(
    ("error", "code", "said"),
    [(MemoryError, 2, "too little memory"), (KeyError, 3, "a fault in heelprick")],
)
def test_no_failure_exits_as_a_difference_does(in_process, monkeypatch, error, code, said):
    def fail(_):
        raise error

    monkeypatch.setattr(variant_list, "variants_document", fail)
    err = in_process("variants", code=code)[1]
    assert (said in err, "Traceback" in err) == (True, code == 3)


def test_a_result_records_numpy_and_a_rerun_with_another_says_so(in_process, tmp_path):
    assert "NumPy" not in in_process("design", SAVED, "--out=.")[1]
    result = json.loads((tmp_path / "result.json").read_bytes())
    assert result["numpy_version"] == np.__version__
    (tmp_path / "other.json").write_text(json.dumps(result | {"numpy_version": "1.0"}))
    assert "made with NumPy 1.0" in in_process("design", "other.json")[1]
    in_process("report", "other.json", "--out=.")
    assert "with NumPy 1.0." in (tmp_path / "report.html").read_text("utf-8")


def test_drawing_leaves_the_callers_matplotlib_alone():
    program = (
        "import json, sys, matplotlib.pyplot as plt; from heelprick.reports import render\n"
        "before = dict(plt.rcParams)\n"
        "assert 'image/svg' in render(json.load(open(sys.argv[1])))\n"
        "assert (plt.get_backend(), plt.get_fignums(), dict(plt.rcParams)) == ('pdf', [], before)"
    )
    environment = os.environ | {"MPLBACKEND": "pdf"}
    subprocess.run([sys.executable, "-c", program, SAVED], env=environment, check=True)


def test_help_explains_the_argument(in_process):
    assert "A TOML file, a built-in's name" in " ".join(in_process("run", "--help")[0].split())
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    [lowest] = re.findall(r"typer>=(\d+)\.(\d+)", " ".join(project["project"]["dependencies"]))
    assert tuple(map(int, lowest)) >= (0, 26), "earlier ones lose this help with Click 8.5"
