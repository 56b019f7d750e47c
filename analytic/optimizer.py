"""The design that a scenario asks for."""

import contextlib
import dataclasses

from ..records.formulas import BreakEven
from ..scenarios import Design, InputError, Panel, Scenario
from ..scenarios.program.step_designs import panels_of, rules_of, with_panels
from .budget.fewest_misses import within_budget
from .budget.imperfect_assay import fewest_missed
from .budget.irt_cutoff import with_best_cutoff
from .formulas.prediction import predict
from .search.breakpoints import FLOOR, Frontier, cheapest_breakpoints
from .search.own_panels import own_design
from .search.partition import partition
from .search.problem import Problem, with_rules
from .search.selection import VariantSelection, able_to_meet_floor, problems_by_stages
from .search.thresholds import tying_prices


def optimize(scenario: Scenario) -> Design:
    """The cheapest design for `design.variants`, or the best within `design.budget`.

    With `design.panels`, those panels with their cheapest pooling. The design also holds the panels
    of any steps that have designs of their own.
    """
    scenario = settled(scenario)
    if scenario.process.free_step:
        return scenario.whole(_noting_unused_assays(scenario, _for_free_step(scenario)))
    design = scenario.whole(Design((), 0.0))
    scenario.under(design)
    return design


def frontier(scenario: Scenario) -> Frontier:
    """Every breakpoint design that the scenario's limits allow (corollary 3)."""
    return cheapest_breakpoints(_with_free_step(scenario))


def break_even(scenario: Scenario) -> BreakEven:
    """Theorem 3's thresholds for `design.variants`, against any allowed number of panels."""
    return tying_prices(_with_free_step(scenario))


def settled(scenario: Scenario) -> Scenario:
    """With every choice made for the steps that have designs of their own.

    Each is sized for those who reach it, so they are taken in order. One that comes after the free
    step is sized as if that had no budget and no floor.
    """
    steps, chosen = scenario.screening.steps, list[Panel]()
    unsettled = [at for at, s in enumerate(steps) if s.design and not panels_of(s, scenario.design)]
    for at, step in enumerate(steps[: max(unsettled, default=-1) + 1]):
        if step.test != "panel" or (step.design and at not in unsettled):
            continue
        # The chart is cut off after this step, which stands as the free one.
        before = with_panels(scenario.screening, scenario.design, chosen).steps[:at]
        cut = {"steps": (*before, step.model_copy(update={"design": {}})), "refer": ()}
        alone = {
            "screening": scenario.screening.model_copy(update=cut),
            "design": rules_of(step, scenario.design),
        }
        try:
            design = _for_free_step(scenario.model_copy(update=alone))
        except InputError as error:
            raise InputError(f'for the step "{step.name}": {error}') from None
        chosen += [dataclasses.replace(panel, step=step.name) for panel in design.panels]
    own = [panel for panel in chosen if any(s.design and s.name == panel.step for s in steps)]
    return scenario.model_copy(
        update={"screening": with_panels(scenario.screening, scenario.design, own)}
    )


def _with_free_step(scenario: Scenario) -> Scenario:
    if not scenario.process.free_step:
        raise scenario.refusal(
            "this needs a panel step without a design of its own", "screening.steps"
        )
    return settled(scenario)


def _for_free_step(scenario: Scenario) -> Design:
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


def _noting_unused_assays(scenario: Scenario, design: Design) -> Design:
    rules = scenario.design
    if design.targeted or not (
        rules.targeted_variants or any(own.targeted for own in rules.panels)
    ):
        return design
    note = (
        "No targeted assay is used. They serve Dorfman, array and three-stage pools, where they "
        "cost less than the whole panel."
    )
    return dataclasses.replace(design, notes=(*design.notes, note))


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
    if problem.retests.applies:
        design = dataclasses.replace(
            design, panels=problem.retests.improved(design.panels, thorough=True)
        )
    return design if rows[-1] < count else problem.design(design.panels, False, FLOOR)
