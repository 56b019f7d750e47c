"""Table 4 of the paper in the ideal laboratory."""

from ...analytic import predict
from ...records.commands.paper import PaperVerdicts, Table4Row
from ...scenarios import Scenario, load
from ...simulator import Simulation
from ...simulator.engine import simulate_all
from ..checks.verdicts import events, judge
from ..running.workers import Workers
from .curves import COHORT
from .processes import Table4Case, table4_cases

# Full pools make the size of a day irrelevant, and large days are quick to simulate.
EFFORT = {"arrivals.per_day": 20_000, "run.days": 25, "run.warmup_days": 0}


def simulate_table4(scenario: Scenario, workers: Workers) -> list[Table4Row]:
    """For each design, the printed and the recomputed values, each judged by the simulation."""
    cases = table4_cases(scenario)
    simulations = simulate_all([(load(c.scenario, EFFORT), c.design) for c in cases], workers.map)
    return [_row(*pair, among=4 * len(cases)) for pair in zip(cases, simulations, strict=True)]


def _row(case: Table4Case, simulation: Simulation, among: int) -> Table4Row:
    recomputed = predict(case.scenario, case.design).metrics

    def verdicts(metric: str, printed: float, unit: int) -> PaperVerdicts:
        estimate, count = simulation.metrics[metric], events(metric, recomputed[metric], simulation)
        return PaperVerdicts(
            printed=judge(printed / unit, estimate, count, among, 0.005 / unit),
            recomputed=judge(recomputed[metric], estimate, count, among),
        )

    cost = verdicts("cost_per_newborn", case.printed_cost, 1)
    missed = verdicts("false_negatives_per_newborn", case.printed_missed, COHORT)
    return Table4Row(case.process, case.variants, COHORT, cost, missed)
