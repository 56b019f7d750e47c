"""What the procedures of every pooling scheme are made of."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....scenarios import Panel
from ...units import NOBODY, Rows
from ..assay import PanelAssay

Units = tuple[Rows, "Stage"]
"""Pools, arrays or single specimens of one size, a row for each, and the stage that they are at."""


@dataclass(slots=True)
class Readout:
    """What the wells of some units show."""

    positive: Rows
    """The positive wells, numbered unit after unit."""
    called: Rows
    """The newborns in whom a variant is now reported."""
    follow_up: Sequence[Units]


NO_READOUT = Readout(NOBODY, NOBODY, ())


class Stage:
    """One run's test of a unit."""

    kind = "pool"
    wells = 1
    """For each unit."""
    individual = fresh_punch = False

    def read(self, members: Rows, assay: PanelAssay) -> Readout:
        raise NotImplementedError


class Procedure:
    """How one panel's specimens are laid out for their first run."""

    first_stage: Stage
    """The first stage of a full unit."""
    aliquots = 1
    """Wells that each specimen goes into."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.specimens = panel.pool_size
        """In a full unit."""

    def part_filled(self, rows: Rows) -> list[Units]:
        """Lay out too few specimens for a full unit."""
        return [(rows[None], self.first_stage if len(rows) > 1 else INDIVIDUAL_TEST)]


class IndividualTest(Stage):
    """A pool of one: its result is the call."""

    kind = "individual"
    individual = True

    def read(self, members: Rows, assay: PanelAssay) -> Readout:
        positive = assay.read(members, self.kind)
        return Readout(positive, members.take(positive), ())


class Retest(IndividualTest):
    kind = "retest"
    fresh_punch = True


INDIVIDUAL_TEST, RETEST = IndividualTest(), Retest()


def retests(rows: Rows) -> list[Units]:
    return [(rows.reshape(-1, 1), RETEST)] if rows.size else []
