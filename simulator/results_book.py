"""From the results of wells to those of newborns."""

import numpy as np

from .assay import Assay
from .context import Context, Onward
from .pooling.step import Outcome
from .units import Rows


class ResultsBook:
    """A newborn is finished when its last open test is read.

    If a later tier waits for it, each result is posted at once. Otherwise nothing in the
    laboratory depends on that, so results are posted in bulk, each with the time it was read.
    """

    def __init__(self, context: Context, assays: list[Assay], onward: Onward) -> None:
        self.newborns, self.assays, self.onward = context.registry.newborns, assays, onward
        self.at_once = context.scenario.process.tiers[-1].test != "panel"
        self._read: list[Rows] = []
        self._times: list[int] = []
        self._ordered: list[Rows] = []
        self._called: list[list[Rows]] = [[] for _ in assays]

    def open(self, rows: Rows) -> None:
        self.newborns.had_panel[rows] = True
        self.newborns.open_tests[rows] = len(self.assays)

    def enter(self, panel: int, members: Rows, outcome: Outcome, now: int) -> None:
        self._read.append(members)
        self._times.append(now)
        if len(outcome.called):
            self._called[panel].append(outcome.called)
        for further, _ in outcome.follow_up:
            self._ordered.append(further)
        if self.at_once:
            self.post()

    def post(self) -> None:
        if not self._read:
            return
        newborns, one = self.newborns, np.int16(1)
        for assay, called in zip(self.assays, self._called, strict=True):
            if called:
                assay.call(np.concatenate(called))
                called.clear()
        rows = np.concatenate(self._read, axis=None)
        np.subtract.at(newborns.open_tests, rows, one)
        if self._ordered:
            np.add.at(newborns.open_tests, np.concatenate(self._ordered, axis=None), one)
        finished = newborns.open_tests.take(rows) == 0
        if self.at_once:
            self.onward(rows[finished])
        else:
            times = np.repeat(np.array(self._times, float), [read.size for read in self._read])
            # Of a newborn's several times the last is left, and they are in order.
            newborns.reported[rows] = np.where(finished, times, np.nan)
        self._read, self._times, self._ordered = [], [], []
