"""Spending a budget with an assay that misses: each stage of pooling loses some CF newborns.

The search for the cheapest partition is run again with a price on those losses. That moves common
variants to individual tests, or to panels of their own, as far as the money goes.
"""

import dataclasses
import functools
import math

import numpy as np

from ...scenarios import Design
from ..formulas.pricing import BestPooling, PoolingOption, TablePricer, cheapest
from ..numeric import Floats, Numbers
from ..search.problem import Problem, with_rules
from .fewest_misses import BudgetSearch

PRICES = np.geomspace(0.015, 150, 9)
"""Of one more stage for all variants, in multiples of the budget for a specimen."""
NOTE = (
    "Heuristic: with an assay that misses, each stage of pooling loses some CF newborns. This is "
    "the design found to miss the fewest within the budget; another may miss slightly fewer."
)


class LossPricer(TablePricer):
    """Adds to each panel's cost a price for the CF newborns that its pooling would lose."""

    def __init__(self, problem: Problem, price: float) -> None:
        super().__init__(problem.scenario)
        self._everyone = problem.pathway.prevalence(problem.predict.kinds.whole)
        stages = np.array([scheme.wells_per_call for scheme in self.schemes])
        self._lost = price * (1 - self.assay.sensitivity**stages)

    def __call__(self, prevalence: Floats, price: Numbers) -> BestPooling:
        # A newborn is lost with both alleles on this panel, or one here and one lost elsewhere.
        share = prevalence / (self._everyone or 1)
        at_risk = share * (share + 2 * (1 - self.assay.sensitivity))
        choices = [[scheme] for scheme in self.allowed]
        if not (self.rules.pool_size and choices):
            choices.insert(0, [])  # individual tests
        return cheapest(
            PoolingOption(wells * price + at_risk * self._lost[scheme], scheme, size, split)
            for wells, scheme, size, split in (self.wells(each, prevalence) for each in choices)
        )


def fewest_missed(problem: Problem, budget: float, known: list[Design]) -> Design:
    """The best of the `known` designs, which fit the budget, and of those at each price."""
    plain = BudgetSearch(problem, budget)
    others = [] if problem.chooses_common_size else _at_the_best_price(problem, budget)
    designs = known + [design for design in others if not problem.below_floor(design.panels)]
    design = min(designs, key=lambda d: (float(f"{plain.missed(d):.9g}"), plain.cost(d)))
    notes = [note for note in design.notes if not note.startswith("Heuristic")]
    return dataclasses.replace(
        design, proven_optimal=False, gap_bound_per_newborn=None, notes=(NOTE, *notes)
    )


def _at_the_best_price(problem: Problem, budget: float) -> list[Design]:
    """Return the design at the best price, if any fits. It ignores the floor for groups."""
    priced = Problem(with_rules(problem.scenario, min_group_sensitivity=None))
    priced.retests.pools_anew, priced.predict = False, problem.predict
    unit = budget / problem.pathway.to_panel / (1 - problem.scenario.assay.sensitivity)

    def search(price: float) -> BudgetSearch:
        priced.pricer = LossPricer(problem, price * unit)
        return BudgetSearch(priced, budget)

    @functools.cache
    def missed(price: float) -> float:
        design, _ = search(price).breakpoint(thorough=False)
        return problem.predict(design.panels).false_negatives_per_newborn if design else math.inf

    best, step = min(PRICES, key=missed), PRICES[1] / PRICES[0]
    for _ in range(3):
        step **= 0.5
        best = min(best, best / step, best * step, key=missed)
    return [search(best).improved()] if missed(best) < math.inf else []
