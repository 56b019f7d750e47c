"""Which variants to screen, and by which pooling, to meet a floor on each group's sensitivity."""

from collections.abc import Iterator

import numpy as np

from ...scenarios import Scenario
from ..formulas.pooling import SCHEMES
from .problem import CAUTIOUS_FLOOR, Problem, Rows, with_rules


class VariantSelection:
    """Chooses the commonest variants, unless a floor on a group's sensitivity forbids it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.needed = self._needed() if problem.rules.min_group_sensitivity else []
        """Variants in the order in which the groups need them, until every floor is met."""

    def __call__(self, count: int) -> Rows | None:
        """As many of the commonest as the floor leaves room for; None if it cannot be met."""
        for forced in range(min(count, len(self.needed)) + 1):
            chosen = dict.fromkeys([*self.needed[:forced], *range(count)])
            rows = np.sort(list(chosen)[:count])
            if not self.needed or self.problem.meets_floor(
                self.problem.frequencies[rows].sum(axis=0)
            ):
                return rows
        return None

    def asked(self) -> Rows:
        """The set for `design.variants`."""
        rows = self(self.problem.variants)
        if rows is None:
            raise self.problem.scenario.refusal(
                f"no set this small was found that meets the floor; {len(self.needed)} variants do"
                + self._because(),
                "design.variants",
                "design.min_group_sensitivity",
            )
        return rows

    def _because(self) -> str:
        problem, groups = self.problem, self.problem.scenario.strata
        coverage = problem.frequencies[self.needed[: problem.variants]].sum(axis=0)
        worst = groups[problem.sensitivity(coverage).argmin()].name
        return f". The worst-served group is {worst}, which design.floor_leaves_out can spare" * (
            len(groups) > 1
        )

    def _needed(self) -> list[int]:
        problem, needed = self.problem, []
        coverage, rows = np.zeros(problem.frequencies.shape[1]), fairest_first(problem)
        while not problem.meets_floor(coverage):
            if (row := next(rows, None)) is None:
                sensitivity = problem.sensitivity(coverage)
                name = problem.scenario.strata[sensitivity.argmin()].name
                spare = ". design.floor_leaves_out can spare a group" * (len(sensitivity) > 1)
                raise problem.scenario.refusal(
                    f"with every variant, the sensitivity for {name} is {sensitivity.min():.4%}"
                    + (f". {CAUTIOUS_FLOOR}" if problem.floor_is_cautious else spare),
                    "design.min_group_sensitivity",
                )
            needed.append(row)
            coverage = coverage + problem.frequencies[row]
        return needed


def fairest_first(problem: Problem) -> Iterator[int]:
    """The worst-served group's commonest variant, again and again, until it has none left."""
    left, coverage = problem.by_group.copy(), np.zeros(problem.frequencies.shape[1])
    while (wanted := left[:, problem.sensitivity(coverage).argmin()]).any():
        yield (row := int(wanted.argmax()))
        coverage, left[row] = coverage + problem.frequencies[row], 0


def problems_by_stages(scenario: Scenario) -> list[Problem]:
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


def able_to_meet_floor(problems: list[Problem]) -> list[Problem]:
    """Those that can meet the floor; if none can, the one that comes nearest."""
    return [problem for problem in problems if problem.floor_in_reach] or problems[-1:]
