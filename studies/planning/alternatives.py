"""What a recommendation is measured against."""

import contextlib
import dataclasses

from ...analytic import optimize
from ...analytic.formulas.pricing import pool_limit
from ...scenarios import Design, InputError, Scenario, load
from ..deciding.account import LEAST_COST, outlook_of
from ..running.trials import change
from .candidates import Candidate, Catalog, with_margin
from .equipment import equipment_of, without_spares
from .search import Search
from .selection import FOR_COMPARISON, DesignSelection, Round

PLAIN = {"design.pool_size": None, "design.exact_panels": None, "design.common_pool_size": False}


def other_designs(scenario: Scenario, own: Design, winner: Design) -> dict[str, Design]:
    """The scenario's design, and the paper's optimum and individual tests where they differ.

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


def alike(one: Design, other: Design) -> bool:
    return (one.panels, one.irt_top) == (other.panels, other.irt_top)


def at_its_best(
    search: Search, design: Design, tried: list[Candidate], like: Candidate
) -> Candidate:
    """Under the cheapest working rules and equipment that meet the targets.

    The equipment is that of `like`, or else today's, less what has a price and can be spared. If
    nothing meets the targets, it is as the laboratory is today.
    """
    selection, now = search.selection, Candidate.as_now(design, search.selection.lab)
    for equipped in dict.fromkeys([now._replace(**equipment_of(like)), now]):
        options = [*search.working_rules(equipped, tried), like._replace(design=design)]
        if best := selection.winner(options, FOR_COMPARISON, budgeted=False):
            return without_spares(selection, best, FOR_COMPARISON, budgeted=False)
    return now


def is_clearly_cheaper(selection: DesignSelection, one: Candidate, other: Candidate) -> bool:
    trial, base = selection.run([one, other], Round.FRESH)
    least = LEAST_COST * base.simulated.cost_per_newborn.mean
    rise = change(base, trial).cost_per_newborn
    return outlook_of(rise, least) == "better" if rise.low is not None else rise.mean < 0


def within_margin(scenario: Scenario, design: Design) -> bool:
    return design.free.largest_pool <= pool_limit(with_margin(scenario))


def without_margin(selection: DesignSelection, winner: Candidate) -> Candidate | None:
    """A cheaper design under the same rules, with pools as large as the assumed limit allows."""
    scenario, design = selection.scenario, winner.design
    if pool_limit(scenario) == pool_limit(with_margin(scenario)) or not design.panels:
        return None
    catalog = Catalog(scenario, selection.trials.workers, design.variants, design.irt_top)
    larger = [
        candidate
        for candidate in catalog.under([winner]) + catalog.near(winner)
        if not within_margin(scenario, candidate.design)
    ]
    best = selection.winner(larger, FOR_COMPARISON, budgeted=False)
    cheaper = best and selection.cost(best, Round.FRESH) < selection.cost(winner, Round.FRESH)
    return best if cheaper else None
