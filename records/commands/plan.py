"""The result of `plan`."""

from ...scenarios import Design
from ..decision import Decision, Variation
from ..estimate import Estimate
from ..formulas import (
    DesignOutline,
    TextbookFigures,
    WorkloadFigures,
)
from ..groups import SamplingError
from ..performance import Week
from ..plain import Added, IfAny, Inline, Nesting, record
from ..result import ScenarioResult, Settings, TidyTable
from ..simulation import MetricEstimates
from ..trial import Changes, TrialSummary


@record
class Proposal(Nesting):
    """The recommendation, or an alternative to it."""

    kind: str
    settings: Settings
    design: Design
    analytic: TextbookFigures[float]
    workload: WorkloadFigures[float]
    meets_targets: bool
    unmet: list[str]
    too_close: Added[list[str]]
    within_margin: Added[bool]
    change: Changes
    trial: Inline[TrialSummary]


@record
class Saving:
    """A newborn: what the scenario's own design saves under its best rules, and the rest."""

    total: Estimate
    by_rules: Estimate
    by_design: Estimate


@record
class TargetedSaving:
    """With up to so many single-variant assays, against none. A saving below 0 is a loss."""

    assays: int
    design: Design
    saving_per_newborn: Estimate
    further_missed_per_newborn: Estimate
    dna_share_on_time: float
    meets_targets: bool


@record
class EquipmentRow(Nesting):
    instruments: int | None
    technicians: int | None
    outline: Inline[DesignOutline]
    design: Design
    settings: Settings
    chosen: bool
    meets_targets: bool
    unmet: list[str]
    share_on_time: float
    dna_share_on_time: float
    overloaded: bool
    simulated: MetricEstimates


@record
class TradeOffRow(Nesting):
    outline: Inline[DesignOutline]
    settings: Settings
    meets_targets: bool
    chosen: bool
    fresh: Added[bool]
    """Whether it met the recommendation's own newborns, at full length."""
    share_on_time: float
    dna_share_on_time: float
    simulated: MetricEstimates


@record
class PlanResult(ScenarioResult):
    recommended: Proposal
    alternatives: list[Proposal]
    decision: Added[Decision]
    variations: Added[list[Variation]]
    week: Added[Week]
    """The recommendation's."""
    met_in_search: bool
    pooling_pays: bool | None
    saving: Added[Saving]
    targeted: Added[list[TargetedSaving]]
    largest_pool: Added[int]
    add: dict[str, int]
    give_up: Added[dict[str, int]]
    fewest: dict[str, int] | None
    equipment: Added[list[EquipmentRow]]
    bottleneck: str | None
    budget: float | None
    days: Added[int]
    fresh_seed: int
    priced: int
    trade_off: list[TradeOffRow]
    below_floor: Added[str]
    """Which groups the simulated laboratory leaves below design.min_group_sensitivity."""
    sampling_error: IfAny[SamplingError]
    table: TidyTable
