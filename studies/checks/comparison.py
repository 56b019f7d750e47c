"""The main job: optimize, simulate, and set the two side by side."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from ...analytic import Frontier, Prediction, Workload, optimize, predict
from ...analytic.search.breakpoints import breakpoints
from ...analytic.search.problem import Problem
from ...records.commands.run import Bridge, ExplainedVerdict, RunResult
from ...records.commands.validate import Verdict
from ...records.decision import Variation
from ...records.formulas import FrontierRow
from ...scenarios import Design, Scenario, load
from ...scenarios.metrics import METRICS
from ...scenarios.sections.values import EFFECTS, NOT_IN_TEXTBOOK
from ...scenarios.showing import Tabular
from ...simulator import Simulation
from ...simulator.limits import check_size
from ..deciding.account import Option
from ..deciding.reversals import variations
from ..fixed_design import workload_of
from ..groups import equity, sampling_error
from ..notes import about_floor, about_simulation, precision_missed
from ..result import heading, tidy_table
from ..running.trials import Trials
from ..running.workers import Workers
from ..targets import unmet, with_budget
from .bridge import bridges, without
from .verdicts import judge_all

if TYPE_CHECKING:
    import pandas as pd

USUAL_TASKS = 55
"""About how many a comparison gives the workers, for its progress."""


@dataclass(frozen=True, repr=False)
class Comparison(Tabular):
    scenario: Scenario
    design: Design
    analytic: Prediction
    workload: Workload | None
    """None if no specimen ever reaches the panels."""
    simulated: Simulation
    _verdicts: dict[str, Verdict]
    _ideal_verdicts: dict[str, Verdict]
    _bridge: dict[str, Bridge]
    variations: tuple[Variation, ...] = ()
    """What other values of the main assumptions would change."""

    @property
    def verdict_details(self) -> Mapping[str, Verdict]:
        return MappingProxyType(self._verdicts)

    @property
    def ideal_verdict_details(self) -> Mapping[str, Verdict]:
        """The same in the ideal laboratory with this assay; empty if that is this laboratory."""
        return MappingProxyType(self._ideal_verdicts)

    @property
    def bridge(self) -> Mapping[str, Bridge]:
        return MappingProxyType(self._bridge)

    @property
    def verdicts(self) -> dict[str, str]:
        return {name: check.verdict for name, check in self.verdict_details.items()}

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each metric."""
        import pandas as pd

        rows = {
            name: {
                "analytic": check.analytic,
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
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("metric")

    @property
    def tidy(self) -> "pd.DataFrame":
        """A row for each metric, in the shape of `Result.tidy`."""
        return tidy_table(self.record())

    def because(self, metric: str) -> str | None:
        """Why a metric differs: "laboratory", "unexplained", or "unchecked" for lack of events."""
        if self.verdict_details[metric].verdict != "differs":
            return None
        ideal = self.ideal_verdict_details.get(metric)
        if ideal is None or ideal.verdict == "differs":
            return "unexplained"
        return "laboratory" if ideal.verdict == "agrees" else "unchecked"

    def record(self) -> RunResult:
        scenario, simulation = self.scenario, self.simulated.record()
        problems = unmet(with_budget(scenario), simulation)
        notes = [
            *self.design.notes,
            *precision_missed(scenario, simulation.simulated),
            *about_simulation(scenario, self.design, simulation),
            *about_floor(scenario, simulation.groups),
        ]
        return RunResult(
            heading=heading("run", scenario, notes),
            scenario=scenario,
            start=scenario.start.isoformat(),
            births_per_year=scenario.yearly_births,
            design=self.design,
            analytic=self.analytic,
            workload=self.workload,
            verdicts=self.verdicts,
            verdict_details={
                name: ExplainedVerdict(**vars(check), because=self.because(name))
                for name, check in self.verdict_details.items()
            },
            ideal_verdict_details=dict(self.ideal_verdict_details),
            batch_verdict_details=judge_all(batches.metrics, self.simulated, len(METRICS))
            if (batches := self.workload) and not batches.outside_range
            else {},
            bridge=dict(self.bridge),
            variations=[*self.variations],
            meets_targets=not problems,
            unmet=problems,
            frontier=[FrontierRow(**row) for row in _frontier(scenario.under(self.design)).rows()],
            sampling_error=sampling_error(scenario, self.design),
            equity=equity(scenario, self.design),
            simulation=simulation,
        )

    def to_dict(self) -> dict[str, Any]:
        return self.record().to_dict()

    def __repr__(self) -> str:
        return f"Comparison({self.scenario.name}: {self.verdicts})"


def compare(
    scenario: Scenario, design: Design | None = None, *, workers: Workers | None = None
) -> Comparison:
    """Predict and simulate a design (by default the optimizer's), and explain each difference."""
    workers, design = workers or Workers(), scenario.whole(design or optimize(scenario))
    analytic = predict(scenario, design)
    check_size(without(scenario, *EFFECTS), design)  # the ideal laboratory is simulated last
    with replace(workers, save_in=None).job(USUAL_TASKS) as job:
        trials = Trials(job)
        [simulated] = trials.simulations([(scenario, design)], "Simulating")
        bridge, ideal = bridges(simulated, trials)
        option = Option(with_budget(scenario), design, simulated.record())
        varied = () if ideal is simulated else tuple(variations(trials, option))
    textbook = without(scenario, *NOT_IN_TEXTBOOK) is scenario
    among = len(METRICS) * (1 if textbook else 2)
    ideal_verdicts = (
        {} if textbook else judge_all(predict(ideal.scenario, design).metrics, ideal, among)
    )
    return Comparison(
        scenario,
        design,
        analytic,
        workload_of(scenario, design),
        simulated,
        judge_all(analytic.metrics, simulated, among),
        ideal_verdicts,
        bridge,
        varied,
    )


def _frontier(scenario: Scenario) -> Frontier:
    """The breakpoint designs by the quick search alone, to show where one design stands.

    Their retests do not use which variant a well shows.
    """
    if not scenario.process.free_step:
        return Frontier((), ())
    plain: dict[str, Any] = {"design.min_group_sensitivity": None, "design.targeted_variants": 0}
    plain |= (
        {"design.array_retest": "crossings"}
        if scenario.design.array_retest == "same-variant"
        else {}
    )
    problem = Problem(load(scenario, plain))
    designs = tuple(map(scenario.whole, breakpoints(problem, thorough=False)))
    return Frontier(designs, tuple(problem.predict.each(design.panels for design in designs)))
