"""What the procedures of every pooling scheme are made of."""

import copy
import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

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
    aliquots = 1
    """Wells that each specimen goes into."""
    target: str | None = None
    """The variant whose own assay it is for, if it leaves its panel's."""

    def test(self, members: Rows, assay: PanelAssay) -> Rows:
        """The positive wells, numbered unit after unit; or as `PanelAssay.show` gives them."""
        if assay.reads_variants and not self.individual:
            return assay.show(members, self.kind)
        return assay.read(members, self.kind)

    def aimed_at(self, variant: str, is_first: bool) -> "Stage":
        """One punch serves all of a specimen's targeted retests."""
        aimed = copy.copy(self)
        aimed.target, aimed.fresh_punch = variant, self.fresh_punch and is_first
        return aimed

    def read(self, members: Rows, positive: Rows, assay: PanelAssay) -> Readout:
        """What follows from them."""
        raise NotImplementedError


class Procedure:
    """How one panel's specimens are laid out for their first run."""

    first_stage: Stage
    """The first stage of a full unit."""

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


def opened(
    units: Rows, positive: Rows, assay: PanelAssay, then: Callable[[Rows], list[Units]]
) -> Readout:
    """The positive units go on to the tests that `then` gives.

    Where it is known which variants they show, that is for each of those alone, if all have an
    assay of their own and these cost less than the whole panel.
    """
    if positive.ndim == 1:
        return Readout(positive, NOBODY, then(units.take(positive, 0)))
    variants: defaultdict[int, list[int]] = defaultdict(list)
    for unit, variant in positive.tolist():
        variants[unit].append(variant)
    shown, whole, aimed = sorted(variants), [], []
    for unit in shown:
        own = variants[unit]
        if len(own) > assay.most_targeted or not assay.targeted.issuperset(own):
            whole.append(unit)
        else:
            aimed += [(variant, unit, variant == own[0]) for variant in own]
    tests = then(units.take(whole, 0))
    for (variant, is_first), signals in itertools.groupby(sorted(aimed), lambda s: (s[0], s[2])):
        further, name = then(units.take([s[1] for s in signals], 0)), assay.variants[variant]
        tests += [(rows, stage.aimed_at(name, is_first)) for rows, stage in further]
    return Readout(np.array(shown, np.intp), NOBODY, tests)


def retests(rows: Rows) -> list[Units]:
    return [(rows.reshape(-1, 1), RETEST)] if rows.size else []
