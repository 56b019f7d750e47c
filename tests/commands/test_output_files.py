"""Results are written whole, never over a user's file, and names stay text."""

import csv
import errno

import pytest
from commands.command import QUICK, heelprick

from heelprick.reports import folder
from heelprick.scenarios import InputError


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
