"""A scenario as a commented TOML file."""

import json
import os
import textwrap
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from ..scenarios import Scenario
from ..scenarios.files.cells.access import bare_name
from ..scenarios.layers import built_ins
from ..scenarios.scenario import FORMAT
from ..scenarios.sections.ancestry import brought_by_ancestry, brought_by_state
from ..scenarios.sections.keys import by_section, keys
from ..scenarios.sections.values import ASSUMPTION
from .closing import lookup, sets
from .words import CONTENTS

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
    "design.panels": [{"kit": "acmg-23"}, {"size": 40, "pool_size": 16}],
    "disruptions": [{"day": 100, "days": 5, "instruments_down": 1}],
    "stress.shocks": [{"name": "Slow courier", "set": {"arrivals.transit_hours": 36}}],
}
HEADER = """\
# A heelprick scenario. Run it with: heelprick run {name}
# To change a value, remove the # before its key. Start with population.state,
# population.births_per_year, [costs] and [lab]. A value marked "assumed" is our guess.
"""


def starter_file(scenario: dict[str, Any], path: Path, extends: str, ideal: bool) -> str:
    """A file that extends a scenario, and sets only what was given on the command line."""
    given = [key for key, place in scenario["origins"] if place == "--set"]
    active = [key for key in keys() if any(sets(name, key) for name in given)]
    parent = extends if extends in built_ins() else _relative(Path(extends), path.parent)
    opening = [f"extends = {toml(parent)}", *["ideal = true"] * ideal]
    name = scenario["name"] if scenario["name"] != built_ins().get(extends) else "Our laboratory"
    return _file(scenario | {"name": name}, active, path, opening)


def complete_file(scenario: dict[str, Any], path: Path, remarks: Iterable[str] = ()) -> str:
    """A file that extends nothing, and sets each key that is not at its default."""
    changed = {
        key.name for key in keys().values() if lookup(scenario, key.name) != key.parsed_default
    }
    # A list for `plan` binds if the user set it, even to the default.
    changed |= {key for key, _ in scenario["origins"] if key.startswith("plan.") and key in keys()}
    if scenario["design"]["panels"]:  # of the two, the one set last would replace the other
        changed.discard("design.variants")
    brought: dict[str, Any] = {}
    for key, brings in ("state", brought_by_state), ("ancestry", brought_by_ancestry):
        if (value := scenario["population"][key]) and value != brought.get(f"population.{key}"):
            brought = {
                k: v for k, v in (brought | brings(value)).items() if k != f"population.{key}"
            }
    for key, value in brought.items():  # so that another state in the file brings its own
        same = key == "population.groups" or lookup(scenario, key) == value
        changed = changed - {key} if same else changed | {key}
    opening = [line for remark in remarks for line in ("", *_comment(remark))]
    return _file(scenario, changed | {*scenario["measured"]}, path, opening)


def portable_file(scenario: Scenario, name: str) -> str:
    """A complete file for any folder that holds the files which it names."""
    values = scenario.model_dump(mode="json")
    named = [values[section] for section in ("variants", "arrivals") if values[section]["file"]]
    for section in named:
        section["file"] = bare_name(section["file"])
    remarks = [f"Keep {section['file']} in the same folder as this file." for section in named]
    return complete_file(values, Path(name), remarks)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 98, initial_indent="## ", subsequent_indent="## ")


def _file(scenario: dict[str, Any], active: Collection[str], path: Path, opening: list[str]) -> str:
    """TOML with every key: those in `active` set, and the others as comments."""
    lines = [
        HEADER.format(name=path.name),
        f"format = {FORMAT}",
        f"name = {toml(scenario['name'])}",
    ]
    lines += opening
    for section, own in by_section().items():
        lines += ["", f"[{section}]"] if section else [""]
        for key in own:
            value = lookup(scenario, key.name)
            if key.name == "screening.steps":
                value = [{k: v for k, v in step.items() if v} for step in value]
            elif key.name.endswith(".file") and value:
                value = _relative(Path(value), path.parent)
            is_set = key.name in active and (value not in (None, []) or key.name not in EXAMPLES)
            unchanged = value == key.parsed_default
            if not is_set and (value in (None, []) or key.name == "population.groups"):
                value = EXAMPLES.get(key.name, value)
            elif unchanged:
                value = key.default
            value = "all" if key.name == "design.variants" and value is None else value
            mark = " (assumed)" * (key.source == ASSUMPTION and not is_set)
            lines += _comment(f"{key.meaning}{mark}")
            lines.append(
                f"{'' if is_set else '# '}{key.name.rpartition('.')[2]} = {toml(value, is_set)}"
                + "  # measured" * (is_set and key.name in scenario["measured"])
            )
    return "\n".join(lines) + "\n"


def toml(value: Any, may_wrap: bool = False) -> str:
    if isinstance(value, dict):
        given = {
            k: v for k, v in value.items() if v not in (None, [], (), {}) and k not in CONTENTS
        }
        names = (k if k.replace("-", "_").isidentifier() else toml(k) for k in given)
        pairs = (f"{name} = {toml(item)}" for name, item in zip(names, given.values(), strict=True))
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        if may_wrap and value and isinstance(value[0], dict):
            return "[\n" + "".join(f"  {toml(item)},\n" for item in value) + "]"
        return f"[{', '.join(map(toml, value))}]"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps("none" if value is None else value, ensure_ascii=False).replace("\x7f", "")


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.absolute().as_posix()
