"""Cards on their way to the laboratory."""

import itertools
from collections import defaultdict

import numpy as np

from ..replication import Replication
from ..units import DAY, NOBODY, Rows
from .newborns import Cohort, Newborns


class Courier:
    def __init__(self, replication: Replication) -> None:
        self.daily = replication.ledger.daily
        self.newborns, self.delivery_time = (
            replication.registry.newborns,
            replication.times.delivery,
        )
        self._parcels: defaultdict[int, list[Rows]] = defaultdict(list)
        self._never: defaultdict[int, list[int]] = defaultdict(list)
        """Repeat cards that will not come, by the day on which they are due."""

    def collect(self, cohort: Cohort) -> None:
        """Put each card with the delivery that will bring it."""
        first = cohort.days.start
        received = self.newborns.received[cohort.rows]
        offsets = (received - (first * DAY + self.delivery_time)) // DAY
        never = self.newborns.no_specimen[cohort.rows].nonzero()[0]
        for row, offset in zip(never.tolist(), offsets[never].tolist(), strict=True):
            self._never[first + offset].append(cohort.rows.start + row)
        self.daily.given_up.add(received[never])

        last = int(offsets.max(initial=0))
        offsets[never] = last + 1
        offsets = offsets.astype(np.min_scalar_type(last + 1))  # small integers sort fast
        order = offsets.argsort(kind="stable")
        edges = offsets.searchsorted(np.arange(last + 2, dtype=offsets.dtype), sorter=order)
        rows, days = order + cohort.rows.start, np.arange(first, first + last + 1)
        self.daily.specimens.add(days * DAY + self.delivery_time, np.diff(edges))
        for day, (start, stop) in enumerate(itertools.pairwise(edges.tolist()), first):
            if stop > start:
                self._parcels[day].append(rows[start:stop])

    def deliver(self, day: int) -> Rows:
        """The day's cards. A newborn whose new card was due and does not come is reported so."""
        for row in self._never.pop(day, ()):
            self.newborns.reported[row] = day * DAY + self.delivery_time
        parcels = self._parcels.pop(day, [NOBODY])
        return np.concatenate(parcels) if len(parcels) > 1 else parcels[0]

    def leave_out(self, newborns: Newborns) -> None:
        """Take these newborns' cards out of the daily counts, since another courier counts them."""
        self.daily.specimens.add(newborns.received[~newborns.no_specimen], -1)
        self.daily.given_up.add(newborns.received[newborns.no_specimen], -1)

    def holding(self) -> list[Rows]:
        parcels = [rows for parcels in self._parcels.values() for rows in parcels]
        return parcels + [np.array(rows) for rows in self._never.values()]
