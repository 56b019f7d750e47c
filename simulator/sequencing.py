"""The sequencing tier: batches of its own, with no limit on how many run at once."""

from collections.abc import Generator
from typing import Any

import numpy as np
from simpy import Event

from ..scenarios import Panel
from .batcher import Batcher
from .context import Context, Onward
from .newborns import Newborns
from .pooling import procedure_for
from .units import Rows, seconds


def sequence(newborns: Newborns, rows: Rows) -> None:
    newborns.had_sequencing[rows] = True
    newborns.variants[rows] = np.count_nonzero(newborns.alleles[rows], axis=1)


class Sequencing:
    def __init__(self, context: Context, onward: Onward) -> None:
        self.context, self.onward, self.settings = context, onward, context.scenario.sequencing
        self.wait = seconds(self.settings.max_wait_hours)
        singly = [procedure_for(Panel(("all",)))]
        self.batcher = Batcher(singly, context.registry.share, self.settings.batch, self.wait)
        self._running: dict[int, Rows] = {}

    def accept(self, rows: Rows) -> None:
        env = self.context.env
        self.batcher.lines[0].add_specimens(rows, env.now)
        for delay in {0, self.wait}:
            env.timeout(delay).callbacks.append(self._start_runs)

    def holding(self) -> list[Rows]:
        waiting = [lot.members[:, 0] for *_, lot in self.batcher.lines[0].queue]
        return [*waiting, *self._running.values()]

    def _start_runs(self, _: Any) -> None:
        env = self.context.env
        while plate := self.batcher.load(env.now):
            rows = np.concatenate([lot.members[:, 0] for lot in plate])
            self._running[id(rows)] = rows
            env.process(self._run(rows))

    def _run(self, rows: Rows) -> Generator[Event]:
        yield self.context.env.timeout(seconds(self.settings.hours))
        sequence(self.context.registry.newborns, rows)
        self.onward(self._running.pop(id(rows)))
