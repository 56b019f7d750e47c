"""From the results of wells to those of newborns."""

import numpy as np

from .assay import Assay
from .context import Context, Onward
from .pooling.step import SINGLE, Outcome
from .units import Rows


class RowLog(list[bytes]):
    """Many small arrays of rows, as bytes: those join far faster than arrays do."""

    def drain(self) -> Rows:
        rows = np.frombuffer(b"".join(self), np.intp)
        self.clear()
        return rows


class ResultsBook:
    """A newborn is finished when its last open test is read.

    If a later tier waits for it, each result is posted at once. Otherwise nothing in the
    laboratory depends on that, so results are posted in bulk, each with the time it was read.
    """

    def __init__(self, context: Context, assays: list[Assay], onward: Onward) -> None:
        self.newborns, self.assays, self.onward = context.registry.newborns, assays, onward
        self.at_once = context.scenario.process.tiers[-1].test != "panel"
        self._opened, self._ordered, self._read = RowLog(), RowLog(), RowLog()
        self._called = [RowLog() for _ in assays]
        self._individual = [RowLog() for _ in assays]
        self._times: list[int] = []
        self._counts: list[int] = []

    def open(self, rows: Rows) -> None:
        self._opened.append(rows.tobytes())

    def enter(self, panel: int, members: Rows, outcome: Outcome, now: int) -> None:
        self._read.append(members.tobytes())
        self._times.append(now)
        self._counts.append(members.size)
        if len(outcome.called):
            self._called[panel].append(outcome.called.tobytes())
        for further, _ in outcome.follow_up:
            self._ordered.append(further.tobytes())
        if self.at_once:
            self.post()

    def enter_individual(self, panel: int, members: Rows, now: int) -> None:
        """Individual tests that cannot err. They lead to no more work, so they are read in bulk."""
        self._individual[panel].append(rows := members.tobytes())
        self._read.append(rows)
        self._times.append(now)
        self._counts.append(len(members))

    def post(self) -> None:
        newborns, one = self.newborns, np.int16(1)
        if self._opened:
            opened = self._opened.drain()
            newborns.had_panel[opened], newborns.open_tests[opened] = True, len(self.assays)
        for assay, called, individual in zip(
            self.assays, self._called, self._individual, strict=True
        ):
            if individual:
                called.append(SINGLE.read(individual.drain()[:, None], assay).called.tobytes())
            if called:
                assay.call(called.drain())
        if self._ordered:
            np.add.at(newborns.open_tests, self._ordered.drain(), one)
        if self._read:
            rows = self._read.drain()
            np.subtract.at(newborns.open_tests, rows, one)
            if self.at_once:
                self.onward(rows[newborns.open_tests.take(rows) == 0])
            else:  # of a newborn's several times the last is left, and they are in order
                newborns.reported[rows] = np.array(self._times, float).repeat(self._counts)
            self._times, self._counts = [], []
