"""What one replication counts. Each entry is a named field, so a misspelled one is an error."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Generic, TypeVar

import numpy as np

from ...records.simulation import SampleRun, SampleWell
from ...scenarios import Design, Scenario
from ..resources.station import Usage, Waits
from ..units import DAY, Floats, Rows
from .ages import Ages
from .causes import CAUSES

Amount = TypeVar("Amount", float, Floats)
RATES = ("missed_rate", "group_missed_share")
"""The totals that do not grow with the length of a run."""


@dataclass(slots=True)
class Totals(Generic[Amount]):
    """For the measured newborns, whenever the work is done.

    One replication's amounts are numbers. `stacked` gives every field a first axis of replications.
    """

    born: Amount
    cf: Amount
    carriers: Amount
    reported: Amount
    in_progress: Amount
    on_time: Amount
    dna_on_time: Amount
    received_on_time: Amount
    unusable_cards: Amount
    cards_used_up: Amount
    irt_tests: Amount
    pap_tests: Amount
    second_cards: Amount
    dna_specimens: Amount
    dna_specimens_with_variant: Amount
    punches: Amount
    runs: Amount
    failed_runs: Amount
    staff_hours: Amount
    unexplained_pools: Amount
    diluted: Amount
    sequenced: Amount
    sequencing_runs: Amount
    referrals: Amount
    cf_referred: Amount
    carriers_referred: Amount
    inconclusive: Amount
    sweat_tests: Amount
    diagnosed: Amount
    diagnosis_days: Amount
    samples_at_risk: Amount
    """Oversampled CF newborns who might be missed."""
    # By panel, and then by targeted assay.
    test_wells: Floats
    control_wells: Floats
    failed_wells: Floats
    # By cause: the cases missed among those born, and the rate that oversampling gives.
    missed: Floats
    missed_rate: Floats
    """By step and cause. The referral comes after the last step."""
    arrows: Floats
    """Newborns by [from, to]: from birth and from each step, to each step and to the two ends."""
    # By group.
    group_born: Floats
    group_referrals: Floats
    group_missed_share: Floats
    """By group and cause."""


def _no_totals(panels: int, groups: int, steps: int) -> Totals[float]:
    lengths = dict.fromkeys(("test_wells", "control_wells", "failed_wells"), panels)
    lengths |= {"missed": len(CAUSES)}
    lengths |= dict.fromkeys(("group_born", "group_referrals"), groups)
    lengths = lengths | {
        "group_missed_share": (groups, len(CAUSES)),
        "missed_rate": (steps + 1, len(CAUSES)),
        "arrows": (steps + 1, steps + 2),
    }
    zeros = [np.zeros(lengths[f.name]) if f.name in lengths else 0.0 for f in fields(Totals)]
    return Totals(*zeros)  # pyright: ignore[reportArgumentType, reportReturnType]


class DailyCount:
    """An amount for each day from the warm-up on, and a last one for all later days."""

    def __init__(self, warmup_days: int, days: int) -> None:
        self.warmup_days, self.amounts = warmup_days, np.zeros(warmup_days + days + 1)

    @property
    def measured(self) -> Floats:
        return self.amounts[self.warmup_days : -1]

    def add(self, times: Floats | Rows, amounts: Floats | Rows | float = 1.0) -> None:
        if len(times):
            slots = (times * (1 / DAY) + (self.warmup_days + 1e-9)).astype(np.intp)
            np.minimum(slots, len(self.amounts) - 1, out=slots)
            np.add.at(self.amounts, slots, np.asarray(amounts, float))

    def include(self, other: "DailyCount", times: float, first_day: int) -> None:
        """Add another count with the same warm-up, whose day 0 is `first_day` here."""
        self.amounts[first_day:][: len(other.amounts) - 1] += times * other.amounts[:-1]


@dataclass(slots=True)
class Daily:
    """All newborns' work by date, whether they are measured or not."""

    specimens: DailyCount
    given_up: DailyCount
    """New cards that were due and did not come."""
    punches: DailyCount
    wells: DailyCount
    retests: DailyCount
    runs: DailyCount
    instrument_hours: DailyCount
    staff_hours: DailyCount
    referrals: DailyCount
    reported: DailyCount
    born: DailyCount
    late: DailyCount
    dna_born: DailyCount
    dna_late: DailyCount
    """These four are by the day of birth, and are kept only in a study's trials."""
    plates_by_panel: list[DailyCount]


class Ledger:
    def __init__(self, scenario: Scenario, design: Design) -> None:
        def by_day() -> DailyCount:
            return DailyCount(scenario.run.warmup_days, scenario.run.days)

        panels = len(design.panels) + len(design.targeted)
        self.totals = _no_totals(
            panels, len(scenario.population.groups), len(scenario.process.steps)
        )
        counts = {field.name: by_day() for field in fields(Daily)[:-1]}
        self.daily = Daily(**counts, plates_by_panel=[by_day() for _ in range(panels)])
        self.age_at_result, self.age_at_dna_result, self.age_at_diagnosis = Ages(), Ages(), Ages()
        self.usage: dict[str, Usage] = {}
        self.waits: dict[str, Waits] = {}
        """Both are by station, over the measured days."""
        self.behind: tuple[str, ...] = ()
        """The stations at which work waited without a break through the last week."""
        self.week_of_runs: list[SampleRun] = []
        self.plate: list[SampleWell] = []

    def add(self, other: "Ledger", times: float = 1, first_day: int = 0) -> None:
        """Add another's counts so many times. Its day 0 is `first_day` here."""
        share = len(other.daily.runs.measured) / len(self.daily.runs.measured)
        for name in (field.name for field in fields(Totals)):
            if np.any(amount := getattr(other.totals, name)):
                weight = times * share if name in RATES else times
                setattr(self.totals, name, getattr(self.totals, name) + weight * amount)
        for name in (field.name for field in fields(Daily)[:-1]):
            getattr(self.daily, name).include(getattr(other.daily, name), times, first_day)
        for name in "age_at_result", "age_at_dna_result", "age_at_diagnosis":
            getattr(self, name).include(getattr(other, name), times)
        for own, theirs in (self.usage, other.usage), (self.waits, other.waits):
            for name, sums in theirs.items():
                own[name] = sums._make(np.add(own[name], np.multiply(times, sums)).tolist())  # pyright: ignore

    def with_change(self, before: "Ledger", after: "Ledger", first_day: int) -> "Ledger":
        """Return this ledger with what an event changed in a run of only the weeks around it."""
        changed = copy.deepcopy(self)
        changed.add(after, 1, first_day)
        changed.add(before, -1, first_day)
        for name in (field.name for field in fields(Totals)):  # those weeks had other newborns
            setattr(changed.totals, name, np.maximum(getattr(changed.totals, name), 0))
        return changed


def stacked(ledgers: Sequence[Ledger]) -> Totals[Floats]:
    columns = ([getattr(x.totals, field.name) for x in ledgers] for field in fields(Totals))
    return Totals(*(np.array(column, float) for column in columns))
