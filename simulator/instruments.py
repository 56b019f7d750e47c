"""Plates on instruments: set-up, the unattended run, and read-out."""

import itertools
from collections.abc import Callable, Generator
from typing import Any

from simpy import Event

from .batcher import Batcher, Plate
from .clock import launch
from .context import Context
from .pooling.step import Procedure, Step
from .run_book import RunBook
from .station import Reading, Station
from .technicians import READ_OUT, SET_UP, Done, Technicians
from .units import MINUTE, Rows, seconds

FollowUp = tuple[int, Rows, Step, int]
"""A panel, its further tests' members and step, and the place of the pools that led to them."""


class Instruments:
    """The panels compete for the instruments. `on_result` gets each plate that ran well."""

    def __init__(
        self,
        context: Context,
        procedures: list[Procedure],
        technicians: Technicians,
        on_result: Callable[[Plate], None],
    ) -> None:
        self.env, self.station = context.env, Station(context.env)
        self.lab = lab = context.scenario.lab
        self.logs, self.technicians, self.on_result = context.logs, technicians, on_result
        self._wait = None if lab.max_wait_hours is None else seconds(lab.max_wait_hours)
        self.batcher = Batcher(
            procedures,
            context.registry.share,
            lab.plate_wells,
            self._wait,
            lab.controls_per_run,
            lab.panels_per_plate,
        )
        self.failed_run_rate = lab.failed_run_rate
        self._breakdown_rate, self._retests_first = lab.breakdown_rate, lab.retest_order == "first"
        self._setup = round(lab.setup_minutes * MINUTE)
        self._readout = round(lab.readout_minutes * MINUTE)
        self._run_time = self._setup + seconds(lab.run_hours)
        self._in_service, self._broken, self._asked, self._due = 0, 0, False, False
        luck = context.streams("runs")
        draws = itertools.chain.from_iterable(luck.random(256).tolist() for _ in itertools.count())
        self._runs = enumerate(draws, 1)
        self.book = RunBook(context, self._run_time, self._setup + self._readout)

    def add_specimens(self, rows: Rows) -> None:
        for line in self.batcher.lines:
            line.add_specimens(rows, self.env.now)
        self._joined()

    def add_follow_ups(self, work: list[FollowUp]) -> None:
        now, lines = self.env.now, self.batcher.lines
        for panel, members, step, place in work:
            lines[panel].add(members, step, False, place if self._retests_first else now, now, now)
        self._joined()

    def offer(self, instruments: int) -> None:
        """This many may start runs from now on, less those under repair."""
        self._in_service = instruments
        self.station.resize(max(instruments - self._broken, 0))
        self._check()

    def stop_waiting(self) -> None:
        self.batcher.max_wait = 0
        self._look()

    def reading(self) -> Reading:
        lots = (lot for line in self.batcher.lines for *_, lot in line.queue)
        return self.station.reading((lot.wells, lot.joined) for lot in lots)

    def _joined(self) -> None:
        if self._wait:
            self.env.timeout(self._wait).callbacks.append(self._look)
        self._look()

    def _look(self, _: Any = None) -> None:
        """The queue has changed, or a wait has run out. A due plate stays so until loaded."""
        if not self._due:
            self.station.clear_at = now = self.env.now
            self._due = self.batcher.due(now)
            self._check()

    def _check(self) -> None:
        """Ask for a technician as soon as a plate is due and an instrument is free."""
        if self._due and not self._asked and self.station.is_free():
            self._asked = True
            self.technicians.work(self._setup, SET_UP, self._load)

    def _load(self) -> bool:
        now, self._asked = self.env.now, False
        plate = self.batcher.load(now) if self.station.is_free() else []
        if plate:
            wells = waited = 0
            for lot in plate:
                wells += lot.wells
                waited += lot.wells * (now - lot.joined)
            self.station.start(self._run_time, wells, waited)
            launch(self._run(plate))
        self._due = self.batcher.due(now)
        self._check()
        return bool(plate)

    def _run(self, plate: Plate) -> Generator[Event]:
        env, logs = self.env, self.logs
        number, luck = next(self._runs)
        fails = luck < self._breakdown_rate + (1 - self._breakdown_rate) * self.failed_run_rate
        self.book.enter(plate, number, fails)
        yield env.timeout(self._run_time)
        if luck < self._breakdown_rate:
            self._break_down()
        self._check()
        if logs.events:
            logs.event(env.now, "run ended", number)
        read = Done(env)
        self.technicians.work(self._readout, READ_OUT, None, read)
        yield read
        if logs.events:
            logs.event(env.now, "run failed" if fails else "plate read", number)
        if not fails:
            self.on_result(plate)
            return
        for lot in plate:  # repeated from the same extracts, in their old places
            lot.joined = env.now
            self.batcher.lines[lot.panel].put(lot)
        self._joined()

    def _break_down(self) -> None:
        def repaired(_: Any) -> None:
            self._broken -= 1
            self.offer(self._in_service)

        self._broken += 1
        self.offer(self._in_service)
        self.env.timeout(seconds(self.lab.repair_hours)).callbacks.append(repaired)
