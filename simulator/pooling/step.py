"""What the procedures of every pooling scheme are made of."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...scenarios import Panel
from ..assay import Assay
from ..units import Rows

NOBODY: Rows = np.empty(0, np.intp)


Units = tuple[Rows, "Step"]
"""Pools, arrays or single specimens of one size, a row for each, and the step that they are at."""


@dataclass(slots=True)
class Outcome:
    positive: Rows
    """The positive wells, numbered unit after unit."""
    called: Rows
    follow_up: Sequence[Units]


class Step:
    """One run's test of a unit."""

    kind = "pool"
    wells = 1
    """For each unit."""
    individual = fresh_punch = False

    def read(self, members: Rows, assay: Assay) -> Outcome:
        raise NotImplementedError


class Procedure:
    """How one panel's specimens are laid out for their first run."""

    step: Step
    """The first step of a full unit."""
    aliquots = 1
    """Wells that each specimen goes into."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.specimens = panel.pool_size
        """In a full unit."""

    def part_filled(self, rows: Rows) -> list[Units]:
        """Lay out too few specimens for a full unit."""
        return [(rows[None], self.step if len(rows) > 1 else SINGLE)]


class Single(Step):
    """A pool of one: its result is the call."""

    kind = "individual"
    individual = True

    def read(self, members: Rows, assay: Assay) -> Outcome:
        positive = assay.read(members, self.kind)
        return Outcome(positive, members.take(positive), ())


class Retest(Single):
    kind = "retest"
    fresh_punch = True


SINGLE, RETEST = Single(), Retest()


def retests(rows: Rows) -> list[Units]:
    return [(rows.reshape(-1, 1), RETEST)] if rows.size else []
