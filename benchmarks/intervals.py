"""How often the 95% intervals cover the true value: python benchmarks/intervals.py [SEEDS]

In the textbook's laboratories the true value is the formula's. In a small real one, every interval
of a run and of a paired change is held against its mean over all the seeds.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from heelprick.analytic import optimize, predict
from heelprick.scenarios import load
from heelprick.simulator import simulate
from heelprick.studies import Workers, versus

METRICS = ("cost_per_newborn", "false_negatives_per_newborn")
GROUPS = [{"name": "large", "share": 0.99}, {"name": "small", "share": 0.01}]


def covered(name: str, seed: int) -> list[bool]:
    scenario = load(name, {"run.days": 28, "run.warmup_days": 0, "run.seed": seed})
    design = optimize(scenario)
    exact, simulated = predict(scenario, design).metrics, simulate(scenario, design).metrics
    return [simulated[m].low <= exact[m] <= simulated[m].high for m in METRICS]


def small_state(seed: int) -> dict[str, Any]:
    scenario = load("small-state", {"run.days": 91, "run.seed": seed, "population.groups": GROUPS})
    whole = simulate(scenario, optimize(scenario)).to_dict()
    pair = versus([scenario, load(scenario, {"design.variants": 10})], workers=Workers(jobs=1))
    first, second = pair["scenarios"]
    return dict(intervals(whole | {"outcomes": first["outcomes"], "change": second["change"]}))


def intervals(part: Any, name: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    if isinstance(part, dict) and "standard_error" in part:
        yield name, part
    elif isinstance(part, dict | list):
        for key, value in part.items() if isinstance(part, dict) else enumerate(part):
            yield from intervals(value, f"{name}.{key}".lstrip("."))


def textbook(seeds: int) -> None:
    for name in "ideal", "paper-irt":
        hits = Parallel(-1)(delayed(covered)(name, seed) for seed in range(seeds))
        for metric, share in zip(METRICS, np.mean(hits, axis=0), strict=True):
            print(f"{name:10} {metric:28} {share:.1%} of {seeds} seeds")


def real(seeds: int) -> None:
    by_name = defaultdict(list)
    for run in Parallel(-1)(delayed(small_state)(seed) for seed in range(seeds)):
        for name, estimate in run.items():
            by_name[name].append(estimate)
    for name, estimates in by_name.items():
        truth = np.mean([estimate["mean"] for estimate in estimates])
        given = [estimate for estimate in estimates if estimate["low"] is not None]
        hits = sum(e["low"] - 1e-12 <= truth <= e["high"] + 1e-12 for e in given)
        print(
            f"small-state {name:46} {hits} of {len(given)}; too few events in {seeds - len(given)}"
        )


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    textbook(seeds)
    real(seeds // 5)
