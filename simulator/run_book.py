"""The record of runs: by date, and the measured newborns' share of each."""

import numpy as np

from .batcher import Plate
from .context import Context
from .ledger import RunRecord
from .units import DAY, HOUR


class RunBook:
    """Runs are noted as they start, and posted to the ledger in bulk."""

    def __init__(self, context: Context, setup: int, run: int, readout: int) -> None:
        self.context, self._controls = context, context.scenario.lab.controls_per_run
        self._instrument_time, self._staff_hours = setup + run, (setup + readout) / HOUR
        self._notes: list[float] = []

    def enter(self, plate: Plate, number: int, fails: bool) -> None:
        context = self.context
        share_of, now = context.registry.share, context.env.now
        for line, lots in plate:
            wells = ours = retests = 0
            for lot in lots:
                wells += lot.wells
                ours += lot.wells * share_of(lot.members)
                retests += 0 if lot.first_run else lot.wells
            self._notes += now, number, fails, line.index, wells, ours, retests
            if context.logs.events:
                on_plate = wells + self._controls
                context.logs.event(now, "set-up started", number, line.index + 1, on_plate)
        if now in context.sample_week:
            panels = tuple(line.index + 1 for line, _ in plate)
            end = now + self._instrument_time
            context.ledger.week_of_runs.append(RunRecord(now / DAY, end / DAY, panels, fails))

    def post(self) -> None:
        if not self._notes:
            return
        ledger, totals = self.context.ledger, self.context.ledger.totals
        time, number, fails, panel, wells, ours, retests = np.reshape(self._notes, (-1, 7)).T
        self._notes, controls = [], self._controls * ours / wells
        for index in range(len(self.context.design.panels)):
            mine = panel == index
            totals[f"test_wells/{index}"] += ours @ (mine * (1 - fails))
            totals[f"control_wells/{index}"] += controls @ (mine * (1 - fails))
            totals[f"failed_wells/{index}"] += (ours + controls) @ (mine * fails)
            ledger.add_by_day(f"plates_panel_{index + 1}", time[mine])
        ledger.add_by_day("wells", time, wells + self._controls)
        ledger.add_by_day("retests", time, retests)

        run = np.flatnonzero(np.diff(number, prepend=0))  # the first panel of each plate
        share = np.add.reduceat(ours, run) / np.add.reduceat(wells, run)
        totals["runs"] += share.sum()
        totals["failed_runs"] += float(share @ fails[run])
        totals["staff_hours"] += share.sum() * self._staff_hours
        ledger.add_by_day("runs", time[run])
        ledger.add_by_day(
            "instrument_hours", time[run], np.full(len(run), self._instrument_time / HOUR)
        )
