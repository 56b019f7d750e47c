"""Results are written whole, never over a user's file, and names stay text."""

import codecs
import csv
import errno
import io
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from commands.command import QUICK, heelprick

from heelprick.analytic import optimize
from heelprick.reports import folder
from heelprick.scenarios import InputError, load
from heelprick.simulator import simulate


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


def test_only_heelpricks_own_unchanged_files_are_replaced(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    folder.write(tmp_path, {"daily.csv": "1"})
    folder.write(tmp_path, {"daily.csv": "2"})
    (tmp_path / "daily.csv").write_text("2, with my remarks")
    before = contents(tmp_path)
    for name in "daily.csv", "notes.txt":
        with pytest.raises(InputError, match=f"{name} is there already"):
            folder.write(tmp_path, {"result.json": "{}", name: "3"})
    with pytest.raises(InputError, match="not a folder"):
        folder.write(tmp_path / "notes.txt" / "deeper", {"result.json": "{}"})
    assert contents(tmp_path) == before


def test_a_new_result_does_not_stand_beside_an_old_ones_tables(tmp_path):
    folder.write(tmp_path, dict.fromkeys(["result.json", "daily.csv", "mine.csv", "a.toml"], "old"))
    (tmp_path / "mine.csv").write_text("edited")
    folder.write(tmp_path, {"result.json": "new"})
    assert set(contents(tmp_path)) == {"result.json", "mine.csv", "a.toml", folder.MANIFEST}


@pytest.mark.parametrize(
    ("failure", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_full_disk_or_ctrl_c_leaves_earlier_results_intact(tmp_path, failure, raised):
    def fails_midway(paths):
        paths["daily.csv"].write_text("half")
        raise failure

    folder.write(tmp_path, {"result.json": "old", "daily.csv": "old"})
    before = contents(tmp_path)
    with pytest.raises(raised):
        folder.write(tmp_path, {"result.json": "new", "daily.csv": fails_midway})
    assert contents(tmp_path) == before


@pytest.mark.parametrize("held", ["result.json", "daily.csv", "stale.csv", folder.MANIFEST])
@pytest.mark.parametrize("links", [True, False], ids=["links", "no links"])
def test_one_file_that_is_held_leaves_the_whole_folder_as_it_was(
    tmp_path, monkeypatch, held, links
):
    def refusing(action, refuses=lambda path: path == tmp_path / held):
        def act(*paths, **options):
            if refuses(Path(paths[-1])):
                raise PermissionError(errno.EACCES, "Permission denied")
            return action(*paths, **options)

        return act

    folder.write(tmp_path, dict.fromkeys(["result.json", "daily.csv", "stale.csv"], "old"))
    before, new = contents(tmp_path), dict.fromkeys(["result.json", "a.csv", "daily.csv"], "new")
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", refusing(os.replace))
        patch.setattr(os, "unlink", refusing(os.unlink))
        patch.setattr(os, "link", refusing(os.link, lambda _: not links))
        with pytest.raises(InputError, match=f"{held} cannot be replaced"):
            folder.write(tmp_path, new)
    assert contents(tmp_path) == before
    folder.write(tmp_path, new)
    assert contents(tmp_path).keys() == {*new, folder.MANIFEST}


def test_writers_to_one_folder_lose_nothing_of_each_other(tmp_path):
    def slow(paths):
        paths["slow.csv"].write_text("begun")
        with ThreadPoolExecutor(8) as others:
            list(others.map(lambda n: folder.write(tmp_path, {f"{n}.csv": "new"}), range(40)))

    folder.write(tmp_path, {"slow.csv": slow})
    listed = json.loads((tmp_path / folder.MANIFEST).read_bytes())
    assert listed.keys() == {"slow.csv", *(f"{n}.csv" for n in range(40))}
    assert (tmp_path / "slow.csv").read_text() == "begun"


def test_the_next_writer_clears_away_what_a_killed_one_left(tmp_path):
    killed = (
        "import os, pathlib; from heelprick.reports import folder\n"
        "folder.write(pathlib.Path(), {'a.csv': 'a', 'b.csv': lambda _: os.kill(os.getpid(), 9)})"
    )
    assert subprocess.run([sys.executable, "-c", killed], cwd=tmp_path).returncode == -9
    assert list(tmp_path.glob("*.part"))
    mine = {"film.part", ".film.csv.12.part"}
    for name in mine:
        (tmp_path / name).touch()
    folder.write(tmp_path, {"result.json": "{}"})
    assert contents(tmp_path).keys() == {"result.json", folder.MANIFEST, *mine}


def test_a_request_to_stop_leaves_no_drafts(tmp_path):
    stopped = (
        "import signal; from heelprick.reports import folder; from heelprick.cli import main\n"
        "folder.mark_encoding = lambda _: signal.raise_signal(signal.SIGTERM); main()"
    )
    command = [sys.executable, "-c", stopped, "variants", "--out=."]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == -signal.SIGTERM
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "damage", ["", "null", "[[1, 2]]", '{"result.json": 5}', "[" * 100_000], ids=lambda d: d[:20]
)
def test_a_damaged_manifest_is_named_and_costs_no_file(tmp_path, damage):
    folder.write(tmp_path, {"result.json": "old"})
    (tmp_path / folder.MANIFEST).write_text(damage)
    with pytest.raises(InputError, match=r"heelprick\.json.* is damaged"):
        folder.write(tmp_path, {"result.json": "new"})
    (tmp_path / "result.json").rename(tmp_path / "moved.json")
    folder.write(tmp_path, {"result.json": "new"})
    assert contents(tmp_path)["moved.json"] == b"old"


@pytest.mark.parametrize("name", ["a\r=1+1", "a\n=1+1", "a\r\n=1+1"])
def test_a_line_end_in_a_name_starts_no_row(name):
    text = folder.as_csv([{name: name, "b": 1}])
    assert list(csv.reader(io.StringIO(text, newline=""))) == [[name, "b"], [name, "1"]]


def test_only_a_table_that_is_not_ascii_gets_the_mark_that_excel_needs(tmp_path):
    long = "".join(f"{n}\n" for n in range(400_000)) + "ΔF508\n"
    plain = folder.as_csv([{"name": "F508del", "n": 1}])
    folder.write(tmp_path, {"long.csv": long, "plain.csv": plain, "page.html": "Δ"})
    written = contents(tmp_path)
    assert written["long.csv"] == codecs.BOM_UTF8 + long.encode()
    assert (written["plain.csv"], written["page.html"]) == (b"name,n\nF508del,1\n", "Δ".encode())


def test_a_log_gets_the_mark_too(tmp_path):
    short = {"days": 1, "replications": 1, "cf_samples": 100}
    scenario = load("ideal", {"population.groups": [{"name": "Māori", "share": 1}], "run": short})
    simulate(scenario, optimize(scenario), event_log=tmp_path / "e", newborn_log=tmp_path / "n")
    assert (tmp_path / "n").read_bytes().startswith(codecs.BOM_UTF8 + b"replication,")
    assert (tmp_path / "e").read_bytes().startswith(b"replication,")


@pytest.mark.slow
def test_names_stay_text_everywhere(tmp_path):
    names = ["=SUM(A1)", "<script>alert(1)</script>", "[bold red]x[/nope]", r"$\notmath{$"]
    (tmp_path / "v.csv").write_text(
        "variant,count\n" + "".join(f"{n},{9 - i}\n" for i, n in enumerate(names))
    )
    title = " ".join(names) + "\x1b[2J"
    screen, _ = heelprick("variants", "v.csv", "--out=v", cwd=tmp_path)
    assert all(name in screen for name in names)
    heelprick("run", *QUICK, "--variants=v.csv", "--out=r", "--newborn-log", cwd=tmp_path)
    screen, _ = heelprick(
        "versus", "ideal", "paper-irt", *QUICK, f"--set=name={title}", "--out=s", cwd=tmp_path
    )
    assert "\x1b" not in screen
    for page in "r", "s":
        html = (tmp_path / page / "report.html").read_text()
        assert ("<script>" in html, "&lt;script&gt;" in html) == (False, True)
    for table in "v/variants.csv", "r/newborns.csv", "s/versus.csv":
        with (tmp_path / table).open(newline="") as file:
            cells = [cell for row in csv.reader(file) for cell in row if "SUM" in cell]
        assert cells
        assert all(cell.startswith("'=") for cell in cells)
