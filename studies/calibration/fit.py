"""A scenario in the course of being fitted."""

from dataclasses import dataclass, field
from typing import Any

from ...records.result import Settings
from ...scenarios import Scenario, load
from ...scenarios.load import with_measured


@dataclass
class Fit:
    scenario: Scenario
    measured: Settings = field(default_factory=dict)
    not_shown: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def measure(self, values: Settings) -> None:
        self.measured |= values
        self.scenario = with_measured(self.scenario, values)

    def assume(self, values: Settings) -> None:
        self.scenario = load(self.scenario, values)


def rounded(value: Any, digits: int = 3) -> float:
    """To so many significant digits."""
    return float(f"{value:.{digits}g}")
