"""A flow chart as weights: what each kind of newborn costs, and what becomes of it."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...scenarios import Panel, Scenario
from ...scenarios.flow_chart import BIOMARKERS, NO_CARD, NOT_TESTED, TESTED, Step
from ..numeric import Counts, Floats, Numbers
from .batches import Batches
from .calls import panel_calls
from .fates import Fates, fates_of
from .genotypes import Genotype, Genotypes
from .irt import LevelClasses, level_classes
from .pooling import Pooled, Unit, Well
from .pooling.shown import VariantWell
from .routes import Routes


class Branching(NamedTuple):
    """A DNA step, as the routes meet it."""

    step: Step
    tested: Floats
    """1 for each route that has it."""
    onward: Floats
    """By [route before, call, route after]."""


class FixedPanel(NamedTuple):
    """A panel of a step that has a design of its own. Its figures can depend on earlier panels."""

    panel: Panel
    reach: Floats
    """The share of all newborns who come to it."""
    well: Well
    unit: Unit


class Outcome(NamedTuple):
    fates: Fates
    fixed: list[FixedPanel]


class Pathway:
    """Kinds of newborn take the chart's routes. Arrays of them are by [..., group, pair, route].

    The *free* step is the one whose panels are being chosen. What does not depend on those is
    worked out once: who comes to that step, and the fates that follow the last panel step.
    """

    def __init__(self, scenario: Scenario, ranked: Batches | None = None) -> None:
        self.scenario, self.chart = scenario, scenario.process
        self._fixed_panels, self._can_err = scenario.fixed_panels, scenario.assay.specificity < 1
        self.kinds = kinds = Genotypes(scenario, self._fixed_panels)
        self.cf = kinds.of(Genotype.CF)
        classes = level_classes(scenario, kinds, ranked)
        for card in range(len(self.chart.cards)):
            never = scenario.second_card.never_comes
            classes = classes.beside(
                LevelClasses(np.array([1 - never, never]), {card: np.arange(2)})
            )
        self._newborns = kinds.births[..., None] * classes.chances[:, kinds.genotype]
        self._ahead, routes = self._walk(classes)

        self._before, self._weights = list[FixedPanel](), fates_of(scenario, kinds, routes)
        while self._ahead and self._ahead[0].step != self.chart.free_step:
            self._newborns = self._through(self._newborns, self._ahead.pop(0), self._before)
        while self._ahead and self._ahead[-1].step.test == "sequencing":
            onward = np.einsum("kc,rcs->krs", self._sequencing_calls(), self._ahead.pop().onward)
            self._weights = onward @ self._weights
        tested = self._newborns @ self._ahead[0].tested if self._ahead else 0 * kinds.births
        self.to_panel, self._alleles = float(tested.sum()), self._alleles_of(tested)
        self._variant_well = functools.lru_cache(256)(
            functools.partial(self._by_variant, self._alleles, None)
        )
        if len(self._ahead) == 1:  # then the fates are linear in its calls
            self._weights = np.tensordot(self._newborns, self._ahead[0].onward, 1) @ self._weights

    def prevalence(self, coverage: Floats) -> Floats:
        """Equation 1 among those who reach the free step."""
        either, both = self._alleles
        return np.minimum(np.vecdot(coverage, either - coverage @ both), 1)

    def well(self, panel: Panel) -> Well:
        """For a panel of the free step."""
        if panel.reads_variants:
            return self._variant_well(panel.variants, panel.targeted)
        return Well(self.prevalence(self.kinds.of_panel(panel.variants)), self.scenario.assay)

    def outcome(self, coverage: Floats, rates: Floats) -> Outcome:
        """For free panels with [..., coverage, panel], and `error_rates` by [rate, ..., panel]."""
        fixed, ahead = [*self._before], self._ahead
        if not ahead:
            shares = np.einsum("gkr,krf->fg", self._newborns, self._weights)
            return Outcome(
                Fates.of(np.einsum("fg,...->f...g", shares, np.ones(coverage.shape[:-2]))), fixed
            )
        calls = self._panel_calls(coverage, rates)
        if len(ahead) == 1:
            return Outcome(Fates.of(np.einsum("...gkc,gkcf->f...g", calls, self._weights)), fixed)
        newborns = _onward(self._newborns, calls, ahead[0])
        for branching in ahead[1:]:
            newborns = self._through(newborns, branching, fixed)
        return Outcome(Fates.of(np.einsum("...gkr,krf->f...g", newborns, self._weights)), fixed)

    def other_cost(self, outcome: Outcome) -> Floats:
        """All but the panels' cost: with it, equations 4, 15 and 16. Sequencing runs are full."""
        prices, fates = self.scenario.costs, outcome.fates
        place = prices.sequencing_run / self.scenario.sequencing.batch
        price = {"irt": prices.irt, "pap": prices.pap, "sequencing": prices.sequencing + place}
        tests = np.tensordot([price.get(step.test, 0) for step in self.chart.steps], fates.had, 1)
        return (tests + prices.second_card * fates.cards + prices.sweat * fates.referred).sum(
            axis=-1
        )

    def fixed_cost(self, outcome: Outcome) -> Floats:
        scenario = self.scenario
        costs = (
            own.reach * own.unit.cost(scenario.well_price(own.panel), scenario.costs.targeted)
            for own in outcome.fixed
        )
        return sum(costs, np.zeros(()))

    def sensitivity(self, fates: Fates) -> Floats:
        """Share of CF newborns referred, by [..., group]; 1 for a group without any."""
        return 1 - fates.missed / np.maximum(self.cf, 1e-300)

    def _walk(self, classes: LevelClasses) -> tuple[list[Branching], Routes]:
        """Also notes how the routes come to the panel steps."""
        routes, branchings = Routes.start(classes.chances.shape[-1]), []
        self.always_before: set[str] = set()
        """The steps that every route to the free step has had."""
        self.several_ways_in = False
        """Whether some panel step gets its specimens from more than one place."""
        for at, step in enumerate(self.chart.steps):
            gets = self.chart.gets(step, routes.findings)
            findings: Counts = np.where(gets, TESTED, NOT_TESTED)
            if step.test in BIOMARKERS:
                findings += gets * classes.bands[step.name][routes.level]
            if step.card is not None:
                findings[gets & (classes.bands[step.card][routes.level] > 0)] = NO_CARD
            self.several_ways_in |= step.test == "panel" and routes.ways_in(gets) > 1
            if step == self.chart.free_step:
                had = routes.by_step.items()
                self.always_before = {name for name, own in had if np.all(own[gets] >= TESTED)}
            if step.test in BIOMARKERS:
                routes = routes.through(step, findings)
                continue
            alarms = 3 if self._can_err and step.test == "panel" else 1
            alike = classes.alike_in(self.chart.steps[at + 1 :])
            routes = routes._replace(level=alike[routes.level])  # so that fewer routes go on
            routes, onward = routes.through_dna(step, findings, alarms)
            branchings.append(Branching(step, 1.0 * (findings == TESTED), onward))
        return branchings, routes

    def _through(self, newborns: Floats, branching: Branching, fixed: list[FixedPanel]) -> Floats:
        """A step that is not free. Its panels are added to `fixed`."""
        if branching.step.test == "sequencing":
            return _onward(newborns, self._sequencing_calls(), branching)
        kinds, tested = self.kinds, newborns @ branching.tested
        panels = [panel for panel in self._fixed_panels if panel.step == branching.step.name]
        coverage = np.column_stack([kinds.of_panel(panel.variants) for panel in panels])
        off = 1 - kinds.by_class(coverage)
        positive = np.tensordot(tested, 1 - off[:, kinds.first] * off[:, kinds.second], 2)
        reach = tested.sum(axis=(-1, -2))
        own = []
        for at, panel in enumerate(panels):
            well = Well(
                (positive[..., at] / np.maximum(reach, 1e-300)).clip(0, 1), self.scenario.assay
            )
            if panel.reads_variants:  # of several designs before it, the mean
                alleles = self._alleles_of(tested.reshape(-1, *tested.shape[-2:]).mean(axis=0))
                well = self._by_variant(alleles, panel.step, panel.variants, panel.targeted)
            own.append(FixedPanel(panel, reach, well, Pooled.of(panel, self.scenario).unit(well)))
        fixed += own
        rates = [[rate + 0 * reach for rate in error_rates(each.unit)] for each in own]
        return _onward(
            newborns, self._panel_calls(coverage, np.moveaxis(np.array(rates), 0, -1)), branching
        )

    def _alleles_of(self, tested: Floats) -> tuple[Floats, Floats]:
        """A specimen is positive if its first allele is on the panel, or its second, less both.

        Gives the weights of a coverage for the first two terms, and for the last.
        """
        kinds, mix = self.kinds, tested / (tested.sum() or 1)
        each = kinds.by_class(np.eye(len(kinds.whole)))
        first, second = each[:, kinds.first], each[:, kinds.second]
        return np.einsum("gk,gkc->c", mix, first + second), np.einsum(
            "gk,gkc,gkd->cd", mix, first, second
        )

    def _by_variant(
        self,
        alleles: tuple[Floats, Floats],
        step: str | None,
        variants: tuple[str, ...],
        targeted: tuple[str, ...] | None,
    ) -> VariantWell:
        each, whole = self.kinds.of_each(variants), self.kinds.of_panel(variants)
        has_assay = np.isin(variants, targeted or ())
        most = self.scenario.most_targeted(Panel(variants, step=step))
        twice = float(whole @ alleles[1] @ whole)
        return VariantWell(each @ alleles[0], twice, has_assay, most, self.scenario.assay)

    def commonest(self, variants: Sequence[str]) -> list[str]:
        """In order of their alleles among those who reach the free step."""
        order = np.argsort(-self.kinds.of_each(variants) @ self._alleles[0], kind="stable")
        return [variants[int(at)] for at in order]

    def _panel_calls(self, coverage: Floats, rates: Floats) -> Floats:
        """By [..., group, pair, call]."""
        by_class, rates = self.kinds.by_class(coverage), rates[..., None, None, :]
        calls = panel_calls(
            by_class[..., self.kinds.first, :],
            by_class[..., self.kinds.second, :],
            rates[0],
            rates[1] if self._can_err else None,
            rates[2:],
        )
        return calls.reshape(*calls.shape[:-3], 4 * calls.shape[-1])

    def _sequencing_calls(self) -> Floats:
        """By [pair, call]."""
        found = self.kinds.sequenced * self.scenario.sequencing.sensitivity
        each = np.column_stack([1 - found, found])
        return (each[self.kinds.first, :, None] * each[self.kinds.second, None, :]).reshape(-1, 4)


def error_rates(unit: Unit) -> tuple[Numbers, ...]:
    return unit.sensitivity, unit.false_positive_rate, *unit.pair


def _onward(newborns: Floats, calls: Floats, branching: Branching) -> Floats:
    return np.tensordot(newborns[..., None] * calls[..., None, :], branching.onward, 2)
