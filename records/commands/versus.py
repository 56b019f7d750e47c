"""The result of `versus`."""

from dataclasses import dataclass
from typing import Any

from ...scenarios import Design, Scenario
from ..estimate import Estimate
from ..formulas import (
    TextbookFigures,
)
from ..plain import Added, Inline, Nesting
from ..result import ScenarioResult, TidyTable
from ..trial import Changes, TrialSummary


@dataclass(frozen=True)
class ComparedScenario(Nesting):
    name: str
    same_newborns: bool
    meets_targets: Added[bool]
    unmet: Added[list[str]]
    design: Design
    analytic: TextbookFigures[float]
    trial: Inline[TrialSummary]
    change: Changes
    cost_per_further_case: Estimate | None
    analytic_cost_per_further_case: float | None
    diluted: Added[str]
    scenario: Scenario


@dataclass(frozen=True)
class DifferingInput:
    key: str
    values: list[Any]


@dataclass(frozen=True)
class VersusResult(ScenarioResult):
    scenarios: list[ComparedScenario]
    differences: Added[list[DifferingInput]]
    table: TidyTable
