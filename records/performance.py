"""Whether a simulated laboratory keeps up."""

from dataclasses import fields
from typing import Literal

from .estimate import Estimate
from .plain import record

DayLoad = dict[Literal["mean", "p95", "peak"], float]
Week = dict[str, dict[str, DayLoad]]
"""By daily count and weekday."""


@record
class Spread:
    """Ages in days; None if there was no one."""

    median: float | None
    p95: float | None


@record
class Queue:
    """Wells that wait for an instrument, or tasks that wait for a technician."""

    mean_length: float
    served_per_hour: float
    mean_wait_hours: float


@record
class LabFigures:
    instrument_utilization: float
    """Busy share of the hours in which a run could start; 0 if instruments have no limit."""
    technician_utilization: float
    analyzer_utilization: float
    sequencer_utilization: float
    plate_fill: float | None
    """Share of the wells of the plates run that were used; None if plates have no limit."""
    overloaded: bool
    """Never clear, with a backlog that rose by over a day's DNA specimens and is still rising."""
    never_clear: bool
    """In at least half the replications, work waited without a break all through the last week."""
    busiest: str | None
    """Of the stations that are never clear, or else that have a limit, the busier."""
    backlog_growth_per_day: float
    """In specimens."""
    share_on_time: float
    """Reported by targets.on_time_days."""
    share_on_time_interval: Estimate
    dna_share_on_time: float
    """Among those who had a DNA test."""
    dna_share_on_time_interval: Estimate
    share_received_on_time: float
    """What the share on time would be if tests took no time."""
    clinic_overloaded: bool
    """More sweat tests are needed than there are appointments."""
    age_at_result_days: Spread
    age_at_dna_result_days: Spread
    age_at_diagnosis_days: Spread


@record
class BriefPerformance(LabFigures):
    """Without the long series."""

    queues: dict[str, Queue]


@record
class Performance(LabFigures):
    reported_by_age: dict[Literal["all", "dna"], list[float]]
    """The share reported by each quarter day of age up to 28 days, of all and of DNA specimens."""
    queues: dict[str, Queue]
    """For "instruments" and "technicians"."""
    by_weekday: Week
    """By daily count and weekday: its "mean", "p95" and "peak"."""
    mean_backlog: list[float]
    """Each day's, averaged over replications."""

    def in_brief(self) -> BriefPerformance:
        return BriefPerformance(*(getattr(self, field.name) for field in fields(BriefPerformance)))
