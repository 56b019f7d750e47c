"""A laboratory's own panels, pooled as it says, or else as is cheapest."""

import dataclasses

import numpy as np

from ...scenarios import Design, Panel, Scenario
from ...scenarios.sections.screening import OwnPanel
from ..formulas.pricing import Pricer
from .partition import common_pool_size
from .problem import Partitions, PriceFunction, Problem, with_rules


def own_design(problem: Problem) -> Design:
    scenario, rules = problem.scenario, problem.rules
    contents = _contents(problem)
    prevalences = [
        problem.pathway.prevalence(problem.predict.kinds.of_panel(each)) for each in contents
    ]

    def pooled(shared: PriceFunction) -> Partitions:
        cost, panels = 0.0, []
        for own, names, p in zip(rules.panels, contents, prevalences, strict=True):
            pricer = _pricer(scenario, own)
            pooling = (pricer or shared)(np.array([p]), scenario.well_price(Panel(names)))
            cost += pooling.cost[0]
            panels.append(_as_given(own, problem.pricer.panel(names, pooling, 0)))
        return Partitions(np.array([cost]), lambda _: tuple(panels))

    common = problem.chooses_common_size
    partitions = common_pool_size(problem, pooled) if common else pooled(problem.pricer)
    screened, table = {name for names in contents for name in names}, scenario.variants.table
    notes = [
        f"{row.name} is not CF-causing in {table.source} ({row.reason}). "
        "It takes a place on its panel, and its carriers are not counted."
        for row in table.left_out
        if row.name in screened and row.name not in problem.predict.kinds.row
    ]
    if varying := [row.name for row in table.varying if row.name in screened]:
        notes.append(
            f"Of varying consequence: {', '.join(varying)}. Carriers are found as any others are, "
            "and with a second variant they have an inconclusive diagnosis, not CF."
        )
    known = {row.name for row in table.entries}
    if lacking := [name for names in contents for name in names if name not in known]:
        notes.append(
            f"Not in {table.source}: {', '.join(lacking)}. Each takes a place on its panel, and "
            "its carriers are not counted. Check that the table has none under another name."
        )
    panels = _by_variant(problem, partitions.panels(0))
    notes += [
        f"These panels do not meet design.min_group_sensitivity: for {name} they find {share:.2%} "
        f"of CF newborns, below {rules.min_group_sensitivity:.2%}."
        for name, share in problem.below_floor(panels).items()
    ]
    design = problem.design(panels, False, "The panels are the laboratory's own.", *notes)
    scenario.under(design)
    return design


def _by_variant(problem: Problem, panels: tuple[Panel, ...]) -> tuple[Panel, ...]:
    """With their targeted assays. A pool size that is left open is chosen again to suit those."""
    rules, search, pooled = problem.rules, problem.retests, list[Panel]()
    search.choose_assays_among(panels)
    for at, (own, panel) in enumerate(zip(rules.panels, panels, strict=True)):
        if strays := [name for name in own.targeted if name not in panel.variants]:
            raise problem.scenario.refusal(
                f"{strays[0]} is not on this panel", f"design.panels.{at}.targeted"
            )
        is_set = own.pool_size or rules.pool_size or rules.common_pool_size
        schemes = () if is_set else (own.pooling,) if own.pooling else problem.pricer.names
        pooled.append(search.best(panel, schemes, own.targeted))
    if problem.chooses_common_size and any(panel.reads_variants for panel in pooled):
        is_set = [bool(own.pool_size) or own.pooling == "individual" for own in rules.panels]
        return search.in_common_pools(tuple(pooled), is_set)
    return tuple(pooled)


def _contents(problem: Problem) -> list[tuple[str, ...]]:
    named = {name for own in problem.rules.panels for name in own.variants}
    spare = [name for name in problem.names if name not in named]
    contents = []
    for index, own in enumerate(problem.rules.panels):
        count = 0 if own.variants else own.size or 0
        if count > len(spare):
            key = f"design.panels.{index}.size"
            raise problem.scenario.refusal(f"at most {len(spare)} variants are left", key)
        contents.append(own.variants or tuple(spare[:count]))
        spare = spare[count:]
    return contents


def _pricer(scenario: Scenario, own: OwnPanel) -> Pricer | None:
    """For a panel that departs from the design's rules."""
    rules = scenario.design
    pooling = own.pooling or rules.pooling
    pool_size = own.pool_size or (None if own.pooling == "individual" else rules.pool_size)
    if pooling == "individual" and (pool_size or 1) > 1:
        raise scenario.refusal("a panel with a pool size needs a pooling", "design.pooling")
    if rules.common_pool_size and not pool_size and own.pooling != "individual":
        if pooling == rules.pooling:
            return None
        raise scenario.refusal(
            "a common pool size is chosen only for panels that follow design.pooling",
            "design.common_pool_size",
            "design.pooling",
        )
    if not (own.pooling or own.pool_size):
        return None
    return Pricer(with_rules(scenario, pooling=pooling, pool_size=pool_size))


def _as_given(own: OwnPanel, panel: Panel) -> Panel:
    return dataclasses.replace(
        panel, rows=own.rows or panel.rows, subpool_size=own.subpool_size or panel.subpool_size
    )
