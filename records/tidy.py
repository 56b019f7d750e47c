"""The shape that all simulated results share: cases, each with an estimate for each metric."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from ..scenarios import Scenario
from ..scenarios.metrics import QUANTITIES
from .commands.plan import PlanResult
from .commands.run import RunResult
from .commands.stress import StressResult
from .commands.sweep import SweepResult
from .commands.validate import ValidateResult
from .commands.versus import VersusResult
from .estimate import Estimate
from .result import CommandResult, Settings
from .simulation import SimulationRecord
from .trial import TrialSummary


class SimulatedCase(NamedTuple):
    """One program or setting that a result holds. `scenario` has the targets to hold it to."""

    name: str
    scenario: Scenario
    result: TrialSummary | SimulationRecord
    meets_targets: bool | None = None

    @property
    def estimates(self) -> dict[str, Estimate]:
        """Its estimates by the names in `QUANTITIES`, without those that it had no events for."""
        result = self.result
        known = vars(result.simulated) | vars(result.outcomes)
        if result.counts.dna_specimens:
            known["dna_share_on_time"] = result.lab.dna_share_on_time_interval
        known |= {f"{name}_per_year": own for name, own in vars(result.per_year).items()}
        return {name: estimate for name, estimate in known.items() if estimate}


class TidyRow(NamedTuple):
    case: str
    metric: str
    mean: float
    low: float | None
    high: float | None
    unit: str


def cases_of(result: CommandResult) -> list[SimulatedCase]:
    """Return the cases that a result simulated, in its own order. One that failed is left out."""
    match result:
        case RunResult():
            scenario = result.scenario
            cases = [(scenario.name, scenario, result.simulation, result.meets_targets)]
        case PlanResult():
            year = result.scenario.with_values({"run.days": result.days})
            cases = [
                (own.kind, year.with_values(own.settings), own.trial, own.meets_targets)
                for own in (result.recommended, *result.alternatives)
            ]
        case VersusResult():
            cases = [
                (f"({number}) {own.name}", own.scenario, own.trial, own.meets_targets)
                for number, own in enumerate(result.scenarios, 1)
            ]
        case StressResult():
            cases = [(c.name, result.scenario, c.trial, c.meets_targets) for c in result.cases]
        case SweepResult():
            cases = [(name_of(p.settings), result.scenario, p.trial, None) for p in result.points]
        case _:
            cases = []
    return [SimulatedCase(name, own, trial, met) for name, own, trial, met in cases if trial]


def tidy_rows(result: CommandResult) -> Iterator[TidyRow]:
    """Yield a row for each metric of each case, with its 95% interval if it has one."""
    cases = [(case.name, case.estimates) for case in cases_of(result)]
    if isinstance(result, ValidateResult):  # it keeps only the metrics that it checks
        cases = [(c.name, {n: v.simulated for n, v in c.metrics.items()}) for c in result.checks]
    for case, estimates in cases:
        for metric, own in estimates.items():
            yield TidyRow(case, metric, own.mean, own.low, own.high, QUANTITIES[metric].unit)


def name_of(settings: Settings) -> str:
    """Return what to call a point of a sweep, such as `"lab.instruments": 2`."""
    return json.dumps(settings)[1:-1]
