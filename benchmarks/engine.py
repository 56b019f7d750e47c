"""The engine's speed and memory, beside a model with one SimPy process for each newborn.

    python benchmarks/engine.py [--quick] [--baseline-share 0.25] [--repeats 5]

Each measurement is one replication on one core, in a fresh process. The time is that of the
simulation alone; the peak memory is the whole process's, with its imports and the optimizer.
"""

import argparse
import multiprocessing
import platform
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import baseline

from heelprick.analytic import optimize
from heelprick.scenarios import load
from heelprick.simulator import simulate

SCENARIOS = ("ny-universal", "ny-irt-pooled", "ny-universal-array", "ny-universal-all")
PROGRAMS = (
    "new-york",
    "california",
    "texas",
    "england",
    "denmark",
    "netherlands",
    "irt-sequencing",
)
"""Real programs, which the baseline cannot run."""
NEW_YORK_DAYS = 2190
"""Six years, in which 1,485,358 were born."""
UNITED_STATES = {
    "population.births_per_year": 3_600_000,
    "lab.instruments": 75,
    "lab.technicians": 60,
}
OVERLOADED = {"lab.instruments": 1}
LIBRARIES = "import typer, rich.console, pydantic, numpy, scipy.special"
"""What `design` cannot do without."""

Case = tuple[str, str, dict[str, Any]]
"""The model, a built-in scenario, and its settings."""


class Measurement(NamedTuple):
    seconds: float
    peak_mb: float
    summary: baseline.Summary
    overloaded: bool

    @property
    def speed(self) -> float:
        """Newborns a second. The engine gets no credit for those of its warm-up."""
        return self.summary.newborns / self.seconds


def measure_here(model: str, name: str, settings: dict[str, Any]) -> Measurement:
    scenario = load(name, {"run.replications": 1, **settings})
    design, overloaded = optimize(scenario), False
    if model == "baseline":
        start = time.perf_counter()
        summary = baseline.simulate(scenario, design)
        seconds = time.perf_counter() - start
    else:
        start = time.perf_counter()
        result = simulate(scenario, design)
        seconds = time.perf_counter() - start
        overloaded = result.lab.overloaded
        summary = baseline.Summary(
            result.counts["born"],
            result.dna_tests_per_newborn.mean,
            result.lab.age_at_result_days.median or 0,
            result.lab.share_on_time,
        )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_bytes = peak if sys.platform == "darwin" else peak * 1024
    return Measurement(seconds, peak_bytes / 1e6, summary, overloaded)


def measure(model: str, name: str, settings: dict[str, Any]) -> Measurement:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(measure_here, model, name, settings).result()


def in_turn(title: str, cases: dict[str, Case], repeats: int) -> list[list[Measurement]]:
    """Measure the cases in turn, round after round, so that a busy machine slows all alike."""
    print(
        f"\n{title}\n  {'':<16}{'newborns':>11}{'seconds':>9}{'a second':>12}{'peak MB':>9}"
        f"{'wells each':>12}{'median age':>12}{'on time':>9}"
    )
    rounds = [[measure(*case) for case in cases.values()] for _ in range(repeats)]
    for label, runs in zip(cases, zip(*rounds, strict=True), strict=True):
        run = statistics.median_high(runs)
        newborns, wells, age, on_time = run.summary
        print(
            f"  {label:<16}{newborns:>11,}{run.seconds:>9.2f}{run.speed:>12,.0f}{run.peak_mb:>9.0f}"
            f"{wells:>12.4f}{age:>12.2f}{on_time:>9.1%}{'  overloaded' * run.overloaded}",
            flush=True,
        )
    return rounds


def spread(values: Sequence[float], unit: str = "times") -> str:
    return f"{statistics.median(values):.3g} {unit} ({min(values):.3g} to {max(values):.3g})"


def against_baseline(name: str, days: int, share: float, repeats: int) -> None:
    baseline_days = max(round(days * share), 1)
    cases = {
        "baseline": ("baseline", name, {"run.days": baseline_days}),
        "engine": ("engine", name, {"run.days": days}),
    }
    rounds = in_turn(f"{name}: {days} days, and {baseline_days} for the baseline", cases, repeats)
    print(f"  The engine is {spread([b.speed / a.speed for a, b in rounds])} as fast.")


def programs(days: int, repeats: int) -> None:
    cases = {name: ("engine", name, {"run.days": days}) for name in ("ny-irt-pooled", *PROGRAMS)}
    rounds = in_turn(f"Real programs: {days} days", cases, repeats)
    for index, name in enumerate(PROGRAMS, 1):
        ratios = [runs[index].speed / runs[0].speed for runs in rounds]
        print(f"  {name} is {spread(ratios)} as fast as ny-irt-pooled.")


def longer(title: str, settings: dict[str, Any], days: int, times: int, repeats: int) -> None:
    cases = {
        f"{n} days": ("engine", "ny-universal", settings | {"run.days": n})
        for n in (days, times * days)
    }
    rounds = in_turn(title, cases, repeats)
    print(
        f"  {times} times the days take {spread([b.seconds / a.seconds for a, b in rounds])} the "
        f"time and {spread([b.peak_mb / a.peak_mb for a, b in rounds])} the memory."
    )


def python(*arguments: str) -> float:
    """The seconds that a whole process takes."""
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def heelprick(arguments: str) -> float:
    return python("-m", "heelprick.cli", *arguments.split())


def commands(replications: int, repeats: int) -> None:
    print("\nWhole commands")
    # The quick ones are measured more often, as a moment's noise is more of their time.
    quick = [
        (heelprick("--help"), heelprick("design"), python("-c", LIBRARIES))
        for _ in range(3 * repeats)
    ]
    slow = [(heelprick("run"), heelprick("run ideal")) for _ in range(repeats)]
    names = "--help", "design", LIBRARIES, "run", "run ideal"
    for name, times in zip(
        names, [*zip(*quick, strict=True), *zip(*slow, strict=True)], strict=True
    ):
        print(f"  {spread(times, 's'):<28}{name}", flush=True)
    job = f"sweep ny-universal --vary=run.seed=1,2 --set=run.replications={replications}"
    ratios = [heelprick(f"{job} --jobs=1") / heelprick(f"{job} --jobs=2") for _ in range(repeats)]
    print(f"  heelprick {job}\n  Two jobs are {spread(ratios)} as fast as one.")


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="short runs, to see that it works")
    parser.add_argument(
        "--baseline-share", type=float, default=0.25, help="share of the days for the baseline"
    )
    parser.add_argument("--repeats", type=int, default=5, help="the median is reported")
    options = parser.parse_args()
    days, year, repeats = (NEW_YORK_DAYS, 365, options.repeats)
    share = options.baseline_share
    if options.quick:
        days, year, repeats, share = 112, 28, 1, 1

    print(f"{platform.python_implementation()} {platform.python_version()}, {platform.platform()}")
    for name in SCENARIOS:
        against_baseline(name, days, share, repeats)
    programs(year, repeats)
    longer("ny-universal, for longer", {}, year, 10, repeats)
    nation = {f"{year} days": ("engine", "ny-universal", UNITED_STATES | {"run.days": year})}
    in_turn("ny-universal at the births of the United States, with 75 instruments", nation, 1)
    longer("ny-universal, overloaded, with one instrument", OVERLOADED, year, 4, repeats)
    commands(2 if options.quick else 80, repeats)


if __name__ == "__main__":
    main()
