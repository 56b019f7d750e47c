"""What the formulas say."""

from typing import Generic, TypeVar

from ..scenarios.design import Pooling
from ..scenarios.scenario import STATIONS
from .plain import record

Known = TypeVar("Known", bound=float | None, covariant=True)
"""A figure that `design` gives as None where its formula does not hold; elsewhere a float."""


@record
class PanelPrediction:
    """One panel, per specimen that reaches the panels."""

    coverage: float
    prevalence: float
    well_price: float
    tests_per_specimen: float
    share_retested: float
    """Individually; a sub-pool does not count."""
    sensitivity: float
    false_positive_rate: float
    targeted_tests_per_specimen: float
    """Those of its tests that are for a single variant."""


@record
class GroupPrediction(Generic[Known]):
    name: str
    sensitivity: Known
    referrals_per_newborn: Known
    """Per newborn of the group."""
    cf_births_per_year: float
    coverage: float
    """The share of its CF-causing alleles that are on a panel."""
    missed_per_year: dict[str, float] | None
    """By "irt", any "pap" and "no_specimen", and "dna": what the DNA tests did not find. None
    where the formulas do not hold."""


@record
class TextbookFigures(Generic[Known]):
    cost_per_newborn: float
    dna_cost_per_newborn: float
    dna_tests_per_newborn: float
    referrals_per_newborn: Known
    false_negatives_per_newborn: Known
    false_negatives_by_irt_per_newborn: float
    carriers_referred_per_newborn: Known
    dna_specimens_per_newborn: float
    sequenced_per_newborn: float
    panels: tuple[PanelPrediction, ...]
    groups: tuple[GroupPrediction[Known], ...]
    inconclusive_per_newborn: float | None
    """None where no newborn has a variant of varying consequence, for want of an ancestry."""
    positive_predictive_value: float | None
    """The share of the referred who have CF."""
    share_by_step: dict[str, float]
    """The share who have each step of the flow chart."""


@record
class WorkloadFigures(Generic[Known]):
    cost_per_newborn: Known
    dna_cost_per_newborn: Known
    dna_tests_per_newborn: Known
    referrals_per_newborn: Known
    false_negatives_per_newborn: Known
    lost_cases_per_newborn: Known
    """Those of the missed who have no usable first card, or whose families never attend a sweat
    test."""
    mean_batch_specimens: Known
    runs_per_day: Known
    staff_hours_per_day: Known
    share_of_capacity: Known
    """Runs needed over runs possible."""
    max_births_per_year_by_instruments: float | None
    """What the instruments can sustain, with every pool and plate full."""
    max_births_per_year_by_technicians: float | None
    """An upper bound: every staff hour used, and no plate or extraction batch part-filled."""
    backlog_growth_per_day: Known
    outside_range: str | None = None
    """Why the cost, wells and runs are not to be relied on here."""
    max_births_per_year_by_analyzers: float | None = None
    max_births_per_year_by_sequencers: float | None = None

    @property
    def most_births(self) -> dict[str, float]:
        """A year, by each station that limits them."""
        bounds = {name: getattr(self, f"max_births_per_year_by_{name}") for name in STATIONS}
        return {name: bound for name, bound in bounds.items() if bound}


@record
class BreakEven:
    """Several panels cost less below this fixed price, or above this price per variant.

    Each holds with the other price as it is. Both are None where one panel always wins, as with
    a variable cost that does not grow (theorem 4).
    """

    dna_fixed: float | None
    dna_per_variant: float | None


@record
class DesignOutline:
    variants: int
    coverage: float | None
    panel_count: int
    panel_sizes: list[int]
    pooling: list[Pooling]
    pool_sizes: list[int]


@record
class FrontierRow(DesignOutline, Generic[Known]):
    cost_per_newborn: float
    dna_cost_per_newborn: float
    dna_tests_per_newborn: float
    referrals_per_newborn: Known
    false_negatives_per_newborn: Known
    proven_optimal: bool
