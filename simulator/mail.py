"""Cards on their way to the laboratory."""

import itertools
from collections import defaultdict

import numpy as np

from .context import Context
from .newborns import Cohort
from .pooling.step import NOBODY
from .units import DAY, Rows


class Mail:
    def __init__(self, context: Context, delivery_time: int) -> None:
        self.context, self.newborns = context, context.registry.newborns
        self.delivery_time = delivery_time
        self._parcels: defaultdict[int, list[Rows]] = defaultdict(list)
        self._never: defaultdict[int, list[int]] = defaultdict(list)
        """Repeat cards that will not come, by the day on which they are due."""

    def send(self, cohort: Cohort) -> None:
        """Put each card with the delivery that will bring it."""
        first, ledger = cohort.days.start, self.context.ledger
        received = self.newborns.received[cohort.rows]
        offsets = (received - (first * DAY + self.delivery_time)) // DAY
        never = self.newborns.no_specimen[cohort.rows].nonzero()[0]
        for row, offset in zip(never.tolist(), offsets[never].tolist(), strict=True):
            self._never[first + offset].append(cohort.rows.start + row)
        ledger.add_at_times("given_up", received[never])

        last = int(offsets.max(initial=0))
        offsets[never] = last + 1
        offsets = offsets.astype(np.min_scalar_type(last + 1))  # small integers sort fast
        order = offsets.argsort(kind="stable")
        edges = offsets.searchsorted(np.arange(last + 2, dtype=offsets.dtype), sorter=order)
        rows, days = order + cohort.rows.start, np.arange(first, first + last + 1)
        ledger.add_at_times("specimens", days * DAY + self.delivery_time, np.diff(edges))
        for day, (start, stop) in enumerate(itertools.pairwise(edges.tolist()), first):
            if stop > start:
                self._parcels[day].append(rows[start:stop])

    def deliver(self, day: int) -> Rows:
        now = self.context.env.now
        for row in self._never.pop(day, ()):
            self.newborns.reported[row] = now
        parcels = self._parcels.pop(day, [NOBODY])
        return np.concatenate(parcels) if len(parcels) > 1 else parcels[0]

    def holding(self) -> list[Rows]:
        parcels = [rows for parcels in self._parcels.values() for rows in parcels]
        return parcels + [np.array(rows) for rows in self._never.values()]
