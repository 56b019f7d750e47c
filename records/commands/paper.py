"""The result of `paper`."""

from ..plain import record
from ..result import ScenarioResult
from .validate import Verdict


@record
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


@record
class Series:
    name: str
    x: tuple[float, ...]
    y: tuple[float, ...]


@record
class FigureData:
    number: str
    title: str
    alt: str
    x_label: str
    y_label: str
    log_y: bool
    series: tuple[Series, ...]


@record
class PaperVerdicts:
    printed: Verdict
    recomputed: Verdict


@record
class Table4Row:
    process: str
    variants: int
    cohort: int
    cost_per_newborn: PaperVerdicts
    false_negatives_per_newborn: PaperVerdicts


@record
class PaperResult(ScenarioResult):
    other_inputs: str | None
    figures: list[FigureData]
    simulated_table4: list[Table4Row] | None
    table: list[PaperRow]
