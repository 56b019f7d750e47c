"""One whole plate, well by well, for reports to show."""

import itertools

from .batcher import Lot
from .ledger import WellRecord
from .pooling.step import Outcome

MOST_WELLS = 384
ReadPlate = list[tuple[Lot, Outcome]]


def merit(plate: ReadPlate) -> tuple[bool, int]:
    """The plate to show is the fullest of those with a positive pool."""
    positive = any(lot.first_run and len(outcome.positive) for lot, outcome in plate)
    return positive, sum(lot.wells for lot, _ in plate)


def plate_map(plate: ReadPlate, controls: int) -> list[WellRecord]:
    wells: list[WellRecord] = []
    for panel, lots in itertools.groupby(plate, lambda read: read[0].panel + 1):
        wells += [WellRecord(panel, "control", False)] * controls
        for lot, outcome in lots:
            positive, shown = set(outcome.positive.tolist()), range(min(lot.wells, MOST_WELLS))
            wells += [WellRecord(panel, lot.step.kind, well in positive) for well in shown]
    return wells[:MOST_WELLS]
