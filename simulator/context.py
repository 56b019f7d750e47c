"""What every part of one replication's laboratory shares."""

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
from .units import Rows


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
    sample_week: range
    """The seconds that reports show in detail."""


Onward = Callable[[Rows], None]
"""Where a tier sends the newborns that it has finished."""


class Tier(Protocol):
    def __init__(self, context: Context, onward: Onward) -> None: ...

    def accept(self, rows: Rows) -> None: ...

    def holding(self) -> list[Rows]:
        """Everyone who is in this tier now."""
        ...
