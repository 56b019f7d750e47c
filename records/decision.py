"""A proposal against today's program, in a year's figures."""

from typing import Literal

from .estimate import Estimate
from .plain import record
from .result import Settings

Ground = Literal["missed", "cost", "targets"]
"""What a decision rests on, the gravest first."""
Outlook = Literal["better", "same", "worse"]


@record
class YearlyChange:
    """The proposal less today, on the same newborns."""

    cost: Estimate
    missed: Estimate
    referrals: Estimate
    late: Estimate | None
    """None if the two have different deadlines."""
    sweat_tests: Estimate
    staff_hours: Estimate
    days_to_diagnosis: Estimate | None
    missed_by_group: dict[str, Estimate]


@record
class Variation:
    """What follows if one assumption is wrong.

    `cost` and `missed` are a year's: of the proposal less today, both changed; or for
    a design by itself, with the other value less as assumed.
    """

    name: str
    settings: Settings
    settings_today: Settings | None
    """Each program's own values are changed. None for a design by itself."""
    cost: Estimate
    missed: Estimate
    unmet: list[str]
    reverses: list[Ground]
    """Any of "missed", "cost" and "targets"."""


@record
class Decision:
    change: YearlyChange
    outlook: dict[Ground, Outlook]
    """For "missed", "cost" and "targets": "better", "same" or "worse"."""
    validation: float | None
    """None if the tests stay as they are, so that there is nothing to validate."""
    payback_years: float | None
    """None without a clear saving, or without a price for validation."""
