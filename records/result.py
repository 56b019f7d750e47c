"""What the result of every command has."""

from typing import Any

from ..scenarios import Scenario
from .plain import Inline, Nesting, plain, record

Settings = dict[str, Any]
"""Values of scenario keys, by their dotted names."""
TidyTable = list[dict[str, Any]]
"""The rows of a CSV file that no report reads."""


@record
class Heading:
    format: int
    command: str
    version: str
    numpy_version: str | None
    stand_in: bool
    """Whether any of its scenarios uses the stand-in table."""
    notes: list[str]

    @property
    def warnings(self) -> list[str]:
        return [note for note in self.notes if note.startswith("Warning")]


@record
class CommandResult(Nesting):
    heading: Inline[Heading]

    def to_dict(self) -> dict[str, Any]:
        return plain(self)


@record
class ScenarioResult(CommandResult):
    """With all that is needed to run it again."""

    scenario: Scenario

    def to_dict(self) -> dict[str, Any]:
        """The seed follows the heading, and the scenario, which is long, comes last."""
        keys = plain(self.heading) | {"seed": self.scenario.run.seed} | plain(self)
        keys["scenario"] = keys.pop("scenario")
        return keys
