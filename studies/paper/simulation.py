"""Table 4 of the paper in the ideal laboratory."""

import dataclasses
from typing import Any

from ...analytic import predict
from ...scenarios import Scenario, load
from ...simulator.engine import simulate_all
from ..checks.verdicts import events, judge
from ..running.workers import Workers
from .curves import COHORT
from .processes import table4_cases

# Full pools make the size of a day irrelevant, and large days are quick to simulate.
EFFORT = {"arrivals.per_day": 20_000, "run.days": 25, "run.warmup_days": 0}


def simulate_table4(scenario: Scenario, workers: Workers) -> list[dict[str, Any]]:
    """For each design, the printed and the recomputed values, each judged by the simulation."""
    cases = table4_cases(scenario)
    simulations = simulate_all([(load(c.scenario, EFFORT), c.design) for c in cases], workers.map)
    rows = []
    for case, simulation in zip(cases, simulations, strict=True):
        recomputed = predict(case.scenario, case.design).metrics
        row: dict[str, Any] = {"process": case.process, "variants": case.variants, "cohort": COHORT}
        for metric, printed, unit in (
            ("cost_per_newborn", case.printed_cost, 1),
            ("false_negatives_per_newborn", case.printed_missed, COHORT),
        ):
            estimate, among = simulation.metrics[metric], 4 * len(cases)
            count = events(metric, recomputed[metric], simulation)
            row[metric] = {
                "printed": dataclasses.asdict(
                    judge(printed / unit, estimate, count, among, 0.005 / unit)
                ),
                "recomputed": dataclasses.asdict(judge(recomputed[metric], estimate, count, among)),
            }
        rows.append(row)
    return rows
