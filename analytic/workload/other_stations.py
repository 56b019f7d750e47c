"""The analyzers and the sequencers, which take none of the bench's staff."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import pdtrc

from ...scenarios import Scenario
from .capacity import most_starts_per_day


def most_births_per_day(scenario: Scenario, had: Mapping[str, float]) -> dict[str, float]:
    """With every run full. `had` is the share of newborns who have each step."""
    irt, sequencing, chart = scenario.irt, scenario.sequencing, scenario.process
    machines = {
        "analyzers": (
            irt.analyzers,
            irt.specimens_per_run,
            {"irt": irt.hours, "pap": scenario.pap.hours},
        ),
        "sequencers": (sequencing.sequencers, sequencing.batch, {"sequencing": sequencing.hours}),
    }
    most = {}
    for name, (count, size, hours) in machines.items():
        steps = [step for step in chart.steps if count and hours.get(step.test)]
        days = sum(had[s.name] / size / most_starts_per_day(scenario, hours[s.test]) for s in steps)
        most[name] = count / days if count and days else math.inf
    return most


def sequencing_overhead(scenario: Scenario, had: Mapping[str, float]) -> float:
    """Return the cost per newborn of sequencing's empty places, hands and machines.

    It is approximate, since every working day is taken to be alike.
    """
    settings, births = scenario.sequencing, scenario.births_per_year / 365
    steps = scenario.process.of_kind("sequencing")
    a_day = [births * had[step.name] for step in steps if had[step.name]]
    runs = sum(_runs_per_day(scenario, specimens) for specimens in a_day)
    if settings.sequencers and settings.hours:
        runs = min(runs, settings.sequencers * most_starts_per_day(scenario, settings.hours))
    full = sum(a_day) / settings.batch
    empty = max(runs - full, 0) if settings.pays_for_empty_places else 0
    daily = scenario.costs.sequencing_run * empty + scenario.sequencing_labor_price * max(
        runs, full
    )
    return daily / births + scenario.sequencers_price / scenario.yearly_births


def _runs_per_day(scenario: Scenario, specimens: float) -> float:
    """A run holds a working day's specimens, or those that come during its wait."""
    settings, working = scenario.sequencing, len(scenario.lab.open_days) / 7
    together = specimens / working
    if settings.max_wait_hours <= 24:  # each day's last run is part-filled
        full = np.arange(0, together + 10 * math.sqrt(together) + 10, settings.batch)
        return working * float(pdtrc(full, together).sum())
    none = math.exp(-together)
    gathered = max(together / (1 - none), specimens * settings.max_wait_hours / 24 + none)
    return specimens / min(gathered, settings.batch)
