"""Merge a scenario's layers, read the files that it names, and check the whole."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from .data import Frozen
from .errors import Conflict, InputError, nearest
from .files import read_daily_counts
from .inputs import panel_names, variant_table
from .keys import ideal_values, keys
from .layers import Layer, stack
from .scenario import Scenario, refusal

# Keys that say the same thing in different ways. Setting one resets the others.
_REPLACES: dict[str, dict[str, Any]] = {
    "design.variants": {"design.budget": None, "design.panels": (), "design.choose_irt_top": False},
    "design.budget": {"design.variants": None, "design.panels": ()},
    "design.panels": {
        "design.variants": None,
        "design.budget": None,
        "design.choose_irt_top": False,
    },
    "variants.file": {"variants.counts": None, "variants.table": None},
    "variants.counts": {"variants.file": None, "variants.table": None},
    "population.births_per_year": {"arrivals.per_day": None},
    "arrivals.per_day": {"arrivals.file": None, "arrivals.record": None},
    "arrivals.file": {"arrivals.per_day": None, "arrivals.record": None},
}
_UNDOCUMENTED = ("format", "name", "origins", "variants.table", "arrivals.record")


def load(
    source: str | Path | Scenario = "ny-irt-pooled", overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read a built-in, a TOML file, a saved result.json or another scenario.

    `overrides` maps dotted keys to values, as `--set` does; `{"ideal": True}` swaps in the ideal
    laboratory. Raises InputError for anything that cannot be used.
    """
    draft = _Draft()
    for layer in [Layer(dict(source), None)] if isinstance(source, Scenario) else stack(source):
        draft.add(layer)
    draft.add(Layer(overrides or {}, "--set"))
    return draft.finish()


class _Draft:
    """Values by dotted key, and where the user set them."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.origins: dict[str, str] = {}

    def add(self, layer: Layer) -> None:
        given = dict(_flatten(layer.values))
        if "origins" in given:  # a scenario that was loaded before: whole, with its files read
            self.values, self.origins = given, dict(given.pop("origins"))
            return
        ideal = given.pop("ideal", False)
        if not isinstance(ideal, bool):
            raise InputError(f"{layer.origin}: ideal = {ideal}: must be true or false")
        if ideal:
            self._reset(ideal_values())
        for key, value in given.items():
            if key == "design.variants" or not _empty(value):
                self._reset(_REPLACES.get(key, {}))
            if key == "name" and not isinstance(value, str):
                raise InputError(f"{layer.origin}: name = {value}: must be text in quotes")
            if layer.origin and key not in _UNDOCUMENTED:
                self.origins[key] = layer.origin
            self._set(key, _located(key, value, layer.folder))

    def _reset(self, values: Mapping[str, Any]) -> None:
        self.values.update(values)
        self.origins = {key: place for key, place in self.origins.items() if key not in values}

    def _set(self, key: str, value: Any) -> None:
        if key.startswith("population.groups") or key == "variants.file":
            self.values["variants.table"] = None
        if key == "arrivals.file":
            self.values["arrivals.record"] = None
        if key in keys() or key in _UNDOCUMENTED:
            self.values[key] = value
            return
        listed, *rest = key.rsplit(".", 2)
        entries = self.values.get(listed)
        if len(rest) == 2 and rest[0].isdigit() and isinstance(entries, list | tuple):
            if int(rest[0]) >= len(entries):
                raise self._refusal(f"{listed} has {len(entries)} entries, from 0", {key: value})
            self.values[listed] = [
                {**dict(entry), rest[1]: value} if index == int(rest[0]) else entry
                for index, entry in enumerate(entries)
            ]
            return
        raise self._refusal(_unknown(key, list(keys())), {key: value})

    def finish(self) -> Scenario:
        values = self.values
        if values.get("arrivals.file") and not values.get("arrivals.record"):
            values["arrivals.record"] = read_daily_counts(Path(self._text("arrivals.file")))
        if not values.get("variants.table"):
            # The table depends on checked values, so the first pass runs with a plain one.
            values["variants.table"] = {"source": "", "variants": [{"name": "", "frequency": 1}]}
            values["variants.table"], values["population.groups"] = variant_table(self._checked())
        scenario = self._checked()
        values["design.panels"] = panel_names(scenario)
        for name in "pooling", "pool_size":
            key, panels = f"design.{name}", scenario.design.panels
            later = self.origins.get(key) not in (None, self.origins.get("design.panels"))
            if panels and later and all(getattr(panel, name) for panel in panels):
                raise scenario.refusal(f"each of design.panels sets its own {name}", key)
        listed = len(scenario.variants.table.variants)
        if (scenario.design.variants or 0) > listed:
            if "design.variants" in self.origins:
                source = scenario.variants.table.source
                raise scenario.refusal(f"at most {listed}, as in {source}", "design.variants")
            values["design.variants"] = listed  # a built-in's number suits the user's short table
        return self._checked()

    def _text(self, key: str) -> str:
        if not isinstance(self.values[key], str):
            raise self._refusal("must be text in quotes", {key: self.values[key]})
        return self.values[key]

    def _checked(self) -> Scenario:
        nested: dict[str, Any] = {"origins": tuple(self.origins.items())}
        for key, value in self.values.items():
            *sections, last = key.split(".")
            table = nested
            for section in sections:
                table = table.setdefault(section, {})
            table[last] = value
        try:
            return Scenario.model_validate(nested)
        except ValidationError as errors:
            raise self._explained(errors.errors()[0]) from None

    def _explained(self, error: Any) -> InputError:
        path = [str(part) for part in error["loc"] if "[" not in str(part)]
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, Conflict):
            named = [".".join([*path, key]) for key in cause.keys]
            return self._refusal(str(cause), {key: self._given(key) for key in named})
        known = keys()
        name = ".".join(path)
        for at, part in enumerate(path):  # step into lists of tables
            listed = ".".join(path[:at])[-len(name) :] if part.isdigit() else ""
            entry = next((k.entry for k in known.values() if listed.endswith(k.name)), None)
            if entry and path[at + 1 :]:
                known, name = keys(entry), ".".join(path[at + 1 :])
        if error["type"] == "extra_forbidden":
            problem = _unknown(name, list(known))
        elif error["type"] == "missing":
            return self._refusal("this key is needed", {".".join(path): ...})
        else:
            key = known.get(name) or known.get(name.rpartition(".")[0])
            problem = str(cause or (f"must be {key.allowed}" if key else error["msg"]))
        return self._refusal(problem, {".".join(path): error["input"]})

    def _given(self, key: str) -> Any:
        return self.values.get(key, keys()[key].default if key in keys() else ...)

    def _refusal(self, problem: str, values: dict[str, Any]) -> InputError:
        return refusal(problem, values, self.origins, str(self.values.get("name", "scenario")))


def _flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        key = f"{prefix}{name}"
        if isinstance(value, Mapping | Frozen) and key not in keys() and key not in _UNDOCUMENTED:
            yield from _flatten(dict(value), f"{key}.")
        else:
            yield key, value


def _empty(value: Any) -> bool:
    return value is None or (isinstance(value, str | list | tuple) and value in ("none", [], ()))


def _located(key: str, value: Any, folder: Path) -> Any:
    """The value, with any file name in it made relative to the file that gave it."""
    if key.rpartition(".")[2] == "file" and isinstance(value, str | Path):
        return None if value == "none" else str(folder / Path(value).expanduser())
    if key == "design.panels" and isinstance(value, list | tuple):
        return [
            {name: _located(name, item, folder) for name, item in panel.items()}
            if isinstance(panel, dict)
            else panel
            for panel in value
        ]
    return value


def _unknown(key: str, known: list[str]) -> str:
    if inside := [name.removeprefix(f"{key}.") for name in known if name.startswith(f"{key}.")]:
        return f"must be a table, with any of the keys {', '.join(inside)}"
    section, _, last = key.rpartition(".")
    beside = [name.rpartition(".")[2] for name in known if name.rpartition(".")[0] == section]
    elsewhere = [name for name in known if name.rpartition(".")[2] == last]
    if elsewhere:
        return f"unknown key. Did you mean {' or '.join(elsewhere)}?"
    top = ["name", "format", "extends", "ideal"] if len(known) == len(keys()) else []
    allowed = beside if section else sorted({name.partition(".")[0] for name in known} | {*top})
    hint = nearest(key, [*known, *top])
    return f"unknown key{hint}" + (f" Allowed here: {', '.join(allowed)}." if allowed else "")
