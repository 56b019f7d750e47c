"""The technicians on shift, and the order in which they take their tasks."""

import heapq
from collections.abc import Callable

from simpy.events import NORMAL, Event

from .clock import NEVER, Clock
from .station import Reading, Station

# The order in which a free technician looks for work.
READ_OUT, PREPARE_RETESTS, SET_UP, PREPARE_DELIVERY = range(4)

Start = Callable[[], bool]


class Done(Event):
    """The end of a task: it can be waited for before it is known when it will come."""

    def __init__(self, env: Clock) -> None:
        self.env, self.callbacks, self._ok, self._value = env, [], True, None


class Technicians:
    def __init__(self, env: Clock) -> None:
        self.env, self.station = env, Station(env)
        self.tasks: list[tuple[int, int, int, int, Start | None, Done | None, int]] = []
        self._turn = 0

    def work(
        self,
        duration: int,
        priority: int,
        start: Start | None = None,
        done: Done | None = None,
        after: int = 0,
    ) -> None:
        """Queue a task. `done` comes `after` seconds after its end.

        `start` is called when a technician gets to it, and can call it off by returning False.
        """
        now = self.env.settle_at = self.env.now
        if not self.tasks:
            self.station.clear_at = now
        self._turn += 1
        heapq.heappush(self.tasks, (priority, self._turn, now, duration, start, done, after))

    def assign(self) -> None:
        """Hand out tasks, once all else that happens at this instant has."""
        env, tasks, station, now = self.env, self.tasks, self.station, self.env.now
        while tasks and station.is_free():
            _, _, since, duration, start, done, after = heapq.heappop(tasks)
            if start and not start():
                continue
            station.start(duration, 1, now - since)
            if done:
                env.schedule(done, NORMAL, duration + after)
            if not duration and env.peek() == now:
                return  # what it leads to may be more urgent than the next in line
        env.settle_at = station.ends[0] if tasks and station.ends else NEVER

    def resize(self, capacity: int) -> None:
        self.station.resize(capacity)
        if self.tasks:
            self.env.settle_at = self.env.now

    def reading(self) -> Reading:
        return self.station.reading((1, task[2]) for task in self.tasks)
