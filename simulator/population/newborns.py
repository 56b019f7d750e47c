"""Newborns as rows of arrays, and the registry that holds those not yet reported."""

import functools
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...scenarios.flow_chart import NOT_TESTED, TESTED, Findings, FlowChart, Step
from ..units import DAY, Flags, Rows

MOST_HELD = 30_000_000
"""Newborns in the registry at once, who take 2.2 GB."""


class Newborns:
    """Times are in seconds from the start of day 0."""

    def __init__(self, count: int, chart: FlowChart) -> None:
        # Given at birth.
        self.born = np.zeros(count)
        self.group = np.zeros(count, np.int16)
        self.alleles = np.zeros((count, 2), np.int16)
        """As `AlleleCodes`."""
        self.irt = np.zeros(count)
        """Log level in standard deviations; the calibration's cutoff is 0."""
        self.later_irt = np.zeros((count, len(chart.cards)))
        self.card_comes = np.ones((count, len(chart.cards)), bool)
        """Both have a column for each of the chart's new cards."""
        self.pap = np.zeros((count, int(chart.uses("pap"))))
        """Log level in ng/mL; no column unless the chart has PAP."""
        self.log_yield = np.zeros(count)
        """Of the DNA from its punch; the mean yield is 1."""
        self.collection_age = np.zeros(count, np.float32)
        self.card_fails = np.zeros(count, bool)
        """Whether the DNA from its first usable card fails in every well."""
        self.unusable = np.zeros(count, bool)
        self.returns = np.ones(count, bool)
        """Whether a new card comes when one is asked for."""
        self.reluctance = np.ones(count, np.float32)
        """Uniform; the family misses its sweat test if this is below the rate of loss."""
        self.sweat_luck = np.zeros(count, np.float32)
        self.report_luck = np.zeros(count, np.float32)
        """Both are uniform, and decide how many sweat tests it needs and when it is reported."""
        self.measured = np.zeros(count, bool)
        # Filled in by the laboratory.
        self.received = np.zeros(count, np.int64)
        self.card_due = np.full((count, len(chart.cards)), np.nan)
        """The day of each new card's delivery, once a step has asked for it."""
        self.reported = np.full(count, np.nan)
        """The time of its latest result, and once its cohort is closed, of its report."""
        self.by_step = {step.name: np.full(count, NOT_TESTED, np.int16) for step in chart.steps}
        """Each step's own finding."""
        self.second_step = np.zeros(count, np.int8)
        """The place in the chart of the step that it has after one that is read ahead, or 0."""
        self.found = np.zeros((count, 2), bool)
        """Which of its alleles a test has found."""
        self.variants = np.zeros(count, np.int16)
        """How many are reported: those found, and any false alarms."""
        self.open_tests = np.zeros(count, np.int16)
        """Tests that have been asked for and not yet read."""
        self.punches = np.ones(count, np.int16)
        """Taken from its present card for DNA; the first is counted in advance."""
        self.card_renewed = np.zeros(count, bool)
        self.card_used_up = np.zeros(count, bool)
        self.diluted = np.zeros(count, bool)
        self.no_specimen = np.zeros(count, bool)

    def __len__(self) -> int:
        return len(self.born)

    def __getitem__(self, rows: Rows | slice) -> Self:
        """A slice is a view of these newborns, and any other choice a copy."""
        part = object.__new__(type(self))
        vars(part).update(vars(self), by_step=dict(self.by_step))
        for home, name, column in part._columns():
            home[name] = column[rows] if isinstance(rows, slice) else column.take(rows, 0)
        return part

    def __setitem__(self, rows: slice, other: Self) -> None:
        for (_, _, column), (_, _, new) in zip(self._columns(), other._columns(), strict=True):
            column[rows] = new

    def resize(self, count: int) -> None:
        """In place, and a column at a time, so that only one is ever held twice."""
        for home, name, column in self._columns():
            home[name] = np.zeros((count, *column.shape[1:]), column.dtype)
            home[name][: len(column)] = column[:count]

    def shrink(self) -> int:
        """Hold a column that is the same for all as one value, read-only. Gives the bytes left."""
        left = 0
        for home, name, column in self._columns():
            if column.size and (one := column.flat[0]).tobytes() * column.size == column.tobytes():
                home[name] = np.broadcast_to(one, column.shape)
            else:
                left += column.nbytes
        return left

    def had(self, *steps: Step) -> Flags:
        """Any of them."""
        each = (self.by_step[step.name] >= TESTED for step in steps)
        return functools.reduce(np.logical_or, each) if steps else np.zeros(len(self), bool)

    def in_order_of_delivery(self, batches: list[Rows]) -> Rows:
        """Return these batches as one, in order of first delivery and then of birth."""
        rows = np.concatenate(batches)
        return rows[np.lexsort((rows, self.born.take(rows) // DAY, self.received.take(rows)))]

    def findings(self, rows: Rows | None = None) -> Findings:
        if rows is None:
            return Findings(self.by_step, self.variants)
        by_step = {name: column.take(rows) for name, column in self.by_step.items()}
        return Findings(by_step, self.variants.take(rows))

    def _columns(self) -> Iterator[tuple[dict[str, Any], str, NDArray[Any]]]:
        """Each with the mapping that holds it, and its name there."""
        for home in vars(self), self.by_step:
            for name, column in home.items():
                if column is not self.by_step:
                    yield home, name, column


def with_alleles(alleles: NDArray[np.int16]) -> Rows:
    """Those with any variant."""
    return (alleles.view(np.int32) != 0).ravel().nonzero()[0]  # a row's two are compared at once


class Cohort(NamedTuple):
    """Newborns of some days in a row, who are kept and tallied together."""

    rows: slice
    days: range
    measured: bool


class Registry:
    """Rows are reused once a cohort is reported, so memory follows the work in progress."""

    def __init__(self, chart: FlowChart) -> None:
        self.newborns = Newborns(0, chart)
        self.cohorts: deque[Cohort] = deque()
        self._unmeasured = 0

    def add(self, newborns: Newborns, days: range, measured: bool) -> Cohort:
        start = 0
        for taken in sorted((cohort.rows for cohort in self.cohorts), key=lambda rows: rows.start):
            if taken.start - start >= len(newborns):
                break
            start = max(start, taken.stop)
        rows = slice(start, start + len(newborns))
        if rows.stop > MOST_HELD:
            raise MemoryError
        if rows.stop > len(self.newborns):
            self.newborns.resize(min(rows.stop * 3 // 2, MOST_HELD))
        self.newborns[rows] = newborns
        self.newborns.measured[rows] = measured
        self.cohorts.append(Cohort(rows, days, measured))
        self._unmeasured += not measured
        return self.cohorts[-1]

    def finished(self) -> Cohort | None:
        """Take out the oldest cohort, if all of it is reported. Results must be posted first."""
        if not self.cohorts:
            return None
        newborns, rows = self.newborns, self.cohorts[0].rows
        if newborns.open_tests[rows].any() or np.isnan(newborns.reported[rows]).any():
            return None
        self._unmeasured -= not self.cohorts[0].measured
        return self.cohorts.popleft()

    def holds_any(self, born_before: int) -> bool:
        return bool(self.cohorts) and self.cohorts[0].days.start < born_before

    def unreported(self, born_before: int) -> int:
        """Results must be posted first."""
        waiting = (self.newborns.open_tests > 0) | np.isnan(self.newborns.reported)
        cohorts = (cohort for cohort in self.cohorts if cohort.days.start < born_before)
        return sum(int(np.count_nonzero(waiting[cohort.rows])) for cohort in cohorts)

    def measured_share(self, rows: Rows) -> float:
        """The share of these newborns who are measured, and so of what is spent on them."""
        if not self._unmeasured:
            return 1.0
        return np.count_nonzero(self.newborns.measured[rows]) / rows.size
