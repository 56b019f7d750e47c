"""The record of runs."""

from .batcher import Plate
from .context import Context
from .ledger import RunRecord
from .units import DAY, HOUR


class RunBook:
    """Enters each run in the ledger: by date, and the measured newborns' share of it."""

    def __init__(self, context: Context, setup: int, run: int, readout: int) -> None:
        self.context, self._controls = context, context.scenario.lab.controls_per_run
        self._instrument_time, self._staff_hours = setup + run, (setup + readout) / HOUR
        self._names = [
            (f"test_wells/{n}", f"control_wells/{n}", f"failed_wells/{n}", f"plates_panel_{n + 1}")
            for n in range(len(context.design.panels))
        ]

    def enter(self, plate: Plate, number: int, fails: bool) -> None:
        context, controls = self.context, self._controls
        ledger, share_of, now = context.ledger, context.registry.share, context.env.now
        totals, daily, slot = ledger.totals, ledger.daily, ledger.slot(now)
        all_wells = all_ours = retests = 0
        for line, lots in plate:
            wells = ours = 0
            for lot in lots:
                wells += lot.wells
                ours += lot.wells * share_of(lot.members)
                retests += 0 if lot.first_run else lot.wells
            tests, control, failed, plates = self._names[line.index]
            totals[failed if fails else tests] += ours
            totals[failed if fails else control] += controls * ours / wells
            daily[plates][slot] += 1
            context.logs.event(now, "set-up started", number, line.index + 1, wells + controls)
            all_wells, all_ours = all_wells + wells, all_ours + ours
        share = all_ours / all_wells
        totals["runs"] += share
        totals["failed_runs"] += share * fails
        totals["staff_hours"] += share * self._staff_hours
        daily["wells"][slot] += all_wells + controls * len(plate)
        daily["retests"][slot] += retests
        daily["runs"][slot] += 1
        daily["instrument_hours"][slot] += self._instrument_time / HOUR
        if now in context.sample_week:
            panels = tuple(line.index + 1 for line, _ in plate)
            ledger.week_of_runs.append(
                RunRecord(now / DAY, (now + self._instrument_time) / DAY, panels, fails)
            )
