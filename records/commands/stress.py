"""The result of `stress`."""

from ...scenarios import Design
from ..estimate import Estimate
from ..formulas import (
    WorkloadFigures,
)
from ..plain import Inline, Nesting, record
from ..result import ScenarioResult, TidyTable
from ..trial import Changes, TrialSummary


@record
class FurtherHarm:
    """Late results and missed cases, beyond what so many newborns would have in normal times."""

    late: Estimate
    missed: Estimate


@record
class TouchedNewborns:
    first_date: str
    days: int
    born: float
    share_on_time: float
    share_on_time_interval: Estimate
    dna_share_on_time: float
    dna_share_on_time_interval: Estimate


@record
class JudgedShock(Nesting):
    name: str
    error: None
    ends_day: int | None
    meets_targets: bool
    unmet: list[str]
    change: Changes
    """From the normal case, over the whole run."""
    further: FurtherHarm | None
    touched: TouchedNewborns | None
    """None without a passing event."""
    days_to_recover: int | None
    mean_backlog: list[float]
    trial: Inline[TrialSummary]


@record
class UnjudgedShock(Nesting):
    """One that could not be simulated."""

    name: str
    error: str
    ends_day: int | None
    meets_targets: None = None
    change: None = None
    further: None = None
    touched: None = None
    days_to_recover: None = None
    mean_backlog: None = None
    unmet: tuple[()] = ()
    trial: Inline[TrialSummary | None] = None


@record
class BreakingPoint:
    name: str
    """"births_per_year", "one_instrument_down_days", "all_instruments_down_days" or
    "detection_limit"."""
    value: int | float | None
    fails_at: int | float | None
    unmet: list[str]
    error: str | None


@record
class StressResult(ScenarioResult):
    design: Design
    workload: WorkloadFigures[float] | None
    days: int
    shock_day: int | None
    shock_date: str | None
    """When the standard shocks begin."""
    cases: list[JudgedShock | UnjudgedShock]
    breaking_points: list[BreakingPoint]
    table: TidyTable
