"""The result of `pilot`."""

from typing import Literal

from ...scenarios import Design
from ..plain import record
from ..result import ScenarioResult, Settings


@record
class Dilution:
    pool_size: int
    positive_pools: int


@record
class PanelPilot:
    """One that is tested individually needs no pools."""

    panel: int
    pool_size: int
    positive_pools: int
    negative_pools: int
    series: list[Dilution]
    """The other pool sizes."""
    plates: int
    cost: float


@record
class Detected:
    """One panel's positive pools of one size."""

    panel: int
    pool_size: int
    pools: int
    detected: int
    at_least: float
    """The share that this count shows by itself, with 95% confidence."""


@record
class CurvePoint:
    pool_size: float
    detected: float
    at_least: float


@record
class DetectionCurve:
    limit: float
    """The allele fraction that is detected 95% of the time."""
    low: float | None
    high: float | None
    """Its 95% interval; None where the results set no bound."""
    spread: float
    points: list[CurvePoint]


@record
class PilotFindings:
    outcome: Literal["curve", "all positive", "all negative", "no curve"]
    counts: list[Detected]
    curve: DetectionCurve | None
    worst_panel: int | None
    """If the panels clearly differ, the one that the findings are of."""
    largest_pool: int
    largest_by_counts: int
    """The same without the curve."""
    supports_design: bool
    negative_pools: int
    false_positives: int
    specificity_at_least: float | None
    assay: Settings


@record
class PilotResult(ScenarioResult):
    """With findings, its scenario has their keys."""

    sensitivity: float
    design: Design
    panels: list[PanelPilot]
    pools_by_misses: list[int]
    """The positive pools that show the sensitivity with no miss, with one and with two."""
    plates: int
    days: int
    cost: float
    findings: PilotFindings | None
    table: list[dict[str, int | str | None]]
    """The sheet to fill in."""
