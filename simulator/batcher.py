"""Gathering specimens into pools, and wells onto plates."""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from .pooling.step import NOBODY, Procedure, Step, Units
from .units import Rows


@dataclass(order=True, slots=True)
class Lot:
    """Wells that wait together. Lots go in order of `rank`, a time, then of joining."""

    rank: int
    turn: int
    since: int = field(compare=False)
    members: Rows = field(compare=False)
    step: Step = field(compare=False)
    wells: int = field(compare=False)
    first_run: bool = field(compare=False)
    unread: list[int] | None = field(compare=False, default=None)
    """For an array that is spread over plates: its wells that have no result yet."""

    def split(self, room: int) -> "tuple[Lot, Lot]":
        """Whole units if there are several, else the wells of the one."""
        if len(self.members) > 1:
            units = max(room // self.step.wells, 1)
            head, rest, wells = self.members[:units], self.members[units:], units * self.step.wells
            unread = None
        else:
            head, rest, wells = self.members, self.members, room
            unread = self.unread or [self.wells]
        rank, turn, since, step, first = self.rank, self.turn, self.since, self.step, self.first_run
        return (
            Lot(rank, turn, since, head, step, wells, first, unread),
            Lot(rank, turn + wells, since, rest, step, self.wells - wells, first, unread),
        )


class Line:
    """One panel's queue: wells that are ready, and loose specimens too few for a full unit."""

    def __init__(self, index: int, procedure: Procedure) -> None:
        self.index, self.procedure, self.first_step = index, procedure, procedure.step()
        self.lots: list[Lot] = []
        self.wells = 0
        self.loose, self.loose_since = NOBODY, 0
        self.fills: Counter[int] = Counter()
        """Specimens, by how many were laid out together."""
        self._turn = 0

    def add_specimens(self, rows: Rows, now: int) -> None:
        size, waiting = self.procedure.specimens, len(self.loose)
        rows = np.concatenate([self.loose, rows]) if waiting else rows
        pooled = len(rows) // size * size
        if pooled:
            self.fills[size] += pooled
            self.add(Units(rows[:pooled].reshape(-1, size), self.first_step), now, now, True)
        if pooled or not waiting:
            self.loose_since = now
        self.loose = rows[pooled:]

    def close_unit(self) -> None:
        """Stop waiting for more: pool the loose specimens as they are."""
        self.fills[len(self.loose)] += len(self.loose)
        for units in self.procedure.part_filled(self.loose):
            self.add(units, self.loose_since, self.loose_since, True)
        self.loose = NOBODY

    def add(self, units: Units, rank: int, now: int, first_run: bool = False) -> None:
        wells = len(units.members) * units.step.wells
        self.put(Lot(rank, self._turn, now, units.members, units.step, wells, first_run))
        self._turn += wells

    def put(self, lot: Lot) -> None:
        heapq.heappush(self.lots, lot)
        self.wells += lot.wells

    def take(self, room: float) -> list[Lot]:
        taken = []
        while self.lots and room:
            lot = heapq.heappop(self.lots)
            while lot.wells > room:
                lot, rest = lot.split(int(room))
                heapq.heappush(self.lots, rest)
            taken.append(lot)
            room -= lot.wells
            self.wells -= lot.wells
        return taken

    def rank(self) -> tuple[int, int]:
        return self.lots[0].rank if self.lots else self.loose_since, self.index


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
        on_pooled: Callable[[int], None] = lambda wells: None,
    ) -> None:
        self.lines = [Line(index, procedure) for index, procedure in enumerate(procedures)]
        self.plate_wells, self.controls = plate_wells or math.inf, controls
        self.max_wait = math.inf if max_wait is None else max_wait
        self.panels_per_plate = panels_per_plate or len(self.lines)
        self.on_pooled = on_pooled
        # A plate with no limit is never short of wells.
        self._full = plate_wells - controls if plate_wells else 1

    def due(self, now: int) -> bool:
        expired = now - self.max_wait
        return any(self._due(line, expired) for line in self.lines) or bool(self._order(expired))

    def load(self, now: int) -> Plate:
        """The next plate; empty if none is due."""
        expired, room = now - self.max_wait, self.plate_wells
        plate: Plate = []
        for line in self._order(expired):
            room -= self.controls
            if room < 1:
                break
            lots = line.take(room)
            room -= sum(lot.wells for lot in lots)
            if room and len(line.loose) and line.loose_since <= expired:
                line.close_unit()
                self.on_pooled(line.wells)
                last = line.take(room)
                room -= sum(lot.wells for lot in last)
                lots += last
            plate.append((line, lots))
        return plate

    def _order(self, expired: float) -> list[Line]:
        """The panels of the next plate: the due one that has waited longest, then any others."""
        due = [line for line in self.lines if self._due(line, expired)]
        first = [min(due, key=Line.rank)] if due else []
        if self.panels_per_plate == 1:
            return first
        others = [line for line in self.lines if (line.wells or line in due) and line not in first]
        chosen = (first + sorted(others, key=Line.rank))[: self.panels_per_plate]
        full = sum(line.wells + self.controls for line in chosen) >= self.plate_wells
        return chosen if due or full else []

    def _due(self, line: Line, expired: float) -> bool:
        return (
            line.wells >= self._full
            or (line.loose_since <= expired and len(line.loose) > 0)
            or any(lot.since <= expired for lot in line.lots)
        )
