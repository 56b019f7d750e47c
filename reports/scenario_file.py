"""A scenario as a TOML file: complete, to run again, or with every key as a comment, to edit."""

import os
import textwrap
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Array, Item

from ..scenarios import Scenario
from ..scenarios.data import Frozen
from ..scenarios.files.cells.access import bare_name
from ..scenarios.following import IN_HOUSE
from ..scenarios.layers import built_ins
from ..scenarios.scenario import FORMAT
from ..scenarios.sections.ancestry import brought_by_ancestry, brought_by_state
from ..scenarios.sections.keys import by_section, keys, values_of
from ..scenarios.sections.values import ASSUMPTION, CHOICE
from .closing import sets
from .words import listed

EXAMPLES: dict[str, Any] = {
    "variants.file": "CFTR2_25September2024.xlsx",
    "variants.counts": [15, 5, 3, 2, 1],
    "population.state": "Georgia",
    "population.ancestry": {"european": "60%", "hispanic": "25%", "african": "15%"},
    "population.groups": [
        {"name": "A", "share": 0.7},
        {"name": "B", "share": 0.3, "cf_rate": "1/13500"},
    ],
    "arrivals.observed_collection_hours": [[24, 0], [48, 0.97], [120, 1]],
    "arrivals.observed_transit_hours": [[0, 0], [24, 0.6], [96, 1]],
    "reporting.delay_days": [0.1, 0.6, 0.3],
    "arrivals.file": "daily-counts.csv",
    "arrivals.file_holds": "specimens",
    "screening.refer": [{"variants": 2}],
    "screening.steps": [
        {"name": "irt", "test": "irt", "bands": {"high": "60 ng/mL"}},
        {"name": "genes", "test": "sequencing", "when": [{"irt": "high"}]},
    ],
    "costs.dna_prices": [{"up_to": 12, "price": 20}, {"up_to": 90, "price": 85}],
    "design.panels": [{"kit": "acmg-23", "price": 45}, {"size": 40, "pool_size": 16}],
    "disruptions": [{"day": 100, "days": 5, "instruments_down": 1}],
    "stress.shocks": [{"name": "Slow courier", "set": {"arrivals.transit_hours": 36}}],
}
HEADER = """\
# A heelprick scenario. Run it with: heelprick run {name}
# To change a value, remove the # before its key. Start with population.state,
# population.births_per_year, [costs] and [lab]. A value marked "assumed" is our guess.
"""


FILES = ("variants.file", "arrivals.file")
ONLY_IF_SET = ("stress.", "plan.", "pilot.", "export.")
"""Sections that steer one command, and that no simulated figure rests on."""


def starter_file(scenario: Scenario, path: Path, extends: str, ideal: bool) -> str:
    """Return a file that extends a scenario, and has every other key as a comment.

    It sets only what was given on the command line.
    """
    given = [key for key, place in scenario.origins if place == "--set"]
    if scenario.population.ancestry and any(sets(name, "population.groups") for name in given):
        # Without these beside them, the groups would take the ancestry's place.
        given += ["population.ancestry", "population.carrier_rate", "population.cf_rate"]
    opening = {
        "format": FORMAT,
        "name": scenario.name if scenario.name != built_ins().get(extends) else "Our laboratory",
        "extends": extends if extends in built_ins() else _relative(Path(extends), path.parent),
    } | ({"ideal": True} if ideal else {})
    lines = [HEADER.format(name=path.name), *(_line(*item) for item in opening.items())]
    values = _values(scenario, path)
    for section, own in by_section().items():
        lines += ["", f"[{section}]"] if section else [""]
        for key in own:
            value, is_set = values[key.name], any(sets(name, key.name) for name in given)
            if not is_set and (value in (None, []) or key.name == "population.groups"):
                value = EXAMPLES.get(key.name, value)
            elif value == key.parsed_default:
                value = key.default
            assumed = " (assumed)" if key.source == ASSUMPTION and not is_set else ""
            line = _line(key.name.rpartition(".")[2], value)
            lines += [*_comment(key.meaning + assumed), line if is_set else f"# {line}"]
    return "\n".join(lines) + "\n"


def complete_file(scenario: Scenario, path: Path, remarks: Iterable[str] = ()) -> str:
    """Return a file that extends nothing, and states each value that a result rests on.

    So it gives the same scenario whatever becomes of the defaults.
    """
    values = _values(scenario, path)
    left_out = _needless(scenario, values)
    opening = {"format": FORMAT, "written_by": f"heelprick {metadata.version('heelprick')}"}
    lines = [line for remark in remarks for line in _comment(remark)]
    lines += [_line(*item) for item in (opening | {"name": scenario.name}).items()]
    for section, own in by_section().items():
        stated = [key.name for key in own if key.name not in left_out]
        lines += ["", f"[{section}]"] if section and stated else []
        for key in stated:
            line = _line(key.rpartition(".")[2], values[key], wrap=True)
            if key == "sequencing.in_house":
                lines += _comment(
                    f"If you change this, delete {listed(IN_HOUSE)}, which it brings."
                )
            lines.append(f"{line}  # measured" if key in scenario.measured else line)
    return "\n".join(lines) + "\n"


def portable_file(scenario: Scenario, name: str) -> str:
    """Return a complete file for any folder that holds the files which it names."""
    remarks = []
    for section in "variants", "arrivals":
        if file := getattr(scenario, section).file:
            scenario = scenario.with_values({f"{section}.file": bare_name(file)})
            remarks.append(f"Keep {bare_name(file)} in the same folder as this file.")
    return complete_file(scenario, Path(name), remarks)


def toml(value: Any, wrap: bool = False) -> str:
    """Return a value as TOML: on one line, or if it may `wrap`, with a line for each table."""
    item = _item(value)
    if wrap and isinstance(item, Array) and item and isinstance(item[0], Mapping):
        item.multiline(True)
    # The reader takes a no-break space for a space, as it is where a file was pasted from a page.
    return item.as_string().replace("\N{NO-BREAK SPACE}", "\\u00a0")


def _item(value: Any) -> Item:
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({str(name): _item(own) for name, own in value.items()})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(map(_item, value))
        return array
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return tomlkit.item(int(value))
    return tomlkit.item("none" if value is None else value)


def _line(name: str, value: Any, wrap: bool = False) -> str:
    return f"{name} = {toml(value, wrap)}"


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 98, initial_indent="## ", subsequent_indent="## ")


def _values(scenario: Scenario, path: Path) -> dict[str, Any]:
    """Return each key's value as a file in this place must give it."""
    values = as_written(scenario)
    return values | {key: _relative(Path(values[key]), path.parent) for key in FILES if values[key]}


def as_written(scenario: Scenario) -> dict[str, Any]:
    """Return each key's value as a user would write it."""
    values = values_of(scenario)
    values["design.variants"] = values["design.variants"] or "all"
    for key in keys().values():
        if key.entry:
            values[key.name] = [_brief(entry, key.entry) for entry in values[key.name]]
    return values


def _brief(entry: Mapping[str, Any], kind: type[Frozen]) -> dict[str, Any]:
    """Return a table of a list without the keys that are unset in it."""
    unset = {key.name: key.parsed_default for key in keys(kind).values() if not key.default}
    return {name: value for name, value in entry.items() if value != unset.get(name, ...)}


def _needless(scenario: Scenario, values: Mapping[str, Any]) -> set[str]:
    """Return the keys that a complete file leaves out: unset, unused, or brought by another."""
    usual = {key.name for key in keys().values() if values[key.name] == key.parsed_default}
    needless = {key for key in usual if values[key] in (None, []) and keys()[key].source == CHOICE}
    chart = scenario.process
    used = {
        "pap": chart.uses("pap"),
        "sequenc": chart.uses("sequencing"),
        "second_card": chart.cards,
    }
    if scenario.sequencing.in_house or scenario.costs.currency != "USD":
        used = {}  # these bring other values than the defaults
    for key in usual - {*dict(scenario.origins)}:
        if key.startswith(ONLY_IF_SET) or any(word in key and not used[word] for word in used):
            needless.add(key)
    if scenario.design.panels or scenario.design.budget is not None:
        needless.add("design.variants")
    # These are left out so that another state in the file brings its own.
    state, ancestry = scenario.population.state, scenario.population.ancestry
    brought = brought_by_ancestry(ancestry) if ancestry else {}
    brought.pop("population.ancestry", None)
    if state and (own := brought_by_state(state))["population.ancestry"] == ancestry:
        brought = own
    needless |= {key for key, value in brought.items() if values[key] == value}
    return needless - {*scenario.measured}


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.absolute().as_posix()
