"""Plates on instruments: set-up, the unattended run, and read-out."""

import itertools
from collections.abc import Callable, Generator
from typing import Any

from simpy import Event

from .batcher import Batcher, Plate
from .context import Context
from .pooling.step import Procedure, Units
from .run_book import RunBook
from .station import Station
from .technicians import READ_OUT, SET_UP, Done, Technicians
from .units import MINUTE, Rows, seconds

FollowUp = tuple[int, Units, int]
"""A panel, its further tests, and the place in the queue of the pools that led to them."""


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
        self.station = Station(self.env)
        self.wait = None if lab.max_wait_hours is None else seconds(lab.max_wait_hours)
        self.batcher = Batcher(
            procedures,
            lab.plate_wells,
            self.wait,
            lab.controls_per_run,
            lab.panels_per_plate,
            self.station.join,
        )
        self.failed_run_rate = lab.failed_run_rate
        self.clear_at = self.env.now
        """When no plate was last found due."""
        self._setup = round(lab.setup_minutes * MINUTE)
        self._readout = round(lab.readout_minutes * MINUTE)
        self._run_time = seconds(lab.run_hours)
        self._offered: float = 0
        self._broken, self._runs, self._asked, self._due = 0, 0, False, False
        luck = context.streams("runs")
        self._luck = (each for _ in itertools.count() for each in luck.random(256).tolist())
        self.book = RunBook(context, self._setup, self._run_time, self._readout)

    def add_specimens(self, rows: Rows) -> None:
        for line in self.batcher.lines:
            line.add_specimens(rows, self.env.now)
        self._joined()

    def add_follow_ups(self, work: list[FollowUp]) -> None:
        now, first = self.env.now, self.lab.retest_order == "first"
        for panel, units, place in work:
            self.batcher.lines[panel].add(units, place if first else now, now, now)
        self._joined()

    def offer(self, instruments: float) -> None:
        """This many may start runs from now on, less those under repair."""
        self._offered = instruments
        self.station.resize(max(instruments - self._broken, 0))
        self._check()

    def stop_waiting(self) -> None:
        self.batcher.max_wait = 0
        self._look()

    def _joined(self) -> None:
        if self.wait:
            self.env.timeout(self.wait).callbacks.append(self._look)
        self._look()

    def _look(self, _: Any = None) -> None:
        """The queue has changed, or a wait has run out. A due plate stays so until loaded."""
        if not self._due:
            self.clear_at = now = self.env.now
            self._due = self.batcher.due(now)
            self._check()

    def _check(self) -> None:
        """Ask for a technician as soon as a plate is due and an instrument is free."""
        if self._due and not self._asked and self.station.busy < self.station.capacity:
            self._asked = True
            self.technicians.work(self._setup, SET_UP, self._load)

    def _load(self) -> bool:
        now, station, self._asked = self.env.now, self.station, False
        plate = self.batcher.load(now) if station.busy < station.capacity else []
        if plate:
            wells = waited = 0
            for _, lots in plate:
                for lot in lots:
                    wells += lot.wells
                    waited += lot.wells * (now - lot.joined)
            station.take(wells, waited)
            self.env.process(self._run(plate))
        self._due = self.batcher.due(now)
        self._check()
        return bool(plate)

    def _run(self, plate: Plate) -> Generator[Event]:
        env, log, breakdown_rate = self.env, self.context.logs.event, self.lab.breakdown_rate
        number = self._runs = self._runs + 1
        luck = next(self._luck)
        fails = luck < breakdown_rate + (1 - breakdown_rate) * self.failed_run_rate
        self.book.enter(plate, number, fails)
        yield env.timeout(self._setup + self._run_time)
        if luck < breakdown_rate:
            self._break_down()
        self.station.release()
        self._check()
        log(env.now, "run ended", number)
        read = Done(env)
        self.technicians.work(self._readout, READ_OUT, None, read)
        yield read
        log(env.now, "run failed" if fails else "plate read", number)
        if not fails:
            self.on_result(plate)
            return
        for line, lots in plate:  # repeated from the same extracts, in their old places
            for lot in lots:
                line.put(lot._replace(joined=env.now))
        self._joined()

    def _break_down(self) -> None:
        def repaired(_: Any) -> None:
            self._broken -= 1
            self.offer(self._offered)

        self._broken += 1
        self.offer(self._offered)
        self.env.timeout(seconds(self.lab.repair_hours)).callbacks.append(repaired)
