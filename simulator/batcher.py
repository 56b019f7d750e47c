"""Gathering specimens into pools, and wells onto plates."""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .pooling.step import NOBODY, Procedure, Step, Units
from .units import Rows


class Lot(NamedTuple):
    """Wells that wait together. Lots go in order of `place`, a time, then of joining."""

    place: int
    turn: int
    since: int
    """When its wait for more began."""
    joined: int
    members: Rows
    step: Step
    wells: int
    first_run: bool
    unread: list[int] | None = None
    """For an array that is spread over plates: its wells that have no result yet."""

    def split(self, room: int) -> "tuple[Lot, Lot]":
        """Whole units if there are several, else the wells of the one."""
        place, turn, since, joined, members, step, wells, first_run, unread = self
        if len(members) > 1:
            units = max(room // step.wells, 1)
            head, rest, taken = members[:units], members[units:], units * step.wells
        else:
            head, rest, taken, unread = members, members, room, unread or [wells]
        return (
            Lot(place, turn, since, joined, head, step, taken, first_run, unread),
            Lot(place, turn + taken, since, joined, rest, step, wells - taken, first_run, unread),
        )


class Line:
    """One panel's queue: wells that are ready, and loose specimens too few for a full unit."""

    def __init__(self, index: int, procedure: Procedure, on_join: Callable[[int], None]) -> None:
        self.index, self.procedure, self.first_step = index, procedure, procedure.step()
        self.lots: list[Lot] = []
        self.wells = 0
        self.loose, self.loose_since = NOBODY, math.inf
        self.fills: Counter[int] = Counter()
        """Specimens, by how many were laid out together."""
        self._turn, self._on_join = 0, on_join

    def add_specimens(self, rows: Rows, now: int) -> None:
        size = self.procedure.specimens
        rows = np.concatenate([self.loose, rows]) if len(self.loose) else rows
        pooled = len(rows) // size * size
        if pooled:
            self.fills[size] += pooled
            self.add(Units(rows[:pooled].reshape(-1, size), self.first_step), now, now, now, True)
            self.loose_since = math.inf
        self.loose = rows[pooled:]
        if pooled < len(rows) and now < self.loose_since:
            self.loose_since = now

    def close_unit(self, now: int) -> None:
        """Stop waiting for more: pool the loose specimens as they are."""
        since = int(self.loose_since)
        self.fills[len(self.loose)] += len(self.loose)
        for units in self.procedure.part_filled(self.loose):
            self.add(units, since, since, now, True)
        self.loose, self.loose_since = NOBODY, math.inf

    def add(self, units: Units, place: int, since: int, now: int, first_run: bool = False) -> None:
        members, step = units
        wells = len(members) * step.wells
        self.put(Lot(place, self._turn, since, now, members, step, wells, first_run))
        self._turn += wells

    def put(self, lot: Lot) -> None:
        heapq.heappush(self.lots, lot)
        self.wells += lot.wells
        self._on_join(lot.wells)

    def take(self, room: float, taken: list[Lot]) -> float:
        """Move the first wells to `taken`, and give the room that is left."""
        while self.lots and room:
            lot = heapq.heappop(self.lots)
            while lot.wells > room:
                lot, rest = lot.split(int(room))
                heapq.heappush(self.lots, rest)
            taken.append(lot)
            room -= lot.wells
            self.wells -= lot.wells
        return room

    def place(self) -> float:
        return self.lots[0].place if self.lots else self.loose_since

    def is_due(self, full: int, expired: float) -> bool:
        if self.wells >= full or self.loose_since <= expired:
            return True
        for lot in self.lots:  # noqa: SIM110 (this is the engine's busiest loop)
            if lot.since <= expired:
                return True
        return False


Plate = list[tuple[Line, list[Lot]]]


class Batcher:
    """Decides when a plate is due, and loads it at the last moment from whatever waits."""

    def __init__(
        self,
        procedures: Sequence[Procedure],
        plate_wells: int | None,
        max_wait: int | None,
        controls: int = 0,
        panels_per_plate: int | None = 1,
        on_join: Callable[[int], None] = lambda wells: None,
    ) -> None:
        self.lines = [Line(index, each, on_join) for index, each in enumerate(procedures)]
        self.plate_wells, self.controls = plate_wells or math.inf, controls
        self.max_wait = math.inf if max_wait is None else max_wait
        self.panels_per_plate = panels_per_plate or len(self.lines)
        # A plate with no limit is never short of wells.
        self._full = plate_wells - controls if plate_wells else 1

    def due(self, now: int) -> bool:
        expired = now - self.max_wait
        for line in self.lines:
            if line.is_due(self._full, expired):
                return True
        return self.panels_per_plate > 1 and bool(self._next_panels(expired))

    def load(self, now: int) -> Plate:
        """The next plate; empty if none is due."""
        expired, room = now - self.max_wait, self.plate_wells
        plate: Plate = []
        for line in self._next_panels(expired):
            if room <= self.controls:
                break
            lots: list[Lot] = []
            room = line.take(room - self.controls, lots)
            if room and line.loose_since <= expired:
                line.close_unit(now)
                room = line.take(room, lots)
            plate.append((line, lots))
        return plate

    def _next_panels(self, expired: float) -> list[Line]:
        """The due panel with the oldest place, then any others that may share its plate."""
        due = [line for line in self.lines if line.is_due(self._full, expired)]
        first = [min(due, key=Line.place)] if len(due) > 1 else due
        if self.panels_per_plate == 1:
            return first
        others = [line for line in self.lines if (line.wells or line in due) and line not in first]
        chosen = (first + sorted(others, key=Line.place))[: self.panels_per_plate]
        full = sum(line.wells + self.controls for line in chosen) >= self.plate_wells
        return chosen if due or full else []
