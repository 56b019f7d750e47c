"""Designs and working rules worth simulating, priced by the formulas that know the laboratory."""

import itertools
from typing import Any

from ..analytic.lab_search import Candidate, LabSearch
from ..scenarios import Design, Scenario

PLATE_CHARGES = (0, 30, 1000)
"""For instrument time, in prices of a well."""


def working_rules(scenario: Scenario) -> list[dict[str, Any]]:
    """The laboratory's own waiting rule and run days first, then each other that can work."""
    lab, plan = scenario.lab, scenario.plan
    waits = dict.fromkeys([lab.max_wait_hours, *plan.max_wait_hours])
    weeks = {
        tuple(d for d in days if d in lab.open_days): days
        for days in (*plan.dna_days, lab.dna_days)
    }
    weeks_in_order = sorted(
        (days for key, days in weeks.items() if key), key=lambda d: d != lab.dna_days
    )
    return [
        ({} if wait == lab.max_wait_hours else {"lab.max_wait_hours": wait})
        | ({} if days == lab.dna_days else {"lab.dna_days": list(days)})
        for days, wait in itertools.product(weeks_in_order, waits)
    ]


def candidates(task: tuple[Scenario, dict[str, Any], float | None]) -> list[Candidate]:
    """For one working rule and IRT cutoff: each scheme's cheapest design, and lighter ones."""
    scenario, search, budget = task[0], LabSearch(*task), task[0].targets.max_cost_per_newborn
    schemes = [(name,) for name in scenario.plan.pooling] + [scenario.plan.pooling]
    # With assay errors, a scheme of many stages may lose too much to meet a floor for groups.
    schemes = [pooling for pooling in schemes if search.problem(pooling).floor_in_reach] or schemes
    found: dict[Design, Candidate] = {}
    for pooling, charge in itertools.product(schemes, PLATE_CHARGES):
        problem = search.problem(pooling, charge)
        for design in (
            search.within(problem, budget) if budget is not None else [search.fixed(problem)]
        ):
            if design and design not in found:
                found[design] = search.candidate(design)
    return list(found.values())
