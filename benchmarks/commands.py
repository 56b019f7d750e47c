"""Whole commands at the last commit, against release 0.2.0 in turn; and how soon the app answers.

    python benchmarks/commands.py [--repeats 3]

It needs the repository's history, and for the app the extra `test` and Chromium.
"""

import argparse
import contextlib
import functools
import os
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASE = "b50ef2a"
TARGETS = {"run --out=results": 1.5, "plan": 4, "stress": 5}
PROGRAMS = ("new-york", "small-state", "texas")
HEELPRICK = [sys.executable, "-m", "heelprick.cli"]
ENGINE = """
import sys, time
from heelprick.analytic import optimize
from heelprick.scenarios import load
from heelprick.simulator import simulate

scenario = load(sys.argv[1], {"run.days": 2190, "run.replications": 1})
design = optimize(scenario)
simulate(load(scenario, {"run.days": 7}), design)  # loads the libraries
start = time.perf_counter()
simulate(scenario, design)
print(time.perf_counter() - start)
"""
TRIAL = """
import sys, time
from heelprick.analytic import optimize
from heelprick.scenarios import load
from heelprick.studies import Workers
from heelprick.studies.running.trials import Trials

scenario, trials = load(sys.argv[1]), Trials(Workers(jobs=1))
design, other = optimize(scenario), load(scenario, {"lab.run_hours": 3})
trials.require([(other, design)], "An earlier trial on the same newborns")
start = time.perf_counter()
trials.require([(scenario, design)], "The one that is timed")
print(time.perf_counter() - start)
"""

Environment = dict[str, str]


def installed(commit: str, folder: Path) -> Environment:
    """In which this commit is the one that runs. Both sides are installed, and so compiled."""
    source, target = folder / commit / "source", folder / commit / "installed"
    subprocess.run(["git", "clone", "-q", ROOT, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "-q", commit], check=True)
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target]
    subprocess.run([*pip, source], check=True, capture_output=True)
    (target / "heelprick/__init__.py").touch()
    return os.environ | {"PYTHONPATH": str(target)}


def command_seconds(command: str, environment: Environment) -> float:
    with tempfile.TemporaryDirectory() as folder:
        arguments, start = [*HEELPRICK, *command.split()], time.perf_counter()
        subprocess.run(arguments, cwd=folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start


def timed(code: str, program: str, environment: Environment) -> float:
    return float(subprocess.check_output([sys.executable, "-c", code, program], env=environment))


def spread(values: Sequence[float]) -> str:
    return f"{statistics.median(values):.2f} ({min(values):.2f} to {max(values):.2f})"


def against_release(repeats: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        sides = installed(RELEASE, Path(folder)), installed("HEAD", Path(folder))
        jobs = {
            f"{command} {program} (target {target})": functools.partial(
                command_seconds, f"{command} {program}"
            )
            for program in PROGRAMS
            for command, target in TARGETS.items()
        }
        for program in PROGRAMS:
            jobs[f"a trial of {program} (target 2)"] = functools.partial(timed, TRIAL, program)
        for program in "ny-universal", *PROGRAMS:
            jobs[f"six years of {program}"] = functools.partial(timed, ENGINE, program)
        for name, seconds in jobs.items():
            rounds = [[*map(seconds, sides)] for _ in range(repeats)]
            before, now = zip(*rounds, strict=True)
            print(
                f"{name}: {spread(before)} s before, {spread(now)} s now; "
                f"{spread([a / b for a, b in rounds])} times as fast",
                flush=True,
            )


def the_app(changes: int = 9) -> None:
    """From the key that enters a number of variants until each answer is on the page."""
    from playwright.sync_api import sync_playwright

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [*HEELPRICK, "app", f"--port={port}", "--no-browser"]
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(server.terminate)
        next(line for line in server.stdout or () if "URL" in line)
        browser = stack.enter_context(sync_playwright()).chromium
        page = browser.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(f"http://127.0.0.1:{port}")
        page.get_by_text("Download the report").wait_for(timeout=120_000)
        waits = []
        for count in range(40, 40 + changes):
            field = page.get_by_role("textbox", name="commonest variants")
            field.fill(str(count))
            start = time.perf_counter()
            field.press("Enter")
            page.wait_for_function(
                "s => document.body.innerText.includes(s)", arg=f"{count} variants:"
            )
            formulas = time.perf_counter() - start
            page.wait_for_function("() => !document.body.innerText.includes('So far')")
            page.wait_for_function("() => document.body.innerText.includes('So far')")
            waits.append((formulas, time.perf_counter() - start))
    formulas, simulated = zip(*waits, strict=True)
    print(f"app: formulas in {spread(formulas)} s, first simulation in {spread(simulated)} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3, help="0 measures the app alone")
    if repeats := parser.parse_args().repeats:
        against_release(repeats)
    the_app()
