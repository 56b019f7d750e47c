"""What the textbook formulas say of a design: full pools, no controls, endless machines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...records.formulas import GroupPrediction, PanelPrediction, TextbookFigures
from ...records.plain import plain
from ...scenarios import Design, Panel, Scenario
from ...scenarios.metrics import METRICS
from ..numeric import Floats
from .pathway import Pathway, found
from .pooling import Pooled, Well

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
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


class Predictor:
    """Predicts many designs for one scenario, and works out each panel once."""

    def __init__(self, scenario: Scenario, pathway: Pathway | None = None) -> None:
        self.scenario = scenario
        self.pathway = pathway or Pathway(scenario)
        self.names = [variant.name for variant in scenario.variants.table.variants]
        self.frequencies = np.array([group.frequencies for group in scenario.strata]).T
        """By [variant, group]."""
        self._index = {name: index for index, name in enumerate(self.names)}
        self.listed = np.array([v.frequency for v in scenario.variants.table.variants])
        self._groups = [group.name for group in scenario.population.groups]
        self._panels: dict[int, tuple[Panel, tuple[Floats, PanelPrediction]]] = {}
        """By identity, since a panel's names are slow to hash. Holding it keeps its id unique."""

    def indices(self, names: Sequence[str]) -> list[int]:
        """Rows of the variant table. A variant that does not cause CF has none."""
        return [self._index[name] for name in names if name in self._index]

    def panel(self, panel: Panel) -> tuple[Floats, PanelPrediction]:
        """Its coverage in each group, and its figures."""
        if known := self._panels.get(id(panel)):
            return known[1]
        rows = self.indices(panel.variants)
        coverage = self.frequencies[rows].sum(axis=0)
        well = Well(self.pathway.prevalence(coverage), self.scenario.assay)
        unit = Pooled.of(panel, self.scenario).unit(well)
        figures = (
            self.listed[rows].sum(),
            well.p,
            self.scenario.costs.well(panel.size),
            unit.tests,
            unit.retests / unit.specimens,
            unit.sensitivity,
            unit.false_positive_rate,
        )
        result = coverage, PanelPrediction(*map(float, figures))
        self._panels[id(panel)] = panel, result
        return result

    def __call__(self, panels: Sequence[Panel]) -> Prediction:
        return self.each([panels])[0]

    def each(self, designs: Iterable[Sequence[Panel]]) -> list[Prediction]:
        return self._combined([list(map(self.panel, panels)) for panels in designs])

    def combine(self, coverages: Sequence[Floats], panels: Sequence[PanelPrediction]) -> Prediction:
        return self._combined([list(zip(coverages, panels, strict=True))])[0]

    def _combined(self, designs: list[list[tuple[Floats, PanelPrediction]]]) -> list[Prediction]:
        """All at once, by [design, group, panel]. Empty panels fill up the shorter designs."""
        path, widest = self.pathway, max(map(len, designs), default=0)
        coverage = np.zeros((len(designs), self.frequencies.shape[1], widest))
        sensitivity, false_positive_rate = np.zeros((2, len(designs), 1, widest))
        figures = [tuple(panel for _, panel in design) for design in designs]
        for at, (design, panels) in enumerate(zip(designs, figures, strict=True)):
            coverage[at].T[: len(panels)] = [covered for covered, _ in design]
            sensitivity[at, 0, : len(panels)] = [panel.sensitivity for panel in panels]
            false_positive_rate[at, 0, : len(panels)] = [
                panel.false_positive_rate for panel in panels
            ]
        chances = found(coverage, sensitivity, false_positive_rate)
        wells = [sum(p.tests_per_specimen for p in panels) for panels in figures]
        prices = [sum(p.tests_per_specimen * p.well_price for p in panels) for panels in figures]
        dna_cost = path.to_panel * np.array(prices)
        columns = {
            "cost_per_newborn": dna_cost + path.other_cost(chances),
            "dna_cost_per_newborn": dna_cost,
            "dna_tests_per_newborn": path.to_panel * np.array(wells),
            "referrals_per_newborn": path.share(path.referred, chances),
            "false_negatives_per_newborn": path.share(path.missed, chances),
            "false_negatives_by_irt_per_newborn": path.share(path.missed_by_irt, chances),
            "carriers_referred_per_newborn": path.share(path.carriers_referred, chances),
            "sequenced_per_newborn": path.share(path.sequencing, chances),
        }
        caught = path.sensitivity(chances).tolist()
        referred = ((path.referred * chances).sum(axis=(-1, -2)) / path.births.sum(axis=1)).tolist()
        return [
            Prediction(
                **{name: float(column[at]) for name, column in columns.items()},
                dna_specimens_per_newborn=path.to_panel,
                panels=panels,
                groups=tuple(map(GroupPrediction, self._groups, caught[at], referred[at])),
            )
            for at, panels in enumerate(figures)
        ]


def predict(scenario: Scenario, design: Design) -> Prediction:
    """The design's cost and misses with full pools and no controls, at the assay's error rates."""
    return Predictor(scenario.under(design))(design.panels)


def cost_per_further_case(base: Prediction, other: Prediction) -> float | None:
    """Dollars for each CF newborn that `other` finds beyond `base` (section 4.4).

    None if it finds no more; negative if it also costs less.
    """
    further = base.false_negatives_per_newborn - other.false_negatives_per_newborn
    if further <= 1e-9 * base.false_negatives_per_newborn:
        return None
    return (other.cost_per_newborn - base.cost_per_newborn) / further
