"""Holding a simulated laboratory against the scenario's targets."""

from collections.abc import Iterator
from typing import Any

from ..scenarios import Scenario, load
from .trials import Trial

ON_TIME = {"share_on_time": "of results", "dna_share_on_time": "of DNA results"}


def with_budget(scenario: Scenario) -> Scenario:
    """With design.budget as a target for the simulated cost, unless a lower one is set."""
    limits = scenario.design.budget, scenario.targets.max_cost_per_newborn
    budget = min((limit for limit in limits if limit is not None), default=None)
    return load(scenario, {"targets.max_cost_per_newborn": budget})


def lateness(scenario: Scenario, result: dict[str, Any]) -> float:
    """By how much the shares on time fall short of their targets."""
    return sum(
        max(0, (getattr(scenario.targets, f"min_{name}") or 0) - result["lab"][name])
        for name in ON_TIME
    )


def unmet(scenario: Scenario, result: dict[str, Any], with_margin: bool = False) -> list[str]:
    """Each target that is missed, in words. `result` has the keys `simulated` and `lab`.

    With a margin, the unfavorable end of each interval must meet its target too.
    """
    return [words for _, words in _shortfalls(scenario, result, with_margin)]


def _shortfalls(
    scenario: Scenario, result: dict[str, Any], with_margin: bool = False
) -> Iterator[tuple[str, str]]:
    """For each target that is missed, the bottleneck that it points to, and words for it."""
    targets, lab, simulated = scenario.targets, result["lab"], result["simulated"]

    def value(estimate: dict[str, Any], worse: str) -> float:
        return estimate[worse] if with_margin and estimate[worse] is not None else estimate["mean"]

    if lab["overloaded"]:
        yield lab["busiest"], f"the {lab['busiest']} do not keep up"
    if lab["clinic_overloaded"]:
        yield "clinic", "the sweat clinic has too few appointments"
    wanted = {name: getattr(targets, f"min_{name}") or 0 for name in ON_TIME}
    delay = "arrival" if lab["share_received_on_time"] < max(wanted.values()) else "testing_time"
    for name, whose in ON_TIME.items():
        share, least = value(lab[f"{name}_interval"], "low"), wanted[name]
        if share < least:
            places = 1 if least - share > 0.001 else 3  # so that a miss does not read as a tie
            yield delay, f"{share:.{places}%} {whose} on time, against {100 * least:g}%"
    cost, most = value(simulated["cost_per_newborn"], "high"), targets.max_cost_per_newborn
    if most is not None and cost > most:
        yield "budget", f"${cost:.3f} a newborn, against ${most:.3f}"
    used, most = lab["instrument_utilization"], targets.max_instrument_utilization
    if most is not None and used > most:
        yield "instruments", f"instruments {used:.0%} busy, against {most:.0%}"
    missed = value(simulated["false_negatives_per_newborn"], "high") * 1e6
    if (most := targets.max_missed_per_million) is not None and missed > most:
        yield "missed_cases", f"{missed:.3g} missed in a million, against {most:g}"


def unmet_under_shock(scenario: Scenario, trial: Trial, normal: Trial) -> list[str]:
    problems = unmet(scenario, trial)
    loss = trial["share_missed"] - normal["share_missed"]
    allowed = scenario.stress.max_sensitivity_loss
    if allowed is not None and loss > allowed:
        problems.append(f"a further {loss:.2%} of CF newborns missed, against {100 * allowed:g}%")
    return problems


def bottleneck(scenario: Scenario, result: dict[str, Any]) -> str:
    """What stands in the way of a result that misses its targets."""
    if result["lab"]["never_clear"]:
        return result["lab"]["busiest"]
    return next(_shortfalls(scenario, result))[0]
