"""Spending a budget: make a number of variants cheap, then buy more with what that saves."""

from typing import Any

from ...analytic.for_laboratory.search import BUDGET_SHARES, LabSearch
from ...scenarios import Design, Scenario
from .candidates import Candidate, Catalog, at_cutoff, with_margin
from .search import Search
from .selection import FIRST_ROUNDS, Round

CUTOFF_FACTORS = (0.25, 0.35, 0.5, 0.65, 0.8, 1, 1.25, 1.6)
"""Around the textbook's choice of IRT cutoff; real costs mostly call for a tighter one."""
OTHER_SIZES = (0.3, 0.5, 0.7, 0.85, 1.15, 1.3, 1.6, 2)
"""Multiples of a design's cost to aim at, where something other than money may be what binds."""
TURNS = 3

Purchase = tuple[Scenario, dict[str, Any], float | None, float]
"""The scenario, its working rules, an IRT cutoff, and the budget as the formulas reckon it."""


def within_budget(search: Search, now: Candidate, budget: float) -> list[Candidate]:
    """All that was tried, with the equipment of `now`. Its design is the textbook's choice."""
    selection, workers = search.selection, search.selection.trials.workers
    scenario, lab = with_margin(selection.scenario), selection.lab
    tops = _cutoffs(scenario, now.design.irt_top)

    def largest(rules: Candidate, budget: float) -> Design:
        purchases = [(scenario, rules.settings(lab), top, budget) for top in tops]
        return min(workers.map(_largest, purchases, "Spending the budget"), key=lambda x: x[0])[1]

    def catalog(design: Design) -> Catalog:
        return Catalog(scenario, workers, design.variants, design.irt_top)

    size = largest(now, budget)
    tried = latest = search.designs(catalog(size), now)
    for turn in range(TURNS):
        met = selection.winner(latest, FIRST_ROUNDS, budgeted=False)
        cheapest = met or selection.closest(latest, budgeted=False)[0]
        formula = selection.workload(cheapest).cost_per_newborn
        cost = selection.cost(cheapest, Round.YEAR) if met else formula
        reckoned = budget * formula / cost if cost else budget
        shares = [*BUDGET_SHARES] if met else []
        if not met or cost < min(BUDGET_SHARES) * budget:
            spent = min(cost / budget, 1) if budget else 1
            shares += [spent * factor for factor in OTHER_SIZES if spent * factor < 1]
        top = largest(cheapest, reckoned).irt_top
        designs = _ladder((scenario, cheapest.settings(lab), top, reckoned), shares)
        # With an assay that errs, a dearer scheme with fewer stages may miss fewer.
        alike = [d for d in designs if _schemes(d) <= _schemes(cheapest.design)]
        ladder = [
            cheapest._replace(design=design)
            for design in (alike if alike and scenario.assay.error_free and met else designs)
        ]
        tried = tried + ladder
        best = selection.winner(tried, FIRST_ROUNDS) or selection.closest(ladder or tried)[0]
        same = (best.design.variants, best.design.irt_top) == (size.variants, size.irt_top)
        if same or turn == TURNS - 1:
            break
        size = best.design
        latest = search.improved(catalog(size), [best], steps=1)
        tried = tried + latest
    return tried


def _cutoffs(scenario: Scenario, textbook: float | None) -> list[float | None]:
    if textbook is None:
        return [None]
    least = scenario.irt.very_high_top or 0
    return [*sorted({min(1.0, max(float(f"{textbook * f:.3g}"), least)) for f in CUTOFF_FACTORS})]


def _largest(purchase: Purchase) -> tuple[tuple[float, float], Design]:
    """The design that misses the fewest at this cutoff, after its overspending and its misses."""
    scenario, settings, top, budget = purchase
    search = LabSearch(scenario, settings, top)
    problems = search.problems(charged=False)
    designs = at_cutoff((d for p in problems for d in search.within(p, budget, [1])), top)

    def merit(design: Design) -> tuple[float, float]:
        workload = search.model.workload(design)
        return max(workload.cost_per_newborn - budget, 0), workload.false_negatives_per_newborn

    best = min(designs, key=merit)
    return merit(best), best


def _ladder(purchase: Purchase, shares: list[float]) -> list[Design]:
    scenario, settings, top, budget = purchase
    search = LabSearch(scenario, settings, top)
    return at_cutoff((d for p in search.problems() for d in search.within(p, budget, shares)), top)


def _schemes(design: Design) -> set[str]:
    return {panel.pooling for panel in design.panels} - {"individual"}
