"""One whole plate, well by well, for reports to show."""

import itertools
from dataclasses import replace

from ...records.simulation import SampleWell
from ..bench.plates import Wells
from ..bench.pooling.stages import Readout
from ..replication import Replication

MOST_WELLS = 384


class SamplePlate:
    """Keeps in the ledger the fullest plate of those with a positive pool."""

    def __init__(self, replication: Replication) -> None:
        self.ledger, self.controls = replication.ledger, replication.scenario.lab.controls_per_run
        self._best, self._events = (False, 0), replication.logs.files.bench

    def consider(self, plate: list[tuple[Wells, Readout]]) -> None:
        if self._events:  # the last is the reading of this plate
            self._events[-1] = replace(self._events[-1], plate=tuple(self._map(plate)))
        positive = any(wells.first_run and len(readout.positive) for wells, readout in plate)
        if (merit := (positive, sum(wells.count for wells, _ in plate))) > self._best:
            self._best, self.ledger.plate = merit, self._map(plate)

    def _map(self, plate: list[tuple[Wells, Readout]]) -> list[SampleWell]:
        records: list[SampleWell] = []
        for panel, own in itertools.groupby(plate, lambda read: read[0].panel + 1):
            records += [SampleWell(panel, "control", False)] * self.controls
            for wells, readout in own:
                positive, shown = set(readout.positive.tolist()), min(wells.count, MOST_WELLS)
                records += [
                    SampleWell(panel, wells.stage.kind, n in positive) for n in range(shown)
                ]
        return records[:MOST_WELLS]
