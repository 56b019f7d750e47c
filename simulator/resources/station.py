"""A SimPy resource whose capacity follows the shift.

SimPy's own cannot change its capacity or have none. It also serves whoever asks first within an
instant, where a technician would look at all that is waiting and take the most urgent.
"""

import itertools
import math
from bisect import bisect, insort
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from types import TracebackType
from typing import NamedTuple, Protocol, Self

from simpy import Environment, Event

from ..units import Process

MOST_ENDS = 100
"""A station forgets the work that has ended when it remembers more than this."""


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
    """Something besides a server without which work cannot start."""

    ready_at: float
    """It is ready from this time on, which is infinite where it is not known yet."""

    def when_ready(self, call: Callable[[float], None], now: float) -> None:
        """Make this call once, with the time, when it is next ready."""


class Request(Event):
    """It succeeds when a server is taken, and cannot be withdrawn before that.

    Leaving its `with` block gives the server back.
    """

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
            if need.ready_at > now:
                need.when_ready(self.join_queue, now)
                return False
        return True

    def join_queue(self, now: float) -> None:
        if self.is_ready(now):
            self.station.admit(self, now)


class Job(Event):
    """Work of a known length, in equal parts, that has not all started."""

    priority: int
    seconds: int
    parts: int
    unattended: int


class Station:
    """Servers that are all alike. Work in hand is finished whatever the capacity becomes.

    Requests and jobs are served by priority, from 0 up, and then in order of asking. A process that
    asks for several things at one instant asks for the most urgent first. `on_start` is told the
    priority of each part of a job as it starts.

    A busy server is just the time at which its work ends, in a sorted list. It takes no event to
    free it, unless something is waiting.
    """

    def __init__(
        self,
        dispatcher: "Dispatcher",
        capacity: int = 0,
        on_start: Callable[[int], None] | None = None,
    ) -> None:
        self.env, self._dispatcher, self._on_start = dispatcher.env, dispatcher, on_start
        self.ready_at = math.inf
        """From when on a server is free."""
        self._capacity = self._on_shift = self._out_of_service = self._over_capacity = 0
        self._ends: list[float] = []
        self._waiting: list[tuple[int, int, float, Request | Job]] = []
        self._watchers: list[Callable[[float], None]] = []
        self._turns = itertools.count()
        self._clear_at = self._booked_at = self.env.now
        self._finished = self._waited = self._worked = self._overtime = self._offered = 0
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
        self._ends.pop()  # a server that is held has no end yet, and so is last
        self._occupy(1, now + after)
        if self._waiting or self._watchers:
            self._serve_when_free(now)

    def work(self, seconds: int, priority: int = 0, parts: int = 1, unattended: int = 0) -> Event:
        """Hold a server for this long. A job in several equal parts is shared among servers.

        It is done when the `unattended` seconds after its last part have passed too.
        """
        env = self.env
        now = env.now
        if parts == 1 and self._need_not_queue(priority, now):
            self._start(1, seconds, priority, now)
            return env.timeout(seconds + unattended)
        job = Job(env)
        job.priority, job.seconds, job.parts, job.unattended = priority, seconds, parts, unattended
        self._enqueue(job, now)
        if self.ready_at <= now < env.peek():
            self.serve(now)
        else:
            self._serve_when_free(now)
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
        self._book(now := self.env.now, self._capacity)
        worked = self._worked + len(self._ends) * now
        return Usage(worked, worked - self._overtime, self._offered)

    def waits(self) -> Waits:
        still = sum(
            (self.env.now - since) * (entry.parts if isinstance(entry, Job) else 1)
            for _, _, since, entry in self._waiting
        )
        return Waits(self._finished + len(self._ends), self._waited, self._waited + still)

    # For requests and the dispatcher.

    def when_ready(self, call: Callable[[float], None], now: float) -> None:
        self._watchers.append(call)
        self._serve_when_free(now)

    def admit(self, request: Request, now: float) -> None:
        if self._need_not_queue(request.priority, now):
            self._grant(request, now)
        else:
            self._enqueue(request, now)
            self._serve_when_free(now)

    def serve(self, now: float) -> None:
        """Start what waits. Stop at anything whose sequel may be more urgent than the rest."""
        queue = self._waiting
        while queue and self.ready_at <= now:
            priority, _, since, entry = queue[0]
            if isinstance(entry, Request):
                heappop(queue)
                if entry.is_ready(now):
                    self._waited += now - since
                    self._grant(entry, now)
                    break
                continue
            free = self._capacity - len(self._ends) + bisect(self._ends, now)
            parts = entry.parts if entry.parts < free else free
            self._waited += parts * (now - since)
            self._start(parts, entry.seconds, priority, now)
            entry.parts -= parts
            if not entry.parts:
                heappop(queue)
                done = self.env.timeout(entry.seconds + entry.unattended)
                done.callbacks = entry.callbacks  # whoever waits for the job now waits for this
                if not entry.seconds:
                    break
        if queue:
            self._serve_when_free(now)

    def _need_not_queue(self, priority: int, now: float) -> bool:
        """A server is free, and nothing more urgent waits or can still come at this instant."""
        return (
            self.ready_at <= now
            and (not self._waiting or priority < self._waiting[0][0])
            and now < (self.env.peek() if priority else self._shift_ends)
        )

    def _enqueue(self, entry: Request | Job, now: float) -> None:
        if not self._waiting:
            self._clear_at = now
        heappush(self._waiting, (entry.priority, next(self._turns), now, entry))

    def _serve_when_free(self, now: float) -> None:
        time = self.ready_at if self.ready_at > now else now
        if time < self._shift_ends:
            if self._watchers:
                self.env.timeout(time - now).callbacks.append(self._tell_watchers)
            if self._waiting:
                self._dispatcher.call(self, time, now)

    def _tell_watchers(self, _: Event) -> None:
        watchers, self._watchers = self._watchers, []
        for call in watchers:
            call(self.env.now)

    def _grant(self, request: Request, now: float) -> None:
        for station in self, *request.needs:
            if isinstance(station, Station):
                station._worked -= now
                station._occupy(1, math.inf)
        request.succeed()

    def _start(self, parts: int, seconds: int, priority: int, now: float) -> None:
        self._worked -= parts * now
        self._occupy(parts, now + seconds)
        if self._on_start:
            for _ in range(parts):
                self._on_start(priority)

    def _occupy(self, servers: int, until: float) -> None:
        ends = self._ends
        while servers:
            insort(ends, until)
            servers -= 1
        if len(ends) >= self._capacity > 0:
            self.ready_at = ends[-self._capacity]
        if len(ends) > MOST_ENDS:
            self._book(self.env.now, self._capacity)

    def _resize(self) -> None:
        self._book(now := self.env.now, max(self._on_shift - self._out_of_service, 0))
        if not self._capacity:
            self.ready_at = math.inf
        else:
            full = len(self._ends) >= self._capacity
            self.ready_at = self._ends[-self._capacity] if full else now
            self._serve_when_free(now)

    def _book(self, now: float, capacity: int) -> None:
        """Bring the totals up to now, forget the work that has ended, and go on at this capacity.

        Time worked is the sum of all ends less the sum of all starts.
        """
        ends, since = self._ends, self._booked_at
        for end in ends[: self._over_capacity]:  # nothing starts until these have ended
            self._overtime += min(end, now) - since
        if finished := bisect(ends, now):
            self._finished += finished
            self._worked += sum(ends[:finished])
            del ends[:finished]
        self._offered += self._capacity * (now - since)
        self._capacity, self._booked_at = capacity, now
        self._over_capacity = max(len(ends) - capacity, 0)


class Dispatcher:
    """Lets the stations of one environment serve their queues once an instant's events are over."""

    def __init__(self, env: Environment) -> None:
        self.env = env
        self._due: dict[float, list[Station]] = {}
        self._last: dict[int, Event] = {}

    def call(self, station: Station, time: float, now: float) -> None:
        if time not in self._due:
            self._due[time] = [station]
            self.env.timeout(time - now).callbacks.append(self._dispatch)
        elif station not in self._due[time]:
            self._due[time].append(station)

    def once_settled(self, turn: int) -> Event:
        """Return an event for when all else in this instant is over, and so are all lower turns."""
        if (now := self.env.now) not in self._due:
            self._due[now] = []
            self.env.timeout(0).callbacks.append(self._dispatch)
        self._last[turn] = self.env.event()
        return self._last[turn]

    def _dispatch(self, _: Event) -> None:
        env = self.env
        stations = self._due[now := env.now]
        while stations and env.peek() > now:
            stations.pop(0).serve(now)
        if self._last and env.peek() > now:
            self._last.pop(min(self._last)).succeed()
        if stations or self._last:  # go to the back of this instant's events
            env.timeout(0).callbacks.append(self._dispatch)
        else:
            del self._due[now]
