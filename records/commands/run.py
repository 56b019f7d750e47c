"""The result of `run`."""

from ...scenarios import Design
from ..decision import Variation
from ..estimate import Estimate
from ..formulas import (
    FrontierRow,
    TextbookFigures,
    WorkloadFigures,
)
from ..groups import Equity, SamplingError
from ..plain import IfAny, Inline, record
from ..result import ScenarioResult
from ..simulation import SimulationRecord
from .validate import Verdict


@record
class BridgeStep:
    name: str
    change: Estimate


@record
class Bridge:
    """textbook + the steps + unexplained = simulated."""

    textbook: float
    steps: tuple[BridgeStep, ...]
    unexplained: Estimate
    simulated: Estimate


@record
class ExplainedVerdict(Verdict):
    because: str | None


@record
class RunResult(ScenarioResult):
    start: str
    births_per_year: float
    design: Design
    analytic: TextbookFigures[float]
    workload: WorkloadFigures[float] | None
    """None if no specimen reaches the panels."""
    verdicts: dict[str, str]
    verdict_details: dict[str, ExplainedVerdict]
    """By metric, against the textbook formula."""
    ideal_verdict_details: dict[str, Verdict]
    """The same in the ideal laboratory with this assay; empty if that is this laboratory."""
    batch_verdict_details: dict[str, Verdict]
    """Against the batch formula; empty where that does not hold."""
    bridge: dict[str, Bridge]
    """For cost and for missed cases."""
    variations: list[Variation]
    meets_targets: bool
    unmet: list[str]
    frontier: list[FrontierRow[float]]
    """Without retests that use the variant."""
    sampling_error: IfAny[SamplingError]
    equity: IfAny[Equity]
    simulation: Inline[SimulationRecord]
