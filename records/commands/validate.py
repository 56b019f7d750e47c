"""The result of `validate`."""

from typing import Literal

from ..estimate import Estimate
from ..plain import record
from ..result import ScenarioResult

Word = Literal["agrees", "differs", "too few events"]


@record
class Verdict:
    verdict: Word
    analytic: float
    simulated: Estimate
    difference: float
    """Simulated less analytic."""
    detectable: float | None
    """The smallest difference that this run would call `differs` four times in five."""


@record
class CheckedCase:
    name: str
    verdict: Word
    metrics: dict[str, Verdict]


@record
class VerdictRow:
    name: str
    metric: str
    verdict: Word
    analytic: float
    simulated: float
    difference: float
    detectable: float | None
    low: float | None
    high: float | None


@record
class ValidateResult(ScenarioResult):
    passed: bool
    checks: list[CheckedCase]
    table: list[VerdictRow]
