"""Holding design.min_group_sensitivity in the laboratory, where cards and families get lost too."""

import bisect

import numpy as np

from ...analytic import optimize, predict
from ...scenarios import InputError, Scenario, load
from ..experiments import MARGIN
from ..running.trials import Trials

TRIES, STEP = 4, 0.001
_BRIEFLY = {
    "run.days": 28,
    "run.replications": 20,
    "lab.instruments": None,
    "lab.technicians": None,
    "disruptions": [],
}
"""Who is missed does not depend on how long they wait."""


def with_floor_raised(scenario: Scenario, trials: Trials) -> Scenario:
    """With the formulas' floor so high that the simulated laboratory meets the one asked for.

    If no design reaches that, it is as high as one does, and the result says so.
    """
    rules, raised = scenario.design, scenario
    floor = rules.min_group_sensitivity
    if not (floor and scenario.population.groups and scenario.process.free_step) or rules.panels:
        return scenario
    for _ in range(TRIES):
        design = optimize(raised)
        [trial] = trials.require([(load(raised, _BRIEFLY), design)], "Checking the floor")
        needed = []
        for formula, group in zip(predict(raised, design).groups, trial.groups, strict=True):
            sure = group.sensitivity.mean - MARGIN * (group.sensitivity.standard_error or 0)
            if sure < floor and group.name not in rules.floor_leaves_out:
                needed.append(formula.sensitivity + floor - sure + STEP)
        if not needed or (higher := _at_most(raised, max(needed))) is raised:
            break
        raised = higher
    return raised


def _at_most(scenario: Scenario, wanted: float) -> Scenario:
    """With the highest floor up to the one wanted that some design meets."""

    def at(floor: float) -> Scenario:
        return load(scenario, {"design.min_group_sensitivity": float(floor)})

    def out_of_reach(floor: float) -> bool:
        try:
            return not optimize(at(floor))
        except InputError:
            return True

    floors = np.arange(scenario.design.min_group_sensitivity or 0, min(wanted + STEP, 1), STEP)[1:]
    reached = bisect.bisect(floors.tolist(), False, key=out_of_reach)
    return at(floors[reached - 1]) if reached else scenario
