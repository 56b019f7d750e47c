"""Gathering specimens into pools, and wells onto plates."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from simpy import Environment, Event

from ..resources.station import Waits
from ..units import NOBODY, UNLIMITED, Rows
from .pooling.stages import Procedure, Stage


@dataclass(slots=True)
class Wells:
    """Wells of one panel that wait together. They go in order of `place`, a time, then `turn`."""

    panel: int
    members: Rows
    """A row for each unit: a pool, an array or a single specimen."""
    stage: Stage
    count: int
    first_run: bool
    place: float
    turn: int
    since: float
    """When its oldest specimen came to the bench, from which the longest wait is counted."""
    joined: float
    """When they last joined the queue, which they do again after a failed run."""
    unread: list[int] | None = None
    """For an array that is spread over plates: how many of its wells have no result yet.

    The one number is in a list so that the array's parts share it.
    """

    def cut(self, room: int) -> "Wells":
        """Leave the first whole units that fit, or the first wells of one. Gives the rest."""
        members, stage, count = self.members, self.stage, self.count
        if len(members) > 1:
            units = room // stage.wells or 1
            self.members, members = members[:units], members[units:]
            self.count = units * stage.wells
        else:
            self.count, self.unread = room, self.unread or [count]
        return Wells(
            self.panel,
            members,
            stage,
            count - self.count,
            self.first_run,
            self.place,
            self.turn + self.count,
            self.since,
            self.joined,
            self.unread,
        )


@dataclass(slots=True)
class Retests:
    """Further tests on one panel, with the place and the wait of the pools that led to them."""

    panel: int
    members: Rows
    stage: Stage
    place: float
    since: float


Plate = list[Wells]
"""Panel after panel."""
MeasuredShare = Callable[[Rows], float]


class PanelQueue:
    """One panel's wells that are ready, and its loose specimens, too few for a full unit."""

    def __init__(self, panel: int, procedure: Procedure, measured_share: MeasuredShare) -> None:
        self.panel, self.procedure, self._measured_share = panel, procedure, measured_share
        self.ready: list[tuple[float, int, Wells]] = []
        self.wells = 0
        self.loose, self.loose_since = NOBODY, math.inf
        self.fills: defaultdict[int, float] = defaultdict(float)
        """Measured specimens, by how many were laid out together."""
        self._turn = 0

    def add_specimens(self, rows: Rows, now: float) -> None:
        size = self.procedure.specimens
        rows = np.concatenate([self.loose, rows]) if len(self.loose) else rows
        pooled = len(rows) // size * size
        if pooled:
            members = rows[:pooled].reshape(-1, size)
            self.fills[size] += pooled * self._measured_share(members)
            if len(self.loose):  # the first pool holds those that waited
                self.add(members[:1], self.procedure.first_stage, True, now, self.loose_since, now)
                members = members[1:]
            if len(members):
                self.add(members, self.procedure.first_stage, True, now, now, now)
            self.loose_since = math.inf
        self.loose = rows[pooled:]
        if pooled < len(rows) and now < self.loose_since:
            self.loose_since = now

    def pool_loose(self, now: float) -> None:
        """Stop waiting for more: pool the loose specimens as they are."""
        self.fills[len(self.loose)] += len(self.loose) * self._measured_share(self.loose)
        for members, stage in self.procedure.part_filled(self.loose):
            self.add(members, stage, True, self.loose_since, self.loose_since, now)
        self.loose, self.loose_since = NOBODY, math.inf

    def add(
        self, members: Rows, stage: Stage, first_run: bool, place: float, since: float, now: float
    ) -> None:
        count = len(members) * stage.wells
        self.put(Wells(self.panel, members, stage, count, first_run, place, self._turn, since, now))
        self._turn += count

    def put(self, wells: Wells) -> None:
        heapq.heappush(self.ready, (wells.place, wells.turn, wells))
        self.wells += wells.count

    def take(self, room: int, plate: Plate) -> int:
        """Move the first wells to the plate, and give the room that is left."""
        while self.ready and room:
            wells = heapq.heappop(self.ready)[2]
            self.wells -= wells.count
            while wells.count > room:
                self.put(wells.cut(room))
            plate.append(wells)
            room -= wells.count
        return room

    def place(self) -> float:
        return self.ready[0][0] if self.ready else self.loose_since

    def is_due(self, full: int, expired: float) -> bool:
        """Whether it fills a plate, or something in it has waited since the time `expired`."""
        if self.wells >= full or self.loose_since <= expired:
            return True
        for _, _, wells in self.ready:  # noqa: SIM110 (this is the engine's busiest loop)
            if wells.since <= expired:
                return True
        return False


class PlateQueue:
    """All panels' queues. It is ready when a plate is due, and loads it from whatever waits."""

    def __init__(
        self,
        env: Environment,
        panels: Sequence[PanelQueue],
        plate_wells: int | None,
        max_wait: int | None,
        controls: int = 0,
        panels_per_plate: int | None = 1,
        retests_first: bool = True,
    ) -> None:
        self.env, self.panels, self.retests_first = env, panels, retests_first
        self.plate_wells, self.controls = plate_wells or UNLIMITED, controls
        self.max_wait = math.inf if max_wait is None else max_wait
        self.panels_per_plate = panels_per_plate or len(panels)
        # A plate with no limit is never short of wells.
        self._full = plate_wells - controls if plate_wells else 1
        self.ready_at = math.inf
        """Since when a plate has been due without a break; never, if none is now."""
        self._watchers: list[Callable[[float], None]] = []
        self._served = self._waited = 0

    def add_specimens(self, rows: Rows, panels: Sequence[PanelQueue]) -> None:
        now = self.env.now
        for panel in panels:
            panel.add_specimens(rows, now)
        if 0 < self.max_wait < math.inf:
            self.env.timeout(self.max_wait).callbacks.append(self._check_if_due)
        self._check_if_due()

    def add_retests(self, retests: list[Retests]) -> None:
        now, first = self.env.now, self.retests_first
        for each in retests:
            place = each.place if first else now
            self.panels[each.panel].add(each.members, each.stage, False, place, each.since, now)
        self._check_if_due()

    def put_back(self, plate: Plate) -> None:
        """A failed run is repeated from the same extracts, in their old places."""
        for wells in plate:
            wells.joined = self.env.now
            self.panels[wells.panel].put(wells)
        self._check_if_due()

    def run_part_filled(self) -> None:
        self.max_wait = 0
        self._check_if_due()

    def when_ready(self, call: Callable[[float], None], now: float) -> None:
        self._watchers.append(call)

    def load(self) -> Plate:
        now, room = self.env.now, self.plate_wells
        expired = now - self.max_wait
        plate: Plate = []
        for panel in self._next_panels(expired):
            if room <= self.controls:
                break
            room = panel.take(room - self.controls, plate)
            if room and panel.loose_since <= expired:
                panel.pool_loose(now)
                room = panel.take(room, plate)
        for wells in plate:
            self._served += wells.count
            self._waited += wells.count * (now - wells.joined)
        if not self._is_due(expired):
            self.ready_at = math.inf
        return plate

    def waits(self) -> Waits:
        """In wells."""
        ready = (wells for panel in self.panels for _, _, wells in panel.ready)
        still = sum(wells.count * (self.env.now - wells.joined) for wells in ready)
        return Waits(self._served, self._waited, self._waited + still)

    def _check_if_due(self, _: Event | None = None) -> None:
        now = self.env.now
        if self.ready_at > now and self._is_due(now - self.max_wait):
            self.ready_at = now
            watchers, self._watchers = self._watchers, []
            for call in watchers:
                call(now)

    def _is_due(self, expired: float) -> bool:
        for panel in self.panels:
            if panel.is_due(self._full, expired):
                return True
        return self.panels_per_plate > 1 and bool(self._next_panels(expired))

    def _next_panels(self, expired: float) -> list[PanelQueue]:
        """The due panel with the oldest place, then any others that may share its plate."""
        first, oldest = [], math.inf
        for panel in self.panels:
            if (place := panel.place()) < oldest and panel.is_due(self._full, expired):
                first, oldest = [panel], place
        if self.panels_per_plate == 1:
            return first
        others = [
            panel
            for panel in self.panels
            if (panel.wells or panel.loose_since <= expired) and panel not in first
        ]
        chosen = (first + sorted(others, key=PanelQueue.place))[: self.panels_per_plate]
        full = sum(panel.wells + self.controls for panel in chosen) >= self.plate_wells
        return chosen if first or full else []
