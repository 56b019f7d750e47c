"""The upgrade of scenarios and results that were stored in format 1, by releases 0.1.0 and 0.2.0.

No other file knows about earlier releases.
"""

import contextlib
import copy
import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

from .draft import flatten, nested
from .layers import Layer
from .program.building import bands_of
from .program.steps import StepKeys
from .scenario import FORMAT, Scenario
from .sections.screening import Irt, Pap

Json = dict[str, Any]

OLD_VALUES: Json = {
    "variants.stand_in": True,
    "population.ancestry": None,
    "population.carrier_rate": 1 / 35,
    "population.cf_rate": 260 / 1_485_358,
    "irt.cf_levels": "log-normal",
    "irt.calibration.cf": 251 / 260,
    "sequencing.max_wait_hours": 168,
    "sequencing.hours": 168,
    "costs.sequencing": 220,
    "costs.per_sequencer_year": 0,
    "costs.second_card": 0,
    "costs.per_run": 0,
    "costs.per_extraction": 0,
    "costs.per_staff_hour": 0,
    "costs.per_instrument_year": 0,
    "costs.validation": 0,
    "targets.max_lost_in_assay": None,
    "plan.pooling": ["individual", "dorfman", "array", "three-stage"],
    "plan.give_up_equipment": True,
}
"""Each key whose default has changed, with the value that gives what format 1 did."""
_ABROAD = {"denmark", "england", "netherlands"}
_HAD_REAL_DATA = {*_ABROAD, "new-york", "california-2007", "irt-sequencing", "texas"}
"""The built-ins that had real variants and the low tail of IRT in format 1 too."""
_OWN_TABLE = {"variants.file", "variants.counts", "population.state", "population.ancestry"}
_LATER_OUTCOMES = (
    *("mean_age_at_diagnosis_days", "inconclusive_per_newborn", "positive_predictive_value"),
    *("sweat_tests_per_newborn", "staff_hours_per_newborn", "share_lost_in_assay"),
)
_WHICH_CURRENCY = (
    "Warning: the prices in {} are taken to be in the currency of the built-in that it extends. "
    "Release 0.2.0 took them for dollars. Set costs.currency in the file to say which they are."
)
_JUDGED_OVER_THE_RUN = (
    "This result was saved by release 0.1.0, which judged each shock and each breaking point over "
    "the whole run, whatever is said above. Run it again to judge them among the newborns touched."
)


def upgraded_layers(layers: Sequence[Layer]) -> list[Layer]:
    """Return a scenario's layers, the furthest ancestor first, in today's format.

    Every key that a file sets holds, and one that it leaves out takes today's default. The last
    file of format 1 gets a note that names the defaults which have changed for it.
    """
    given = [dict(flatten(layer.values)) for layer in layers]
    stated = {key for values in given for key in values}
    users = {key for layer, own in zip(layers, given, strict=True) if layer.origin for key in own}
    built_ins, upgraded, told = {layer.built_in for layer in layers}, list[Layer](), None
    in_dollars = built_ins & _ABROAD and "costs.currency" not in users  # if it is of format 1
    for at, (layer, values) in enumerate(zip(layers, given, strict=True)):
        if layer.saved:
            upgraded.append(layer._replace(values=_upgraded_scenario(dict(layer.values))))
            stated |= {*OLD_VALUES}
            continue
        kept: Json = {}
        if layer.origin and _names_stand_in(values) and not users & _OWN_TABLE:
            kept["variants.stand_in"] = True
        if values.get("format") == 1:
            values, told = _with_ranks_kept(values) | {"format": FORMAT}, at
            if "irt.cf_spread" in values and not built_ins & _HAD_REAL_DATA:
                kept |= {"irt.cf_levels": "log-normal"} if "irt.cf_levels" not in users else {}
        if layer.origin and in_dollars and _has_money(values):
            if "format" not in values:
                layer = layer._replace(note=_WHICH_CURRENCY.format(layer.origin))
            elif told == at:
                kept["costs.currency"] = "USD"
        stated |= {*kept}
        upgraded.append(layer._replace(values=kept | values))
    if told is not None:
        note = _about_defaults(str(layers[told].origin), stated, bool(built_ins & _HAD_REAL_DATA))
        upgraded[told] = upgraded[told]._replace(note=note)
    return upgraded


def _names_stand_in(values: Json) -> bool:
    panels = str([values.get("design.panels"), values.get("screening.steps")])
    return bool(re.search(r"'\s*rank\s*\d+\s*'", panels, re.IGNORECASE))


def _has_money(values: Json) -> bool:
    budgets = "design.budget", "targets.max_cost_per_newborn"
    return any(key.startswith("costs.") or key in budgets for key in values)


def _about_defaults(file: str, stated: set[str], had_real_data: bool) -> str | None:
    unchanged = {*stated}
    if had_real_data:
        unchanged |= {"irt.cf_levels", "irt.calibration.cf"}
    if had_real_data or stated & {"population.state", "population.ancestry"}:
        unchanged |= {"variants.stand_in", *(k for k in OLD_VALUES if k.startswith("population."))}
    if stated & _OWN_TABLE:
        unchanged.add("variants.stand_in")
    if stated & {"population.groups", "variants.stand_in"}:
        unchanged.add("population.ancestry")
    if not (changed := [key for key in OLD_VALUES if key not in unchanged]):
        return None
    return (
        f"{file} is of format 1. It leaves out keys whose defaults have changed, and takes "
        f"today's: {', '.join(changed)}. The changelog has the old values. Write format = "
        f"{FORMAT} in the file to end this note."
    )


def _with_ranks_kept(values: Json) -> Json:
    """In format 1, irt.cutoff held for a step's widest band, and very_high_cutoff for the rest."""
    rules = [values.get(key) for key in ("irt.cutoff", "irt.very_high_cutoff")]
    if rules[0] == "fixed" or rules[1] == "daily":
        return values
    with _unless_damaged():
        first, *later = values["screening.steps"]
        step, scale = StepKeys(**first), ("median_ng_ml", "log_sd", "cutoff")
        irt = Irt(**{name: values[key] for name in scale if (key := f"irt.{name}") in values})
        texts = dict(step.bands)
        for at, band in enumerate(bands_of(step, irt, Pap(), first=True) if texts else ()):
            ranks = band.top and step.test == "irt" and not step.new_card_at_days
            if ranks and rules[min(at, 1)] and bool(band.over_days) != (at == 0):
                level = f"{band.level:g} ng/mL or " if band.level < math.inf else ""
                texts[band.name] = f"{level}{band.top} {'fixed' if at else irt.cutoff}"
        return values | {"screening.steps": [first | {"bands": texts}, *later]}
    return values


def _upgraded_scenario(saved: Json) -> Json:
    """Return a result's scenario with today's keys, at the values that give what it gave."""
    if saved.get("format") != 1:
        return saved
    values = _with_ranks_kept(dict(flatten(saved)))
    table = values.get("variants.table")
    today = {
        "format": FORMAT,
        "variants.stand_in": isinstance(table, dict) and bool(table.get("stand_in")),
        "sequencing.in_house": bool(
            values.get("costs.sequencing_run") or values.get("sequencing.sequencers")
        ),
        "sequencing.hands_on_hours": 0,
        "lab.wait_for_all_routes": values.get("lab.plate_wells", 96) is None,  # as in the ideal
    }
    return nested(OLD_VALUES | values | today) if table else saved | {"format": FORMAT}


def upgraded_result(saved: Json) -> Json:
    """Return the contents of a result.json in today's format.

    A figure that format 1 did not store is worked out from the others where it can be. Otherwise
    its list or table is empty, or it is null.
    """
    if saved.get("format") != 1:
        return saved
    result = {"numpy_version": None, **copy.deepcopy(saved), "format": FORMAT}
    with _unless_damaged():
        _complete_command(result)
    with _unless_damaged():
        parts = [result, *filter(None, [result.get("recommended")])]
        for name in "alternatives", "points", "cases", "scenarios":
            parts += result.get(name, ())
        for part in (part for part in parts if "scenario" in part):
            part["scenario"] = _upgraded_scenario(part["scenario"])
        shared = Scenario.model_validate(result["scenario"])
        for part in parts:
            with _unless_damaged():
                own = Scenario.model_validate(part["scenario"]) if "scenario" in part else shared
                _complete_formulas(part, own)
                _complete_simulation(part, own)
    return result


def _unless_damaged() -> contextlib.suppress:
    """What cannot be upgraded is refused later by its reader, which names the key at fault."""
    return contextlib.suppress(LookupError, ValueError, TypeError, AttributeError, ArithmeticError)


def _fill(part: Json, **values: Any) -> None:
    """Give a key its value if it is missing or null."""
    part.update({key: value for key, value in values.items() if part.get(key) is None})


def _complete_formulas(part: Json, scenario: Scenario) -> None:
    if workload := part.get("workload"):
        _fill(workload, lost_cases_per_newborn=0)
    if not (formulas := part.get("analytic")):
        return
    _fill(formulas, inconclusive_per_newborn=None, positive_predictive_value=None, share_by_step={})
    for panel in formulas["panels"]:
        _fill(panel, targeted_tests_per_specimen=0)
    names = {name for panel in part["design"]["panels"] for name in panel["variants"]}
    screened = [variant.name in names for variant in scenario.variants.table.variants]
    for group, own in zip(formulas["groups"], scenario.strata, strict=False):
        births = own.share * own.cf_rate * scenario.births_per_year
        coverage = sum(itertools.compress(own.frequencies, screened))
        _fill(group, cf_births_per_year=births, coverage=coverage, missed_per_year={})


def _complete_simulation(part: Json, scenario: Scenario) -> None:
    if not (rates := part.get("simulated")):
        return
    for figures in filter(None, (part.get("outcomes"), part.get("change"))):
        _fill(figures, **dict.fromkeys(_LATER_OUTCOMES))
    counts, lab, births = part["counts"], part["lab"], scenario.births_per_year
    # The count of the referred only says whether they are enough for an interval.
    _fill(counts, cf_referred=counts["diagnosed"], inconclusive=0)
    _fill(counts, pap_tests=0, second_cards=0, sequencing_runs=0)
    _fill(lab, analyzer_utilization=0, sequencer_utilization=0)
    for group in part["groups"]:
        _fill(group, missed_per_year={})
    on_time = lab["share_on_time_interval"]
    year = {
        "cost": _scaled(rates["cost_per_newborn"], births),
        "missed": _scaled(rates["false_negatives_per_newborn"], births),
        "referrals": _scaled(rates["referrals_per_newborn"], births),
        "late": _scaled(on_time, -births, plus=births),
    }
    carriers = on_time | dict.fromkeys(("low", "high", "standard_error"))
    carriers["mean"] = counts["carriers_referred"] / counts["born"]
    outcomes = {"share_on_time": on_time, "carriers_referred_per_newborn": carriers}
    _fill(part, per_year=year, outcomes=dict.fromkeys(_LATER_OUTCOMES) | outcomes)


def _scaled(estimate: Json, factor: float, plus: float = 0) -> Json:
    scaled = estimate | {"mean": plus + factor * estimate["mean"]}
    if estimate["low"] is not None:
        low, high = sorted(plus + factor * estimate[end] for end in ("low", "high"))
        scaled |= {"low": low, "high": high}
        scaled["standard_error"] = abs(factor) * estimate["standard_error"]
    return scaled


def _complete_command(result: Json) -> None:
    match result["command"]:
        case "run":
            _fill(result, batch_verdict_details={}, variations=[], flow=[])
            _fill(result, inconclusive_per_newborn=None, positive_predictive_value=None)
            _fill(result["missed"], by_step={})
        case "design":
            _fill(result, diluted=None)
        case "plan":
            _fill(result, decision=None, saving=None, targeted=None, largest_pool=None)
            _fill(result, variations=[], by_weekday={}, give_up={}, equipment=[], below_floor=None)
            _fill(result, days=result["scenario"]["run"]["days"])
            for entry in result["recommended"], *result["alternatives"]:
                _fill(entry, too_close=[], within_margin=True)
            size = result["recommended"]["design"]["variants"]
            for row in result["trade_off"]:
                _fill(row, fresh=row["variants"] != size and not result["budget"])
        case "stress":
            if "shock_date" not in result:
                result["notes"].append(_JUDGED_OVER_THE_RUN)
            _fill(result, shock_day=None, shock_date=None)
            for case in result["cases"]:
                _fill(case, further=None, touched=None)
        case "versus":
            _fill(result, leading_index=None, variations=[], differences=[])
            for entry in result["scenarios"]:
                _fill(entry, meets_targets=None, unmet=[], diluted=None, decision=None)
                _fill(entry, by_weekday={})
