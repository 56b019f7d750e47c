"""Which pooling can meet a floor on each group's sensitivity, when wells miss positives."""

from ...scenarios import Scenario
from ..formulas.pooling import SCHEMES
from .problem import Problem, with_rules


def by_depth(scenario: Scenario) -> list[Problem]:
    """The scenario's problem and, where "best" has a choice, one for each shallower scheme.

    A search holds the floor against the deepest scheme that it may use, since each stage loses
    some positives.
    """
    problem, rules = Problem(scenario), scenario.design
    if not (problem.floor_is_cautious and rules.pooling == "best"):
        return [problem]
    fewest = 2 if (rules.pool_size or 1) > 1 else 1  # a forced pool rules out individual tests
    return [problem] + [
        Problem(with_rules(scenario, pooling=name))
        for name, scheme in reversed(SCHEMES.items())
        if fewest <= scheme.wells_per_call < problem.pricer.wells_per_call
    ]


def in_reach(problems: list[Problem]) -> list[Problem]:
    """Those that can meet the floor; if none can, the one that comes nearest."""
    return [problem for problem in problems if problem.floor_in_reach] or problems[-1:]
