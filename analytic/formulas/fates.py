"""What can become of a newborn, and which kinds of newborn on which routes it befalls."""

from typing import NamedTuple, Self

import numpy as np

from ...scenarios import Scenario
from ...scenarios.flow_chart import DNA_TESTS, NO_CARD, TESTED
from ..numeric import Floats
from .genotypes import Genotype, Genotypes
from .routes import Routes


class Fates(NamedTuple):
    """Shares of all newborns, each by [..., group]."""

    referred: Floats
    cf_referred: Floats
    inconclusive: Floats
    carriers_referred: Floats
    missed: Floats
    missed_by_irt: Floats
    missed_by_pap: Floats
    missed_without_card: Floats
    attending: Floats
    """Those of the referred whose families come to the sweat clinic."""
    cf_not_attending: Floats
    """The referred with CF whose families never come. The textbook counts them as found."""
    had_dna: Floats
    cards: Floats
    """Second cards that come."""
    had: Floats
    """With a first axis of steps."""

    @classmethod
    def of(cls, shares: Floats) -> Self:
        named = len(cls._fields) - 1
        return cls._make([*shares[:named], shares[named:]])


def fates_of(scenario: Scenario, kinds: Genotypes, routes: Routes) -> Floats:
    """By [pair, route, fate], for the routes at the chart's end."""
    chart, found = scenario.process, routes.findings
    referred, cf = chart.refers(found), (kinds.genotype == Genotype.CF)[:, None]
    inconclusive = referred & ~cf & (routes.first & routes.second > 0)
    missed, had_dna = ~referred & cf, chart.last(found, *DNA_TESTS) >= 0
    findings = np.array([found.by_step[step.name] for step in chart.steps])

    # Where a DNA test found nothing, that is the cause, whatever a safety net might have done.
    place = np.where(had_dna & (found.variants == 0), -1, chart.held_back_by(found))
    no_card = (place >= 0) & (findings[place, np.arange(len(place))] == NO_CARD)
    test = np.where(no_card, "", np.array([*(step.test for step in chart.steps), ""])[place])

    cards = np.zeros(len(place))
    for at, card in enumerate(chart.cards):
        read = (findings[[step.card == at for step in chart.steps]] >= TESTED).any(axis=0)
        cards += 1 - scenario.second_card.never_comes if card.routine else read
    clinic = scenario.clinic
    stays_away = np.where(found.variants >= 2, clinic.lost_with_two_variants, clinic.lost)
    columns = [
        referred,
        referred & cf,
        inconclusive,
        referred & ~cf & ~inconclusive & (kinds.alleles[:, None] > 0),
        missed,
        missed & (test == "irt"),
        missed & (test == "pap"),
        missed & no_card,
        referred * (1 - stays_away),
        (referred & cf) * stays_away,
        had_dna,
        cards,
        *(findings >= TESTED),
    ]
    return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)
