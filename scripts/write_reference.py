"""Rewrites the generated parts of docs/reference, from the scenario's types, the results' and the
commands'. `make reference` runs it."""

import ast
import dataclasses
import inspect
import itertools
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from heelprick.cli.app import app
from heelprick.records.commands.sweep import UncertaintyResult
from heelprick.records.result import Heading
from heelprick.reports.render import REPORTS
from heelprick.reports.scenario_file import toml
from heelprick.scenarios import Scenario
from heelprick.scenarios.sections.keys import Key, by_section, keys
from heelprick.scenarios.sections.values import ASSUMPTION, CHOICE

FOLDER = Path(__file__).parents[1] / "docs/reference"
MARKER = "<!-- Generated from here on by `make reference`. -->\n\n"
SHARED = 4
"""An option that so many commands take is described once."""


def pages() -> dict[Path, str]:
    generated = {"scenario.md": _scenario(), "commands.md": _commands(), "results.md": _results()}
    written = {name: (FOLDER / name).read_text("utf-8").partition(MARKER)[0] for name in generated}
    return {
        FOLDER / name: written[name] + MARKER + "\n\n".join(parts) + "\n"
        for name, parts in generated.items()
    }


def _scenario() -> Iterator[str]:
    for section, own in by_section().items():
        if section:
            model: Any = Scenario
            for name in section.split("."):
                model = model.model_fields[name].annotation
            yield from (f"### [{section}]", model.__doc__, _table(own))
        for key in own:
            if key.entry:
                entry = [*keys(key.entry).values()]
                yield from (f"### [[{key.name}]]", key.entry.__doc__ or "", _table(entry))


def _table(own: list[Key]) -> str:
    rows = ["| Key | Meaning | Allowed | Default | Ideal | Source |", "|---|---|---|---|---|---|"]
    for key in own:
        default = "needed" if key.default is ... else f"`{toml(key.default)}`"
        allowed = key.allowed.replace(', written as 0.05, "5%" or "1/20"', "")
        cells = (
            f"`{key.name.rpartition('.')[2]}`",
            key.meaning,
            allowed,
            default,
            f"`{toml(key.ideal)}`" if key.effect else "",
            {ASSUMPTION: "**assumption**", CHOICE: ""}.get(key.source, key.source),
        )
        rows.append(f"| {' | '.join(cells)} |")
    return "\n".join(rows)


def _commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    rows = {name: [*map(_parameter, command.params)] for name, command in group.commands.items()}
    every = [*itertools.chain(*rows.values())]
    shared = {row: None for row in every if every.count(row) >= SHARED}
    yield _two_columns("In several commands", [*shared])
    for name, command in group.commands.items():
        yield from (f"### {name}", " ".join(command.help.split()))
        if common := [row[0].split()[0].strip("`") for row in rows[name] if row in shared]:
            yield f"It takes {', '.join(f'`{each}`' for each in common)}."
        if own := [row for row in rows[name] if row not in shared]:
            yield _two_columns("Of its own", own)


def _parameter(parameter: Any) -> tuple[str, str]:
    flags = [flag for flag in parameter.opts if flag.startswith("-")]
    return f"`{' '.join([*flags, parameter.metavar or '']).strip()}`", parameter.help or ""


def _two_columns(header: str, rows: list[tuple[str, str]]) -> str:
    return "\n".join([f"| {header} | Meaning |", "|---|---|", *(f"| {a} | {b} |" for a, b in rows)])


def _results() -> Iterator[str]:
    """Each command's record, and then each record that those hold."""
    titles: dict[Any, str] = {Heading: "Every result"}
    titles |= {kind: f"The result of {name}" for name, (kind, _) in REPORTS.items()}
    titles[UncertaintyResult] = "The result of sweep, with draws"
    kinds = [*titles]
    for kind in kinds:
        plain: dict[str, list[str]] = {}
        explained = []
        for name, annotation, meaning in _keys_of(kind):
            held = [*dict.fromkeys(_records_in(annotation))]
            kinds += [each for each in held if each not in kinds]
            links = " or ".join(f"[{each.__name__}](#{each.__name__.lower()})" for each in held)
            if links:
                links = f" ({'several of ' * any(map(_is_several, _parts(annotation)))}{links})"
            if meaning:
                explained.append(f"- `{name}`{links}: {meaning.replace('None', 'Null')}")
            else:
                plain.setdefault(links, []).append(f"`{name}`")
        yield f"### {titles.get(kind, kind.__name__)}"
        if not (about := inspect.getdoc(kind) or "").startswith(f"{kind.__name__}("):
            yield " ".join(about.split()).replace("None", "null")
        lines = [f"- {', '.join(names)}{links}" for links, names in plain.items()]
        yield "\n".join(lines + explained)


def _keys_of(kind: Any) -> Iterator[tuple[str, Any, str]]:
    meanings = {}
    for base in filter(dataclasses.is_dataclass, reversed(kind.__mro__)):
        [tree] = ast.parse(inspect.getsource(base)).body
        for line, after in itertools.pairwise(getattr(tree, "body", ())):
            if isinstance(line, ast.AnnAssign) and isinstance(after, ast.Expr):
                meanings[ast.unparse(line.target)] = " ".join(ast.literal_eval(after.value).split())
    for field in dataclasses.fields(kind):
        if "inline" not in typing.get_args(field.type):
            yield field.name, field.type, meanings.get(field.name, "")
        elif field.name != "heading":
            yield from _keys_of(next(_records_in(field.type)))


def _parts(annotation: Any) -> Iterator[Any]:
    yield typing.get_origin(annotation) or annotation
    for argument in typing.get_args(annotation):
        yield from _parts(argument)


def _records_in(annotation: Any) -> Iterator[Any]:
    return (p for p in _parts(annotation) if isinstance(p, type) and dataclasses.is_dataclass(p))


def _is_several(part: Any) -> bool:
    return part in (list, tuple, dict)


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, "utf-8")
