"""What is wrong with a scenario's keys, in words."""

from collections.abc import Callable
from typing import Any

from pydantic import ValidationError

from .data import Frozen
from .errors import Conflict, nearest
from .scenario import Scenario
from .sections.keys import keys


def explained(
    errors: ValidationError,
    given: Callable[[str], Any],
    model: type[Frozen] = Scenario,
    prefix: str = "",
) -> tuple[str, dict[str, Any]]:
    """The first problem, and the keys that it is about, with their values."""
    error: Any = errors.errors()[0]
    path = [str(part) for part in error["loc"] if "[" not in str(part)]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, Conflict):
        named = [prefix + ".".join([*path, key]) for key in cause.keys]
        return str(cause), {key: given(key) for key in named}
    known = keys(model)
    name = ".".join(path)
    for at, part in enumerate(path):  # step into lists of tables
        listed = ".".join(path[:at])[-len(name) :] if part.isdigit() else ""
        entry = next((k.entry for k in known.values() if listed.endswith(k.name)), None)
        if entry and path[at + 1 :]:
            known, name = keys(entry), ".".join(path[at + 1 :])
    if error["type"] == "extra_forbidden":
        problem = unknown_key(name, list(known))
    elif error["type"] == "missing":
        return "this key is needed", {prefix + ".".join(path): ...}
    else:
        key = known.get(name) or known.get(name.rpartition(".")[0])
        problem = str(cause or (f"must be {key.allowed}" if key else error["msg"]))
    return problem, {prefix + ".".join(path): error["input"]}


def unknown_key(key: str, known: list[str]) -> str:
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
