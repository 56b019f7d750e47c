"""Gathering specimens into pools, and wells onto plates."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .pooling.step import NOBODY, Procedure, Step
from .units import PLENTY, Rows


@dataclass(slots=True)
class Lot:
    """Wells of one panel that wait together. Lots go in order of `place`, a time, then `turn`."""

    panel: int
    members: Rows
    """A row for each unit: a pool, an array or a single specimen."""
    step: Step
    wells: int
    first_run: bool
    place: int
    turn: int
    since: int
    """When its wait for more began."""
    joined: int
    unread: list[int] | None = None
    """For an array that is spread over plates: how many of its wells have no result yet.

    The one number is in a list so that the array's parts share it.
    """

    def cut(self, room: int) -> "Lot":
        """Leave the first whole units that fit, or the first wells of one. Gives the rest."""
        members, step, wells = self.members, self.step, self.wells
        if len(members) > 1:
            units = room // step.wells or 1
            self.members, members, self.wells = members[:units], members[units:], units * step.wells
        else:
            self.wells, self.unread = room, self.unread or [wells]
        return Lot(
            self.panel,
            members,
            step,
            wells - self.wells,
            self.first_run,
            self.place,
            self.turn + self.wells,
            self.since,
            self.joined,
            self.unread,
        )


Plate = list[Lot]
"""Panel after panel."""
Share = Callable[[Rows], float]
"""How many of these newborns are measured, as a share."""


class Line:
    """One panel's queue: wells that are ready, and loose specimens too few for a full unit."""

    def __init__(self, panel: int, procedure: Procedure, share: Share) -> None:
        self.panel, self.procedure, self._share = panel, procedure, share
        self.queue: list[tuple[int, int, Lot]] = []
        self.wells = 0
        self.loose, self.loose_since = NOBODY, math.inf
        self.fills: defaultdict[int, float] = defaultdict(float)
        """Measured specimens, by how many were laid out together."""
        self._turn = 0

    def add_specimens(self, rows: Rows, now: int) -> None:
        size = self.procedure.specimens
        rows = np.concatenate([self.loose, rows]) if len(self.loose) else rows
        pooled = len(rows) // size * size
        if pooled:
            members = rows[:pooled].reshape(-1, size)
            self.fills[size] += pooled * self._share(members)
            self.add(members, self.procedure.step, True, now, now, now)
            self.loose_since = math.inf
        self.loose = rows[pooled:]
        if pooled < len(rows) and now < self.loose_since:
            self.loose_since = now

    def close_unit(self, now: int) -> None:
        """Stop waiting for more: pool the loose specimens as they are."""
        since = int(self.loose_since)
        self.fills[len(self.loose)] += len(self.loose) * self._share(self.loose)
        for members, step in self.procedure.part_filled(self.loose):
            self.add(members, step, True, since, since, now)
        self.loose, self.loose_since = NOBODY, math.inf

    def add(
        self, members: Rows, step: Step, first_run: bool, place: int, since: int, now: int
    ) -> None:
        wells = len(members) * step.wells
        self.put(Lot(self.panel, members, step, wells, first_run, place, self._turn, since, now))
        self._turn += wells

    def put(self, lot: Lot) -> None:
        heapq.heappush(self.queue, (lot.place, lot.turn, lot))
        self.wells += lot.wells

    def take(self, room: int, plate: Plate) -> int:
        """Move the first wells to the plate, and give the room that is left."""
        queue = self.queue
        while queue and room:
            lot = heapq.heappop(queue)[2]
            self.wells -= lot.wells
            while lot.wells > room:
                self.put(lot.cut(room))
            plate.append(lot)
            room -= lot.wells
        return room

    def place(self) -> float:
        return self.queue[0][0] if self.queue else self.loose_since

    def is_due(self, full: int, expired: float) -> bool:
        if self.wells >= full or self.loose_since <= expired:
            return True
        for _, _, lot in self.queue:  # noqa: SIM110 (this is the engine's busiest loop)
            if lot.since <= expired:
                return True
        return False


class Batcher:
    """Decides when a plate is due, and loads it at the last moment from whatever waits."""

    def __init__(
        self,
        procedures: Sequence[Procedure],
        share: Share,
        plate_wells: int | None,
        max_wait: int | None,
        controls: int = 0,
        panels_per_plate: int | None = 1,
    ) -> None:
        self.lines = [Line(panel, procedure, share) for panel, procedure in enumerate(procedures)]
        self.plate_wells, self.controls = plate_wells or PLENTY, controls
        self.max_wait = math.inf if max_wait is None else max_wait
        self.panels_per_plate = panels_per_plate or len(self.lines)
        # A plate with no limit is never short of wells.
        self._full = plate_wells - controls if plate_wells else 1

    def due(self, now: int) -> bool:
        expired = now - self.max_wait
        for line in self.lines:
            if line.is_due(self._full, expired):
                return True
        return self.panels_per_plate > 1 and bool(self._next_lines(expired))

    def load(self, now: int) -> Plate:
        """The next plate; empty if none is due."""
        expired, room = now - self.max_wait, self.plate_wells
        plate: Plate = []
        for line in self._next_lines(expired):
            if room <= self.controls:
                break
            room = line.take(room - self.controls, plate)
            if room and line.loose_since <= expired:
                line.close_unit(now)
                room = line.take(room, plate)
        return plate

    def _next_lines(self, expired: float) -> list[Line]:
        """The due panel with the oldest place, then any others that may share its plate."""
        first, oldest = [], math.inf
        for line in self.lines:
            place = line.queue[0][0] if line.queue else line.loose_since  # place(), inlined
            if place < oldest and line.is_due(self._full, expired):
                first, oldest = [line], place
        if self.panels_per_plate == 1:
            return first
        others = [
            line
            for line in self.lines
            if (line.wells or line.loose_since <= expired) and line not in first
        ]
        chosen = (first + sorted(others, key=Line.place))[: self.panels_per_plate]
        full = sum(line.wells + self.controls for line in chosen) >= self.plate_wells
        return chosen if first or full else []
