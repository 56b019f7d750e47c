"""The result of `versus`."""

from typing import Any

from ...scenarios import Design, Scenario
from ..decision import Decision, Variation
from ..estimate import Estimate
from ..formulas import (
    TextbookFigures,
)
from ..performance import Week
from ..plain import Inline, Nesting, record
from ..result import ScenarioResult, TidyTable
from ..trial import Changes, TrialSummary


@record
class ComparedScenario(Nesting):
    name: str
    same_newborns: bool
    meets_targets: bool | None
    unmet: list[str]
    design: Design
    analytic: TextbookFigures[float]
    trial: Inline[TrialSummary]
    change: Changes
    """From the first scenario."""
    cost_per_further_case: Estimate | None
    analytic_cost_per_further_case: float | None
    diluted: str | None
    decision: Decision | None
    """Against the first scenario, if they meet the same newborns."""
    by_weekday: Week
    scenario: Scenario


@record
class DifferingInput:
    key: str
    values: list[Any]


@record
class VersusResult(ScenarioResult):
    scenarios: list[ComparedScenario]
    leading_index: int | None
    """The place in `scenarios` of the best proposal, which `variations` are for."""
    variations: list[Variation]
    differences: list[DifferingInput]
    table: TidyTable
