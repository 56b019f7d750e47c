"""Spending a budget: make a number of variants cheap, and then buy more with what that saves."""

import math
from typing import Any

from ...analytic.for_laboratory.search import BUDGET_SHARES, LabSearch
from ...scenarios import Design, Scenario
from ..experiments import Round
from .candidates import Candidate, Catalog, at_cutoff, with_margin
from .judging import CandidateJudge
from .search import Search

CUTOFF_FACTORS = (0.25, 0.35, 0.5, 0.65, 0.8, 1, 1.25, 1.6)
"""Around the textbook's choice of IRT cutoff; real costs mostly call for a tighter one."""
OTHER_SIZES = (0.3, 0.5, 0.7, 0.85, 1.15, 1.3, 1.6, 2)
"""Multiples of a design's cost to aim at, where something other than money may be what binds."""
TURNS, ABOUT_THE_SAME = 2, 0.15
"""The search is repeated up to so many times, until the size changes by less than this share."""

Purchase = tuple[Scenario, dict[str, Any], float | None, float, list[float]]
"""The scenario, its working rules, an IRT cutoff, a budget by formula, and its shares to spend."""


def within_budget(search: Search, now: Candidate, budget: float) -> list[Candidate]:
    """Return all that was tried. The design of `now` is the textbook's choice."""
    judge, workers = search.judge, search.judge.trials.workers
    scenario, tops = with_margin(judge.scenario), _cutoffs(judge.scenario, now.design.irt_top)
    cheapest, tried, leaders = now, list[Candidate](), dict[Candidate, bool]()
    for turn in range(TURNS + 1):
        size = _most_for(judge, cheapest, tops, _as_reckoned(judge, cheapest, budget))
        if turn and _is_about(size, cheapest.design):
            break
        catalog = Catalog(scenario, workers, size.variants, size.irt_top)
        latest = search.designs(catalog, cheapest._replace(design=size).equipped_as(now))
        tried += latest
        plain = [c for c in latest if c.schemes <= {"dorfman"}]  # quicker, if size makes it late
        met = [c for own in (latest, plain) if (c := judge.cheapest.winner(own, Round.YEAR))]
        if not met:  # something other than money binds, so the sizes in between must be tried
            leaders |= dict.fromkeys(judge.cheapest.closest(latest)[:1], False)
            break
        cheapest, leaders = met[0], dict.fromkeys(met, True)
    for leader, is_met in leaders.items():
        tried += filter(judge.keeps_up, _ladder(judge, leader, is_met, budget))
    return tried


def _as_reckoned(judge: CandidateJudge, like: Candidate, budget: float) -> float:
    """Return the budget as the formulas reckon it, if a trial has shown how far they are off."""
    if like not in judge.cheapest.scores[Round.YEAR]:
        return budget
    cost = judge.cheapest.outlook(like).cost
    return budget * judge.by_formula(like).cost_per_newborn / cost if cost else budget


def _most_for(
    judge: CandidateJudge, rules: Candidate, tops: list[float | None], budget: float
) -> Design:
    """Return the design that misses the fewest by formula, at any of these cutoffs."""
    scenario, settings = with_margin(judge.scenario), judge.rules.coarse(rules).settings(judge.lab)
    tasks = [(scenario, settings, top, budget, []) for top in tops]

    def shortfall(design: Design) -> tuple[float, float]:
        figures = judge.by_formula(rules._replace(design=design))
        return max(figures.cost_per_newborn - budget, 0), figures.false_negatives_per_newborn

    lists = judge.trials.workers.map(_purchases, tasks, "Spending the budget")
    return min((design for designs in lists for design in designs), key=shortfall)


def _ladder(
    judge: CandidateJudge, leader: Candidate, is_met: bool, budget: float
) -> list[Candidate]:
    """Return the leader with other numbers of variants, around what the budget buys."""
    scenario, reckoned = with_margin(judge.scenario), _as_reckoned(judge, leader, budget)
    spent = min(judge.by_formula(leader).cost_per_newborn / reckoned, 1) if reckoned else 1
    shares = [*BUDGET_SHARES] if is_met else []
    if not is_met or spent < min(BUDGET_SHARES):
        shares += [spent * factor for factor in OTHER_SIZES if spent * factor < 1]
    settings = judge.rules.coarse(leader).settings(judge.lab)
    designs = _purchases((scenario, settings, leader.design.irt_top, reckoned, shares))
    ladder = [leader._replace(design=design) for design in designs]
    # With an assay that errs, a dearer scheme with fewer stages may miss fewer.
    alike = [c for c in ladder if c.schemes <= leader.schemes and (c.schemes or not leader.schemes)]
    rungs = alike if alike and is_met and scenario.assay.error_free else ladder
    return [*{(c.design.variants, c.schemes): c for c in reversed(rungs)}.values()]


def _is_about(one: Design, other: Design) -> bool:
    sizes = (one.variants, other.variants), (one.irt_top or 1, other.irt_top or 1)
    return all(math.isclose(*pair, rel_tol=ABOUT_THE_SAME) for pair in sizes)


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
