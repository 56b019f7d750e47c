"""The result of `versus`."""

from typing import Any

from ...scenarios import Design, Scenario
from ..decision import Decision, Variation
from ..estimate import Estimate
from ..formulas import (
    TextbookFigures,
)
from ..performance import Week
from ..plain import Added, Inline, Nesting, record
from ..result import ScenarioResult, TidyTable
from ..trial import Changes, TrialSummary


@record
class ComparedScenario(Nesting):
    name: str
    same_newborns: bool
    meets_targets: Added[bool]
    unmet: Added[list[str]]
    design: Design
    analytic: TextbookFigures[float]
    trial: Inline[TrialSummary]
    change: Changes
    """From the first scenario."""
    cost_per_further_case: Estimate | None
    analytic_cost_per_further_case: float | None
    diluted: Added[str]
    decision: Added[Decision]
    """Against the first scenario, if they meet the same newborns."""
    by_weekday: Added[Week]
    scenario: Scenario


@record
class DifferingInput:
    key: str
    values: list[Any]


@record
class VersusResult(ScenarioResult):
    scenarios: list[ComparedScenario]
    leading_index: Added[int]
    """The place in `scenarios` of the best proposal, which `variations` are for."""
    variations: Added[list[Variation]]
    differences: Added[list[DifferingInput]]
    table: TidyTable
