"""The result of `calibrate`. It holds nothing about any one newborn."""

from typing import Literal

from ..plain import record
from ..result import ScenarioResult, Settings, TidyTable

Unit = Literal["cards", "days", "share"]


@record
class RecordCheck:
    name: str
    observed: float
    simulated: float
    verdict: Literal["agrees", "differs", "too few events", "changed"]
    tolerance: float
    unit: Unit


@record
class Change:
    name: str
    month: str
    until: str | None
    """The month in which it went back, if it did."""
    before: float
    after: float
    unit: Unit


@record
class RowCount:
    name: str
    count: int
    fate: str
    first_rows: list[int]


@record
class Period:
    first_month: str
    last_month: str
    weeks: int
    fitted: int
    held_out: int
    """Both count newborns."""


@record
class Referred:
    """Shares of newborns. Nothing is fitted to it, so the simulated one is a prediction."""

    observed: float
    simulated: float


@record
class CalibrateResult(ScenarioResult):
    passed: bool
    checks: list[RecordCheck]
    changes: list[Change]
    measured: Settings
    not_shown: list[str]
    referred: Referred | None
    file: str
    rows: int
    columns: dict[str, list[str]]
    marked: dict[str, float]
    """The share of rows that each kind of mark is on."""
    set_aside: list[RowCount]
    period: Period
    table: TidyTable
