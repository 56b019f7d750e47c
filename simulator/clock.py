"""SimPy's environment, with a last word at each instant."""

import functools
from collections.abc import Callable, Generator

from simpy import Environment, Event

NEVER = 2**62


class Clock(Environment):
    """Counts whole seconds, so that rounding never decides which of two events comes first."""

    # Reading the time is the engine's commonest step, so here it is a slot and not a property.
    __slots__ = ("now",)
    now: int

    def __init__(self, start: int) -> None:
        super().__init__(start)
        self.timeout = self.timeout  # bound once, which SimPy does only for its own class
        self.settle_at = NEVER
        """The next instant at which `settle` is wanted."""

    def advance(self, until: int, settle: Callable[[], None]) -> None:
        """Run all that comes before `until`. `settle` comes after every event of its instant."""
        queue, step = self._queue, self.step
        while True:
            coming, settle_at = queue[0][0], self.settle_at
            if coming <= settle_at and coming < until:
                step()
            elif settle_at < until:
                self.now = settle_at
                settle()
            else:
                self.now = until  # pyright: ignore[reportIncompatibleMethodOverride]
                return


Clock._now = Clock.now  # pyright: ignore (the name under which SimPy keeps the time)


def launch(process: Generator[Event], _: Event | None = None) -> None:
    """Run a process that nothing waits for, without SimPy's events for its start and its end."""
    if event := next(process, None):
        event.callbacks.append(functools.partial(launch, process))
