"""Merging a scenario's layers, key by key."""

import contextlib
import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from .data import Frozen
from .errors import InputError, refusal
from .following import following
from .inputs import VariantSource
from .layers import Layer
from .mistakes import explained, unknown_key
from .scenario import Scenario
from .sections.ancestry import brought_by_ancestry, brought_by_state
from .sections.keys import ideal_values, keys
from .sections.values import YesOrNo
from .spelling import respelled

# Keys that say the same thing in different ways. Setting one resets the others.
_REPLACES: dict[str, dict[str, Any]] = {
    "design.variants": {"design.budget": None, "design.panels": (), "design.choose_irt_top": False},
    "design.budget": {"design.variants": None, "design.panels": ()},
    "design.panels": {
        "design.variants": None,
        "design.budget": None,
        "design.choose_irt_top": False,
    },
    "design.max_panels": {"design.exact_panels": None},
    "screening.steps": {"screening.process": None},
    "variants.file": {"variants.counts": None, "variants.stand_in": False},
    "variants.counts": {"variants.file": None, "variants.stand_in": False},
    "population.births_per_year": {"arrivals.per_day": None},
    "population.state": {"arrivals.per_day": None},
    "population.groups": {"population.state": None, "population.ancestry": None},
    "arrivals.per_day": {"arrivals.file": None, "arrivals.record": None},
    "arrivals.file": {"arrivals.per_day": None},
    "arrivals.min_collection_hours": {"arrivals.observed_collection_hours": None},
    "arrivals.collection_delay_hours": {"arrivals.observed_collection_hours": None},
    "arrivals.transit_hours": {"arrivals.observed_transit_hours": None},
}
# Keys that stand for several others. What is set after them wins.
_BRINGS = {"population.state": brought_by_state, "population.ancestry": brought_by_ancestry}
# For these "none" is a value, no limit; for the other keys it unsets.
_LIMITS = ("design.variants", "design.max_panels")
_PRICE_FORMULA = ("costs.dna_fixed", "costs.dna_per_variant", "costs.dna_exponent")
# These are said of one file, and do not hold for another that takes its place.
HOW_TO_READ = {
    f"{section}.file": [f"{section}.{key}" for key in ("sheet", "column", "skip_rows", *own)]
    for section, *own in [
        ("variants", "name_column", "class_column", "keep_rows", "other_rows"),
        ("arrivals", "date_column"),
    ]
}
# Each of these keys, with those that are said of its value and do not hold for another.
_SAID_OF = HOW_TO_READ | {"assay.detection_limit": ["assay.supported_limit"]}
# Other keys drop these, or part of them, but not what is given with those keys.
_SET_LAST = ("screening.refer", "measured")
_HEADING = ("format", "name")
# What was read from files. A loaded scenario holds it, but no user sets it.
_CONTENTS = ("variants.table", "arrivals.record")
_UNREAD = {"source": "", "variants": [{"name": "", "frequency": 1}]}
"""In the table's place, while the values that it depends on are checked."""


class Draft:
    """Values by dotted key, and where the user set them."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {"variants.table": _UNREAD, **brought_by_state(None)}
        self.origins: dict[str, str] = {}
        self.variants: VariantSource | None = None
        """None until the table is read."""
        self.readings: dict[str, str] = {}
        """How the scenario's own file, the daily counts and each panel's file were read."""

    def resume(self, scenario: Scenario) -> None:
        """Start from a scenario that was loaded before, so that its files are not needed."""
        self.values = dict(flatten(dict(scenario)))
        self.origins = dict(self.values.pop("origins"))
        self.variants = VariantSource.kept_in(scenario)
        self.readings = {key: said for key, said in scenario.readings if key != "variants"}

    def add(self, layer: Layer) -> None:
        given = dict(flatten(layer.values))
        if layer.note:
            self.readings["format"] = layer.note
        if layer.saved:
            self.values, self.origins = given, dict.fromkeys(given, str(layer.origin))
            self.resume(self.checked())
            self.readings.pop("format", None)  # that was said when the result was made
            return
        given = {k: respelled(keys()[k], v) if k in keys() else v for k, v in given.items()}
        written = given.pop("written_by", None)
        ideal = given.pop("ideal", False)
        try:
            ideal = YesOrNo().parse(ideal)
        except (TypeError, ValueError):
            raise InputError(f"{layer.origin}: ideal = {ideal}: must be true or false") from None
        self._reset(following(given, self.given, self.origins))
        if ideal:
            self._reset(ideal_values())
        for key, value in sorted(given.items(), key=lambda item: item[0] in _SET_LAST):
            if key == "name" and not isinstance(value, str):
                raise InputError(f"{layer.origin}: name = {value}: must be text in quotes")
            old = {name: self.values.get(name) for name in _SAID_OF}
            is_users = key not in _HEADING and not (written and self._is_usual(key, value))
            if not (key == "population.groups" and self._edits_ancestry(value, given)):
                self._make_way(key, value)
            if layer.origin and is_users:
                self.origins.pop(key, None)  # they stand in the order of their setting
                self.origins[key] = layer.origin
            if key in _PRICE_FORMULA and not is_empty(self.values.get("costs.dna_prices")):
                problem = "costs.dna_prices is used in its place; first set costs.dna_prices = []"
                raise self.refusal(problem, {key: value})
            self._set(key, _located(key, value, layer.folder))
            if key in _BRINGS:
                self._bring(key, value, given if layer.origin not in (None, "--set") else ())
            for name in (name for name, was in old.items() if was and was != self.values[name]):
                self._reset({said: None for said in _SAID_OF[name] if said not in given})
        if "measured" not in given:
            self._no_longer_measured(given)

    def _is_usual(self, key: str, value: Any) -> bool:
        """Whether a value in a file that heelprick wrote is the one that it would have anyway.

        The number of variants counts as such, since a built-in may ask for more than a table has.
        """
        with contextlib.suppress(LookupError, ValueError, TypeError, ArithmeticError):
            same = keys()[key].parsed(value) == keys()[key].parsed(self.given(key))
            return key == "design.variants" or (same and not key.startswith("plan."))
        return False

    def _bring(self, key: str, value: Any, beside: Collection[str]) -> None:
        """What a file itself sets `beside` the key wins, since TOML can force it to come first."""
        try:
            brought = _BRINGS[key](value)
        except (ValueError, TypeError, ArithmeticError):
            return  # it is refused with the others, in the usual words
        if not is_empty(value) or self.by_ancestry:
            if key == "population.state" and "population.ancestry" in beside:
                brought = {k: v for k, v in brought.items() if k == "population.births_per_year"}
            own = {"population.births_per_year", "population.carrier_rate", "population.cf_rate"}
            brought = {name: new for name, new in brought.items() if name not in own & {*beside}}
            place = {key: self.origins[key]} if key in self.origins else {}
            self._reset(brought)
            self.origins |= place

    def _edits_ancestry(self, groups: Any, beside: Collection[str]) -> bool:
        """Whether these are the groups of an ancestry that is given with them, written out."""
        ancestry = self.values["population.ancestry"]
        if not (isinstance(groups, list | tuple) and isinstance(ancestry, Mapping)):
            return False
        together = "population.ancestry" in beside or "population.state" in beside
        by_ancestry = any(_is_table(group) and "ancestry" in dict(group) for group in groups)
        return together and by_ancestry and len(groups) == len(ancestry)

    @property
    def by_ancestry(self) -> bool:
        groups = self.values.get("population.groups")
        listed = isinstance(groups, list | tuple) and all(map(_is_table, groups))
        return listed and any(dict(group).get("ancestry") for group in groups or ())

    def _make_way(self, key: str, value: Any) -> None:
        """Drop the values that this one replaces, and what was read from files for the old one."""
        before = self.values.get(key)
        if key == "variants.stand_in" and value != bool(before):
            self._make_way_for_stand_in(value)
        if key in _LIMITS or not is_empty(value):
            self._reset(_REPLACES.get(key, {}))
        elif key == "population.groups":
            self._reset(_REPLACES[key])
        elif key in ("design.budget", "design.panels") and not is_empty(before):
            usual = keys()["design.variants"].default
            self._reset({"design.variants": usual, "design.choose_irt_top": False})
        if key in ("screening.process", "screening.steps"):
            self._make_way_for_chart(key, value)
        if key in ("variants.file", "variants.counts") and not (
            is_empty(value) and is_empty(before)
        ):
            self.variants = None
        if key in HOW_TO_READ["variants.file"] and value != before:
            self.variants = None
        is_how = key in (*HOW_TO_READ["arrivals.file"], "arrivals.file_holds")
        if key == "arrivals.file" or (is_how and value != before):
            self.values["arrivals.record"] = None
        if renamed := re.fullmatch(
            r"(design\.panels)|(design\.panels\.\d+)\.(kit|file|variants)", key
        ):
            stale = f"{renamed[1] or renamed[2]}."
            self.readings = {
                k: v for k, v in self.readings.items() if not f"{k}.".startswith(stale)
            }

    def _make_way_for_stand_in(self, wanted: Any) -> None:
        """It takes the place of any other table, and of an ancestry, for which it has no data."""
        self.variants = None
        if wanted is True:
            self._reset({"variants.file": None, "variants.counts": None})
            if self.by_ancestry:
                self._reset(_REPLACES["population.groups"] | {"population.groups": ()})

    def _make_way_for_chart(self, key: str, value: Any) -> None:
        """A process takes the place of steps, and so of the referral rule that named them."""
        if is_empty(self.values.get("screening.steps")) or (
            key == "screening.process" and is_empty(value)
        ):
            return
        self.readings = {k: v for k, v in self.readings.items() if not k.startswith("screening.")}
        if key == "screening.process" or is_empty(value):
            usual = keys()["screening.process"].default
            self._reset({"screening.steps": (), "screening.refer": (), "screening.process": usual})

    def _reset(self, values: Mapping[str, Any]) -> None:
        self.values.update(values)
        self.origins = {key: place for key, place in self.origins.items() if key not in values}
        self._no_longer_measured(values)

    def _no_longer_measured(self, changed: Collection[str]) -> None:
        if isinstance(measured := self.values.get("measured"), list | tuple):
            self.values["measured"] = [k for k in measured if str(k) not in changed]

    def _set(self, key: str, value: Any) -> None:
        listed, *rest = key.rsplit(".", 2)
        if key in keys() or key in _HEADING:
            for index, entry in enumerate(value if isinstance(value, list | tuple) else ()):
                self._check_entry(key, index, entry)
            self.values[key] = value
        elif len(rest) == 2 and rest[0].isdigit() and listed in keys() and keys()[listed].entry:
            self._set_in_list(listed, int(rest[0]), rest[1], value)
        elif inner := re.fullmatch(r"screening\.steps\.(\d+)\.(bands|design)\.([^.]+)", key):
            at, name = int(inner[1]), inner[2]
            old = self.given(f"screening.steps.{at}.{name}")
            gone = _REPLACES.get(f"{name}.{inner[3]}", {})
            kept = {
                k: v
                for k, v in (old.items() if _is_table(old) else ())
                if f"{name}.{k}" not in gone
            }
            self._set_in_list("screening.steps", at, name, kept | {inner[3]: value})
        elif key == "extends":
            raise self.refusal("only a file can extend; name the scenario itself", {key: value})
        else:
            raise self.refusal(unknown_key(key, list(keys())), {key: value})

    def _set_in_list(self, key: str, index: int, name: str, value: Any) -> None:
        entries = self.values.get(key, ())
        if not (isinstance(entries, list | tuple) and all(map(_is_table, entries))):
            raise self.refusal("must be a list of tables", {key: entries})
        if index >= len(entries):
            given = {f"{key}.{index}.{name}": value}
            raise self.refusal(f"{key} has {len(entries)} entries, from 0", given)
        change = {name: value}
        self._check_entry(key, index, change)
        if key == "design.panels" and name in ("kit", "file", "variants") and not is_empty(value):
            change = {"kit": None, "file": None, "variants": (), "skip_rows": None} | change
        [changed] = respelled(keys()[key], [dict(entries[index]) | change])
        self.values[key] = [*entries[:index], changed, *entries[index + 1 :]]

    def _check_entry(self, key: str, index: int, entry: Any) -> None:
        """Refuse a field that is no key, which the entry's type may hold all the same."""
        kind = keys()[key].entry if key in keys() else None
        if kind and isinstance(entry, Mapping):
            for name in (name for name in entry if name not in keys(kind)):
                problem = unknown_key(str(name), list(keys(kind)))
                raise self.refusal(problem, {f"{key}.{index}.{name}": entry[name]})

    def checked(self) -> Scenario:
        try:
            return Scenario.model_validate(
                nested({"origins": tuple(self.origins.items())} | self.values)
            )
        except ValidationError as errors:
            raise self.refusal(*explained(errors, self.given)) from None

    def given(self, key: str) -> Any:
        if key in self.values or key in keys():
            return self.values.get(key, keys()[key].default if key in keys() else ...)
        whole, _, part = key.rpartition(".")
        within: Any = self.given(whole) if whole.startswith("screening.steps") else ...
        if isinstance(within, list | tuple) and part.isdigit() and int(part) < len(within):
            return within[int(part)]
        return dict(within).get(part, ...) if _is_table(within) else ...

    def refusal(self, problem: str, values: dict[str, Any]) -> InputError:
        return refusal(problem, values, self.origins, str(self.values.get("name", "scenario")))


def flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the values of nested tables, each after its dotted key."""
    for name, value in values.items():
        key = f"{prefix}{name}"
        if _is_table(value) and key not in keys() and key not in (*_HEADING, *_CONTENTS):
            yield from flatten(dict(value), f"{key}.")
        else:
            yield key, value


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the nested tables that these dotted keys stand for."""
    tables: dict[str, Any] = {}
    for key, value in values.items():
        *sections, last = key.split(".")
        table = tables
        for section in sections:
            table = table.setdefault(section, {})
        table[last] = value
    return tables


def _is_table(value: Any) -> bool:
    return isinstance(value, Mapping | Frozen)


def is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str | list | tuple) and value in ("none", [], ()))


def _located(key: str, value: Any, folder: Path) -> Any:
    """The value, with any file name in it made relative to the file that gave it."""
    if key.rpartition(".")[2] == "file" and isinstance(value, str | Path):
        if "\0" in str(value):
            raise InputError(f"{key} = {value!r}: no file's name holds a null character")
        # Unlike pathlib, this leaves alone a name such as Excel's ~$table.xlsx.
        return None if value == "none" else str(folder / os.path.expanduser(value))  # noqa: PTH111
    if key.endswith(("panels", "steps", "design")) and isinstance(value, list | tuple):
        return [_located(key, entry, folder) for entry in value]
    if key.endswith(("panels", "steps", "design")) and isinstance(value, dict):
        return {name: _located(str(name), item, folder) for name, item in value.items()}
    return value
