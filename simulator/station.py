"""A station: technicians or instruments, whose number changes with the shift."""

import operator
from typing import NamedTuple

from simpy import Environment


class Clock(Environment):
    """SimPy's environment, on whole seconds. Reading the time is the engine's commonest step."""

    now: int = property(operator.attrgetter("_now"))  # pyright: ignore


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

    def __init__(self, env: Clock) -> None:
        self.env = env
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

    def release(self) -> None:
        if self.busy <= self.capacity:
            self._used += self.env.now
        self.busy -= 1

    def reading(self) -> Reading:
        now = self.env.now
        return Reading(
            self._used + min(self.busy, self.capacity) * now,
            self._offered + self.capacity * now,
            self._queued + self.waiting * now,
            self.served,
            self.waited,
        )
