"""Fits the low tail of IRT in CF to five programs, and predicts each from the other four.

The one number that is fitted is irt.calibration.cf, at New York's cutoff. The table is that of
docs/background/real-programs.md.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from scipy.optimize import minimize_scalar
from scipy.stats import binom

from heelprick.analytic import predict
from heelprick.scenarios import Design, Panel, Scenario, load

EUROPEAN = {"population.ancestry": {"european": 1}}
ANY_DESIGN = Design((Panel(("F508del",)),))


class Program(NamedTuple):
    name: str
    top: float
    missed: int
    cf: int
    population: dict[str, Any]


PROGRAMS = (
    Program("New York", 79973 / 1485358, 9, 260, {}),  # El Hajj et al. 2021
    Program("Denmark", 0.037, 1, 24, EUROPEAN),  # PMID 31682332
    Program("California", 0.016, 14, 373, {"population.state": "California"}),  # the paper
    Program("Victoria", 0.01, 17, 420, EUROPEAN),  # Med J Aust 196:67
    Program("France", 0.007, 22, 647, EUROPEAN),  # PMID 18534227; at most 22
)


@functools.cache
def _scenario(name: str) -> Scenario:
    [program] = [program for program in PROGRAMS if program.name == name]
    return load("new-york", program.population | {"irt.top": program.top})


def share_missed(program: Program, caught: float, levels: str = "low-tail") -> float:
    scenario = load(
        _scenario(program.name), {"irt.calibration.cf": caught, "irt.cf_levels": levels}
    )
    missed = predict(scenario, ANY_DESIGN).false_negatives_by_irt_per_newborn
    return missed / scenario.population.cf_rate


def fit(programs: Sequence[Program], levels: str = "low-tail") -> float:
    """By maximum likelihood, with binomial counts."""

    def surprise(caught: float) -> float:
        return -sum(binom.logpmf(p.missed, p.cf, share_missed(p, caught, levels)) for p in programs)

    return minimize_scalar(surprise, bounds=(0.9, 0.999), options={"xatol": 1e-6}).x


def left_out(program: Program, levels: str = "low-tail") -> float:
    return share_missed(program, fit([p for p in PROGRAMS if p != program], levels), levels)


if __name__ == "__main__":
    best = fit(PROGRAMS)
    print(f"irt.calibration.cf = {best:.4f}\n")
    print("| Program | Top | Missed | Fitted | Left out (95% range) | Log-normal, left out |")
    for each in PROGRAMS:
        share = left_out(each)
        low, high = binom.interval(0.95, each.cf, share)
        print(
            f"| {each.name} | {each.top:.1%} | {each.missed} of {each.cf} "
            f"| {share_missed(each, best) * each.cf:.1f} "
            f"| {share * each.cf:.1f} ({low:.0f} to {high:.0f}) "
            f"| {left_out(each, 'log-normal') * each.cf:.1f} |"
        )
