"""The newborns whom a program loses outside its tests: cards and families that never come."""

from typing import NamedTuple

from ..formulas.batches import share_with_card
from ..formulas.pathway import Outcome, Pathway


class AfterLosses(NamedTuple):
    """Expected values per newborn born."""

    other_cost: float
    """The cost of all but the DNA panels, with full sequencing runs."""
    referrals: float
    missed: float
    lost: float
    """Those of the missed who have no usable first card, or whose families never attend."""


def after_losses(pathway: Pathway, outcome: Outcome) -> AfterLosses:
    """Return one design's figures, from its outcome when every card and every family comes.

    Whether a card is lost has nothing to do with the newborn, so it takes the same share from
    every fate. A routine second card is still given, and paid for.
    """
    scenario, fates = pathway.scenario, outcome.fates
    prices, tested = scenario.costs, share_with_card(scenario)
    referred = float(fates.referred.sum())
    # Each test has the same chance of too little sweat, so a family's number is geometric.
    sweat_tests = float(fates.attending.sum()) / (1 - scenario.clinic.too_little_sweat)
    with_card = pathway.other_cost(outcome).item() + prices.sweat * (sweat_tests - referred)
    routine = sum(card.routine for card in scenario.process.cards)
    without_card = prices.second_card * routine * (1 - scenario.second_card.never_comes)
    lost = float((1 - tested) * pathway.cf.sum() + tested * fates.cf_not_attending.sum())
    return AfterLosses(
        other_cost=tested * with_card + (1 - tested) * without_card,
        referrals=tested * referred,
        missed=tested * float(fates.missed.sum()) + lost,
        lost=lost,
    )
