"""What every part of one replication's laboratory shares."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ..scenarios import Design, Scenario
from .calendar import Calendar
from .clock import Clock
from .ledger import Ledger
from .logs import Logs
from .newborns import Registry
from .population import Population
from .streams import Streams
from .units import DAY, Rows


@dataclass(frozen=True)
class Context:
    scenario: Scenario
    design: Design
    env: Clock
    streams: Streams
    calendar: Calendar
    population: Population
    registry: Registry
    ledger: Ledger
    logs: Logs

    @functools.cached_property
    def sample_week(self) -> range:
        """The seconds of the week that reports show in detail: the first replication's second."""
        first = max(0, min(7 + -self.scenario.start.weekday() % 7, self.ledger.days - 7))
        return range(0) if self.streams.replication else range(first * DAY, (first + 7) * DAY)


Onward = Callable[[Rows], None]
"""Where a tier sends the newborns that it has finished."""


class Tier(Protocol):
    def __init__(self, context: Context, onward: Onward) -> None: ...

    def accept(self, rows: Rows) -> None: ...

    def holding(self) -> list[Rows]:
        """Everyone who is in this tier now."""
        ...
