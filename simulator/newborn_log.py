"""The rows of the per-newborn table."""

from itertools import compress

import numpy as np

from .causes import CAUSES
from .context import Context
from .newborns import Newborns
from .units import DAY, HOUR, Floats, Rows, seconds


def log_newborns(
    context: Context, newborns: Newborns, seen: tuple[Rows, Floats], cf: tuple[Rows, Rows]
) -> None:
    """A cohort just tallied, with who was seen at the clinic and when, and the cases' causes."""
    scenario, count = context.scenario, len(newborns)
    names = np.array(["", *(v.name for v in scenario.variants.table.variants), "unlisted"], object)
    level, diagnosis, cause = np.full((3, count), "", object)
    if scenario.process.uses("irt"):
        above_median = (
            newborns.irt + _seasons(context, newborns) - context.population.irt_mean[0, 0]
        )
        ng_ml = scenario.irt.median_ng_ml * np.exp(above_median * scenario.irt.log_sd)
        level[:] = (ng_ml * scenario.strata[0].irt_ratio).round(1)
    diagnosis[seen[0]] = (seen[1] / HOUR).round(4)
    cause[cf[0]] = np.array([*CAUSES, ""], object)[cf[1]]
    had = {
        "irt": newborns.had_irt,
        "panel": newborns.had_panel,
        "sequencing": newborns.had_sequencing,
    }
    times = newborns.born, newborns.received, newborns.reported
    last = int(context.ledger.totals["born"])
    context.logs.newborn_rows(
        [
            range(last - count + 1, last + 1),
            np.array([group.name for group in scenario.strata], object)[newborns.group],
            *names[newborns.alleles.T],
            level,
            *((time / HOUR).round(4).tolist() for time in times),
            (" ".join(compress(had, flags)) for flags in zip(*had.values(), strict=True)),
            newborns.variants.tolist(),
            scenario.process.refers(newborns.findings()).tolist(),
            diagnosis,
            cause,
        ]
    )


def _seasons(context: Context, newborns: Newborns) -> Floats:
    """On the day when each IRT was read: soon after delivery, or as the last tier."""
    first = context.scenario.process.tiers[0].test == "irt"
    read = newborns.received + seconds(context.scenario.irt.hours) if first else newborns.reported
    days, day = np.unique(read // DAY, return_inverse=True)
    return np.array([context.calendar.season(int(each)) for each in days])[day]
