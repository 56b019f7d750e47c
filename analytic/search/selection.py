"""Which variants to screen: the commonest, unless a floor on a group's sensitivity forbids it."""

import numpy as np

from .problem import CAUTIOUS_FLOOR, Problem, Rows


class Selection:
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
                f"no set this small was found that meets the floor; {len(self.needed)} variants do",
                "design.variants",
                "design.min_group_sensitivity",
            )
        return rows

    def _needed(self) -> list[int]:
        problem = self.problem
        left, needed = problem.frequencies.copy(), []
        coverage = np.zeros(left.shape[1])
        while not problem.meets_floor(coverage):
            sensitivity = problem.pathway.sensitivity(problem.found(coverage))
            worst = int(sensitivity.argmin())
            if not left[:, worst].any():
                name = problem.scenario.strata[worst].name
                raise problem.scenario.refusal(
                    f"with every variant, the sensitivity for {name} is {sensitivity[worst]:.4%}"
                    + f". {CAUTIOUS_FLOOR}" * problem.floor_is_cautious,
                    "design.min_group_sensitivity",
                )
            needed.append(int(left[:, worst].argmax()))
            coverage = coverage + left[needed[-1]]
            left[needed[-1]] = 0
        return needed
