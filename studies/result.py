"""The document that every command produces, and that reports draw."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib import metadata
from typing import TYPE_CHECKING, Any

from ..scenarios import Scenario
from ..scenarios.scenario import FORMAT
from ..scenarios.values import WEEKDAYS

if TYPE_CHECKING:
    import pandas as pd

STAND_IN = (
    "Variant frequencies come from the stand-in table, a curve through figures in the paper. For "
    "the real list, download the workbook from cftr2.org and give it with --variants FILE."
)


def document(command: str, scenario: Scenario, **contents: Any) -> dict[str, Any]:
    """A result with all that is needed to draw it or run it again."""
    notes = [*_about_inputs(scenario), *contents.pop("notes", ())]
    return {
        "format": FORMAT,
        "command": command,
        "version": metadata.version("heelprick"),
        "seed": scenario.run.seed,
        "stand_in": scenario.variants.table.stand_in,
        "notes": list(dict.fromkeys(notes)),
        **contents,
        "scenario": scenario.model_dump(mode="json"),
    }


def _about_inputs(scenario: Scenario) -> Iterator[str]:
    table, arrivals, given = scenario.variants.table, scenario.arrivals, dict(scenario.origins)
    yield from [STAND_IN] * table.stand_in + [*table.notes]
    record, unused = (
        arrivals.record,
        scenario.births_per_year != scenario.population.births_per_year,
    )
    yield from record.notes if record else ()
    if unused and "population.births_per_year" in given:
        cure = "; arrivals.scale_file = true scales the file to it" * bool(record)
        births = scenario.births_per_year
        yield f"population.births_per_year is not used: [arrivals] gives {births:,.0f}{cure}."
    if record and arrivals.replays == "specimens":
        days = {
            WEEKDAYS[(record.start.weekday() + n) % 7]
            for n, count in enumerate(record.counts)
            if count
        }
        if not days <= set(scenario.lab.open_days):
            yield f"{record.source} has specimens on closed days; they arrive on the next open one."
    if any(event.day >= scenario.run.days for event in scenario.disruptions):
        yield f"A disruption starts after the {scenario.run.days} days that are measured."


@dataclass(frozen=True, repr=False)
class Result(Mapping[str, Any]):
    """A study's result. Index it by the keys of its JSON; what comes back is a copy."""

    _json: str

    @classmethod
    def of(cls, command: str, scenario: Scenario, **contents: Any) -> "Result":
        return cls(json.dumps(document(command, scenario, **contents), allow_nan=False))

    def __getitem__(self, key: str) -> Any:
        return self.to_dict()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.to_dict())

    def __len__(self) -> int:
        return len(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        return json.loads(self._json)

    @property
    def table(self) -> "pd.DataFrame":
        """The study's tidy table, as in its CSV file."""
        import pandas as pd

        return pd.DataFrame(self["table"])

    def __repr__(self) -> str:
        return f"Result({self['command']}: {', '.join(self.to_dict())})"


def flat(estimates: dict[str, Any]) -> dict[str, Any]:
    """Estimates as columns: each name for its mean, then NAME_low and NAME_high."""
    return {
        name + suffix: estimate[key]
        for name, estimate in estimates.items()
        for suffix, key in (("", "mean"), ("_low", "low"), ("_high", "high"))
    }
