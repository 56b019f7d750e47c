"""Records to and from JSON. A record is a frozen dataclass whose fields are the keys, in order."""

import contextlib
import dataclasses
import functools
from collections.abc import Iterator
from typing import Annotated, Any, TypeVar, dataclass_transform, get_args

from pydantic import BaseModel, Field, TypeAdapter, ValidationError, model_validator

from ..scenarios import Design, InputError
from ..scenarios.showing import brief

T = TypeVar("T")

IfAny = Annotated[T | None, Field(default=None), "if any"]
"""A key that is left out where it would be null."""
Inline = Annotated[T, "inline"]
"""A record whose keys stand among its owner's. If it is None, each of them is null."""


@dataclass_transform(frozen_default=True)
def record(kind: type[T]) -> type[T]:
    """A frozen dataclass whose repr fits a screen."""
    kind.__repr__ = lambda self: brief(self, vars(self).items())
    return dataclasses.dataclass(frozen=True, repr=False)(kind)


class Nesting:
    """The base of a record that has `Inline` fields."""

    @model_validator(mode="before")
    @classmethod
    def _gather(cls: Any, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        parts = {}
        for field in dataclasses.fields(cls):
            if kind := _inlined(field):
                given = [data[own.name] for own in dataclasses.fields(kind) if own.name in data]
                null = bool(given) and all(value is None for value in given)
                parts[field.name] = None if null else data
        return data | parts


def plain(value: Any) -> Any:
    """With dicts in place of records."""
    match value:
        case int() | float() | str() | None:
            return value
        case list() | tuple():
            return type(value)(map(plain, value))
        case dict():
            return {key: plain(item) for key, item in value.items()}
        case Design():
            return value.to_dict()
        case BaseModel():
            return value.model_dump(mode="json")
    return dict(_items(value, type(value))) if dataclasses.is_dataclass(value) else value


def parsed(kind: type[T], data: Any) -> T:
    """The record that `plain` made this from, or an error that names the key at fault."""
    try:
        return _adapter(kind).validate_python(data)
    except ValidationError as invalid:
        error, path = invalid.errors()[0], []
        for part in error["loc"]:  # which also names inline fields and the members of unions
            with contextlib.suppress(LookupError, TypeError):
                data = data[part]
                path.append(part)
        path += error["loc"][-1:] * (error["type"] == "missing")
        raise InputError(f"{'.'.join(map(str, path))}: {error['msg']}") from None


_adapter = functools.cache(TypeAdapter)


def _items(owner: Any, kind: Any) -> Iterator[tuple[str, Any]]:
    for name, inner, always in _fields(kind):
        value = owner and getattr(owner, name)
        if inner:
            yield from _items(value, inner)
        elif always or value is not None:
            yield name, plain(value)


@functools.cache
def _fields(kind: Any) -> list[tuple[str, Any, bool]]:
    fields = dataclasses.fields(kind)
    return [(f.name, _inlined(f), "if any" not in get_args(f.type)) for f in fields]


def _inlined(field: dataclasses.Field[Any]) -> Any:
    match get_args(field.type):
        case kind, "inline":
            return (get_args(kind) or [kind])[0]
