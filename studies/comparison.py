"""The main job: optimize, simulate, and set the two side by side."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from ..analytic import Prediction, Workload, optimize, predict
from ..scenarios import Design, Scenario
from ..scenarios.metrics import METRICS
from ..scenarios.values import NOT_IN_TEXTBOOK
from ..simulator import Simulation
from ..simulator.engine import simulate_all
from .bridge import Bridge, bridges, without
from .designs import frontier_line, workload_of
from .result import document
from .targets import unmet
from .verdicts import Verdict, judge_all
from .workers import Workers

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Comparison:
    scenario: Scenario
    design: Design
    analytic: Prediction
    workload: Workload | None
    """None if no specimen ever reaches the panels."""
    simulated: Simulation
    verdict_details: Mapping[str, Verdict]
    ideal_verdict_details: Mapping[str, Verdict]
    """The same in the ideal laboratory with this assay; empty if that is this laboratory."""
    bridge: Mapping[str, Bridge]

    @property
    def verdicts(self) -> dict[str, str]:
        return {name: check.verdict for name, check in self.verdict_details.items()}

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each metric."""
        import pandas as pd

        rows = {
            name: {
                "predicted": check.predicted,
                "simulated": check.simulated.mean,
                "low": check.simulated.low,
                "high": check.simulated.high,
                "verdict": check.verdict,
                "difference": check.difference,
                "detectable": check.detectable,
                "because": self.because(name),
            }
            for name, check in self.verdict_details.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def because(self, metric: str) -> str | None:
        """Why a metric differs: "laboratory", "unexplained", or "unchecked" for lack of events."""
        if self.verdict_details[metric].verdict != "differs":
            return None
        ideal = self.ideal_verdict_details.get(metric)
        if ideal is None or ideal.verdict == "differs":
            return "unexplained"
        return "laboratory" if ideal.verdict == "agrees" else "unchecked"

    def to_dict(self) -> dict[str, Any]:
        plain, simulated = dataclasses.asdict, self.simulated.to_dict()
        problems = unmet(self.scenario, simulated)
        return document(
            "run",
            self.scenario,
            notes=[*self.design.notes, *self._precision_note()],
            start=self.scenario.start.isoformat(),
            births_per_year=self.scenario.births_per_year,
            design=self.design.to_dict(),
            analytic=self.analytic.to_dict(),
            workload=self.workload and self.workload.to_dict(),
            verdicts=self.verdicts,
            verdict_details={
                name: plain(c) | {"because": self.because(name)}
                for name, c in self.verdict_details.items()
            },
            ideal_verdict_details={
                name: plain(check) for name, check in self.ideal_verdict_details.items()
            },
            bridge={name: plain(bridge) for name, bridge in self.bridge.items()},
            meets_targets=not problems,
            unmet=problems,
            frontier=frontier_line(self.scenario.under(self.design)),
            **simulated,
        )

    def __repr__(self) -> str:
        return f"Comparison({self.scenario.name}: {self.verdicts})"

    def _precision_note(self) -> list[str]:
        wanted = self.scenario.run.precision
        reached = max(metric.precision for metric in self.simulated.metrics.values())
        if wanted is None or reached <= wanted:
            return []
        return [f"run.max_replications ended the run at ±{reached:.2%}, short of ±{wanted:.2%}."]


def compare(
    scenario: Scenario, design: Design | None = None, *, workers: Workers | None = None
) -> Comparison:
    """Predict and simulate a design (by default the optimizer's), and explain each difference."""
    workers, design = workers or Workers(), design or optimize(scenario)
    analytic = predict(scenario, design)
    [simulated] = simulate_all([(scenario, design)], workers.map)
    bridge, ideal = bridges(simulated, functools.partial(workers.map, label="Explaining the gap"))
    textbook = without(scenario, *NOT_IN_TEXTBOOK) is scenario
    among = len(METRICS) * (1 if textbook else 2)
    ideal_verdict_details = (
        {} if textbook else judge_all(predict(ideal.scenario, design).metrics, ideal, among)
    )
    return Comparison(
        scenario,
        design,
        analytic,
        workload_of(scenario, design),
        simulated,
        verdict_details=MappingProxyType(judge_all(analytic.metrics, simulated, among)),
        ideal_verdict_details=MappingProxyType(ideal_verdict_details),
        bridge=MappingProxyType(bridge),
    )
