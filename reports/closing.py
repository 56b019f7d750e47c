"""The end of a report: its inputs, each with where it comes from, and its method."""

from typing import Any

from ..scenarios.sections.keys import Key, keys
from ..scenarios.sections.values import ASSUMPTION, CHOICE
from .blocks import Block, Data, Section, Table, Text
from .words import count, listed, percent, setting


def closing(result: Data, *method: tuple[str, str]) -> list[Section]:
    """`method` has the items that this command words otherwise."""
    inputs: list[Block] = [
        Text("Replace each assumed value with your laboratory's own before you rely on a figure."),
        Table(["Input", "Value", "Kind", "Source"], _inputs(result), words=4),
    ]
    items: list[Block] = [Table(["Item", "This run"], _method(result, method), 2)]
    return [Section("Inputs", inputs, "page"), Section("Method (STRESS-DES)", items, "page")]


def _inputs(result: Data) -> list[list[str]]:
    scenario, given = result["scenario"], dict(result["scenario"]["origins"])
    table = scenario["variants"]["table"]
    kind = "assumed" if table["stand_in"] else "yours"
    rows = [["variant table", f"{table['source']}, {len(table['variants'])} variants", kind, ""]]
    for key in keys().values():
        try:
            value = lookup(scenario, key.name)
        except KeyError:  # the result was saved before there was such a key
            continue
        kind, source = _origin(key, value, given)
        if key.name == "irt.top" and (chosen := _chosen_cutoff(result)):
            value, kind, source = chosen, "a choice", "chosen with the design"
        if any(sets(name, key.name) for name in result.get("varied", ())):
            value, kind, source = "varies", "yours", "the sweep"
        idle = kind == "a choice" and value in (None, [], False)
        if kind == "yours" or (_applies(key, result) and not idle):
            as_typed = value == key.parsed_default and isinstance(key.default, str)
            rows.append([key.name, setting(key.default if as_typed else value), kind, source])
    return sorted(rows, key=lambda row: ("yours", "assumed", "sourced", "a choice").index(row[2]))


def _chosen_cutoff(result: Data) -> str | None:
    """A design's own cutoff holds in place of the scenario's."""
    entries = result.get("points") or result.get("scenarios") or [result.get("recommended", result)]
    entries = entries[:1] if result["command"] == "versus" else entries
    tops = {entry["design"]["irt_top"] for entry in entries if entry.get("design")}
    if len(tops) > 1:
        return "varies"
    return next((percent(top, 2) for top in tops if top), None)


def _applies(key: Key, result: Data) -> bool:
    section = key.name.partition(".")[0]
    if section in ("irt", "sequencing"):
        return section in result["scenario"]["screening"]["process"]
    return section not in ("stress", "plan") or section == result["command"]


def lookup(scenario: Data, key: str) -> Any:
    for part in key.split("."):
        scenario = scenario[part]
    return scenario


def sets(name: str, key: str) -> bool:
    """Whether a name is this key, or a part of it such as "disruptions.0.days"."""
    return f"{name}.".startswith(f"{key}.")


def _origin(key: Key, value: Any, given: dict[str, str]) -> tuple[str, str]:
    for name, place in given.items():
        if sets(name, key.name):
            return "yours", place
    default = key.parsed_default
    if value != default and key.effect and value == key.parsed_ideal:
        return "assumed", "the ideal laboratory"
    if key.source == CHOICE or key.name.startswith("design."):
        return "a choice", "the default" if value == default else "the built-in scenario"
    if value != default:
        return "assumed", "the built-in scenario, whose file gives any source"
    return ("assumed", "") if key.source == ASSUMPTION else ("sourced", key.source)


def _method(result: Data, own: tuple[tuple[str, str], ...]) -> list[tuple[str, str]]:
    scenario = result["scenario"]
    run, lab = scenario["run"], scenario["lab"]
    items = {
        "Objectives": "The cost, missed cases, workload and turnaround of a pooled DNA design for "
        "cystic fibrosis screening, beside the formulas of El Hajj, Bish, Bish and Kay (2021).",
        "Logic": f"Process {scenario['screening']['process']}. Newborns have two sampled alleles "
        "and an IRT level. Specimens are punched, pooled, plated, run, read and retested; "
        "referrals go to a sweat clinic. Instruments: "
        f"{setting(lab['instruments'] or 'no limit')}; technicians: "
        f"{setting(lab['technicians'] or 'no limit')}. The oldest work goes first, with retests "
        f"{lab['retest_order'].replace('-', ' ')}. Work in hand is finished at the end of a shift.",
        "Data": "The inputs above. Births are Poisson unless given, delays exponential, IRT and "
        "DNA yield log-normal, and task times fixed.",
        "Initialization": f"The laboratory starts empty, with {count(run['warmup_days'], 'day')} "
        "of warm-up left out.",
        "Run length": f"{count(run['days'], 'day')} of births; each is followed to its result.",
        "Estimation": f"{count(run['replications'], 'independent replication')}, with 95% t "
        f"intervals. Missed cases come from {run['cf_samples']:,} oversampled CF newborns in each, "
        "weighted.",
        "Implementation": f"heelprick {result['version']} on SimPy, with a clock of whole seconds. "
        f"NumPy's PCG64, with a named stream for each use of chance, from seed {result['seed']}.",
        "Code access": "heelprick's source holds the model, and result.json every input.",
    }
    if varied := result.get("varied"):
        items["Data"] += f" This table describes the scenario before {listed(varied)} varied."
    return list((items | dict(own)).items())
