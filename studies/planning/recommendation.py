"""A plan's choice as a scenario of its own."""

from ...records.commands.plan import PlanResult
from ...scenarios import Scenario, load


def recommended_scenario(plan: PlanResult) -> Scenario:
    """Return the plan's scenario with the recommended panels, working rules and equipment."""
    best = plan.recommended
    scenario = plan.scenario.under(best.design)
    changes = best.settings | {"run.days": plan.days, "targets.max_cost_per_newborn": plan.budget}
    if panels := best.design.free.panels:
        first, *others = {panel.pooling for panel in panels}
        changes |= {
            "design.targeted_variants": 0,  # each panel names its own
            # These two are for any panels that the user puts in their place.
            "design.pooling": "best" if others else first,
            "design.pool_size": None,
            "design.panels": [scenario.as_own(panel) for panel in panels],
        }
    return load(scenario, changes | {"name": f"{scenario.name}, as planned"})
