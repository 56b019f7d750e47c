"""Positive pools that no retest explains."""

from dataclasses import dataclass

import numpy as np

from .batcher import Lot
from .newborns import Newborns
from .pooling.step import NOBODY, Outcome


@dataclass
class Inquiry:
    open: int
    measured: bool
    explained: bool = False


class Inquiries:
    """Follows one panel's positive pools and arrays. Their members are reported as they test."""

    def __init__(self, newborns: Newborns) -> None:
        self.newborns = newborns
        self.unexplained = 0
        self._of: dict[int, Inquiry] = {}

    def note(self, lot: Lot, outcome: Outcome) -> None:
        further = [units.members for units in outcome.follow_up]
        followed = np.concatenate([NOBODY, *further], axis=None)
        if lot.first_run:
            chosen = np.isin(lot.members, followed)
            for unit in np.flatnonzero(chosen.any(axis=1)):
                rows = lot.members[unit, chosen[unit]].tolist()
                self._of.update(
                    dict.fromkeys(rows, Inquiry(len(rows), bool(self.newborns.measured[rows[0]])))
                )
            return
        called = set(outcome.called.tolist())
        for row in set(lot.members.ravel().tolist()).difference(followed.tolist()):
            self.close(row, row in called)

    def close(self, row: int, called: bool) -> None:
        inquiry = self._of.pop(row)
        inquiry.open -= 1
        inquiry.explained |= called
        self.unexplained += inquiry.measured and not inquiry.open and not inquiry.explained
