"""The document that every command produces, and that reports draw."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..scenarios import Scenario
from ..scenarios.scenario import FORMAT
from .notes import about_inputs
from .running.versions import versions

if TYPE_CHECKING:
    import pandas as pd


def heading(
    command: str, used: Mapping[str, Scenario], notes: Iterable[str] = ()
) -> dict[str, Any]:
    """The keys that open every document. `used` are its scenarios, by what to call them."""
    return {
        "format": FORMAT,
        "command": command,
        "version": versions()["heelprick"],
        "numpy_version": versions()["NumPy"],
        "stand_in": any(scenario.variants.table.stand_in for scenario in used.values()),
        "notes": list(dict.fromkeys([*about_inputs(used), *notes])),
    }


def document(
    command: str,
    scenario: Scenario,
    used: Mapping[str, Scenario] | None = None,
    notes: Iterable[str] = (),
    **contents: Any,
) -> dict[str, Any]:
    """A result with all that is needed to draw it or run it again."""
    return {
        **heading(command, used or {scenario.name: scenario}, notes),
        "seed": scenario.run.seed,
        **contents,
        "scenario": scenario.model_dump(mode="json"),
    }


@dataclass(frozen=True, repr=False)
class Result(Mapping[str, Any]):
    """A study's result. Index it by the keys of its JSON; what comes back is a copy."""

    _json: str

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


def result_of(command: str, scenario: Scenario, **contents: Any) -> Result:
    return Result(json.dumps(document(command, scenario, **contents), allow_nan=False))


def flat(
    estimates: Mapping[str, Any] | None, names: Iterable[str], prefix: str = ""
) -> dict[str, Any]:
    """Estimates as columns: each name for its mean, then NAME_low and NAME_high. Null if absent."""
    return {
        prefix + name + suffix: estimates and estimates[name] and estimates[name][key]
        for name in names
        for suffix, key in (("", "mean"), ("_low", "low"), ("_high", "high"))
    }
