"""The result of `design`."""

from ...scenarios import Design
from ..formulas import (
    BreakEven,
    FrontierRow,
    GroupPrediction,
    TextbookFigures,
    WorkloadFigures,
)
from ..groups import Equity, SamplingError
from ..plain import IfAny, record
from ..result import ScenarioResult


@record
class FloorEffect:
    """Of design.min_group_sensitivity, against the design without it."""

    analytic_change: dict[str, float]
    analytic_cost_per_further_case: float | None
    groups_without: tuple[GroupPrediction[float], ...]


@record
class IrtAssumption:
    """How the design fares, and which would be best, at this spread of IRT in CF."""

    cf_spread: float
    false_negatives_per_newborn: float
    best_irt_top: float | None
    best_variants: int
    best_false_negatives_per_newborn: float


@record
class DesignResult(ScenarioResult):
    design: Design
    analytic: TextbookFigures[float | None]
    workload: WorkloadFigures[float | None] | None
    diluted: str | None
    """Why the formulas cannot say who is missed, if they cannot."""
    frontier: IfAny[list[FrontierRow[float | None]]]
    break_even: IfAny[BreakEven]
    floor: IfAny[FloorEffect]
    sampling_error: IfAny[SamplingError]
    equity: IfAny[Equity]
    irt_assumption: IfAny[list[IrtAssumption]]
