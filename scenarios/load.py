"""Merge a scenario's layers, read the files that it names, and check the whole."""

import contextlib
import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from .draft import HOW_TO_READ, Draft, is_empty
from .errors import nearest
from .files.daily import read_daily_counts
from .inputs import VariantSource, panel_names
from .layers import DEFAULT, Layer, stack
from .mistakes import explained
from .program.step_designs import FOR_THE_WHOLE_PROGRAM, rules_of
from .program.steps import Screening, StepKeys
from .scenario import Scenario
from .sections.keys import keys
from .sections.screening import DesignRules
from .spelling import signs_in, with_conditions_respelled
from .upgrade import upgraded_layers


def load(
    source: str | Path | Scenario = DEFAULT, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read a built-in, a TOML file, a saved result.json or another scenario.

    `overrides` maps dotted keys to values, as `--set` does; `{"ideal": True}` swaps in the ideal
    laboratory. Raises InputError for anything that cannot be used.
    """
    draft = Draft()
    if isinstance(source, Scenario):
        draft.resume(source)
    else:
        for layer in upgraded_layers([*stack(source)]):
            draft.add(layer)
    draft.add(Layer(overrides or {}, "--set"))
    return _finished(draft)


def with_measured(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """With these values, each marked as measured."""
    return load(scenario, {**values, "measured": [*dict.fromkeys([*scenario.measured, *values])]})


def _finished(draft: Draft) -> Scenario:
    values = draft.values
    if draft.by_ancestry and values.get("variants.stand_in") is True:  # the ancestry came later
        values["variants.stand_in"], draft.variants = False, None
    signs = {key: {*signs_in(keys()[key], values[key])} for key in keys().keys() & values}
    with contextlib.suppress(ValidationError):  # it is refused with the others
        given = {name: draft.given(f"screening.{name}") for name in Screening.model_fields}
        chart = with_conditions_respelled(Screening.model_validate(given))
        values |= {"screening.steps": chart.steps, "screening.refer": chart.refer}
    scenario = draft.checked()
    for file, hows in HOW_TO_READ.items():
        for how in (how for how in hows if not is_empty(values.get(how)) and not values.get(file)):
            raise scenario.refusal(f"needs {file}", how)
    for name in (name for name in scenario.measured if name not in keys()):
        raise scenario.refusal(f"{name} is no key{nearest(name, keys())}", "measured")
    for key, own in signs.items():
        if own - {scenario.costs.sign}:
            problem = "the sign is that of another currency, and your own prices are not converted"
            raise draft.refusal(
                problem, {key: values[key], "costs.currency": scenario.costs.currency}
            )
    arrivals = scenario.arrivals
    if arrivals.file and not arrivals.record:
        values["arrivals.record"] = read_daily_counts(
            Path(arrivals.file),
            arrivals.file_holds,
            sheet=arrivals.sheet,
            column=arrivals.column,
            date_column=arrivals.date_column,
            skip_rows=arrivals.skip_rows,
            on_read=functools.partial(draft.readings.__setitem__, "arrivals"),
        )
    if not (draft.variants and draft.variants.serves(scenario)):
        draft.variants = VariantSource.read(scenario)
    values["variants.table"], values["population.groups"] = draft.variants.mixed(scenario)
    scenario = draft.checked()
    said = draft.readings.__setitem__
    values["design.panels"] = panel_names(scenario, scenario.design.panels, "design.panels", said)
    steps = enumerate(scenario.screening.steps)
    values["screening.steps"] = [_with_names(draft, scenario, at, step) for at, step in steps]
    held = {"arrivals": scenario.arrivals.record, "screening": scenario.screening.steps}
    held |= {"format": True}
    values["readings"] = [("variants", said) for said in draft.variants.accounts] + [
        (key, said)
        for key, said in sorted(draft.readings.items())
        if held.get(key.partition(".")[0], scenario.design.panels)
    ]
    for name in "pooling", "pool_size":
        key, panels = f"design.{name}", scenario.design.panels
        last = [own for own in draft.origins if own in (key, "design.panels")][-1:]
        later = last == [key] and draft.origins[key] != draft.origins.get("design.panels")
        if panels and later and all(getattr(panel, name) for panel in panels):
            raise scenario.refusal(f"each of design.panels sets its own {name}", key)
    # A built-in's number may be above the length of the user's table; all of it is screened.
    table, asked = scenario.variants.table, scenario.design.variants or 0
    if asked > len(table.variants) and "design.variants" in draft.origins:
        problem = f"at most {len(table.variants)}, as in {table.source}"
        raise scenario.refusal(problem, "design.variants")
    if scenario.run.warmup_days and (lag := scenario.lags[-1]):
        values["run.warmup_days"] = max(scenario.run.warmup_days, min(lag, 365) + 7)
    return draft.checked()


def _with_names(draft: Draft, scenario: Scenario, at: int, step: StepKeys) -> StepKeys:
    """With its own design checked, and the names of that design's panels read."""
    key, panels = f"screening.steps.{at}.design", step.design.get("panels")
    for name in (name for name in step.design if name in FOR_THE_WHOLE_PROGRAM):
        problem = "this is for the whole program; set it under [design]"
        raise scenario.refusal(problem, f"{key}.{name}")
    try:
        rules = rules_of(step, scenario.design) if step.design else None
    except ValidationError as errors:
        raise draft.refusal(*explained(errors, draft.given, DesignRules, f"{key}.")) from None
    if not (rules and panels):
        return step
    named = panel_names(scenario, rules.panels, f"{key}.panels", draft.readings.__setitem__)
    panels = [panel.model_dump(mode="json", exclude_none=True) for panel in named]
    return step.model_copy(update={"design": step.design | {"panels": panels}})
