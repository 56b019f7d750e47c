"""The commands and examples in the manual run, and its reference is current."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from commands.command import QUICK

from heelprick.reports.reference import MARKER, reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WORKBOOKS = ("CFTR2_10January2020.xlsx", "CFTR2_25September2024.xlsx")
# These take long at any run.days, and tests/studies/test_validation.py runs them.
RUN_ELSEWHERE = re.compile(r"heelprick validate$|--simulate")


def examples(page):
    blocks = re.findall(r"^```(sh|toml|python)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    return [(kind, text) for kind, text in blocks if kind != "sh" or "heelprick " in text]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, data_file, in_process):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    for name in WORKBOOKS:
        if any(name in text for _, text in examples(page)):
            (tmp_path / name).symlink_to(data_file(name))
    for kind, text in examples(page):
        if kind == "toml":
            (tmp_path / re.match(r"# (\S+\.toml)", text)[1]).write_text(text, "utf-8")
        for line in text.replace("\\\n", "").splitlines() if kind == "sh" else ():
            if line.startswith("python scripts/invent_export.py"):
                _, script, *arguments = line.split()
                subprocess.run(
                    [sys.executable, ROOT / script, *arguments], cwd=tmp_path, check=True
                )
            if line.startswith("heelprick ") and not RUN_ELSEWHERE.search(
                line.partition(" #")[0].strip()
            ):
                _, command, *arguments = shlex.split(line, comments=True)
                shorter = QUICK * (
                    command in ("run", "stress", "plan", "sweep", "versus", "validate")
                )
                shorter += ["--set=plan.dna_days=[]"] * (command == "plan")
                assert in_process(command, *arguments, *shorter)[0]
    if program := "\n".join(text for kind, text in examples(page) if kind == "python"):
        subprocess.run(
            [sys.executable, "-c", program], cwd=tmp_path, check=True, capture_output=True
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")
    ):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_scenario_reference_is_current():
    assert (ROOT / "docs/reference/scenario.md").read_text("utf-8").partition(MARKER)[
        2
    ] == reference(), "make reference"


@pytest.mark.parametrize(
    "program", sorted(ROOT.glob("tests/fixtures/python-*/*.txt")), ids=lambda file: file.name
)
def test_the_python_examples_of_each_release_still_run(program, tmp_path):
    subprocess.run([sys.executable, program], cwd=tmp_path, check=True, capture_output=True)
