"""The result of `validate`."""

from dataclasses import dataclass
from typing import Literal

from ..estimate import Estimate
from ..result import ScenarioResult

Word = Literal["agrees", "differs", "too few events"]


@dataclass(frozen=True)
class Verdict:
    verdict: Word
    analytic: float
    simulated: Estimate
    difference: float
    """Simulated less analytic."""
    detectable: float | None
    """The smallest difference that this run would call `differs` four times in five."""


@dataclass(frozen=True)
class CheckedCase:
    name: str
    verdict: Word
    metrics: dict[str, Verdict]


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class ValidateResult(ScenarioResult):
    passed: bool
    checks: list[CheckedCase]
    table: list[VerdictRow]
