"""The record of punches and runs: by date, and the measured newborns' share of each."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from ...records.simulation import SampleRun
from ..bench.plates import Plate
from ..bench.preparation import Preparation, Task
from ..bench.run_failures import InstrumentRun
from ..replication import Replication
from ..units import DAY, HOUR, Floats, Rows

MOST_NOTES = 20_000


class WorkLog:
    """Work is noted in plain lists as it is done, and posted to the ledger in bulk."""

    def __init__(self, replication: Replication) -> None:
        self.env, self.ledger, self.logs = replication.env, replication.ledger, replication.logs
        self.times, self.sample_week = replication.times, replication.sample_week
        self._measured_share = replication.registry.measured_share
        self._controls = replication.scenario.lab.controls_per_run
        self._preparations: list[float] = []
        self._wells: list[float] = []

    def task_logger(self) -> Callable[[int], None] | None:
        """What to tell of each task that a technician starts, if events are logged."""

        def log(task: int) -> None:
            if task in (Task.PREPARE_DELIVERY, Task.PREPARE_RETESTS):
                self.logs.event("preparation started")

        return log if self.logs.wants_events else None

    def prepared(self, job: Preparation) -> None:
        self._preparations += self.env.now, *job

    def started(self, plate: Plate, run: InstrumentRun) -> None:
        now, number, fails = self.env.now, run.number, run.fails
        for wells in plate:
            share = self._measured_share(wells.members)
            self._wells += now, number, fails, wells.panel, wells.count, wells.first_run, share
        if len(self._wells) > MOST_NOTES:
            self.post()
        if self.logs.wants_events:
            for panel, count in _wells_by_panel(plate).items():
                self.logs.event("set-up started", number, panel, count + self._controls)
        if now in self.sample_week:
            end, panels = now + self.times.set_up_and_run, tuple(_wells_by_panel(plate))
            self.ledger.week_of_runs.append(SampleRun(now / DAY, end / DAY, panels, fails))

    def post(self) -> None:
        if self._preparations:
            self._post_preparations(np.fromiter(self._preparations, float).reshape(-1, 6))
        if self._wells:
            self._post_runs(np.fromiter(self._wells, float).reshape(-1, 7))
        self._preparations, self._wells = [], []

    def _post_preparations(self, notes: Floats) -> None:
        time, punches, parts, seconds_each, unattended, share = notes.T
        self.ledger.daily.punches.add(time - unattended, punches)
        self.ledger.totals.punches += _in_order(share * punches)
        self.ledger.totals.staff_hours += _in_order(share * parts * seconds_each) / HOUR

    def _post_runs(self, notes: Floats) -> None:
        totals, daily, times = self.ledger.totals, self.ledger.daily, self.times
        time, number, fails, panel, wells, first_run, share = notes.T
        measured, panels = wells * share, len(daily.plates_by_panel)
        run, part = _starts(number), _starts(number * panels + panel)  # a panel's part of a plate
        daily.retests.add(time, wells * (1 - first_run))

        runs = np.add.reduceat(measured, run) / np.add.reduceat(wells, run)
        all_runs = _in_order(runs)
        totals.runs += all_runs
        totals.failed_runs += _in_order(runs * fails[run])
        totals.staff_hours += all_runs * (times.set_up + times.read_out) / HOUR
        daily.runs.add(time[run])
        daily.instrument_hours.add(time[run], times.set_up_and_run / HOUR)

        time, fails, panel = time[part], fails[part], panel[part].astype(np.intp)
        wells, measured = np.add.reduceat(wells, part), np.add.reduceat(measured, part)
        controls = self._controls * measured / wells
        daily.wells.add(time, wells + self._controls)
        totals.test_wells += np.bincount(panel, measured * (1 - fails), panels)
        totals.control_wells += np.bincount(panel, controls * (1 - fails), panels)
        totals.failed_wells += np.bincount(panel, (measured + controls) * fails, panels)
        for index, plates in enumerate(daily.plates_by_panel):
            plates.add(time[panel == index])


def _in_order(amounts: Floats) -> float:
    """Return a sum whose last digit does not depend on how much unmeasured work follows."""
    return float(amounts.cumsum()[-1])


def _starts(keys: Floats) -> Rows:
    """Where each stretch of equal keys begins."""
    return np.concatenate([[True], keys[1:] != keys[:-1]]).nonzero()[0]


def _wells_by_panel(plate: Plate) -> Counter[int]:
    """Panels are numbered from 1 here, as users see them."""
    counts: Counter[int] = Counter()
    for wells in plate:
        counts[wells.panel + 1] += wells.count
    return counts
