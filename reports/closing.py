"""The end of a report: its inputs, each with where it comes from, and its method."""

from collections.abc import Sequence
from typing import Any

from ..records.result import ScenarioResult
from ..scenarios import Design, Scenario
from ..scenarios.following import PRICES
from ..scenarios.open_data import OPEN_TABLE
from ..scenarios.sections.ancestry import brought_by_ancestry, brought_by_state
from ..scenarios.sections.keys import Key, keys, values_of
from ..scenarios.sections.values import ASSUMPTION, CHOICE
from .blocks import Block, Section, Table, Text
from .words import count, listed, percent, setting

KINDS = ("measured", "yours", "assumed", "sourced", "a choice")
OBSERVED = ("arrivals.observed_", "reporting.delay_days", "reporting.dna_delay_days")


def closing(
    result: ScenarioResult,
    designs: Sequence[Design],
    *method: tuple[str, str],
    varied: Sequence[str] = (),
) -> list[Section]:
    """`method` has the items that this command words otherwise, and `varied` a sweep's keys."""
    inputs: list[Block] = [
        Text("Replace each assumed value with your laboratory's own before you rely on a figure."),
        Table(["Input", "Value", "Kind", "Source"], _inputs(result, designs, varied), words=4),
    ]
    items: list[Block] = [Table(["Item", "This run"], _method(result, method, varied), 2)]
    return [
        Section("Inputs", inputs, "page", "detail"),
        Section("Method (STRESS-DES)", items, "page", "detail"),
    ]


def _inputs(
    result: ScenarioResult, designs: Sequence[Design], varied: Sequence[str]
) -> list[list[str]]:
    scenario = result.scenario
    saved, given = values_of(scenario), dict(scenario.origins)
    table = scenario.variants.table
    kind = "assumed" if table.stand_in else "yours"
    origin = ("sourced", "gnomAD and ClinVar") if table.source == OPEN_TABLE else (kind, "")
    rows = [["variant table", f"{table.source}, {len(table.variants)} variants", *origin]]
    for key in keys().values():
        value = saved[key.name]
        kind, source = _origin(key, value, given, bool(value) and scenario.costs.currency != "USD")
        if key.name in scenario.measured:
            kind, source = "measured", "your records or your pilot"
        elif kind != "yours" and (brought := _brought(scenario, key.name)):
            kind, source = "sourced", brought
        if key.name == "population.groups" and kind == "sourced":
            continue  # population.ancestry has said it
        if key.name == "irt.top" and (chosen := _chosen_cutoff(designs)):
            value, kind, source = chosen, "a choice", "chosen with the design"
        if any(sets(name, key.name) for name in varied):
            value, kind, source = "varies", "yours", "the sweep"
        if value and key.name.startswith(OBSERVED):
            value = "a table of delays"
        idle = kind == "a choice" and value in (None, [], False)
        if key.name == "measured":
            continue
        if kind in ("yours", "measured") or (_applies(key, result) and not idle):
            as_typed = value == key.parsed_default and isinstance(key.default, str)
            rows.append([key.name, setting(key.default if as_typed else value), kind, source])
    return sorted(rows, key=lambda row: KINDS.index(row[2]))


def _brought(scenario: Scenario, key: str) -> str | None:
    """The source of a value that population.state or population.ancestry brought."""
    population = scenario.population
    own = brought_by_state(population.state)
    if population.state and key in ("population.births_per_year", "population.ancestry"):
        same = scenario.value(key) == own[key]
        return "births in 2019 (NCHS), with race taken for ancestry" if same else None
    own = brought_by_ancestry(population.ancestry)
    if key == "population.ancestry" or not (population.ancestry and key in own):
        return None
    same = key == "population.groups" or scenario.value(key) == own[key]
    return "gnomAD and ClinVar" if same else None


def _chosen_cutoff(designs: Sequence[Design]) -> str | None:
    """A design's own cutoff holds in place of the scenario's."""
    tops = {design.irt_top for design in designs}
    if len(tops) > 1:
        return "varies"
    return next((percent(top, 2) for top in tops if top), None)


def _applies(key: Key, result: ScenarioResult) -> bool:
    section = key.name.partition(".")[0]
    if section in ("irt", "pap", "sequencing"):
        unused = key.name in ("irt.top", "irt.very_high_top") and not result.scenario.uses_irt_top
        return result.scenario.process.uses(section) and not unused
    if key.name in ("costs.sequencing_run", "costs.per_sequencer_year"):
        return result.scenario.sequences_in_house
    if section == "second_card" or key.name == "costs.second_card":
        return bool(result.scenario.process.cards)
    if section == "reporting":
        return bool(
            result.scenario.reporting.delay_days or result.scenario.reporting.dna_delay_days
        )
    return section not in ("stress", "plan", "pilot") or section == result.heading.command


def sets(name: str, key: str) -> bool:
    """Whether a name is this key, or a part of it such as "disruptions.0.days"."""
    return f"{name}.".startswith(f"{key}.")


def _origin(key: Key, value: Any, given: dict[str, str], converted: bool) -> tuple[str, str]:
    for name, place in given.items():
        if sets(name, key.name):
            return "yours", place
    default = key.parsed_default
    if value != default and key.effect and value == key.parsed_ideal:
        return "assumed", "the ideal laboratory"
    if key.name in PRICES and converted:
        return "assumed", "the default in dollars, converted"
    if key.source == CHOICE or key.name.startswith("design."):
        return "a choice", "the default" if value == default else "the built-in scenario"
    if value != default:
        return "assumed", "the built-in scenario, whose file gives any source"
    return ("assumed", "") if key.source == ASSUMPTION else ("sourced", key.source)


def _method(
    result: ScenarioResult, own: tuple[tuple[str, str], ...], varied: Sequence[str]
) -> list[tuple[str, str]]:
    scenario = result.scenario
    run, lab = scenario.run, scenario.lab
    items = {
        "Objectives": "The cost, missed cases, workload and turnaround of a pooled DNA design for "
        "cystic fibrosis screening, beside the formulas of El Hajj, Bish, Bish and Kay (2021).",
        "Logic": f"Steps: {listed(step.name for step in scenario.process.steps)}. Newborns have "
        "two sampled alleles and an IRT level. Specimens are punched, pooled, plated, run, read "
        "and retested; referrals go to a sweat clinic. Instruments: "
        f"{setting(lab.instruments or 'no limit')}; technicians: "
        f"{setting(lab.technicians or 'no limit')}. The oldest work goes first, with retests "
        f"{lab.retest_order.replace('-', ' ')}. Work in hand is finished at the end of a shift.",
        "Data": "The inputs above. Births are Poisson and delays exponential, unless given. DNA "
        "yield is log-normal, and task times fixed. IRT is log-normal, and in CF "
        f"{scenario.irt.cf_levels}.",
        "Initialization": f"The laboratory starts empty, with {count(run.warmup_days, 'day')} "
        "of warm-up left out.",
        "Run length": f"{count(run.days, 'day')} of births; each is followed to its result.",
        "Estimation": f"{count(run.replications, 'independent replication')}, with 95% t "
        f"intervals. Missed cases come from {run.cf_samples:,} oversampled CF newborns in each, "
        "weighted.",
        "Implementation": f"heelprick {result.heading.version} on SimPy, with a clock of whole "
        "seconds. NumPy's PCG64, with a named stream for each use of chance, from seed "
        f"{run.seed}.",
        "Code access": "heelprick's source holds the model, and result.json every input.",
    }
    if varied:
        items["Data"] += f" This table describes the scenario before {listed(varied)} varied."
    return list((items | dict(own)).items())
