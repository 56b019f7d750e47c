"""The technicians on shift, and the order in which they take their tasks."""

import heapq
from collections.abc import Callable

from simpy import Event

from .station import Clock, Reading, Station

# The order in which a free technician looks for work.
READ_OUT, PREPARE_RETESTS, SET_UP, PREPARE_DELIVERY = range(4)

Start = Callable[[], bool]


class Done(Event):
    """The end of a task: it can be waited for before it is known when it will come."""

    def __init__(self, env: Clock) -> None:
        self.env, self.callbacks, self._ok, self._value = env, [], True, None


class Technicians(Station):
    """A task's length is known when it starts, so a busy technician is just a time of ending."""

    def __init__(self, env: Clock) -> None:
        super().__init__(env)
        self.tasks: list[tuple[int, int, int, int, Start | None, Done | None, int]] = []
        self.worked = 0
        """Seconds of work begun so far."""
        self.clear_at = env.now
        """When no task was last found waiting."""
        self._ends: list[int] = []
        self._turn, self._alarm = 0, env.now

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
        now = self.env.now
        if not self.tasks:
            self.clear_at = now
        self._turn += 1
        heapq.heappush(self.tasks, (priority, self._turn, now, duration, start, done, after))

    def assign(self) -> None:
        """Hand out tasks. To be called once all else that happens at an instant has."""
        env, tasks, ends, now = self.env, self.tasks, self._ends, self.env.now
        if ends and ends[0] <= now:
            self._finish(now)
        while tasks and len(ends) < self.capacity:
            _, _, since, duration, start, done, after = heapq.heappop(tasks)
            if start and not start():
                continue
            self.served += 1
            self.waited += now - since
            self.worked += duration
            if done:
                env.schedule(done, delay=duration + after)
            if duration:
                self._used -= now
                heapq.heappush(ends, now + duration)
            elif env.peek() == now:  # what it leads to may be more urgent than the next in line
                return
        if tasks and ends and self.capacity and self._alarm != ends[0]:
            self._alarm = ends[0]
            env.timeout(self._alarm - now)

    def resize(self, capacity: float) -> None:
        self._finish(self.env.now)
        self.busy = len(self._ends)
        super().resize(capacity)

    def reading(self) -> Reading:
        now = self.env.now
        self.resize(self.capacity)
        return (
            super()
            .reading()
            ._replace(queued=self.waited + sum(now - task[2] for task in self.tasks))
        )

    def _finish(self, now: int) -> None:
        ends = self._ends
        while ends and ends[0] <= now:
            if len(ends) <= self.capacity:
                self._used += ends[0]
            heapq.heappop(ends)
