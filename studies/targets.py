"""Holding a simulated laboratory against the scenario's targets."""

from typing import Any

from ..scenarios import Scenario


def unmet(scenario: Scenario, result: dict[str, Any], with_margin: bool = False) -> list[str]:
    """Each target that is missed, in words. `result` has the keys `simulated` and `lab`.

    With a margin, the unfavorable end of each interval must meet its target too.
    """
    targets, lab, simulated = scenario.targets, result["lab"], result["simulated"]

    def value(estimate: dict[str, Any], worse: str) -> float:
        return estimate[worse] if with_margin and estimate[worse] is not None else estimate["mean"]

    on_time = value(lab["share_on_time_interval"], "low")
    cost = value(simulated["cost_per_newborn"], "high")
    missed = value(simulated["false_negatives_per_newborn"], "high") * 1e6
    used, problems = lab["instrument_utilization"], []
    if lab["overloaded"]:
        problems.append(f"the {lab['bottleneck']} do not keep up")
    if targets.share_on_time is not None and on_time < targets.share_on_time:
        problems.append(f"{on_time:.1%} on time, against {targets.share_on_time:.1%}")
    if targets.budget is not None and cost > targets.budget:
        problems.append(f"${cost:.3f} a newborn, against ${targets.budget:.3f}")
    if targets.missed_per_million is not None and missed > targets.missed_per_million:
        problems.append(f"{missed:.3g} missed in a million, against {targets.missed_per_million:g}")
    if targets.max_utilization is not None and used > targets.max_utilization:
        problems.append(f"instruments {used:.0%} busy, against {targets.max_utilization:.0%}")
    return problems
