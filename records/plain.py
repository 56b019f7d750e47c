"""Records to and from JSON. A record is a frozen dataclass whose fields are the keys, in order."""

import contextlib
import dataclasses
import functools
from typing import Annotated, Any, TypeVar, dataclass_transform, get_args

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationError,
    model_serializer,
    model_validator,
)

from ..scenarios import InputError
from ..scenarios.showing import brief

T = TypeVar("T")

IfAny = Annotated[T | None, Field(default=None, exclude_if=lambda value: value is None)]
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
        for name, keys in _inlined(cls).items():
            given = [data[key] for key in keys if key in data]
            parts[name] = None if given and all(value is None for value in given) else data
        return data | parts

    @model_serializer(mode="wrap")
    def _spread(self, dump: SerializerFunctionWrapHandler):  # noqa: ANN202 (it would fix the schema)
        inlined, keys = _inlined(type(self)), {}
        for name, value in dump(self).items():
            keys |= (value or dict.fromkeys(inlined[name])) if name in inlined else {name: value}
        return keys


def plain(value: Any) -> Any:
    """Return a record, or a list or a table of them, as the values of its JSON."""
    kind = type(value) if dataclasses.is_dataclass(value) else Any
    return _adapter(kind).dump_python(value, mode="json")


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
        path += error["loc"][-1:] if error["type"] == "missing" else ()
        raise InputError(f"{'.'.join(map(str, path))}: {error['msg']}") from None


_adapter = functools.cache(TypeAdapter)


@functools.cache
def _inlined(kind: Any) -> dict[str, list[str]]:
    """Return the keys that each `Inline` field of a record stands for."""
    keys = {}
    for field in dataclasses.fields(kind):
        match get_args(field.type):
            case inner, "inline":
                inner = (get_args(inner) or [inner])[0]
                keys[field.name] = [own.name for own in dataclasses.fields(inner)]
    return keys
