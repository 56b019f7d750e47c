"""The scenario's keys, read from its types: for the ideal laboratory, `init` and the reference."""

import functools
import json
import operator
from collections.abc import Iterator
from types import UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from ..data import Frozen
from ..scenario import Scenario
from .values import Effect, Kind


class Key(NamedTuple):
    name: str
    meaning: str
    default: Any
    """As a user would write it; `...` if the key is required."""
    allowed: str
    source: str
    effect: Effect | None
    ideal: Any
    entry: type[Frozen] | None
    """For a list of tables, the type of each."""
    field: FieldInfo

    @property
    def parsed_default(self) -> Any:
        """As it stands in a result's JSON."""
        return self.parsed(self.default)

    @property
    def parsed_ideal(self) -> Any:
        return self.parsed(self.ideal)

    def parsed(self, value: Any) -> Any:
        for kind in self.field.metadata:
            value = kind.parse(value)
        return json.loads(json.dumps(value))


@functools.cache
def keys(model: type[Frozen] = Scenario) -> dict[str, Key]:
    """Every key that a user can set, by its dotted name."""
    return {key.name: key for key in _walk(model, "")}


def values_of(scenario: Scenario) -> dict[str, Any]:
    """Return the value of every key that a user can set, as in JSON, by its dotted name."""
    read: dict[str, Any] = {"variants": {"table"}, "arrivals": {"record"}}
    read |= {"population": {"groups": {"__all__": {"frequencies", "sample"}}}}
    whole = scenario.model_dump(mode="json", exclude=read)
    return {key: functools.reduce(operator.getitem, key.split("."), whole) for key in keys()}


def by_section() -> dict[str, list[Key]]:
    sections: dict[str, list[Key]] = {"": []}  # keys outside any table must come first in TOML
    for key in keys().values():
        sections.setdefault(key.name.rpartition(".")[0], []).append(key)
    return sections


def ideal_values(*effects: Effect) -> dict[str, Any]:
    """The values that turn these effects off; with none named, all of them."""
    return {
        key.name: key.ideal
        for key in keys().values()
        if key.effect and (not effects or key.effect in effects)
    }


def _walk(model: Any, prefix: str) -> Iterator[Key]:
    for name, field in model.model_fields.items():
        about: Any = field.json_schema_extra
        if about:
            entries = [kind for kind in get_args(field.annotation) if _is_table(kind)]
            yield Key(
                prefix + name,
                field.description or "",
                ... if field.is_required() else field.default,
                "a list of tables" if entries else _allowed(field),
                about["source"],
                about.get("effect"),
                about.get("ideal"),
                entries[0] if entries else None,
                field,
            )
        elif field.annotation and _is_table(field.annotation):
            yield from _walk(field.annotation, f"{prefix}{name}.")


def _is_table(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Frozen)


def _allowed(field: FieldInfo) -> str:
    for kind in field.metadata:
        if isinstance(kind, Kind):
            return str(kind)
    origin = get_origin(field.annotation)
    if origin is tuple and get_args(field.annotation)[0] is not str:
        return (
            f"a list; each is {_allowed(FieldInfo.from_annotation(get_args(field.annotation)[0]))}"
        )
    options = get_args(field.annotation) if origin in (Union, UnionType) else [field.annotation]
    if words := [
        word for kind in options if get_origin(kind) is Literal for word in get_args(kind)
    ]:
        return "one of " + ", ".join(f'"{word}"' for word in words)
    return {tuple: "a list of names in quotes", dict: "a table"}.get(
        origin or str, "text in quotes"
    )
