"""The result of `sweep`."""

from ...scenarios import Design
from ..formulas import (
    TextbookFigures,
)
from ..plain import Inline, Nesting, record
from ..result import ScenarioResult, Settings, TidyTable
from ..trial import TrialSummary


@record
class SweepPoint(Nesting):
    settings: Settings
    design: Design | None = None
    analytic: TextbookFigures[float] | None = None
    trial: Inline[TrialSummary | None] = None
    error: str | None = None
    notes: tuple[str, ...] = ()


@record
class SweepResult(ScenarioResult):
    varied: list[str]
    points: list[SweepPoint]
    table: TidyTable


@record
class Driver:
    key: str
    effect: float
    """The input's standardized rank regression coefficient."""


@record
class OutputRange:
    p5: float
    median: float
    p95: float
    drivers: list[Driver]


@record
class UncertaintyResult(SweepResult):
    """Of a sweep whose points are drawn."""

    uncertainty: dict[str, OutputRange] | None
    """None if too few draws could be simulated."""
