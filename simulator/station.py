"""A station: technicians or instruments, whose number changes with the shift."""

import bisect
import heapq
from collections.abc import Iterable
from typing import NamedTuple

from .clock import Clock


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
    """A job's length is known when it starts, so a busy server is just a time of ending.

    Work in hand is finished whatever the capacity becomes. What exceeds it is overtime.
    """

    def __init__(self, env: Clock) -> None:
        self.env = env
        self.capacity = 0
        self.worked = 0
        """The whole length of the jobs begun so far."""
        self.clear_at = env.now
        """When no work was last found waiting."""
        self.ends: list[int] = []
        """A heap. It has no more entries than the capacity, and some may be past."""
        self._overtime_ends: list[int] = []
        self._overtime = self._offered = self._served = self._waited = 0

    def is_free(self) -> bool:
        ends = self.ends
        if ends and ends[0] <= self.env.now:
            heapq.heappop(ends)
        return len(ends) < self.capacity

    def start(self, duration: int, items: int, waited: int) -> None:
        """Take a free server for these items of the queue, which have waited this long in all."""
        heapq.heappush(self.ends, self.env.now + duration)
        self.worked += duration
        self._served += items
        self._waited += waited

    def resize(self, capacity: int) -> None:
        now = self.env.now
        self._offered += (self.capacity - capacity) * now
        self.capacity = capacity
        ends = self.ends + self._overtime_ends
        ends.sort()
        del ends[: bisect.bisect(ends, now)]
        beyond = len(ends) - capacity if len(ends) > capacity else 0
        self._overtime += _left(ends[:beyond], now) - _left(self._overtime_ends, now)
        self._overtime_ends, self.ends = ends[:beyond], ends[beyond:]

    def worked_by(self, time: int) -> int:
        """The work done by this time, overtime included, if no further job starts before it."""
        return self.worked - _left(self.ends + self._overtime_ends, time)

    def reading(self, waiting: Iterable[tuple[int, int]]) -> Reading:
        """`waiting` is the queue now: so many items, since such a time."""
        now = self.env.now
        return Reading(
            self.worked - self._overtime - _left(self.ends, now),
            self._offered + self.capacity * now,
            self._waited + sum(items * (now - since) for items, since in waiting),
            self._served,
            self._waited,
        )


def _left(ends: list[int], now: int) -> int:
    left = 0
    for end in ends:
        if end > now:
            left += end - now
    return left
