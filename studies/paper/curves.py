"""Families of breakpoint designs as arrays, indexed by the number of variants."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...analytic import Prediction, frontier
from ...analytic.numeric import Floats
from ...scenarios import Design, Scenario

COHORT = 1_485_358
"""New York's newborns of 2007 to 2012, for whom the paper counts cases."""
VARIANTS = 352
TWO_PANELS = 180


class Curve:
    """Each array has NaN where there is no design, and is long enough for the paper's numbers."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, family = scenario, frontier(scenario)
        self._entries = list(zip(family.designs, family.predictions, strict=True))
        self._length = max(VARIANTS, len(scenario.variants.table.variants)) + 1
        self.designs = {design.variants: design for design in family.designs}
        self.cost = self.of(lambda _, p: p.cost_per_newborn)
        self.dna_cost = self.of(lambda _, p: p.dna_cost_per_newborn)
        self.sweat_cost = self.of(lambda _, p: p.referrals_per_newborn) * scenario.costs.sweat
        self.missed = self.of(lambda _, p: p.false_negatives_per_newborn) * COHORT
        self.panels = self.of(lambda design, _: len(design.panels))

    def of(self, figure: Callable[[Design, Prediction], Any]) -> Floats:
        values = np.full(self._length, np.nan)
        for design, prediction in self._entries:
            values[design.variants] = figure(design, prediction)
        return values

    def panel(self, index: int, name: str) -> Floats:
        """A field of one panel, or of its prediction."""

        def figure(design: Design, prediction: Prediction) -> float:
            if index >= len(design.panels):
                return np.nan
            panel = design.panels[index]
            return getattr(panel if hasattr(panel, name) else prediction.panels[index], name)

        return self.of(figure)


def largest(values: Floats) -> float:
    return float(np.fmax.reduce(values, axis=None))


def first(holds: NDArray[np.bool_]) -> float:
    return float(holds.argmax()) if holds.any() else np.nan


def span(holds: NDArray[np.bool_]) -> str:
    """The numbers of variants for which something holds, as in "5 to 15"."""
    counts = np.flatnonzero(holds)
    runs = np.split(counts, np.flatnonzero(np.diff(counts) > 1) + 1) if len(counts) else []
    return ", ".join(f"{r[0]} to {r[-1]}" if len(r) > 1 else f"{r[0]}" for r in runs) or "never"
