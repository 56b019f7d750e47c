"""A SimPy resource whose capacity follows the shift.

SimPy's own cannot change its capacity or have none. It also serves whoever asks first within an
instant, where a technician would look at all that is waiting and take the most urgent.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from types import TracebackType
from typing import NamedTuple, Protocol, Self

from simpy import Environment, Event

from ..units import Process


class Usage(NamedTuple):
    """A station's running totals, in seconds of one server."""

    worked: float
    within_shift: float
    """What was worked, without overtime."""
    offered: float


class Waits(NamedTuple):
    """A queue's running totals. Times are in seconds."""

    served: float
    waited: float
    """By those who were served."""
    queued: float
    """By those too who still wait: the length of the queue, summed over time."""


class Need(Protocol):
    """Something besides a server without which a job cannot start."""

    def is_ready(self, now: float) -> bool: ...

    def when_ready(self, call: Callable[[float], None], now: float) -> None:
        """Make this call once, with the time, when it is next ready."""


class Request(Event):
    """It succeeds when a server is taken. Leaving its `with` block gives the server back."""

    station: "Station"
    priority: int
    needs: Sequence[Need]

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, _: object, __: TracebackType | None
    ) -> None:
        if kind is not GeneratorExit:  # as when the simulation is over
            self.station.release()

    def is_ready(self, now: float) -> bool:
        """Whether all that it needs is there. If not, it will join the queue when that comes."""
        for need in self.needs:
            if not need.is_ready(now):
                need.when_ready(self.join_queue, now)
                return False
        return True

    def join_queue(self, now: float) -> None:
        if self.is_ready(now):
            self.station.enqueue(self, now)


class Job(Event):
    """Work of a known length, in equal parts. It succeeds when it is done."""

    priority: int
    seconds: int
    parts: int
    unattended: int


class Station:
    """Servers that are all alike. Work in hand is finished whatever the capacity becomes.

    Requests and jobs are served by priority, from 0 up, and then in order of asking. `on_start` is
    told the priority of each part of a job as it starts.

    A server whose work has a known length is just a time in a heap. It takes no event to free it,
    unless something is waiting.
    """

    def __init__(
        self,
        dispatcher: "Dispatcher",
        capacity: int = 0,
        on_start: Callable[[int], None] | None = None,
    ) -> None:
        self.env, self._dispatcher, self._on_start = dispatcher.env, dispatcher, on_start
        self._capacity = self._busy = self._on_shift = self._out_of_service = 0
        self._ends: list[float] = []
        self._waiting: list[tuple[int, int, float, Request | Job]] = []
        self._watchers: list[Callable[[float], None]] = []
        self._turns, self._clear_at = itertools.count(), self.env.now
        self._served = self._waited = 0
        # A level summed over time is the level times now, less each rise times its time.
        self._worked = self._overtime = self._offered = 0
        self.put_on_shift(capacity)

    def request(self, priority: int = 0, needs: Sequence[Need] = ()) -> Request:
        """It waits, holding nothing, until a server and all that it `needs` are ready at once.

        Of another station that it needs, it takes a server too, which that `release` gives back.
        """
        request = Request(self.env)
        request.station, request.priority, request.needs = self, priority, needs
        request.join_queue(self.env.now)
        return request

    def release(self, after: int = 0) -> None:
        """Give a server back, now or when it has worked so many seconds more."""
        now = self.env.now
        heappush(self._ends, now + after)
        if self._waiting or self._watchers:
            self._serve_when_free(now)

    def work(self, seconds: int, priority: int = 0, parts: int = 1, unattended: int = 0) -> Event:
        """Hold a server for this long. A job in several equal parts is shared among servers.

        It is done when the `unattended` seconds after its last part have passed too.
        """
        env, queue = self.env, self._waiting
        now = env.now
        if (  # it need not queue if nothing is ahead of it, and nothing more urgent can still come
            (not queue or priority < queue[0][0])
            and (env.peek() > now if priority else now < self._shift_ends)
            and self._free(now) >= parts
        ):
            self._start(parts, seconds, priority, now)
            return env.timeout(seconds + unattended)
        job = Job(env)
        job.priority, job.seconds, job.parts, job.unattended = priority, seconds, parts, unattended
        self.enqueue(job, now)
        return job

    def put_on_shift(self, servers: int, until: float = math.inf) -> None:
        self._on_shift, self._shift_ends = servers, until
        self._resize()

    def out_of_service(self, seconds: int) -> Process:
        """One server fewer for this long, whatever the shift."""
        self._out_of_service += 1
        self._resize()
        yield self.env.timeout(seconds)
        self._out_of_service -= 1
        self._resize()

    def waiting_since(self) -> float:
        """When the queue was last empty; never, if it is now."""
        return self._clear_at if self._waiting else math.inf

    def usage(self) -> Usage:
        now = self.env.now
        overtime = max(-self._free(now), 0) * now + self._overtime
        worked = self._busy * now + self._worked
        return Usage(worked, worked - overtime, self._capacity * now + self._offered)

    def waits(self) -> Waits:
        still = sum(
            (self.env.now - since) * (entry.parts if isinstance(entry, Job) else 1)
            for _, _, since, entry in self._waiting
        )
        return Waits(self._served, self._waited, self._waited + still)

    # For requests and the dispatcher.

    def is_ready(self, now: float) -> bool:
        return self._free(now) > 0

    def when_ready(self, call: Callable[[float], None], now: float) -> None:
        self._watchers.append(call)
        if self._ends:
            self._serve_when_free(now)

    def enqueue(self, entry: Request | Job, now: float) -> None:
        if not self._waiting:
            self._clear_at = now
        heappush(self._waiting, (entry.priority, next(self._turns), now, entry))
        if self._capacity:
            self._serve_when_free(now)

    def serve(self, now: float) -> None:
        """Start what waits. Stop at anything whose sequel may be more urgent than the rest."""
        queue, free = self._waiting, self._free(now)
        while queue and free > 0:
            _, _, since, entry = queue[0]
            if isinstance(entry, Request):
                heappop(queue)
                if entry.is_ready(now):
                    self._grant(entry, since, now)
                    break
                continue
            parts = entry.parts if entry.parts < free else free
            self._start(parts, entry.seconds, entry.priority, now)
            self._waited += parts * (now - since)
            entry.parts -= parts
            free -= parts
            if not entry.parts:
                heappop(queue)
                self.env.timeout(entry.seconds + entry.unattended).callbacks.append(entry.trigger)
                if not entry.seconds:
                    break
        if queue or self._watchers:
            self._serve_when_free(now)

    def _grant(self, request: Request, since: float, now: float) -> None:
        self._waited += now - since
        for station in self, *request.needs:
            if isinstance(station, Station):
                station._busy += 1
                station._served += 1
                station._worked -= now
        request.succeed()

    def _start(self, parts: int, seconds: int, priority: int, now: float) -> None:
        self._busy += parts
        self._served += parts
        self._worked -= parts * now
        while parts:
            parts -= 1
            heappush(self._ends, now + seconds)
            if self._on_start:
                self._on_start(priority)

    def _free(self, now: float) -> int:
        """How many servers are free, once those whose work has ended are counted off."""
        ends = self._ends
        while ends and ends[0] <= now:
            end = heappop(ends)
            if self._busy > self._capacity:
                self._overtime += end
            self._busy -= 1
            self._worked += end
        return self._capacity - self._busy

    def _serve_when_free(self, now: float) -> None:
        if self._free(now) > 0:
            while self._watchers:
                self._watchers.pop(0)(now)
            if self._waiting:
                self._dispatcher.call(self, now, now)
        elif self._ends and self._ends[0] < self._shift_ends and self._capacity:
            self._dispatcher.call(self, self._ends[0], now)

    def _resize(self) -> None:
        now = self.env.now
        before = self._free(now)
        self._capacity = max(self._on_shift - self._out_of_service, 0)
        after = self._capacity - self._busy
        self._offered -= (after - before) * now
        if before < 0 or after < 0:
            self._overtime += (min(after, 0) - min(before, 0)) * now
        if self._capacity and (self._waiting or self._watchers):
            self._serve_when_free(now)


class Dispatcher:
    """Lets the stations of one environment serve their queues once an instant's events are over."""

    def __init__(self, env: Environment) -> None:
        self.env = env
        self._due: dict[float, list[Station]] = {}

    def call(self, station: Station, time: float, now: float) -> None:
        if time not in self._due:
            self._due[time] = [station]
            self.env.timeout(time - now).callbacks.append(self._dispatch)
        elif station not in self._due[time]:
            self._due[time].append(station)

    def _dispatch(self, _: Event) -> None:
        env = self.env
        stations = self._due[now := env.now]
        while stations and env.peek() > now:
            stations.pop(0).serve(now)
        if stations:  # go to the back of this instant's events
            env.timeout(0).callbacks.append(self._dispatch)
        else:
            del self._due[now]
