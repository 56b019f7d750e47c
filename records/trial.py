"""One of the many simulations of a study."""

from .performance import BriefPerformance, Week
from .plain import record
from .simulation import Counts, GroupResult, MetricEstimates, PerYear, SecondaryOutcomes


@record
class Changes(SecondaryOutcomes, MetricEstimates):
    """From one trial to another on the same newborns."""


@record
class TrialSummary:
    """What a result keeps of a trial."""

    simulated: MetricEstimates
    outcomes: SecondaryOutcomes
    counts: Counts
    lab: BriefPerformance
    groups: list[GroupResult]
    per_year: PerYear


@record
class Trial(TrialSummary):
    notes: list[str]
    values: dict[str, list[float]]
    """Each replication's fields of `Changes` that can be paired, and its "share_missed",
    "missed/GROUP", "dna_share_on_time" and "running_cost" (of DNA, without equipment)."""
    backlog: list[list[int]]
    """By replication and day."""
    by_birthday: dict[str, list[list[int]]]
    """If there are disruptions: "born", "late", "dna_born" and "dna_late", by replication and by
    day from the warm-up on."""
    week: Week


@record
class Failure:
    """In place of a trial."""

    error: str
    traceback: str | None = None
    """If the fault is heelprick's."""
