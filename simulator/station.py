"""A station: technicians or instruments, whose number changes with the shift."""

import heapq
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

from simpy import Environment, Event
from simpy.events import NORMAL, EventPriority

LAST = EventPriority(NORMAL + 1)


class Delay(Event):
    """An event that is waited for before it is known when it will come."""

    def come(self, delay: int = 0, priority: EventPriority = NORMAL) -> None:
        self._ok, self._value = True, None
        self.env.schedule(self, priority, delay)


class Reading(NamedTuple):
    """Running totals of a station, in seconds where they are times."""

    used: float
    """Work done within the hours offered; overtime is not in it."""
    offered: float
    queued: float
    """The length of the queue, summed over time."""
    served: float
    waited: float


class Station:
    """Counts who is busy and what waits. Work in hand is finished whatever the capacity becomes."""

    def __init__(self, env: Environment, on_room: Callable[[], None]) -> None:
        self.env, self.on_room = env, on_room
        self.capacity: float = 0
        self.busy = self.waiting = self.served = self.waited = 0
        self._used = self._offered = self._queued = 0.0
        self._since = env.now

    @property
    def free(self) -> bool:
        return self.busy < self.capacity

    def resize(self, capacity: float) -> None:
        self._count()
        self.capacity = capacity
        self.on_room()

    def join(self, items: int) -> None:
        self._count()
        self.waiting += items

    def take(self, items: int, waited: int) -> None:
        """Start on these items of the queue, which have waited this long in all."""
        self._count()
        self.busy += 1
        self.waiting -= items
        self.served += items
        self.waited += waited

    def release(self, _: Any = None) -> None:
        self._count()
        self.busy -= 1
        self.on_room()

    def reading(self) -> Reading:
        self._count()
        return Reading(self._used, self._offered, self._queued, self.served, self.waited)

    def _count(self) -> None:
        now = self.env.now
        if elapsed := now - self._since:
            self._since = now
            self._used += min(self.busy, self.capacity) * elapsed
            self._offered += self.capacity * elapsed
            self._queued += self.waiting * elapsed


class Technicians(Station):
    """Takes tasks by priority, then in turn, once all else that happens at that instant has."""

    def __init__(self, env: Environment) -> None:
        super().__init__(env, self._soon)
        self.clear_at = env.now
        """When no task was last found waiting."""
        self._tasks: list[tuple[int, int, Any, int, Callable[[], bool] | None, Delay]] = []
        self._turn = itertools.count()
        self._scheduled = False

    def work(self, duration: int, priority: int, start: Callable[[], bool] | None = None) -> Event:
        """Queue a task; the event comes when it is done.

        `start` is called when a technician gets to it, and can call it off by returning False.
        """
        if not self._tasks:
            self.clear_at = self.env.now
        done = Delay(self.env)
        done.callbacks.append(self.release)
        heapq.heappush(
            self._tasks, (priority, next(self._turn), self.env.now, duration, start, done)
        )
        self.join(1)
        self._soon()
        return done

    def _soon(self) -> None:
        if self._tasks and self.busy < self.capacity and not self._scheduled:
            self._scheduled = True
            settled = Delay(self.env)
            settled.callbacks.append(self._assign)
            settled.come(priority=LAST)

    def _assign(self, _: Event) -> None:
        while self._tasks and self.busy < self.capacity:
            since, duration, start, done = heapq.heappop(self._tasks)[2:]
            if start and not start():
                self.join(-1)
                continue
            self.take(1, self.env.now - since)
            done.come(duration)
            if not duration:  # what it leads to may be more urgent than the next in line
                break
        self._scheduled = False
        self._soon()
