"""What is too large or too slow to simulate, and how the user is told."""

import numpy as np

from ..scenarios import Design, InputError, Scenario
from .bench.pooling import procedure_for
from .population.newborns import MOST_HELD, Registry

LARGEST_FULL_ARRAY = 1_000_000
MOST_POOL_MATES = 5_000_000_000
"""Each oversampled CF newborn is tested in an array of its own, so fewer allow a larger one."""
LONGEST_QUEUE_YEARS = 500
_BYTES_A_DAY = 200
"""The least that a replication's daily counts take, in its ledger and in the joined table."""


def check_size(scenario: Scenario, design: Design) -> None:
    """Refuse at once what would fail after hours."""
    run, panels = scenario.run, scenario.whole(design).panels
    largest = max((procedure_for(panel).specimens for panel in panels), default=0)
    most = max(LARGEST_FULL_ARRAY, MOST_POOL_MATES // max(run.cf_samples, 1))
    if largest > most and scenario.lab.max_wait_hours is None:
        rules = scenario.design
        key = "panels" if rules.panels else "pool_size" if rules.pool_size else "max_pool_size"
        raise scenario.refusal(
            f"an array of {largest:,} specimens is too large to simulate in a laboratory that "
            f"waits until it is full, as the ideal one does; with {run.cf_samples:,} CF samples "
            f"(run.cf_samples) the most is {most:,}. Use shorter rows",
            f"design.{key}",
        )
    needed = _BYTES_A_DAY * (run.warmup_days + run.days) * run.replications
    try:
        np.empty(needed, np.uint8)  # only asks whether the system would give it
    except MemoryError:
        raise scenario.refusal(
            f"the daily counts take {needed / 1e9:,.1f} GB, more memory than there is; lower one",
            "run.days",
            "run.replications",
        ) from None


def check_queue(scenario: Scenario, at_first: int, left: int, years: int) -> None:
    """Refuse a queue of newborns that, at its pace in these years, takes centuries to work off."""
    if at_first * years > (at_first - left) * LONGEST_QUEUE_YEARS:
        raise scenario.refusal(
            f"the laboratory is too overloaded to simulate. Of {at_first:,} newborns without a "
            f"result on the last day, {left:,} have none {years} years later, so its queue would "
            f"last over {LONGEST_QUEUE_YEARS} years. Give it more capacity, or fewer births",
            "lab.instruments",
            "lab.technicians",
            "lab.run_hours",
            "lab.failed_run_rate",
        )


def out_of_memory(scenario: Scenario, registry: Registry, behind: tuple[str, ...]) -> InputError:
    """A newborn is held until all who were born before it have their results."""
    held = sum(cohort.rows.stop - cohort.rows.start for cohort in registry.cohorts)
    days = sum(len(cohort.days) for cohort in registry.cohorts)
    cause = (
        f"The laboratory is overloaded: give it more {' and '.join(behind)}"
        if behind
        else "Shorten the waits for cards and for full pools"
    )
    return scenario.refusal(
        f"too many newborns to hold in memory. The oldest without a result has waited {days:,} "
        f"days, and {held:,} were born since; the most is {MOST_HELD:,}, or what the machine has "
        f"room for. {cause}, or simulate fewer births or days",
        "arrivals.per_day" if scenario.arrivals.per_day else "population.births_per_year",
        "run.days",
    )
