"""From the results of wells to those of newborns."""

import numpy as np

from ...scenarios.flow_chart import TESTED, Step
from ..replication import Replication
from ..units import Rows
from .assay import PanelAssay
from .pooling.stages import INDIVIDUAL_TEST, Readout


class RowLog(list[bytes]):
    """Many small arrays of rows, as bytes: those join far faster than arrays do."""

    def drain(self) -> Rows:
        rows = np.frombuffer(b"".join(self), np.intp)
        self.clear()
        return rows


class PanelResults:
    """A newborn has finished the step when its last open test is read.

    If a later step waits for it, each result is posted at once. Otherwise the result is the
    newborn's report, and nothing in the laboratory depends on that. Results are then noted with
    their times and posted in bulk, since a NumPy call for each plate would take most of the run.
    """

    def __init__(self, replication: Replication, assays: list[PanelAssay]) -> None:
        self.newborns, self.assays = replication.registry.newborns, assays
        self.steps = replication.chart.of_kind("panel")
        self.at_once = any(step != replication.chart.steps[-1] for step in self.steps)
        self._ordered, self._read, self._finished = RowLog(), RowLog(), RowLog()
        self._called = [RowLog() for _ in assays]
        self._individual = [RowLog() for _ in assays]
        self._times: list[float] = []
        self._counts: list[int] = []

    def open(self, step: Step, rows: Rows, panels: int) -> None:
        self.newborns.by_step[step.name][rows], self.newborns.open_tests[rows] = TESTED, panels

    def enter(self, panel: int, members: Rows, readout: Readout, now: float) -> None:
        self._read.append(members.tobytes())
        self._times.append(now)
        self._counts.append(members.size)
        if len(readout.called):
            self._called[panel].append(readout.called.tobytes())
        for further, _ in readout.follow_up:
            self._ordered.append(further.tobytes())
        if self.at_once:
            self.post()

    def enter_individual(self, panel: int, members: Rows, now: float) -> None:
        """Individual tests that cannot err. They lead to no more work, so they are read in bulk."""
        self._individual[panel].append(rows := members.tobytes())
        self._read.append(rows)
        self._times.append(now)
        self._counts.append(len(members))

    def take_finished(self) -> list[tuple[Step, Rows]]:
        """Those who have finished each step since this was last asked, if they may go on."""
        if not self._finished:
            return []
        rows, finished = self._finished.drain(), list[tuple[Step, Rows]]()
        for step in reversed(self.steps):  # each is at the last one that it has begun
            if (here := self.newborns.by_step[step.name][rows] == TESTED).any():
                finished, rows = [(step, rows[here]), *finished], rows[~here]
        return finished

    def post(self) -> None:
        newborns, one = self.newborns, np.int16(1)
        for assay, called, individual in zip(
            self.assays, self._called, self._individual, strict=True
        ):
            if individual:
                rows = individual.drain()
                called.append(rows[INDIVIDUAL_TEST.test(rows[:, None], assay)].tobytes())
            if called:
                assay.call(called.drain())
        if self._ordered:
            np.add.at(newborns.open_tests, self._ordered.drain(), one)
        if self._read:
            rows = self._read.drain()
            np.subtract.at(newborns.open_tests, rows, one)
            if self.at_once:
                self._finished.append(rows[newborns.open_tests.take(rows) == 0].tobytes())
            else:  # of a newborn's several times the last is left, and they are in order
                newborns.reported[rows] = np.array(self._times, float).repeat(self._counts)
            self._times, self._counts = [], []
