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

    The two changes are a year's: of the proposal less today, both changed; or for
    a design by itself, with the other value less as assumed.
    """

    name: str
    settings: Settings
    settings_today: Settings | None
    """Each program's own values are changed. None for a design by itself."""
    change_in_cost: Estimate
    change_in_missed: Estimate
    unmet: list[str]
    too_close: bool
    """Whether the short trials point the other way on the targets, but not clearly."""
    reverses: list[Ground]
    """Any of "missed", "cost" and "targets". For a design by itself, what it worsens."""


@record
class Decision:
    change_per_year: YearlyChange
    outlook: dict[Ground, Outlook]
    """For "missed", "cost" and "targets": "better", "same" or "worse"."""
    validation_cost: float | None
    """None if the tests stay as they are, so that there is nothing to validate."""
    payback_years: float | None
    """None without a clear saving, or if validation costs nothing."""
