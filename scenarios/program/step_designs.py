"""The designs that panel steps have of their own."""

import itertools
from collections.abc import Iterable
from typing import Any

from ..design import SPLITS, Panel
from ..sections.screening import DesignRules
from .steps import Screening, StepKeys

FOR_THE_WHOLE_PROGRAM = ("budget", "choose_irt_top", "min_group_sensitivity", "floor_leaves_out")


def rules_of(step: StepKeys, usual: DesignRules) -> DesignRules:
    """What the step's design leaves out is as in [design], but for sizes of pools."""
    given = step.design
    kept = usual.model_dump(exclude={*FOR_THE_WHOLE_PROGRAM, "pool_size"})
    if "variants" in given or "panels" in given:
        kept |= {"variants": None, "panels": (), "exact_panels": None}
    elif usual.budget is not None:
        del kept["variants"]
    else:
        kept["panels"] = [own.unpooled for own in usual.panels]
    return DesignRules.model_validate(kept | given)


def panels_of(step: StepKeys, usual: DesignRules) -> tuple[Panel, ...] | None:
    """None if the design leaves anything for the optimizer to choose."""
    rules, panels = rules_of(step, usual), []
    for own in rules.panels:
        pooling = own.pooling or rules.pooling
        size = own.pool_size or rules.pool_size or (1 if pooling == "individual" else None)
        split = getattr(own, SPLITS[pooling]) if pooling in SPLITS else 1
        if not (own.variants and size and split) or pooling == "best":
            return None
        if rules.targeted_variants and size > 1 and not own.targeted:
            return None
        if pooling == "individual" and size > 1:  # the optimizer refuses it in the usual words
            return None
        retest = rules.array_retest if pooling == "array" else None
        shape = own.rows, own.subpool_size, retest
        panels.append(Panel(own.variants, pooling, size, *shape, step.name, own.targeted))
    return tuple(panels) or None


def quoted_price(panel: Panel, screening: Screening, usual: DesignRules) -> float | None:
    """Return the price of a well that the laboratory's own entry for this panel gives, if any."""
    design = next((step.design for step in screening.steps if step.name == panel.step), {})
    has_own = "variants" in design or "panels" in design
    entries = design.get("panels", ()) if has_own else [vars(own) for own in usual.panels]
    if all(entry.get("price") is None for entry in entries):
        return None
    named = (e for e in entries if {*e.get("variants", ())} == {*panel.variants})
    sized = (e for e in entries if not e.get("variants") and e.get("size") == panel.size)
    return next(itertools.chain(named, sized), {}).get("price")


def with_panels(screening: Screening, usual: DesignRules, panels: Iterable[Panel]) -> Screening:
    """With these panels, whole, as the designs of the steps that they name."""
    designs: dict[str | None, dict[str, Any]] = {}
    for panel in panels:
        design = designs.setdefault(
            panel.step, {"panels": [], "max_pool_size": "none", "targeted_variants": 0}
        )
        split = SPLITS.get(panel.pooling)
        keys = ({split: panel.pool_size} if split else {}) | panel.as_keys()
        alone = {"variants": keys["variants"], "pooling": "individual", "pool_size": 1}
        entry = keys if panel.pool_size > 1 else alone
        if (price := quoted_price(panel, screening, usual)) is not None:
            entry["price"] = price
        design["panels"].append(entry)
        if panel.array_retest and not panel.targeted:
            design["array_retest"] = panel.array_retest
    steps = (
        s.model_copy(update={"design": designs.get(s.name, s.design)}) for s in screening.steps
    )
    return screening.model_copy(update={"steps": tuple(steps)})
