"""A scenario as a stack of layers: the files that it extends, its own, then the overrides."""

import functools
import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from .errors import InputError, nearest
from .files.cells.access import exists
from .files.cells.text import read_text
from .scenario import FORMAT
from .sections.keys import keys
from .spelling import with_quotes

DEFAULT = "default"
"""The built-in that sets nothing."""
MAX_DEPTH = 20
_BUILT_IN = resources.files(__package__ or "") / "builtin"


class Layer(NamedTuple):
    values: Mapping[str, Any]
    origin: str | None
    """Where the user set these values; None for a built-in."""
    folder: Path = Path()
    """What its file names are relative to."""
    saved: bool = False
    """Whether this is the whole scenario of a result, with its files read."""
    built_in: str | None = None
    note: str | None = None
    """What the user is told about the file."""


@functools.cache
def built_ins() -> dict[str, str]:
    """Return the name and the title of each built-in scenario, with the paper's case study last."""
    titles = {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text("utf-8"))["name"]
        for file in _BUILT_IN.iterdir()
    }
    return dict(sorted(titles.items(), key=lambda item: ("case study" in item[1], item[0])))


def stack(source: str | Path, below: tuple[Path, ...] = ()) -> Iterator[Layer]:
    """The layers of a built-in or a file, the furthest ancestor first."""
    if isinstance(source, str) and source.casefold() in built_ins():
        source = source.casefold()
        text = (_BUILT_IN / f"{source}.toml").read_text("utf-8")
        layer = Layer(tomllib.loads(text), None, built_in=source)
    else:
        path = below[-1].parent / source if below else Path(source)
        layer = _read(path, str(source), below)
        below = (*below, path)
    values = dict(layer.values)
    parent = values.pop("extends", None)
    if parent is not None:
        if not isinstance(parent, str):
            raise InputError(
                f"{layer.origin}: extends = {parent}: must name a built-in or a file, in quotes"
            )
        yield from stack(parent, below)
    yield layer._replace(values=values)


def _read(path: Path, asked: str, below: tuple[Path, ...]) -> Layer:
    where = f'{below[-1]}: extends = "{asked}"' if below else asked
    if not exists(path):
        raise InputError(
            f"{where}: no such file or built-in scenario{nearest(asked, built_ins())} "
            f"The built-ins are {', '.join(built_ins())}."
        )
    if path.resolve() in [seen.resolve() for seen in below]:
        chain = " -> ".join(file.name for file in (*below, path))
        raise InputError(f"{where}: the files extend each other in a circle ({chain})")
    if len(below) >= MAX_DEPTH:
        raise InputError(f"{where}: a chain of extends may be at most {MAX_DEPTH} files long")
    if path.suffix.lower() in (".xlsx", ".csv", ".tsv"):
        raise InputError(f"{where}: this is a table, not a scenario; give it with --variants")
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    try:
        values = json.loads(text) if path.suffix == ".json" else tomllib.loads(with_quotes(text))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path}: cannot be read: {_place_of(error, text)}. Words such as "none" go in '
            "straight quotes, a Windows path in single ones, and decimals take a point."
        ) from None
    if not values:
        raise InputError(f"{path}: the file sets nothing; `heelprick init` writes one to edit")
    if path.suffix == ".json":
        if not isinstance(values, dict) or not isinstance(values.get("scenario"), dict):
            raise InputError(f"{path}: not a result that heelprick saved; it holds no scenario")
        values = values["scenario"]
    if values.get("format", FORMAT) not in range(1, FORMAT + 1):
        raise InputError(
            f"{path}: format = {values['format']!r}: this heelprick reads formats up to {FORMAT}"
        )
    saved = path.suffix == ".json" and "origins" in values
    return Layer({"name": path.stem, **values}, str(path), path.parent, saved)


def _place_of(error: Exception, text: str) -> str:
    """Return where the syntax fails. The file may be an export, so only a key's line is shown."""
    if not (at := re.search(r"line (\d+),? column \d+", str(error))):
        return "it is not in the form of a scenario"
    line = "".join(text.split("\n", int(at[1]))[int(at[1]) - 1 :][:1]).strip()
    names = {part for key in (*keys(), "extends") for part in key.split(".")}
    opening = re.match(r"\[+(\w+)|(?:[\w.]+\.)?(\w+) *=", line)
    return f"{error}: {line[:80]}" if opening and {*opening.groups()} & names else f"see {at[0]}"


def value_of(text: str) -> Any:
    """What is typed for one key, as TOML reads it. Words need no quotes, and .5 no leading 0."""
    zero = "0" * (text[:1] == "." and text[1:].isdigit())
    try:
        value = tomllib.loads(with_quotes(f"value = {zero}{text}"))["value"]
    except (ValueError, RecursionError):
        return text
    return value if isinstance(value, int | float | str | list | dict) else text
