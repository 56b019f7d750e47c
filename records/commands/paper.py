"""The result of `paper`."""

from dataclasses import dataclass

from ..result import ScenarioResult
from .validate import Verdict


@dataclass(frozen=True)
class PaperRow:
    title: str
    item: str
    printed: str
    recomputed: str
    value: float | None
    agrees: bool
    """Equal at the printed precision."""
    cause: str | None
    recheck: bool


@dataclass(frozen=True)
class Series:
    name: str
    x: tuple[float, ...]
    y: tuple[float, ...]


@dataclass(frozen=True)
class FigureData:
    number: str
    title: str
    alt: str
    x_label: str
    y_label: str
    log_y: bool
    series: tuple[Series, ...]


@dataclass(frozen=True)
class PaperVerdicts:
    printed: Verdict
    recomputed: Verdict


@dataclass(frozen=True)
class Table4Row:
    process: str
    variants: int
    cohort: int
    cost_per_newborn: PaperVerdicts
    false_negatives_per_newborn: PaperVerdicts


@dataclass(frozen=True)
class PaperResult(ScenarioResult):
    other_inputs: str | None
    figures: list[FigureData]
    simulated_table4: list[Table4Row] | None
    table: list[PaperRow]
