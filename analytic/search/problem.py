"""The design problem of one scenario, as the searches see it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...scenarios import Design, Panel, Scenario
from ..formulas.pathway import Outcome
from ..formulas.pooling.scheme import PairRates
from ..formulas.prediction import Predictor
from ..formulas.pricing import BestPooling, Pricer, TablePricer
from ..numeric import Counts, Flags, Floats, Numbers
from . import retests

Rows = NDArray[np.intp]
"""Places among the variants to choose from, commonest first."""
PriceFunction = Callable[[Floats, Numbers], BestPooling]
"""Gives the cheapest pooling for panels of these prevalences and prices of a well."""

CAUTIOUS_FLOOR = (
    "The floor is held as if all variants were on one panel. With an assay that misses, several "
    "panels find more, so a cheaper design may meet it; try your own in design.panels."
)


class Partitions(NamedTuple):
    """The cheapest partitions of several sets of variants. The last set is the whole."""

    costs: Floats
    """DNA cost per specimen; infinite where the limits allow no partition."""
    panels: Callable[[int], tuple[Panel, ...]]


class Problem:
    """A scenario's variants, prices and limits on panels."""

    def __init__(
        self,
        scenario: Scenario,
        pricer: Pricer | None = None,
        *,
        fewest_panels: int | None = None,
        most_panels: int | None = None,
    ) -> None:
        """A number of panels that is given here holds in place of the scenario's."""
        self.scenario, self.rules = scenario, scenario.design
        by_table = self.rules.budget and scenario.assay.sensitivity < 1 and not self.rules.panels
        self.pricer = pricer or (TablePricer if by_table else Pricer)(scenario)
        self.predict = Predictor(scenario)
        self.pathway, kinds = self.predict.pathway, self.predict.kinds
        before = (p for p in scenario.fixed_panels if p.step in self.pathway.always_before)
        tested = {name for panel in before for name in panel.variants}
        self.names = [v.name for v in scenario.variants.table.variants if v.name not in tested]
        """The variants to choose from: all that no earlier step has surely tested for."""
        if not self.names and self.pathway.chart.free_step and not self.rules.panels:
            raise scenario.refusal("earlier steps leave no variant to choose", "design.variants")
        rows, self._place = kinds.rows(self.names), {name: at for at, name in enumerate(self.names)}
        self.frequencies, self.by_group = kinds.coverage[rows], kinds.shares[rows]
        self.listed = self.predict.listed[rows]
        listed, rules, quoted = len(self.frequencies), self.rules, scenario.costs.dna_prices
        self.fewest_panels = fewest_panels or rules.exact_panels or 1
        self.most_panels = most_panels or rules.exact_panels or rules.max_panels or listed
        self.largest_panel = min(
            rules.max_panel_size or listed, quoted[-1].up_to if quoted else listed
        )
        self.most_variants = min(listed, self.most_panels * self.largest_panel)
        self.variants = min(listed, rules.variants or listed)
        """How many `design.variants` asks for. A built-in may ask for more than are listed."""
        self.chooses_common_size = bool(
            rules.common_pool_size and self.pricer.allowed and not rules.pool_size
        )
        causing = self.frequencies[:, kinds.whole > 0]
        self.one_mix = bool(np.all(causing == causing[:, :1]))
        """Whether all who reach the panels have the same variant frequencies."""
        self.held = np.array([g.name not in rules.floor_leaves_out for g in scenario.strata])
        """The groups for which the floor holds."""
        # Too small to change a real choice; it makes the fewer panels win a tie.
        self.tie_break = 1e-11 * float(scenario.costs.well(1)) + 1e-300
        self.retests = retests.RetestSearch(self)

    @property
    def error_free(self) -> bool:
        """Whether cost and misses are as simple as the proofs of optimality need them."""
        return self.scenario.assay.error_free

    @property
    def ordered_is_best(self) -> bool:
        """Whether lemma 1 holds."""
        return not self.pricer.allowed or (self.pricer.concave and self.one_mix)

    @property
    def ordered_is_enough(self) -> bool:
        """Whether the cheapest partition of a set is sure to be in order of frequency."""
        return self.ordered_is_best or self.most_panels == 1

    def best_pooling(
        self, price: PriceFunction, coverage: Floats, sizes: int | Counts
    ) -> BestPooling:
        prevalence = self.pathway.prevalence(coverage.clip(0, 1))
        pooling = price(prevalence, self.scenario.costs.well(sizes))
        cost = np.where(sizes <= self.largest_panel, pooling.cost + self.tie_break, np.inf)
        return pooling._replace(cost=cost)

    def panel(self, rows: Rows, pooling: BestPooling, at: int) -> Panel:
        return self.pricer.panel([self.names[row] for row in rows.tolist()], pooling, at)

    def indices(self, names: Iterable[str]) -> list[int]:
        return [self._place[name] for name in names if name in self._place]

    def outcome(self, coverage: Floats) -> Outcome:
        """For sets with this coverage, if each call must pass through every stage."""
        sensitivity = self.scenario.assay.sensitivity**self.pricer.wells_per_call
        return self.pathway.outcome(
            coverage[..., None], np.array([[sensitivity, 0, *PairRates()]]).T
        )

    def sensitivity(self, coverage: Floats) -> Floats:
        """By [..., group]; 1 for a group that the floor leaves out."""
        return np.where(self.held, self.pathway.sensitivity(self.outcome(coverage).fates), 1)

    def meets_floor(self, coverage: Floats) -> np.bool | Flags:
        floor = self.rules.min_group_sensitivity or 0
        return (self.sensitivity(coverage) >= floor - 1e-12).all(axis=-1)

    @property
    def floor_is_cautious(self) -> bool:
        return bool(self.rules.min_group_sensitivity) and self.scenario.assay.sensitivity < 1

    @property
    def floor_in_reach(self) -> bool:
        return bool(self.meets_floor(self.frequencies.sum(axis=0)))

    def below_floor(self, panels: Sequence[Panel]) -> dict[str, float]:
        """The groups that these panels, as they are pooled, leave short, with their sensitivity."""
        result, floor = self.predict(panels), self.rules.min_group_sensitivity or 0
        cf = max(float(self.pathway.cf.sum()), 1e-300)
        groups = {group.name: group.sensitivity for group in result.groups} or {
            self.scenario.strata[0].name: 1 - result.false_negatives_per_newborn / cf
        }
        held = (item for item, held in zip(groups.items(), self.held, strict=True) if held)
        return {name: share for name, share in held if share < floor - 1e-12}

    def design(
        self, panels: Sequence[Panel], proven: bool, *notes: str, coverage: float | None = None
    ) -> Design:
        if self.retests.applies and not self.rules.panels and retests.NOTE not in notes:
            panels, proven, notes = self.retests.improved(panels), False, (*notes, retests.NOTE)
        if proven and not all(scheme.lists_the_best for _, scheme in self.pricer.allowed):
            proven, notes = False, (*notes, "Heuristic: only some shapes of array were tried.")
        if coverage is None:
            coverage = sum(self.predict.panel(panel)[1].coverage for panel in panels)
        if self.floor_is_cautious and not self.rules.panels:
            notes = (*notes, CAUTIOUS_FLOOR)
        return Design(tuple(panels), min(1.0, coverage), proven_optimal=proven, notes=notes)


def with_rules(scenario: Scenario, **changes: Any) -> Scenario:
    """With these keys of `design` changed, unchecked."""
    return scenario.model_copy(update={"design": scenario.design.model_copy(update=changes)})
