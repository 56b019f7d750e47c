"""What the textbook formulas say of a design: full pools, no controls, endless machines."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..scenarios import Design, Panel, Scenario
from ..scenarios.metrics import METRICS
from .irt import Floats
from .pathway import Pathway, found
from .pooling import Pooled, Well

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class PanelPrediction:
    """One panel, per specimen that reaches the panels."""

    coverage: float
    prevalence: float
    well_price: float
    tests_per_specimen: float
    retests_per_specimen: float
    sensitivity: float
    false_positive: float


@dataclass(frozen=True)
class GroupPrediction:
    name: str
    sensitivity: float
    referrals_per_newborn: float
    """Per newborn of the group."""


@dataclass(frozen=True)
class Prediction:
    """Expected values, per newborn born."""

    cost_per_newborn: float
    dna_cost_per_newborn: float
    dna_tests_per_newborn: float
    referrals_per_newborn: float
    false_negatives_per_newborn: float
    missed_by_irt_per_newborn: float
    carriers_referred_per_newborn: float
    dna_specimens_per_newborn: float
    sequenced_per_newborn: float
    panels: tuple[PanelPrediction, ...]
    groups: tuple[GroupPrediction, ...]

    @property
    def metrics(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in METRICS}

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each panel."""
        import pandas as pd

        return pd.DataFrame(self.panels)

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


class Predictor:
    """Predicts many designs for one scenario, and works out each panel once."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.pathway = Pathway(scenario)
        self.names = [variant.name for variant in scenario.variants.table.variants]
        self.frequencies = np.array([group.frequencies for group in scenario.strata]).T
        """By [variant, group]."""
        self._index = {name: index for index, name in enumerate(self.names)}
        self._listed = np.array([v.frequency for v in scenario.variants.table.variants])
        self._groups = [group.name for group in scenario.population.groups]
        self._panels: dict[Panel, tuple[Floats, PanelPrediction]] = {}

    def indices(self, names: Sequence[str]) -> list[int]:
        """Rows of the variant table. A variant that does not cause CF has none."""
        return [self._index[name] for name in names if name in self._index]

    def panel(self, panel: Panel) -> tuple[Floats, PanelPrediction]:
        """Its coverage in each group, and its figures."""
        if known := self._panels.get(panel):
            return known
        rows = self.indices(panel.variants)
        coverage = self.frequencies[rows].sum(axis=0)
        well = Well(self.pathway.prevalence(coverage), self.scenario.assay)
        unit = Pooled.of(panel, self.scenario).unit(well)
        figures = (
            self._listed[rows].sum(),
            well.p,
            self.scenario.costs.well(panel.size),
            unit.tests,
            unit.retests / unit.specimens,
            unit.sensitivity,
            unit.false_positive,
        )
        return self._panels.setdefault(panel, (coverage, PanelPrediction(*map(float, figures))))

    def __call__(self, panels: Sequence[Panel]) -> Prediction:
        coverages, figures = zip(*map(self.panel, panels), strict=True)
        return self.combine(coverages, figures)

    def combine(self, coverages: Sequence[Floats], panels: Sequence[PanelPrediction]) -> Prediction:
        path = self.pathway
        chances = found(
            np.array(coverages).T,
            np.array([panel.sensitivity for panel in panels]),
            np.array([panel.false_positive for panel in panels]),
        )
        dna_cost = path.to_panel * sum(p.tests_per_specimen * p.well_price for p in panels)
        groups = (
            GroupPrediction(
                name,
                float(path.sensitivity(chances)[g]),
                float((path.referred[g] * chances[g]).sum() / path.births[g].sum()),
            )
            for g, name in enumerate(self._groups)
        )
        return Prediction(
            cost_per_newborn=dna_cost + float(path.other_cost(chances)),
            dna_cost_per_newborn=dna_cost,
            dna_tests_per_newborn=path.to_panel * sum(p.tests_per_specimen for p in panels),
            referrals_per_newborn=float(path.share(path.referred, chances)),
            false_negatives_per_newborn=float(path.share(path.missed, chances)),
            missed_by_irt_per_newborn=float(path.share(path.missed_by_irt, chances)),
            carriers_referred_per_newborn=float(path.share(path.carriers_referred, chances)),
            dna_specimens_per_newborn=path.to_panel,
            sequenced_per_newborn=float(path.share(path.sequencing, chances)),
            panels=tuple(panels),
            groups=tuple(groups),
        )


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
