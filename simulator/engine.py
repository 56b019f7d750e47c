"""Running replications."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from ..scenarios import Design, Scenario
from .accounting.ledger import Ledger
from .accounting.logs import LogFiles, log_file
from .laboratory import Laboratory
from .limits import check_size, out_of_memory
from .measurement import measure
from .rare_misses.screening import estimate_misses
from .replication import Replication
from .results.simulation import Simulation

Case = tuple[Scenario, Design]
Map = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""Like the built-in `map`; the seam through which work goes to other cores or machines."""


def simulate(
    scenario: Scenario,
    design: Design,
    *,
    event_log: str | Path | None = None,
    newborn_log: str | Path | None = None,
) -> Simulation:
    """Run the design in the scenario's laboratory, on one core. The logs are CSV files."""
    with log_file(event_log) as events, log_file(newborn_log) as newborns:
        logged = functools.partial(replicate, files=LogFiles(events, newborns))
        return simulate_all([(scenario, design)], lambda _, tasks: map(logged, tasks))[0]


def simulate_all(cases: Sequence[Case], spread: Map = map) -> list[Simulation]:
    """Simulate several cases with as many replications each, so that they pair up.

    The first case's `run` says how many. With `run.precision`, more are added until every
    metric of that case is that precise.
    """
    cases = [(scenario.under(design), design) for scenario, design in cases]
    run = cases[0][0].run
    ledgers: list[list[Ledger]] = [[] for _ in cases]
    done, wanted = 0, run.replications
    while True:
        tasks = [(*case, number) for number in range(done, wanted) for case in cases]
        for index, ledger in enumerate(spread(replicate, tasks)):
            ledgers[index % len(cases)].append(ledger)
        results = [Simulation(*case, tuple(own)) for case, own in zip(cases, ledgers, strict=True)]
        if run.precision is None or wanted >= run.max_replications:
            return results
        shortfall = max(metric.precision for metric in results[0].metrics.values()) / run.precision
        if shortfall <= 1:
            return results
        done, wanted = (
            wanted,
            min(run.max_replications, math.ceil(wanted * min(1.1 * shortfall**2, 4))),
        )


def replicate(
    task: tuple[Scenario, Design, int], files: LogFiles | None = None, is_trial: bool = False
) -> Ledger:
    scenario, design, number = task
    check_size(scenario, design)
    lab = Laboratory(Replication(scenario, design, number, files or LogFiles(), is_trial))
    registries = lab.registry, lab.intake.own.registry
    try:
        measure(lab)
    except MemoryError:
        fuller = max(registries, key=lambda registry: len(registry.newborns))
        raise out_of_memory(scenario, fuller, lab.backlogged_stations()) from None
    for registry in registries:  # processes refer to each other, so Python would free them late
        registry.newborns.resize(0)
    estimate_misses(lab)
    return lab.replication.ledger
