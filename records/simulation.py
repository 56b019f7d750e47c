"""What a simulation shows."""

from .estimate import Estimate
from .performance import Performance
from .plain import record


@record
class MetricEstimates:
    cost_per_newborn: Estimate
    dna_cost_per_newborn: Estimate
    dna_tests_per_newborn: Estimate
    referrals_per_newborn: Estimate
    false_negatives_per_newborn: Estimate


@record
class SecondaryOutcomes:
    share_on_time: Estimate
    carriers_referred_per_newborn: Estimate
    mean_age_at_diagnosis_days: Estimate | None
    """None if no one was diagnosed. With fewer than 30, it has no interval and no change."""
    inconclusive_per_newborn: Estimate | None
    """None without an ancestry."""
    positive_predictive_value: Estimate | None
    sweat_tests_per_newborn: Estimate | None
    staff_hours_per_newborn: Estimate | None
    """The technicians' hours at the DNA bench."""
    share_lost_in_assay: Estimate | None
    """Of CF newborns: those lost to dilution, assay errors and hidden failures."""


@record
class PerYear:
    """For a year's births."""

    cost: Estimate
    """With the yearly prices of machines and technicians, and without validation."""
    missed: Estimate
    referrals: Estimate
    late: Estimate
    """Results after targets.on_time_days, and those that never come."""

    @staticmethod
    def of(rates: MetricEstimates, share_on_time: Estimate, births: float) -> "PerYear":
        return PerYear(
            cost=rates.cost_per_newborn.times(births),
            missed=rates.false_negatives_per_newborn.times(births),
            referrals=rates.referrals_per_newborn.times(births),
            late=share_on_time.times(-1).plus(1).times(births),
        )


@record
class Counts:
    """Summed over replications."""

    born: int
    cf: int
    carriers: int
    reported: int
    in_progress: int
    unusable_cards: int
    irt_tests: int
    dna_specimens: int
    punches: int
    runs: int
    failed_runs: int
    cards_used_up: int
    unexplained_pools: int
    diluted: int
    sequenced: int
    referrals: int
    carriers_referred: int
    sweat_tests: int
    diagnosed: int
    test_wells: int
    control_wells: int
    failed_wells: int
    missed: int
    cf_referred: int
    inconclusive: int
    pap_tests: int
    second_cards: int
    sequencing_runs: int


@record
class GroupResult:
    name: str
    sensitivity: Estimate
    referrals_per_newborn: Estimate
    """Per newborn of the group."""
    missed_per_year: dict[str, Estimate]
    """By cause, and in "all"."""


@record
class RawMisses:
    """Among those born, with the exact interval."""

    count: int
    low: float
    high: float
    by_cause: dict[str, int]


@record
class Misses:
    by_cause: dict[str, Estimate]
    raw: RawMisses
    by_step: dict[str, dict[str, Estimate]]
    """The causes at each step that loses any, and after the last at "referred"."""

    def main_causes(self) -> dict[str, float]:
        """Return each cause's share of the misses, largest first, if it rounds to 1% or more."""
        rates = sorted(((each.mean, cause) for cause, each in self.by_cause.items()), reverse=True)
        total = sum(rate for rate, _ in rates)
        return {cause: rate / total for rate, cause in rates if rate > 0.005 * total}


@record
class Arrow:
    """From a step, or from birth if that is None, to a step, "referred" or "not referred"."""

    source: str | None
    target: str
    per_year: float


@record
class SampleRun:
    start_day: float
    end_day: float
    panels: tuple[int, ...]
    failed: bool


@record
class SampleWell:
    panel: int
    kind: str
    positive: bool


@record
class BenchEvent:
    """A line of the event log. A plate that is read comes with its wells."""

    day: float
    what: str
    run: int | None
    panel: int | None
    wells: int | None
    specimens: int | None
    plate: tuple[SampleWell, ...] = ()


@record
class BenchWeek:
    """One week of the first replication. Days count from `start`."""

    start: str
    events: list[BenchEvent]
    runs: list[SampleRun]


@record
class BenchSample:
    week_of_runs: list[SampleRun]
    plate: list[SampleWell]


@record
class SimulationRecord:
    simulated: MetricEstimates
    counts: Counts
    lab: Performance
    costs: dict[str, Estimate]
    """Per newborn, by item: "irt", "pap", "second_cards", "test_wells", "control_wells",
    "failed_wells", "runs", "extractions", "staff", "instruments", "technicians", "sequencing",
    "empty_places", "sequencing_staff", "sequencers" and "sweat"."""
    missed: Misses
    groups: list[GroupResult]
    sample: BenchSample
    inconclusive_per_newborn: Estimate | None
    positive_predictive_value: Estimate | None
    flow: list[Arrow]
    outcomes: SecondaryOutcomes
    per_year: PerYear
