"""A plan's choice as a scenario of its own."""

from typing import Any

from ...records.commands.plan import PlanResult


def recommended_scenario(plan: PlanResult) -> dict[str, Any]:
    """The plan's scenario, as in its JSON, with the recommended panels and settings."""
    best = plan.recommended
    scenario = plan.scenario.under(best.design).model_dump(mode="json")
    scenario["name"] += ", as planned"
    changes = best.settings | {"run.days": plan.days, "targets.max_cost_per_newborn": plan.budget}
    if panels := [panel.as_keys() for panel in best.design.free.panels]:
        unset: dict[str, Any] = {
            "design.variants": None,
            "design.budget": None,
            "design.choose_irt_top": False,
        }
        unset |= {"design.targeted_variants": 0}  # each panel names its own
        # For panels that the user puts in their place.
        first, *others = {panel.pooling for panel in best.design.free.panels}
        unset |= {"design.pooling": "best" if others else first, "design.pool_size": None}
        changes |= {"design.panels": panels} | unset
    if any(key.startswith("population.groups.") for key, _ in plan.scenario.origins):
        # Groups that were edited are written out, and then population.ancestry cannot scale them.
        changes |= {"population.state": None, "population.ancestry": None}
        for group, own in zip(scenario["population"]["groups"], plan.scenario.strata, strict=True):
            group |= {"carrier_rate": own.carrier_rate, "cf_rate": own.cf_rate}
    for key, value in changes.items():
        section, name = key.split(".")
        scenario[section][name] = value
    return scenario
