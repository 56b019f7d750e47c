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
    individual = fresh_punch = new_card = False

    def test(self, members: Rows, assay: PanelAssay) -> Rows:
        """The positive wells, numbered unit after unit."""
        return assay.read(members, self.kind)

    def read(self, members: Rows, positive: Rows, assay: PanelAssay) -> Readout:
        """What follows from them."""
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
    """A pool of one: its result is the call. Only here does a failed specimen show."""

    kind = "individual"
    individual = True

    def read(self, members: Rows, positive: Rows, assay: PanelAssay) -> Readout:
        if not (assay.settings.specimen_failure and (failed := assay.fails(members[:, 0])).any()):
            return Readout(positive, members.take(positive), ())
        positive = positive[~failed[positive]]
        return Readout(positive, members.take(positive), [(members[failed], RetestOfNewCard())])


class Retest(IndividualTest):
    kind = "retest"
    fresh_punch = True


class RetestOfNewCard(Retest):
    new_card = True


INDIVIDUAL_TEST, RETEST = IndividualTest(), Retest()


def retests(rows: Rows) -> list[Units]:
    return [(rows.reshape(-1, 1), RETEST)] if rows.size else []
