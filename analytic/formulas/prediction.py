"""What the textbook formulas say of a design: full pools, no controls, endless machines."""

import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...records.formulas import GroupPrediction, PanelPrediction, TextbookFigures
from ...records.plain import plain, record
from ...scenarios import Design, Panel, Scenario
from ...scenarios.metrics import METRICS
from ...scenarios.remembering import by_identity
from ...scenarios.showing import as_column, as_html
from ..numeric import Floats, Numbers
from .fates import Fates
from .pathway import Outcome, Pathway
from .pooling import Pooled, Unit, Well
from .pooling.scheme import PairRates

if TYPE_CHECKING:
    import pandas as pd

AT_ONCE = 100
"""Designs that are worked out together. A chart of many steps takes megabytes for each."""
_pathway = by_identity(Pathway)


@record
class Prediction(TextbookFigures[float]):
    """Expected values, per newborn born."""

    @property
    def metrics(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in METRICS}

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each panel."""
        import pandas as pd

        return pd.DataFrame(self.panels)

    def to_dict(self) -> dict[str, Any]:
        return plain(self)

    def _repr_html_(self) -> str:
        return as_column(self.metrics, "by formula") + as_html(self.table)


class Contents(NamedTuple):
    """A panel's share of the alleles, and how it calls two of them."""

    coverage: Floats
    rows: list[int]
    """Of the variant table."""
    pair: PairRates


FreePanel = tuple[Contents, PanelPrediction]


class Predictor:
    """Predicts many sets of panels for a scenario's free step, and works out each panel once."""

    def __init__(self, scenario: Scenario, pathway: Pathway | None = None) -> None:
        self.scenario, self.pathway = scenario, pathway or _pathway(scenario)
        self.listed = np.array([variant.frequency for variant in scenario.variants.table.variants])
        self.kinds, self.chart = self.pathway.kinds, self.pathway.chart
        self._fixed_rows = self._rows([n for p in scenario.fixed_panels for n in p.variants])
        self.panel = functools.cache(self._panel)

    def _panel(self, panel: Panel) -> FreePanel:
        coverage, rows = self.kinds.of_panel(panel.variants), self._rows(panel.variants)
        well = self.pathway.well(panel)
        unit = Pooled.of(panel, self.scenario).unit(well)
        figures = PanelPrediction(*map(float, self._figures(panel, well.p, unit)))
        return Contents(coverage, rows, unit.pair), figures

    def well(self, panel: Panel, design: Sequence[Panel]) -> Well:
        """For any panel of this design."""
        if not panel.step:
            return self.pathway.well(panel)
        fixed = self.outcome([[self.panel(each) for each in design if not each.step]]).fixed
        return next(
            own.well
            for own in fixed
            if (own.panel.step, own.panel.variants) == (panel.step, panel.variants)
        )

    def cost_per_specimen(self, panel: Panel) -> float:
        return self._cost(self.panel(panel)[1])

    def _cost(self, panel: PanelPrediction) -> float:
        saving = panel.well_price - self.scenario.costs.targeted
        return (
            panel.tests_per_specimen * panel.well_price - saving * panel.targeted_tests_per_specimen
        )

    def __call__(self, panels: Sequence[Panel]) -> Prediction:
        return self.each([panels])[0]

    def each(self, designs: Iterable[Sequence[Panel]]) -> list[Prediction]:
        free = [[self.panel(panel) for panel in panels if not panel.step] for panels in designs]
        return [
            one
            for at in range(0, len(free), AT_ONCE)
            for one in self.combined(free[at : at + AT_ONCE])
        ]

    def outcome(self, designs: list[list[FreePanel]]) -> Outcome:
        """Return the outcomes of all these designs at once. Empty panels fill up the shorter."""
        widest = max(map(len, designs))
        coverage = np.zeros((len(designs), len(self.kinds.whole), widest))
        rates = np.zeros((2 + len(PairRates._fields), len(designs), widest))
        for at, design in enumerate(designs):
            for place, (contents, panel) in enumerate(design):
                coverage[at, :, place] = contents.coverage
                rates[:, at, place] = panel.sensitivity, panel.false_positive_rate, *contents.pair
        return self.pathway.outcome(coverage, rates)

    def combined(self, designs: list[list[FreePanel]]) -> list[Prediction]:
        path, outcome = self.pathway, self.outcome(designs)
        fixed = [
            (own.panel, self._figures(own.panel, own.well.p, own.unit)) for own in outcome.fixed
        ]
        predictions = []
        for at, (design, other_cost) in enumerate(
            zip(designs, path.other_cost(outcome).tolist(), strict=True)
        ):
            panels = [
                (panel.step, PanelPrediction(*(_entry(x, at) for x in own))) for panel, own in fixed
            ]
            fates = Fates._make(fate[..., at, :] for fate in outcome.fates)
            predictions.append(self._prediction(design, panels, fates, other_cost))
        return predictions

    def _rows(self, names: Sequence[str]) -> list[int]:
        """A variant that does not cause CF has none."""
        return [row for row in self.kinds.rows(names) if row < len(self.listed)]

    def _figures(self, panel: Panel, prevalence: Numbers, unit: Unit) -> tuple[Numbers, ...]:
        """The fields of a PanelPrediction."""
        covered, price = (
            self.listed[self._rows(panel.variants)].sum(),
            self.scenario.well_price(panel),
        )
        errors = unit.sensitivity, unit.false_positive_rate
        return (
            covered,
            prevalence,
            price,
            unit.tests,
            unit.retests / unit.specimens,
            *errors,
            unit.targeted_tests,
        )

    def _prediction(
        self,
        free: list[FreePanel],
        fixed: list[tuple[str | None, PanelPrediction]],
        fates: Fates,
        other_cost: float,
    ) -> Prediction:
        chart, total = self.chart, Fates._make(fate.sum(axis=-1).tolist() for fate in fates)
        had = {step.name: float(share) for step, share in zip(chart.steps, total.had, strict=True)}
        panels = [
            (had[step.name], panel)
            for step in chart.of_kind("panel")
            for name, panel in (fixed if step.own_design else [(step.name, p) for _, p in free])
            if name == step.name
        ]
        dna_cost = sum((reach * self._cost(p) for reach, p in panels), 0.0)
        referred, varying = float(total.referred), self.scenario.variants.table.varying
        return Prediction(
            cost_per_newborn=dna_cost + other_cost,
            dna_cost_per_newborn=dna_cost,
            dna_tests_per_newborn=sum((reach * p.tests_per_specimen for reach, p in panels), 0.0),
            referrals_per_newborn=referred,
            false_negatives_per_newborn=float(total.missed),
            false_negatives_by_irt_per_newborn=float(total.missed_by_irt),
            carriers_referred_per_newborn=float(total.carriers_referred),
            dna_specimens_per_newborn=float(total.had_dna),
            sequenced_per_newborn=sum((had[s.name] for s in chart.of_kind("sequencing")), 0.0),
            panels=tuple(panel for _, panel in panels),
            groups=self._by_group(fates, free) if self.scenario.population.groups else (),
            inconclusive_per_newborn=float(total.inconclusive) if varying else None,
            positive_predictive_value=float(total.cf_referred) / referred if referred else None,
            share_by_step=had,
        )

    def _by_group(self, fates: Fates, free: list[FreePanel]) -> tuple[GroupPrediction[float], ...]:
        path, births = self.pathway, self.scenario.yearly_births
        screened = np.zeros(len(self.kinds.shares))
        for rows in self._fixed_rows, *(contents.rows for contents, _ in free):
            screened[rows] = 1
        causes = {"irt": fates.missed_by_irt}
        causes |= {"pap": fates.missed_by_pap} if self.chart.uses("pap") else {}
        causes |= {"no_specimen": fates.missed_without_card} if self.chart.cards else {}
        causes["dna"] = (fates.missed - np.sum([*causes.values()], axis=0)).clip(0)
        columns = (
            path.sensitivity(fates),
            fates.referred / self.kinds.births.sum(axis=1),
            path.cf * births,
            (screened @ self.kinds.shares).clip(max=1),
            *(missed * births for missed in causes.values()),
        )
        return tuple(
            GroupPrediction(
                group.name, found, referred, cf, covered, dict(zip(causes, missed, strict=True))
            )
            for group, (found, referred, cf, covered, *missed) in zip(
                self.scenario.population.groups, np.transpose(columns).tolist(), strict=True
            )
        )


def _entry(figure: Numbers, at: int) -> float:
    """A figure that no free panel changes is one number for all designs."""
    return float(np.ravel(figure)[at if np.ndim(figure) else 0])


def predict(scenario: Scenario, design: Design) -> Prediction:
    """The design's cost and misses with full pools and no controls, at the assay's error rates."""
    return Predictor(scenario.under(design))(design.panels)


def cost_per_further_case(base: Prediction, other: Prediction) -> float | None:
    """The cost of each CF newborn that `other` finds beyond `base` (section 4.4).

    None if it finds no more; negative if it also costs less.
    """
    further = base.false_negatives_per_newborn - other.false_negatives_per_newborn
    if further <= 1e-9 * base.false_negatives_per_newborn:
        return None
    return (other.cost_per_newborn - base.cost_per_newborn) / further
