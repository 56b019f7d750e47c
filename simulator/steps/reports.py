"""The wait from a newborn's last result to its report."""

import numpy as np

from ...scenarios.flow_chart import DNA_TESTS
from ...scenarios.sections.observed import each_weekday
from ...scenarios.sections.values import WEEKDAYS
from ..population.newborns import Cohort, Newborns
from ..population.sampling import pick
from ..replication import Replication
from ..units import DAY, Rows, seconds


class Reports:
    def __init__(self, replication: Replication) -> None:
        self.settings, self.calendar = replication.scenario.reporting, replication.calendar
        self.ledger = replication.ledger
        self.dna_steps = replication.chart.of_kind(*DNA_TESTS)
        self.end = replication.scenario.run.days * DAY

    def release(self, cohort: Cohort, newborns: Newborns) -> None:
        """Move each from the time of its result to that of its report. The backlog ends before."""
        settings, results = self.settings, newborns.reported
        self.ledger.daily.reported.add(results)
        if not (len(newborns) and (settings.delay_days or settings.dna_delay_days)):
            return
        days, waits = (results // DAY).astype(np.intp), np.full(len(newborns), -1)
        uniforms, weekdays = newborns.report_luck.astype(float), self.calendar.weekday(days)
        for delay, whose in (
            (settings.delay_days, True),
            (settings.dna_delay_days, newborns.had(*self.dna_steps)),
        ):
            for weekday, weights in enumerate(each_weekday(delay) if delay else ()):
                rows = np.flatnonzero(whose & (weekdays == weekday))
                waits[rows] = pick(np.array(weights), uniforms[rows])
        reports = self._report_days(days, waits.clip(0)) * DAY + seconds(settings.hour)
        reports = np.where(waits < 0, results, np.maximum(reports, results))
        if cohort.measured:
            self.ledger.totals.in_progress += np.count_nonzero(
                (results < self.end) & (reports >= self.end)
            )
        results[:] = reports

    def _report_days(self, days: Rows, waits: Rows) -> Rows:
        """The first report day from each of these on, or so many after that."""
        first, ahead = int(days.min()), 7 * int(waits.max() + 2)
        while True:
            span = range(first, int(days.max()) + ahead)
            works = np.isin(WEEKDAYS, self.settings.days)[self.calendar.weekday(np.array(span))]
            works[[day - first for day in self.calendar.holidays(span)]] = False
            report_days = first + works.nonzero()[0]
            places = report_days.searchsorted(days) + waits
            if places.max() < len(report_days):
                return report_days[places]
            ahead *= 2
