"""The design that a scenario asks for."""

import contextlib
import dataclasses

from ..scenarios import Design, InputError, Scenario
from .budget.fewest_misses import within_budget
from .budget.imperfect_assay import fewest_missed
from .budget.irt_cutoff import with_best_cutoff
from .formulas.prediction import predict
from .search.breakpoints import FLOOR
from .search.own_panels import own_design
from .search.partition import partition
from .search.problem import Problem, with_rules
from .search.selection import VariantSelection, able_to_meet_floor, problems_by_stages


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
    problem = Problem(scenario)
    design = _above_floor(scenario) if problem.floor_is_cautious else _solved(problem)
    if rules.budget is None or scenario.assay.sensitivity == 1:
        return design
    return _despite_losses(scenario, design, rules.budget)


def _despite_losses(scenario: Scenario, cheap: Design, budget: float) -> Design:
    """Cheap pooling buys the most variants, but fewer stages may find more CF newborns."""
    rules, designs = scenario.design, [cheap]
    for pooling in "dorfman", "individual":
        allowed = rules.pooling == "best" if pooling == "dorfman" else not rules.pool_size
        with contextlib.suppress(InputError):
            if allowed and pooling != rules.pooling:
                designs.append(_solved(Problem(with_rules(scenario, pooling=pooling))))
    each = []
    for top in dict.fromkeys(design.irt_top for design in designs):
        known = [design for design in designs if design.irt_top == top]
        best = fewest_missed(Problem(scenario.under(known[0])), budget, known)
        about_cutoff = known[0].notes[-1:] if top else ()
        notes = tuple(dict.fromkeys((*best.notes, *about_cutoff)))
        each.append(dataclasses.replace(best, irt_top=top, notes=notes))
    return min(each, key=lambda design: predict(scenario, design).false_negatives_per_newborn)


def _solved(problem: Problem) -> Design:
    rules = problem.rules
    if rules.budget is None:
        return commonest(problem)
    if rules.choose_irt_top:
        return with_best_cutoff(problem.scenario, rules.budget)
    return within_budget(problem, rules.budget)


def _above_floor(scenario: Scenario) -> Design:
    """The design without the floor if that meets it, or else the best that any pooling gives."""
    # A budget that buys nothing is refused below, with an amount that also meets the floor.
    with contextlib.suppress(InputError):
        free = _solved(Problem(with_rules(scenario, min_group_sensitivity=None)))
        if not Problem(scenario.under(free)).below_floor(free.panels):
            return free
    problems, designs, refusals = problems_by_stages(scenario), [], {}
    for problem in problems:
        try:
            designs.append(_solved(problem))
        except InputError as refusal:
            refusals[problem] = refusal
    if not designs:
        raise refusals[able_to_meet_floor(problems)[0]]

    def merit(design: Design) -> tuple[float, float]:
        result = predict(scenario, design)
        missed = 0 if scenario.design.budget is None else result.false_negatives_per_newborn
        return missed, result.cost_per_newborn

    return min(designs, key=merit)


def commonest(problem: Problem) -> Design:
    """The breakpoint design for `design.variants` (definition 3)."""
    scenario, rules = problem.scenario, problem.rules
    count, rows = problem.variants, VariantSelection(problem).asked()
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
