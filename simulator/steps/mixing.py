"""Holding specimens at a pooled step, so that each pool is a random draw from all routes to it."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from ...scenarios.flow_chart import Step
from ..replication import Replication
from ..units import NOBODY, Rows


class RouteMixer:
    """With lab.wait_for_all_routes, a delivery's specimens reach each pooled step together.

    Those that come by a quick route are held until the last of their delivery has come to the step
    or gone past it.
    """

    def __init__(self, replication: Replication) -> None:
        self.steps, self.newborns = replication.chart.steps, replication.registry.newborns
        pooled = [panel for panel in replication.design.panels if panel.pool_size > 1]
        wanted = replication.scenario.lab.wait_for_all_routes
        self._mixed = [step for step in self.steps[1:] if wanted and any(map(step.runs, pooled))]
        # Both are by a step's name and the time of a delivery.
        self._to_come = Counter[tuple[str, float]]()
        self._held = defaultdict[tuple[str, float], list[Rows]](list)

    def expect(self, delivery: Rows) -> None:
        for step in self._mixed:
            self._to_come[step.name, self.newborns.received.item(delivery[0])] = len(delivery)

    def skipped(self, after: Step | None, until: Step | None) -> list[Step]:
        """Return the mixed steps between these two. None stands for an end of the chart."""
        if not self._mixed:
            return []
        first = self.steps.index(after) + 1 if after else 0
        between = self.steps[first : self.steps.index(until) if until else None]
        return [step for step in between if step in self._mixed]

    def ready(self, step: Step, came: Rows, passed: Rows) -> Rows:
        """Return those that may start, now that some have come to the step and others passed it."""
        if step not in self._mixed:
            return came
        self.newborns.open_tests[came] = 1
        for key, rows in self._by_delivery(step, came):
            self._held[key].append(rows)
        ready = [NOBODY]
        for key, rows in self._by_delivery(step, np.concatenate([came, passed])):
            self._to_come[key] -= len(rows)
            if not self._to_come[key]:
                del self._to_come[key]
                ready += self._held.pop(key, ())
        return np.concatenate(ready)

    def _by_delivery(self, step: Step, rows: Rows) -> Iterator[tuple[tuple[str, float], Rows]]:
        received = self.newborns.received.take(rows)
        for time in np.unique(received).tolist():
            yield (step.name, time), rows[received == time]
