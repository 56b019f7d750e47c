"""Positive pools that no retest explains."""

import numpy as np

from ..population.newborns import Newborns
from ..units import Rows
from .plates import Wells
from .pooling.stages import Readout

NONE = np.iinfo(np.int64).max


class UnexplainedPools:
    """Numbers one panel's pools and arrays that lead to retests, and notes those with a call."""

    def __init__(self, newborns: Newborns) -> None:
        self.newborns = newborns
        self.count = 0
        """So far, among measured newborns. One whose retests are still to come counts too."""
        self._number, self._opened = np.zeros(0, np.int64), 0
        self._explained: set[int] = set()

    def mark(self, rows: slice) -> None:
        """Must be called for newborns before they are tested."""
        more = len(self.newborns) - len(self._number)
        self._number = np.concatenate([self._number, np.full(more, NONE)]) if more else self._number
        self._number[rows] = NONE
        if self._explained:
            oldest = int(self._number.min())
            self._explained = {number for number in self._explained if number >= oldest}

    def note(self, wells: Wells, readout: Readout) -> None:
        if not wells.first_run:
            self._explain(readout.called)
        elif readout.follow_up and not wells.stage.individual:
            self._open(wells.members, readout)

    def _open(self, members: Rows, readout: Readout) -> None:
        for retested, _ in readout.follow_up:
            self._number[retested] = -1
        suspects = members[(self._number.take(members) == -1).any(axis=1)]
        measured = self.newborns.measured[suspects[:, 0]]
        self._number[suspects] = np.where(measured, self._opened + np.arange(len(measured)), NONE)[
            :, None
        ]
        self._opened += len(measured)
        self.count += int(np.count_nonzero(measured))

    def _explain(self, called: Rows) -> None:
        new = set(self._number.take(called).tolist()) - self._explained - {NONE}
        self._explained |= new
        self.count -= len(new)
