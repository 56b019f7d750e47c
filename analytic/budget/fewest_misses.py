"""The design that misses the fewest cases within a budget: the paper's problem GP."""

import bisect
import dataclasses
import functools
import math

import numpy as np

from ...scenarios import Design, InputError
from ..search.breakpoints import breakpoint_for
from ..search.partition import WITH_ERRORS, partition, solve
from ..search.problem import Problem
from ..search.subsets import every_subset, members, most_enumerated

FIRST_TRIES = 12
"""How many numbers of variants are tried first, where the assay errs."""
GIVEN_UP = 3
"""How many of a breakpoint design's rarest variants may make way for others."""
HEURISTIC = (
    "Heuristic: the best breakpoint design that fits, improved with the money left over. "
    "Tables of up to {} variants are solved exactly."
)


def within_budget(problem: Problem, budget: float) -> Design:
    search = BudgetSearch(problem, budget)
    small = len(problem.frequencies) <= most_enumerated(problem) and not problem.retests.applies
    design = search.exact() if small else search.improved()
    commonest = problem.names[0]
    if all(commonest not in panel.variants for panel in design.panels):
        note = f"This design leaves out {commonest}, the commonest variant."
        return dataclasses.replace(design, notes=(*design.notes, note))
    return design


class BudgetSearch:
    """Solves a small table of variants exactly, and a large one from its breakpoint designs."""

    def __init__(self, problem: Problem, budget: float) -> None:
        self.problem, self.budget = problem, budget * (1 + 1e-12)
        self.listed = len(problem.frequencies)
        self.useful = int(np.count_nonzero(problem.frequencies.any(axis=1)))
        """Variants with a frequency of 0 come last, and find no one."""
        self._affordable = functools.cache(self._within_budget)

    def cost(self, design: Design) -> float:
        return self.problem.predict(design.panels).cost_per_newborn

    def missed(self, design: Design) -> float:
        return self.problem.predict(design.panels).false_negatives_per_newborn

    def exact(self) -> Design:
        """Go through all subsets, from the fewest missed to the most."""
        problem, path = self.problem, self.problem.pathway
        partitions = solve(problem, np.arange(self.listed), every_subset)
        coverage = np.matmul(members(self.listed), problem.frequencies)
        outcome = problem.outcome(coverage)
        costs = (
            path.to_panel * partitions.costs + path.other_cost(outcome) + path.fixed_cost(outcome)
        )
        costs[~coverage.any(axis=1) | ~problem.meets_floor(coverage)] = np.inf
        missed = outcome.fates.missed.sum(axis=-1)
        ranked = np.lexsort((costs, (missed / (missed.max() or 1)).round(13)))
        slack = 1.001 if problem.error_free else 1.25  # with errors these costs are estimates
        most = self.budget * slack + self.listed * problem.tie_break
        for subset in ranked[costs[ranked] <= most].tolist():
            notes = [] if problem.error_free else [WITH_ERRORS]
            design = problem.design(partitions.panels(subset), problem.error_free, *notes)
            if self.cost(design) <= self.budget:
                return dataclasses.replace(
                    design, gap_bound_per_newborn=0.0 if design.proven_optimal else None
                )
        least = int(costs.argmin())
        possible = np.isfinite(costs[least])
        raise self._too_small(problem.design(partitions.panels(least), False) if possible else None)

    def breakpoint(self, thorough: bool = True) -> tuple[Design | None, list[Design]]:
        """Return the best breakpoint design that fits, and those after the last that fits.

        With assay errors the best need not be the last, and nothing can be proven. So a few
        numbers of variants are then tried, and ever closer ones around those two.
        """
        problem, design = self.problem, breakpoint_for(self.problem, thorough)
        most = min(max(self.useful, problem.fewest_panels), problem.most_variants)
        every = problem.error_free or problem.rules.min_group_sensitivity
        counts = range(problem.fewest_panels, most + 1)
        step = 1 if every else len(counts) // FIRST_TRIES + 1
        near, tried, missed = {*counts[::step], *counts[-1:]}, {}, {}
        while True:
            new = {n: one for n in sorted(near - {*tried}) if n in counts and (one := design(n))}
            results = problem.predict.each(one.panels for one in new.values())
            for count, result in zip(new, results, strict=True):
                if result.cost_per_newborn <= self.budget:
                    missed[count] = result.false_negatives_per_newborn
            tried |= new
            best = min(sorted(missed), key=missed.__getitem__, default=0)
            last = max(missed, default=0)
            if step == 1 or not best:
                return tried.get(best), [tried[n] for n in sorted(tried) if n > last]
            step = math.ceil(step / 3)
            near = {count + step * offset for count in (best, last) for offset in (-2, -1, 1, 2)}

    def improved(self) -> Design:
        problem = self.problem
        start, dearer = self.breakpoint()
        floor = bool(problem.rules.min_group_sensitivity)
        # Below the first breakpoint that meets a floor, a rarer variant may still meet it.
        nearest = start or (dearer[0] if floor and dearer else None)
        kept = self._rows(nearest) if nearest else []
        found = [start] if start else []
        if dearer:
            found += [
                self._filled(kept[: len(kept) - n]) for n in range(min(GIVEN_UP, len(kept)) + 1)
            ]
        designs = [design for design in found if design and self._meets_floor(design)]
        if not designs:
            cheapest = min(dearer, key=self.cost, default=None) if floor else self._rarest()
            raise self._too_small(cheapest)
        best = min(designs, key=lambda design: (self.missed(design), self.cost(design)))
        polished = partition(problem, np.array(self._rows(best)))
        if polished and self.missed(polished) <= self.missed(best) * (1 + 1e-9):
            best = min(best, polished, key=self.cost)
        gap = self._gap(best, start, dearer)
        notes = [] if gap == 0 else [HEURISTIC.format(most_enumerated(problem))]
        design = problem.design(best.panels, gap == 0, *notes)
        return dataclasses.replace(design, gap_bound_per_newborn=gap)

    def _gap(self, best: Design, start: Design | None, dearer: list[Design]) -> float | None:
        """Theorem 2, where theorem 1 holds: nothing in the budget matches the next breakpoint."""
        problem, rules = self.problem, self.problem.rules
        if not problem.error_free or not problem.one_mix or _own_chart(problem):
            return None
        if not dearer:
            return 0.0
        if problem.retests.applies:
            return None
        if (
            not problem.ordered_is_best
            or rules.exact_panels
            or problem.scenario.process.counts_variants
        ):
            return None
        if start and self.cost(start) >= self.budget * (1 - 1e-9):
            return 0.0
        return max(0.0, self.missed(best) - self.missed(dearer[0]))

    def _filled(self, rows: list[int]) -> Design | None:
        """Add the commonest affordable variant until none is. A rarer one never costs more."""
        design, first = None, rows[-1] + 1 if rows else 0
        # After giving some up, taking the next one back would only retrace the same steps.
        first += first < self.useful and self._affordable(*rows, first) is not None and bool(rows)
        while len(rows) < self.problem.most_variants:
            short = max(0, self.problem.fewest_panels - len(rows) - 1)
            filler = list(range(self.listed - short, self.listed))
            options = range(first, min(self.useful, self.listed - short))

            def fits(row: int, base: tuple[int, ...] = (*rows, *filler)) -> bool:
                return bool(self._affordable(*base, row))

            # Mostly the next variant fits or none does, so those two are asked about first.
            if not options or not (fits(first) or fits(options[-1])):
                break
            row = first if fits(first) else options[bisect.bisect(options, False, key=fits)]
            design, rows, first = self._affordable(*rows, *filler, row), [*rows, row], row + 1
        return design

    def _rarest(self) -> Design | None:
        """The fewest and rarest variants that make a design and can find someone."""
        rows = np.arange(self.listed)[-self.problem.fewest_panels :]
        rows[0] = min(rows[0], self.useful - 1)
        return partition(self.problem, rows)

    def _within_budget(self, *rows: int) -> Design | None:
        design = partition(self.problem, np.sort(rows), thorough=False)
        return design if design and self.cost(design) <= self.budget else None

    def _rows(self, design: Design) -> list[int]:
        names = [name for panel in design.panels for name in panel.variants]
        return sorted(self.problem.indices(names))

    def _meets_floor(self, design: Design) -> bool:
        coverage = self.problem.frequencies[self._rows(design)].sum(axis=0)
        return bool(self.problem.meets_floor(coverage))

    def _too_small(self, cheapest: Design | None) -> InputError:
        scenario = self.problem.scenario
        if cheapest is None:
            return scenario.refusal("no design is within the limits, at any budget", "design")
        least = np.ceil(self.cost(cheapest) * 1e4) / 1e4
        return scenario.refusal(
            f"this buys nothing; the cheapest design found needs {least:.4f} a newborn",
            "design.budget",
        )


def _own_chart(problem: Problem) -> bool:
    """Return whether the chart is the user's own, in which more variants need not find more."""
    return bool(problem.scenario.screening.steps or problem.scenario.screening.refer)
