"""A station: technicians or instruments, whose number changes with the shift."""

import heapq
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from simpy import Environment, Event
from simpy.events import NORMAL, EventPriority

LAST = EventPriority(NORMAL + 1)


class Clock(Environment):
    """SimPy's environment, on whole seconds. Reading the time is the engine's commonest step."""

    now: int = property(operator.attrgetter("_now"))  # pyright: ignore


class Delay(Event):
    """An event that is waited for before it is known when it will come."""

    def __init__(self, env: Clock, then: Callable[[Any], None]) -> None:
        self.env, self.callbacks, self._ok, self._value = env, [then], True, None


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
    """Counts who is busy and what waits. Work in hand is finished whatever the capacity becomes.

    A level's sum over time is kept as the times of its falls less the times of its rises.
    """

    def __init__(self, env: Clock, on_room: Callable[[], None]) -> None:
        self.env, self.on_room = env, on_room
        self.capacity: float = 0
        self.busy = self.waiting = self.served = self.waited = 0
        self._queued = 0
        self._used: float = 0
        self._offered: float = 0

    def resize(self, capacity: float) -> None:
        now, busy, old = self.env.now, self.busy, self.capacity
        self._used += (min(busy, old) - min(busy, capacity)) * now
        self._offered += (old - capacity) * now
        self.capacity = capacity
        self.on_room()

    def join(self, items: int) -> None:
        self.waiting += items
        self._queued -= items * self.env.now

    def take(self, items: int, waited: int) -> None:
        """Start on these items of the queue, which have waited this long in all."""
        now = self.env.now
        self.busy += 1
        self.waiting -= items
        self.served += items
        self.waited += waited
        self._used -= now
        self._queued += items * now

    def release(self, _: Any = None) -> None:
        if self.busy <= self.capacity:
            self._used += self.env.now
        self.busy -= 1
        self.on_room()

    def reading(self) -> Reading:
        now = self.env.now
        return Reading(
            self._used + min(self.busy, self.capacity) * now,
            self._offered + self.capacity * now,
            self._queued + self.waiting * now,
            self.served,
            self.waited,
        )


class Technicians(Station):
    """Takes tasks by priority, then in turn, once all else that happens at that instant has."""

    def __init__(self, env: Clock, on_start: Callable[[int, int], None]) -> None:
        super().__init__(env, self._soon)
        self.on_start = on_start
        """Told the priority and the duration of each task as it begins."""
        self.clear_at = env.now
        """When no task was last found waiting."""
        self._tasks: list[tuple[int, int, int, int, Callable[[], bool] | None, Delay]] = []
        self._turn, self._scheduled = 0, False

    def work(self, duration: int, priority: int, start: Callable[[], bool] | None = None) -> Event:
        """Queue a task; the event comes when it is done.

        `start` is called when a technician gets to it, and can call it off by returning False.
        """
        now, done = self.env.now, Delay(self.env, self.release)
        if not self._tasks:
            self.clear_at = now
        self._turn += 1
        heapq.heappush(self._tasks, (priority, self._turn, now, duration, start, done))
        self.join(1)
        self._soon()
        return done

    def _soon(self) -> None:
        if self._tasks and not self._scheduled and self.busy < self.capacity:
            self._scheduled = True
            self.env.schedule(Delay(self.env, self._assign), LAST)

    def _assign(self, _: Event) -> None:
        env, tasks = self.env, self._tasks
        while tasks and self.busy < self.capacity:
            priority, _turn, since, duration, start, done = heapq.heappop(tasks)
            if start and not start():
                self.join(-1)
                continue
            self.take(1, env.now - since)
            self.on_start(priority, duration)
            env.schedule(done, NORMAL, duration)
            if not duration:  # what it leads to may be more urgent than the next in line
                break
        self._scheduled = False
        self._soon()
