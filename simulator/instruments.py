"""Plates on instruments: set-up, the unattended run, and read-out."""

import itertools
from collections.abc import Callable, Generator
from typing import Any

from simpy import Event

from .batcher import Batcher, Plate
from .context import Context
from .ledger import RunRecord
from .pooling.step import Procedure, Units
from .station import Station, Technicians
from .units import DAY, HOUR, MINUTE, Rows, seconds

# The order in which a free technician looks for work.
READ_OUT, PREPARE_RETESTS, SET_UP, PREPARE_DELIVERY = range(4)


class Instruments:
    """The panels compete for the instruments. `on_result` gets each plate that ran well."""

    def __init__(
        self,
        context: Context,
        procedures: list[Procedure],
        technicians: Technicians,
        on_result: Callable[[Plate], None],
    ) -> None:
        self.context, self.env, self.lab = context, context.env, context.scenario.lab
        self.technicians, self.on_result, lab = technicians, on_result, self.lab
        self.station = Station(self.env, self._check)
        self.wait = None if lab.max_wait_hours is None else seconds(lab.max_wait_hours)
        self.batcher = Batcher(
            procedures,
            lab.plate_wells,
            self.wait,
            lab.controls_per_run,
            lab.panels_per_plate,
            self.station.join,
        )
        self.failed_runs = lab.failed_runs
        self.clear_at = self.env.now
        """When no plate was last found due."""
        self._setup, self._readout = (
            round(m * MINUTE) for m in (lab.setup_minutes, lab.readout_minutes)
        )
        self._run_time = seconds(lab.run_hours)
        self._offered: float = 0
        self._broken, self._asked, self._was_clear = 0, False, True
        self._luck, self._numbers = context.streams("runs"), itertools.count(1)
        self._set_up: Event = self.env.event()
        week = max(0, min(7 + -context.scenario.start.weekday() % 7, context.ledger.days - 7))
        self._sample_week = (
            range(week * DAY, (week + 7) * DAY) if not context.streams.replication else range(0)
        )

    def add_specimens(self, rows: Rows) -> None:
        before = sum(line.wells for line in self.batcher.lines)
        for line in self.batcher.lines:
            line.add_specimens(rows, self.env.now)
        self._joined(sum(line.wells for line in self.batcher.lines) - before)

    def add_follow_up(self, panel: int, units: Units, pools_rank: int) -> None:
        rank = pools_rank if self.lab.retests == "first" else self.env.now
        self.batcher.lines[panel].add(units, rank, self.env.now)
        self._joined(len(units.members) * units.step.wells)

    def offer(self, instruments: float) -> None:
        """This many may start runs from now on, less those under repair."""
        self._offered = instruments
        self.station.resize(max(instruments - self._broken, 0))

    def stop_waiting(self) -> None:
        self.batcher.max_wait = 0
        self._check()

    def _joined(self, wells: int) -> None:
        self.station.join(wells)
        if self.wait:
            self.env.timeout(self.wait).callbacks.append(self._check)
        self._check()

    def _check(self, _: Any = None) -> None:
        """Ask for a technician as soon as a plate is due and an instrument is free."""
        if self._asked:
            return
        due = self.batcher.due(self.env.now)
        if self._was_clear or not due:
            self.clear_at = self.env.now
        self._was_clear = not due
        if due and self.station.free:
            self._asked = True
            self._set_up = self.technicians.work(self._setup, SET_UP, self._load)

    def _load(self) -> bool:
        now, self._asked = self.env.now, False
        plate = self.batcher.load(now) if self.station.free else []
        if plate:
            lots = [lot for _, lots in plate for lot in lots]
            waited = sum(lot.wells * (now - lot.since) for lot in lots)
            self.station.take(sum(lot.wells for lot in lots), waited)
            self.env.process(self._run(plate, self._set_up))
        self._check()
        return bool(plate)

    def _run(self, plate: Plate, set_up: Event) -> Generator[Event]:
        env, lab, number = self.env, self.lab, next(self._numbers)
        luck = self._luck.random()
        breaks = luck < lab.breakdowns
        fails = luck < lab.breakdowns + (1 - lab.breakdowns) * self.failed_runs
        self._count(plate, number, fails)
        yield set_up
        yield env.timeout(self._run_time)
        if breaks:
            env.process(self._repair())
        self.station.release()
        self.context.logs.event(env.now / HOUR, "run ended", number, "", "")
        yield self.technicians.work(self._readout, READ_OUT)
        self.context.ledger.column("staff_hours")[self.context.ledger.slot(env.now)] += (
            self._readout / HOUR
        )
        self.context.logs.event(
            env.now / HOUR, "run failed" if fails else "plate read", number, "", ""
        )
        if not fails:
            self.on_result(plate)
            return
        for line, lots in plate:  # repeated from the same extracts, in their old places
            for lot in lots:
                lot.since = env.now
                line.put(lot)
                self._joined(lot.wells)

    def _repair(self) -> Generator[Event]:
        self._broken += 1
        self.offer(self._offered)
        yield self.env.timeout(seconds(self.lab.repair_hours))
        self._broken -= 1
        self.offer(self._offered)

    def _count(self, plate: Plate, number: int, fails: bool) -> None:
        ledger, share_of, now = self.context.ledger, self.context.registry.share, self.env.now
        totals, column, slot = ledger.totals, ledger.column, ledger.slot(now)
        controls, all_wells, all_ours = self.batcher.controls, 0, 0.0
        for line, lots in plate:
            wells = sum(lot.wells for lot in lots)
            ours = sum(lot.wells * share_of(lot.members) for lot in lots)
            totals[f"{'failed' if fails else 'test'}_wells/{line.index}"] += ours
            totals[f"{'failed' if fails else 'control'}_wells/{line.index}"] += (
                controls * ours / wells
            )
            column("wells")[slot] += wells + controls
            column("retests")[slot] += sum(lot.wells for lot in lots if not lot.first_run)
            column(f"plates_panel_{line.index + 1}")[slot] += 1
            self.context.logs.event(
                now / HOUR, "set-up started", number, line.index + 1, wells + controls
            )
            all_wells, all_ours = all_wells + wells, all_ours + ours
        share = all_ours / all_wells
        totals["runs"] += share
        totals["failed_runs"] += share * fails
        totals["staff_hours"] += share * (self._setup + self._readout) / HOUR
        column("runs")[slot] += 1
        column("instrument_hours")[slot] += (self._setup + self._run_time) / HOUR
        column("staff_hours")[slot] += self._setup / HOUR
        if now in self._sample_week:
            end = now + self._setup + self._run_time
            panels = tuple(line.index + 1 for line, _ in plate)
            ledger.week_of_runs.append(RunRecord(now / DAY, end / DAY, panels, fails))
