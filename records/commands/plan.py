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
from ..plain import IfAny, Inline, Nesting, record
from ..result import ScenarioResult, Settings, TidyTable
from ..simulation import MetricEstimates
from ..trial import Changes, TrialSummary


@record
class Proposal(Nesting):
    """The recommendation, or an alternative to it."""

    kind: str
    """"recommended", "current_rules", "no_margin", "scenario", "paper", "individual" or "today"."""
    settings: Settings
    """The keys that it changes."""
    design: Design
    analytic: TextbookFigures[float]
    workload: WorkloadFigures[float]
    meets_targets: bool
    unmet: list[str]
    too_close: list[str]
    """The targets that it meets without their margin."""
    within_margin: bool
    """Whether its pools keep to plan.detection_margin."""
    change: Changes
    """From the recommendation."""
    trial: Inline[TrialSummary]


@record
class Saving:
    """A newborn: what the scenario's own design saves under its best rules, and the rest.

    `by_rules` includes any equipment that is chosen by its price.
    """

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
    fresh: bool
    """Whether it met the recommendation's own newborns, at full length."""
    share_on_time: float
    dna_share_on_time: float
    simulated: MetricEstimates


@record
class PlanResult(ScenarioResult):
    recommended: Proposal
    alternatives: list[Proposal]
    decision: Decision | None
    """None if the recommendation is the scenario as it is."""
    variations: list[Variation]
    by_weekday: Week
    """The recommendation's."""
    met_in_search: bool
    pooling_pays: bool | None
    saving: Saving | None
    targeted: list[TargetedSaving] | None
    largest_pool: int | None
    """None without a limit."""
    add: dict[str, int]
    """Further instruments and technicians."""
    give_up: dict[str, int]
    """Those that have a price, and that it does without."""
    fewest: dict[str, int] | None
    """The least equipment with which the recommendation holds."""
    equipment: list[EquipmentRow]
    bottleneck: str | None
    """What keeps today's laboratory from its targets: "instruments", "technicians", "analyzers",
    "sequencers", "clinic", "arrival", "testing_time", "budget", "assay" or "missed_cases"."""
    budget: float | None
    days: int
    fresh_seed: int
    priced: int
    """How many candidates were looked at."""
    trade_off: list[TradeOffRow]
    below_floor: str | None
    """Which groups the simulated laboratory leaves below design.min_group_sensitivity."""
    sampling_error: IfAny[SamplingError]
    table: TidyTable
