"""The reference of scenario keys, generated from their types."""

from pathlib import Path
from typing import Any

from ..scenarios import Scenario
from ..scenarios.sections.keys import Key, by_section, keys
from ..scenarios.sections.values import ASSUMPTION, CHOICE
from .scenario_file import toml

MARKER = "<!-- Generated from here on by `make reference`. -->\n\n"


def update(page: str) -> None:
    written, _, _ = Path(page).read_text("utf-8").partition(MARKER)
    Path(page).write_text(written + MARKER + reference(), "utf-8")


def reference() -> str:
    """The tables of docs/scenario.md."""
    parts = []
    for section, own in by_section().items():
        if section:
            model: Any = Scenario
            for name in section.split("."):
                model = model.model_fields[name].annotation
            parts += [f"### [{section}]", model.__doc__, _table(own)]
        for key in (key for key in own if key.entry):
            parts += [
                f"### [[{key.name}]]",
                key.entry.__doc__,
                _table(list(keys(key.entry).values())),
            ]
    return "\n\n".join(parts) + "\n"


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
