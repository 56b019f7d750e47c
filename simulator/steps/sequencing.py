"""A sequencing step, with batches of its own."""

import math

import numpy as np
from simpy import Event, Store

from ...scenarios import Panel
from ...scenarios.flow_chart import TESTED, Step
from ..bench.plates import PanelQueue, PlateQueue
from ..bench.pooling import procedure_for
from ..population.alleles import how_many
from ..population.newborns import Newborns
from ..replication import Replication
from ..units import Flags, Rows, seconds


class SequencingStep:
    def __init__(self, step: Step, replication: Replication) -> None:
        settings, registry = replication.scenario.sequencing, replication.registry
        self.step, self.newborns = step, registry.newborns
        self._sought = replication.sampler.codes.sequenced
        place = replication.chart.of_kind("sequencing").index(step)
        self.settings, self.stream = settings, replication.streams(f"sequencing/{place}")
        self.env, self.totals = replication.env, replication.ledger.totals
        self._measured_share = registry.measured_share
        singly = PanelQueue(0, procedure_for(Panel(("all",))), registry.measured_share)
        wait = seconds(settings.max_wait_hours)
        self._waiting = PlateQueue(replication.env, [singly], settings.batch, wait)
        self._waiting.when_ready(self._close_batches, replication.env.now)
        self._batches = Store(replication.env)
        """Those that are full, or have waited long enough."""
        self.waiting_since = math.inf
        """Since when some batch has waited for a sequencer without a break."""

    def accept(self, batch: Rows) -> None:
        self.newborns.open_tests[batch] = 1
        self._waiting.add_specimens(batch, self._waiting.panels)

    def _close_batches(self, now: float) -> None:
        """At once, so that a specimen which comes just as the wait ends starts the next batch."""
        while self._waiting.ready_at <= now:
            self._batches.put(
                np.concatenate([wells.members[:, 0] for wells in self._waiting.load()])
            )
            self.waiting_since = min(self.waiting_since, now)
        self._waiting.when_ready(self._close_batches, now)

    def next_batch(self) -> Event:
        return self._batches.get()

    def load(self, batch: Rows) -> Rows:
        """With as many as fit from the batches behind it."""
        behind, size = self._batches.items, self.settings.batch
        while behind and (room := size - len(batch)):
            batch, behind[0] = np.concatenate([batch, behind[0][:room]]), behind[0][room:]
            if not len(behind[0]):
                behind.pop(0)
        if not behind:
            self.waiting_since = math.inf
        self.totals.sequencing_runs += (measured := self._measured_share(batch))
        self.totals.sequenced += measured * len(batch)
        return batch

    def read(self, newborns: Newborns, rows: Rows, rng: np.random.Generator) -> Flags:
        """Add what it finds to what the panels did, and drop their false alarms.

        Return which specimens failed. Those have no result, and need a new card.
        """
        newborns.by_step[self.step.name][rows] = TESTED
        seen = rng.random((len(rows), 2)) < self.settings.sensitivity
        failed = newborns.card_fails[rows] & ~newborns.card_renewed[rows]
        rows, seen = rows[~failed], seen[~failed]
        newborns.found[rows] |= self._sought[newborns.alleles[rows]] & seen
        newborns.variants[rows], newborns.open_tests[rows] = how_many(newborns.found[rows]), 0
        return failed
