"""How often the 95% intervals cover the exact value: python benchmarks/intervals.py [SEEDS]"""

import sys

import numpy as np
from joblib import Parallel, delayed

from heelprick.analytic import optimize, predict
from heelprick.scenarios import load
from heelprick.simulator import simulate

METRICS = ("cost_per_newborn", "false_negatives_per_newborn")


def covered(name: str, seed: int) -> list[bool]:
    scenario = load(name, {"run.days": 28, "run.warmup_days": 0, "run.seed": seed})
    design = optimize(scenario)
    exact, simulated = predict(scenario, design).metrics, simulate(scenario, design).metrics
    return [simulated[m].low <= exact[m] <= simulated[m].high for m in METRICS]


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    for name in "ideal", "paper-irt":
        hits = Parallel(-1)(delayed(covered)(name, seed) for seed in range(seeds))
        for metric, share in zip(METRICS, np.mean(hits, axis=0), strict=True):
            print(f"{name:10} {metric:28} {share:.1%} of {seeds} seeds")
