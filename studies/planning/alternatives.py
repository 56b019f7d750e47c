"""What a recommendation is measured against."""

import contextlib
import dataclasses

from ...analytic import optimize
from ...analytic.formulas.pricing import pool_limit
from ...scenarios import Design, InputError, Scenario, load
from ..deciding.account import LEAST_COST, outlook_of
from ..experiments import Round
from ..running.trials import change
from .candidates import Candidate, Catalog, with_margin
from .equipment import without_spares
from .judging import CandidateJudge
from .search import Search

PLAIN = {"design.pool_size": None, "design.exact_panels": None, "design.common_pool_size": False}
BY_FORMULA = 3
"""So many designs get a trial as an alternative, the cheapest by formula."""


def rivals_of(search: Search, today: Candidate, like: Candidate) -> dict[str, Candidate]:
    """Return the other designs by their kind, each under its own best working rules.

    They have the equipment of `like`, or else today's, less what may be given up. One that cannot
    meet the targets is as the laboratory is today.
    """
    judge = search.judge

    def at_its_best(design: Design) -> Candidate:
        now = today._replace(design=design)
        for equipped in dict.fromkeys([now.equipped_as(like), now]):
            if best := judge.cheapest.winner(search.working_rules(equipped, like)):
                return without_spares(judge, best)
        return now

    designs = _other_designs(judge.scenario, today.design, like.design)
    return {kind: at_its_best(design) for kind, design in designs.items()}


def after_rivals(
    judge: CandidateJudge, leader: Candidate, rivals: list[Candidate], own: Candidate
) -> Candidate | None:
    """Return the best that holds. A new design must be validated, so it must beat `own` clearly."""
    rivals = [rival for rival in rivals if _is_eligible(judge, rival, leader)]
    if not (winner := judge.best.winner(filter(judge.keeps_up, [leader, *rivals]))):
        return None
    if own not in rivals or alike(own.design, winner.design) or not judge.best.winner([own]):
        return winner
    is_as_good = judge.best.outlook(own).priority <= judge.best.outlook(winner).priority
    return own if is_as_good and not _is_clearly_cheaper(judge, winner, own) else winner


def with_todays_rules(
    judge: CandidateJudge, today: Candidate, best: Candidate, catalog: Catalog
) -> Candidate | None:
    """Return the best design that changes no rule and no equipment, unless that is today's."""
    if not best.settings(judge.lab):
        return None
    [options] = catalog.under([today])
    winner = judge.best.winner(_cheapest_few(judge, options))
    return None if not winner or alike(winner.design, today.design) else winner


def without_margin(judge: CandidateJudge, winner: Candidate) -> Candidate | None:
    """Return a cheaper design under the same rules, with pools as large as the assumed limit."""
    scenario, design = judge.scenario, winner.design
    if pool_limit(scenario) == pool_limit(with_margin(scenario)) or not design.panels:
        return None
    catalog = Catalog(scenario, judge.trials.workers, design.variants, design.irt_top)
    designs = (*catalog.designs(winner), *catalog.near(winner))
    larger = [winner._replace(design=d) for d in designs if not within_margin(scenario, d)]
    best = judge.cheapest.winner([winner, *_cheapest_few(judge, larger)])
    if not best or best == winner:
        return None
    own, other = (t.simulated.cost_per_newborn for t in judge.run([winner, best], Round.FRESH))
    return best if other.mean < own.mean else None


def alike(one: Design, other: Design) -> bool:
    return (one.panels, one.irt_top) == (other.panels, other.irt_top)


def within_margin(scenario: Scenario, design: Design) -> bool:
    return design.free.largest_pool <= pool_limit(with_margin(scenario))


def _other_designs(scenario: Scenario, own: Design, winner: Design) -> dict[str, Design]:
    """Return the scenario's design, and the paper's optimum and individual tests if they differ.

    A laboratory's own panels stay as they are in each.
    """
    if not scenario.process.free_step:
        return {"scenario": own}
    same: dict[str, object] = {"design.variants": winner.variants}
    if scenario.design.panels:
        same = {"design.panels": [own.unpooled for own in scenario.design.panels]}
    others: dict[str, Design] = {}
    with contextlib.suppress(InputError):  # the limits may not allow these
        kit = same if scenario.design.panels else {}
        paper = {"design.pooling": "dorfman", "design.targeted_variants": 0}
        others["paper"] = optimize(load(scenario, PLAIN | kit | paper)).free
    with contextlib.suppress(InputError):
        individual = optimize(load(scenario, PLAIN | same | {"design.pooling": "individual"}))
        others["individual"] = dataclasses.replace(individual.free, irt_top=winner.irt_top)
    return others if any(alike(own, d) for d in others.values()) else {"scenario": own} | others


def _cheapest_few(judge: CandidateJudge, options: list[Candidate]) -> list[Candidate]:
    able = filter(judge.keeps_up, dict.fromkeys(options))
    return sorted(able, key=lambda c: judge.by_formula(c).cost_per_newborn)[:BY_FORMULA]


def _is_eligible(judge: CandidateJudge, other: Candidate, winner: Candidate) -> bool:
    """Return whether the search might have come upon this alternative itself."""
    scenario = judge.scenario
    names = [{name for p in c.design.panels for name in p.variants} for c in (other, winner)]
    return (
        names[0] == names[1]
        and other.schemes <= set(scenario.plan.pooling)
        and scenario.design.exact_panels in (None, len(other.design.panels))
        and within_margin(scenario, other.design)
        and judge.keeps_up(other)
    )


def _is_clearly_cheaper(judge: CandidateJudge, one: Candidate, other: Candidate) -> bool:
    trial, base = judge.run([one, other], Round.FRESH)
    least = LEAST_COST * base.simulated.cost_per_newborn.mean
    rise = change(base, trial).cost_per_newborn
    return outlook_of(rise, least) == "better" if rise.low is not None else rise.mean < 0
