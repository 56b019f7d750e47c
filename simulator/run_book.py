"""The record of runs: by date, and the measured newborns' share of each."""

from collections import Counter

import numpy as np

from .batcher import Plate
from .context import Context
from .ledger import RunRecord
from .units import DAY, HOUR, Floats, Rows

MOST_NOTES = 20_000


class RunBook:
    """Lots are noted as their runs start, and posted to the ledger in bulk."""

    def __init__(self, context: Context, instrument_time: int, staff_time: int) -> None:
        self.context, self._controls = context, context.scenario.lab.controls_per_run
        self._instrument_time, self._staff_time = instrument_time, staff_time
        self._notes: list[float] = []

    def enter(self, plate: Plate, number: int, fails: bool) -> None:
        context = self.context
        now, registry = context.env.now, context.registry
        for lot in plate:
            share = registry.share(lot.members)
            self._notes += now, number, fails, lot.panel, lot.wells, lot.first_run, share
        if len(self._notes) > MOST_NOTES:
            self.post()
        if context.logs.events:
            for panel, wells in _wells_by_panel(plate).items():
                context.logs.event(now, "set-up started", number, panel, wells + self._controls)
        if now in context.sample_week:
            end, panels = now + self._instrument_time, tuple(_wells_by_panel(plate))
            context.ledger.week_of_runs.append(RunRecord(now / DAY, end / DAY, panels, fails))

    def post(self) -> None:
        if not self._notes:
            return
        ledger, totals = self.context.ledger, self.context.ledger.totals
        notes, self._notes = np.fromiter(self._notes, float).reshape(-1, 7), []
        time, number, fails, panel, wells, first_run, share = notes.T
        ours, panels = wells * share, len(self.context.design.panels)
        run, part = _starts(number), _starts(number * panels + panel)  # a panel's part of a plate
        ledger.add_at_times("retests", time, wells * (1 - first_run))

        runs = np.add.reduceat(ours, run) / np.add.reduceat(wells, run)
        totals["runs"] += runs.sum()
        totals["failed_runs"] += float(runs @ fails[run])
        totals["staff_hours"] += runs.sum() * self._staff_time / HOUR
        ledger.add_at_times("runs", time[run])
        hours = np.full(len(run), self._instrument_time / HOUR)
        ledger.add_at_times("instrument_hours", time[run], hours)

        time, fails, panel = time[part], fails[part], panel[part].astype(np.intp)
        wells, ours = np.add.reduceat(wells, part), np.add.reduceat(ours, part)
        controls = self._controls * ours / wells
        ledger.add_at_times("wells", time, wells + self._controls)
        for kind, amounts in (
            ("test_wells", ours * (1 - fails)),
            ("control_wells", controls * (1 - fails)),
            ("failed_wells", (ours + controls) * fails),
        ):
            for index, amount in enumerate(np.bincount(panel, amounts).tolist()):
                totals[f"{kind}/{index}"] += amount
        for index in range(panels):
            ledger.add_at_times(f"plates_panel_{index + 1}", time[panel == index])


def _starts(keys: Floats) -> Rows:
    """Where each stretch of equal keys begins."""
    return np.concatenate([[True], keys[1:] != keys[:-1]]).nonzero()[0]


def _wells_by_panel(plate: Plate) -> Counter[int]:
    """Panels are numbered from 1 here, as users see them."""
    wells: Counter[int] = Counter()
    for lot in plate:
        wells[lot.panel + 1] += lot.wells
    return wells
