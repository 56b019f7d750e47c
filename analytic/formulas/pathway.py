"""The screening process as weights: what each kind of newborn costs, and whether it is missed."""

from collections.abc import Sequence
from typing import assert_never

import numpy as np

from ...scenarios import Scenario
from ...scenarios.flow_chart import NOT_TESTED, TESTED, Findings, Test
from ..numeric import Counts, Flags, Floats
from .batches import Batches
from .irt import irt_classes


class Pathway:
    """Every share is per newborn born, and linear in what the panels find.

    The weights, like the chances that `found` gives, are indexed by
    [group, CF-causing alleles, variants that the panels would report].
    """

    def __init__(self, scenario: Scenario, ranked: Batches | None = None) -> None:
        self.costs = scenario.costs
        chart, (shares, bands) = scenario.process, irt_classes(scenario, ranked)
        # Each kind of newborn walks the chart: by [alleles, class of IRT, variants reported].
        alleles, level, reported = np.indices((3, shares.shape[-1], 3))
        by_step, variants = {}, np.zeros_like(alleles)
        for step in chart.steps:
            tested = chart.gets(step, Findings(by_step, variants))
            finding = TESTED
            match step.test:
                case "irt":
                    finding = TESTED + bands[step.name][level]
                case "panel":
                    variants = np.where(tested, reported, variants)
                case "sequencing":
                    variants = np.where(tested, alleles, variants)
                case _:
                    assert_never(step.test)
            by_step[step.name] = np.where(tested, finding, NOT_TESTED)
        referred = chart.refers(Findings(by_step, variants))

        def weigh(states: Counts | Flags) -> Floats:
            return np.einsum("gab,abv->gav", shares, states)

        def tests(kind: Test) -> Counts:
            each = [by_step[step.name] != NOT_TESTED for step in chart.of_kind(kind)]
            return np.sum([np.zeros_like(alleles), *each], axis=0)

        had_panel = tests("panel") > 0
        self.irt, self.sequencing = weigh(tests("irt")), weigh(tests("sequencing"))
        self.referred = weigh(referred)
        self.carriers_referred = weigh(referred & (alleles == 1))
        self.missed = weigh(~referred & (alleles == 2))
        self.missed_by_irt = weigh(~referred & (alleles == 2) & (~had_panel | (reported > 0)))
        self.births = shares.sum(axis=-1)
        tested = weigh(had_panel)[..., 0]
        self.to_panel = float(tested.sum())
        self._mix = tested / self.to_panel

    def prevalence(self, coverage: Floats) -> Floats:
        """Equation 1 among those who reach the panels, for coverage by [..., group]."""
        one, two = self._mix[:, 1], self._mix[:, 2]
        return np.minimum(coverage @ one + (coverage * (2 - coverage)) @ two, 1)

    def share(self, weights: Floats, found: Floats) -> Floats:
        return np.einsum("gav,...gav->...", weights, found)

    def other_cost(self, found: Floats) -> Floats:
        """All but the panels' cost: with it, equations 4, 15 and 16."""
        prices = self.costs
        weights = prices.irt * self.irt + prices.sequencing * self.sequencing
        return self.share(weights + prices.sweat * self.referred, found)

    def sensitivity(self, found: Floats) -> Floats:
        """Share of CF newborns referred, by [..., group]; 1 for a group without any."""
        missed = (self.missed * found).sum(axis=(-1, -2))
        return 1 - missed / np.maximum(self.births[:, 2], 1e-300)


def found(coverage: Floats, sensitivity: Floats, false_positive_rate: Floats) -> Floats:
    """The chances that the panels report no variant, one, or more, by [..., group, alleles].

    `coverage` is by [..., group, panel], and the two error rates broadcast against it. With
    error-free panels, the chance of none for a CF newborn is the square in equation 5.

    The number reported is a sum over panels, so its generating function is a product. Two terms
    of each factor suffice, and are held as (none, one). A panel that has no variant to find gives
    the factor `idle`; an allele replaces its panel's idle factor, and two on one panel share
    a well.
    """
    odds = false_positive_rate / (1 - false_positive_rate)
    quiet = np.prod(1 - false_positive_rate, axis=-1)
    idle = quiet, quiet * np.sum(odds, axis=-1)
    none = (1 - sensitivity) / (1 - false_positive_rate)
    single, double = (
        (none, sensitivity / (1 - false_positive_rate) - none * odds),
        (none, -none * odds),
    )

    off_panel = np.maximum(1 - coverage.sum(axis=-1), 0)
    off_panel = np.where(off_panel < 1e-13, 0, off_panel)  # rounding in a sum that is really 1
    allele = (off_panel + np.vecdot(coverage, single[0]), np.vecdot(coverage, single[1]))
    same_panel = [
        np.vecdot(coverage**2, a - b) for a, b in zip(double, _times(single, single), strict=True)
    ]
    pair = [a + b for a, b in zip(_times(allele, allele), same_panel, strict=True)]

    healthy = (np.ones_like(off_panel), np.zeros_like(off_panel))
    terms = [_times(idle, factor) for factor in (healthy, allele, pair)]
    zero, one = (np.stack([term[n] for term in terms], axis=-1) for n in (0, 1))
    return np.stack([zero, one, 1 - zero - one], axis=-1).clip(0, 1)


def _times(a: Sequence[Floats], b: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The first two terms of the product of two generating functions."""
    return a[0] * b[0], a[0] * b[1] + a[1] * b[0]
