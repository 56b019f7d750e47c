"""Doing what a page of the manual says."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from commands.command import QUICK

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_FIGURES = ("README.md", "tutorial.md", "program.md", "cheaper-designs.md")
"""test_figures.py follows these at full length."""
WORKBOOKS = ("CFTR2_10January2020.xlsx", "CFTR2_25September2024.xlsx")
# These take long at any run.days, and tests/studies/test_validation.py runs them.
RUN_ELSEWHERE = re.compile(r"heelprick (validate$|app)|--simulate")
SIMULATING = ("run", "stress", "plan", "sweep", "versus", "validate")


def examples(page):
    blocks = re.findall(r"^```(sh|toml|python)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    return [(kind, text) for kind, text in blocks if kind != "sh" or "heelprick " in text]


def follow(page, folder, data_file, heelprick, quickly):
    """At full length, it gives the result of each command that simulates."""
    shutil.copytree(ROOT / "docs/examples", folder / "docs/examples")
    for name in WORKBOOKS:
        if any(name in text for _, text in examples(page)):
            (folder / name).symlink_to(data_file(name))
    results = []
    for kind, text in examples(page):
        if kind == "toml":
            (folder / re.match(r"# (\S+\.toml)", text)[1]).write_text(text, "utf-8")
        for line in text.replace("\\\n", "").splitlines() if kind == "sh" else ():
            program, command, *arguments = shlex.split(line, comments=True)
            if program == "python":
                subprocess.run([sys.executable, ROOT / command, *arguments], cwd=folder, check=True)
            if program != "heelprick" or RUN_ELSEWHERE.search(line.partition(" #")[0].strip()):
                continue
            if command not in SIMULATING:
                assert heelprick(command, *arguments)[0]
            elif quickly:
                fewer = ["--set=plan.dna_days=[]"] * (command == "plan")
                assert heelprick(command, *arguments, *QUICK, *fewer)[0]
            else:
                results.append(json.loads(heelprick(command, *arguments, "--json")[0]))
    if program := "\n".join(text for kind, text in examples(page) if kind == "python"):
        subprocess.run([sys.executable, "-c", program], cwd=folder, check=True, capture_output=True)
    return results
