"""The options that commands share, and how their text becomes values."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from .streams import say

if TYPE_CHECKING:
    from ..scenarios import Scenario

DEFAULT = "default"
STARTER = "unpooled"
"""What a new scenario file extends."""

Source = Annotated[
    str,
    Argument(metavar="SCENARIO", help="A TOML file, a built-in's name, or a saved result.json."),
]
Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a key; repeatable.")
]
Variants = Annotated[
    Path | None, Option(metavar="FILE", help="A CFTR2 workbook, or another variant table.")
]
Ideal = Annotated[bool, Option("--ideal", help="Swap in the ideal laboratory.")]
Seed = Annotated[int | None, Option(metavar="N", help="In place of run.seed.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Processes to use; by default one a core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the results to this folder.")]
Full = Annotated[bool, Option("--full", help="Print all of the report, and not just its answer.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document.")]


def scenario_from(
    source: str,
    changes: list[str] | None = None,
    variants: Path | None = None,
    ideal: bool = False,
    seed: int | None = None,
) -> "Scenario":
    from ..scenarios import load
    from ..scenarios.layers import value_of

    overrides: dict[str, Any] = {"ideal": True} if ideal else {}
    overrides |= {"variants.file": str(variants)} if variants else {}
    for change in changes or ():
        key, text = key_and_text(change, "--set", "KEY=VALUE, such as lab.instruments=3")
        overrides.pop(key, None)  # so that the last one given is the last one set
        overrides[key] = text if key == "name" and text[:1] != '"' else value_of(text)
    scenario = load(source, overrides | ({} if seed is None else {"run.seed": seed}))
    if source.endswith(".json"):
        _say_if_made_otherwise(Path(source))
    return scenario


def _say_if_made_otherwise(result: Path) -> None:
    from importlib import metadata

    from ..scenarios.files.cells.text import read_text

    saved = json.loads(read_text(result).replace("\N{NO-BREAK SPACE}", " "))
    for name, key in ("heelprick", "version"), ("NumPy", "numpy_version"):
        if saved.get(key, here := metadata.version(name)) != here:
            say(f"{result} was made with {name} {saved[key]}; with {here} its numbers may differ.")


def key_and_text(given: str, option: str, form: str) -> tuple[str, str]:
    from ..scenarios import InputError

    key, equals, text = given.partition("=")
    if not (equals and key.strip() and text.strip()):
        raise InputError(f"{option} {given}: must be {form}")
    return key.strip(), text.strip()


def values_of(text: str) -> list[Any]:
    """Split at the commas that are outside brackets and quotes."""
    from ..scenarios.layers import value_of

    parts, depth, quote = [""], 0, ""
    for character in text:
        if quote or character in "\"'":
            quote = "" if character == quote else quote or character
        else:
            depth += (character in "[{") - (character in "]}")
        if character == "," and not depth and not quote:
            parts.append("")
        else:
            parts[-1] += character
    if any(re.fullmatch(r"0\d\d", part) for part in parts):
        from ..scenarios import InputError

        raise InputError(f"--vary ...={text}: commas separate the values; write 50000, not 50,000")
    return [value_of(part.strip()) for part in parts if part.strip()]
