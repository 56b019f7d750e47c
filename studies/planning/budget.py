"""Spending a budget: make a number of variants cheap, and then buy more with what that saves."""

from typing import Any

from ...analytic.for_laboratory.search import BUDGET_SHARES, LabSearch
from ...scenarios import Design, Scenario
from ..experiments import Round
from .candidates import Candidate, Catalog, at_cutoff, with_margin
from .search import NARROW, Search

CUTOFF_FACTORS = (0.25, 0.35, 0.5, 0.65, 0.8, 1, 1.25, 1.6)
"""Around the textbook's choice of IRT cutoff; real costs mostly call for a tighter one."""
OTHER_SIZES = (0.3, 0.5, 0.7, 0.85, 1.15, 1.3, 1.6, 2)
"""Multiples of a design's cost to aim at, where something other than money may be what binds."""
TURNS = 2

Purchase = tuple[Scenario, dict[str, Any], float | None, float, list[float]]
"""The scenario, its working rules, an IRT cutoff, a budget by formula, and its shares to spend."""


def within_budget(search: Search, now: Candidate, budget: float) -> list[Candidate]:
    """Return all that was tried. The design of `now` is the textbook's choice."""
    judge, workers = search.judge, search.judge.trials.workers
    scenario, tops = with_margin(judge.scenario), _cutoffs(judge.scenario, now.design.irt_top)

    def bought(rules: Candidate, budget: float, shares: list[float]) -> list[Candidate]:
        """Return what each share buys, at the cutoff where the whole budget misses the fewest."""
        settings, top = rules.settings(judge.lab), tops[0]
        if tops[1:] or not shares:
            tasks = [(scenario, settings, top, budget, []) for top in tops]
            lists = workers.map(_purchases, tasks, "Spending the budget")
            options = [rules._replace(design=design) for own in lists for design in own]
            best = min(options, key=lambda candidate: shortfall(candidate, budget))
            if not shares:
                return [best]
            top = best.design.irt_top
        designs = _purchases((scenario, settings, top, budget, shares))
        return [rules._replace(design=design) for design in designs]

    def shortfall(candidate: Candidate, budget: float) -> tuple[float, float]:
        figures = judge.by_formula(candidate)
        return max(figures.cost_per_newborn - budget, 0), figures.false_negatives_per_newborn

    def catalog(design: Design) -> Catalog:
        return Catalog(scenario, workers, design.variants, design.irt_top)

    [first] = bought(now, budget, [])
    tried = latest = search.designs(catalog(first.design), first)
    for turn in range(TURNS):
        met = judge.cheapest.winner(latest, Round.YEAR)
        cheapest = met or next(iter(judge.cheapest.closest(latest)), first)
        by_formula = judge.by_formula(cheapest).cost_per_newborn
        cost = judge.cheapest.outlook(cheapest).cost if met else by_formula
        shares = [*BUDGET_SHARES] if met else []
        if not met or cost < min(BUDGET_SHARES) * budget:
            spent = min(cost / budget, 1) if budget else 1
            shares += [spent * factor for factor in OTHER_SIZES if spent * factor < 1]
        ladder = bought(cheapest, budget * by_formula / cost if cost else budget, shares)
        # With an assay that errs, a dearer scheme with fewer stages may miss fewer.
        alike = [c for c in ladder if c.schemes <= cheapest.schemes]
        ladder = alike if alike and met and scenario.assay.error_free else ladder
        tried = [*tried, *filter(judge.keeps_up, ladder)]
        best = judge.best.winner(tried, Round.YEAR) or next(iter(judge.best.closest(tried)), None)
        if not best or _size(best) == _size(cheapest) or turn == TURNS - 1:
            break
        latest = search.climb([best], catalog(best.design), NARROW, may_equip=True)
        tried = tried + latest
    return tried


def _size(candidate: Candidate) -> tuple[int, float | None]:
    return candidate.design.variants, candidate.design.irt_top


def _cutoffs(scenario: Scenario, textbook: float | None) -> list[float | None]:
    if textbook is None:
        return [None]
    least = scenario.irt.very_high_top or 0
    return [*sorted({min(1.0, max(float(f"{textbook * f:.3g}"), least)) for f in CUTOFF_FACTORS})]


def _purchases(purchase: Purchase) -> list[Design]:
    """Return the most that each share buys. Without shares, seek only the cheapest designs."""
    scenario, settings, top, budget, shares = purchase
    search = LabSearch(scenario, settings, top)
    problems = search.problems(charged=bool(shares))
    return at_cutoff((d for p in problems for d in search.within(p, budget, shares or [1])), top)
