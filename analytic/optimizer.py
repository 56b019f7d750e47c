"""The design that a scenario asks for."""

from ..scenarios import Design, Scenario
from .breakpoints import FLOOR
from .budget import within_budget
from .cutoff import with_best_cutoff
from .own_panels import own_design
from .partition import partition
from .problem import Problem
from .selection import Selection


def optimize(scenario: Scenario) -> Design:
    """The cheapest design for `design.variants`, or the best within `design.budget`.

    With `design.panels`, those panels with their cheapest pooling.
    """
    rules = scenario.design
    if rules.panels:
        return own_design(Problem(scenario))
    if rules.pooling == "individual" and (rules.pool_size or 1) > 1:
        raise scenario.refusal(
            "individual tests have no pools", "design.pool_size", "design.pooling"
        )
    if rules.budget is None:
        return commonest(Problem(scenario))
    if rules.choose_irt_top:
        return with_best_cutoff(scenario, rules.budget)
    return within_budget(Problem(scenario), rules.budget)


def commonest(problem: Problem) -> Design:
    """The breakpoint design for `design.variants` (definition 3)."""
    scenario, rules = problem.scenario, problem.rules
    count, select = rules.variants or len(problem.frequencies), Selection(problem)
    rows = select(count)
    if rows is None:
        raise scenario.refusal(
            f"no set this small was found that meets the floor; {len(select.needed)} variants do",
            "design.variants",
            "design.min_group_sensitivity",
        )
    design = partition(problem, rows)
    if design is None:
        raise scenario.refusal(
            f"{count} variants do not fit; these limits allow {problem.fewest_panels} to "
            f"{problem.most_variants}",
            "design.variants",
            "design.exact_panels" if rules.exact_panels else "design.max_panels",
            "costs.dna_prices" if scenario.costs.dna_prices else "design.max_panel_size",
        )
    return design if rows[-1] < count else problem.design(design.panels, False, FLOOR)
