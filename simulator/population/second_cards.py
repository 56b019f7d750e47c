"""Second cards: when each is due, and who waits for it."""

from collections import defaultdict

import numpy as np

from ...scenarios.flow_chart import Step
from ..replication import Replication
from ..units import DAY, Rows


class SecondCards:
    def __init__(self, replication: Replication) -> None:
        self.env, self.calendar, self.chart = (
            replication.env,
            replication.calendar,
            replication.chart,
        )
        self.newborns, self.delivery_time = (
            replication.registry.newborns,
            replication.times.delivery,
        )
        self.transit = replication.scenario.second_card.transit_days * DAY
        self._waiting: defaultdict[int, defaultdict[int, list[Rows]]] = defaultdict(
            lambda: defaultdict(list)
        )
        """By the day on which their cards are due, and the place of their step."""

    def ask(self, step: Step, card: int, rows: Rows) -> Rows:
        """Gives those whose card is due already. The others wait for a delivery.

        A routine card is taken at its age. Another is taken then, or when it is asked for.
        """
        newborns, (age_days, routine) = self.newborns, self.chart.cards[card]
        new = rows[np.isnan(newborns.card_due[rows, card])]
        taken = newborns.born[new] + age_days * DAY
        ready = (taken if routine else np.maximum(taken, self.env.now)) + self.transit
        days = self.calendar.next_delivery(
            np.ceil((ready - self.delivery_time) / DAY).astype(np.intp)
        )
        newborns.card_due[new, card] = days

        days = newborns.card_due[rows, card].astype(np.intp)
        waits = days * DAY + self.delivery_time > self.env.now
        newborns.open_tests[rows[waits]] = 1
        for day in np.unique(days[waits]).tolist():
            self._waiting[day][self.chart.steps.index(step)].append(rows[days == day])
        return rows[~waits]

    def deliver(self, day: int) -> list[tuple[Step, Rows]]:
        """Those whose cards are due today, step by step, and in order of asking."""
        if day not in self._waiting:
            return []
        due = [
            (self.chart.steps[at], np.concatenate(rows))
            for at, rows in sorted(self._waiting.pop(day).items())
        ]
        for _, rows in due:
            self.newborns.open_tests[rows] = 0
        return due
