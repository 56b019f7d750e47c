"""One replication: the days go by, cards arrive, and newborns pass through the tiers."""

import functools
import itertools
from collections.abc import Generator
from typing import cast

import numpy as np
from simpy import Event

from ..scenarios import Design, Scenario
from ..scenarios.process import Test
from .arrivals import Arrivals
from .bench import Bench
from .clock import Clock
from .context import Context, Tier
from .irt import Irt
from .ledger import Ledger
from .limits import check_queue, out_of_memory
from .logs import Logs
from .mail import Mail
from .newborns import Registry
from .outcomes import Outcomes
from .population import Population
from .sequencing import Sequencing
from .station import Reading
from .streams import Streams
from .units import DAY, HOUR, Rows, seconds

TIERS: dict[Test, type[Tier]] = {"irt": Irt, "panel": Bench, "sequencing": Sequencing}

# Births go on after the measured days, so that the last pools fill as the others did. They stop
# early if there is a queue to work off, and in the end if a pool just never fills.
COOL_DOWN_DAYS, LONGEST_COOL_DOWN_DAYS = 60, 3650
YEARS_TO_JUDGE_A_QUEUE = 20


class Laboratory:
    def __init__(self, scenario: Scenario, design: Design, replication: int, logs: Logs) -> None:
        run = scenario.run
        streams, population = Streams(run.seed, replication), Population(scenario)
        self.arrivals = Arrivals(scenario, population, streams)
        self.env, self.registry = Clock(-run.warmup_days * DAY), Registry()
        self.ledger, self.calendar = Ledger(run.warmup_days, run.days), self.arrivals.calendar
        self.context = Context(
            scenario,
            design,
            self.env,
            streams,
            self.calendar,
            population,
            self.registry,
            self.ledger,
            logs,
            _sample_week(scenario) if replication == 0 else range(0),
        )
        self.rules = scenario.process.tiers
        self.tiers = {
            tier.test: TIERS[tier.test](self.context, functools.partial(self._route, index + 1))
            for index, tier in enumerate(self.rules)
        }
        self.bench = cast(Bench, self.tiers["panel"])
        self.outcomes = Outcomes(self.context)
        self.mail = Mail(self.context, self.arrivals.delivery_time)

    def run(self) -> Ledger:
        """Go on until every measured newborn has a result."""
        try:
            return self._run()
        except MemoryError:
            raise out_of_memory(self.context.scenario, self.registry, self._behind()) from None

    def _run(self) -> Ledger:
        env, ledger = self.env, self.ledger
        env.process(self._shifts())
        finished = env.process(self._days())
        self._advance(0)
        before = self._readings()
        self._advance(ledger.days * DAY)
        for name, reading in self._readings().items():
            ledger.stations[name] = Reading(
                *(b - a for a, b in zip(before[name], reading, strict=True))
            )
        ledger.behind = self._behind()
        ledger.totals["in_progress"] = self._in_progress()
        waiting = self.registry.unreported(ledger.days)
        while finished.is_alive:
            self._advance(env.now + DAY)
            if env.now == (ledger.days + 365 * YEARS_TO_JUDGE_A_QUEUE) * DAY:
                left = self.registry.unreported(ledger.days)
                check_queue(self.context.scenario, waiting, left, YEARS_TO_JUDGE_A_QUEUE)
        self.bench.close_books()
        return ledger

    def _advance(self, until: int) -> None:
        self.env.advance(until, self.bench.technicians.assign)

    def _days(self) -> Generator[Event]:
        env, registry, horizon = self.env, self.registry, self.ledger.days
        cohorts, next_births = self.arrivals.cohorts(), -self.ledger.warmup_days
        for day in itertools.count(-self.ledger.warmup_days):
            if day == next_births or day > horizon:
                yield env.timeout(day * DAY - env.now)
                self.bench.results.post()
                while cohort := registry.finished():
                    self.outcomes.tally(cohort)
            if day > horizon and not registry.holds_any_born_before(horizon):
                return
            if day == next_births:
                if day < horizon + COOL_DOWN_DAYS or (
                    day < horizon + LONGEST_COOL_DOWN_DAYS and not self._behind()
                ):
                    days, newborns = next(cohorts)
                    cohort = registry.add(newborns, range(day, day + days), 0 <= day < horizon)
                    self.bench.expect(cohort.rows)
                    self.mail.send(cohort)
                    next_births += days
                else:
                    self.bench.instruments.stop_waiting()
            yield env.timeout(day * DAY + self.mail.delivery_time - env.now)
            if len(rows := self.mail.deliver(day)):
                self.context.logs.event(env.now, "delivery", specimens=len(rows))
                self._route(0, rows)

    def _route(self, first: int, rows: Rows) -> None:
        """Send each newborn to the next tier that is meant for it, or else report it."""
        newborns = self.registry.newborns
        for rule in self.rules[first:]:
            tested = rows
            if rule.given:
                chosen = rule.given(newborns.findings(rows)) & ~newborns.no_specimen[rows]
                tested, rows = rows[chosen], rows[~chosen]
            if len(tested):
                self.tiers[rule.test].accept(tested)
            if not rule.given:
                return
        newborns.reported[rows] = self.env.now

    def _shifts(self) -> Generator[Event]:
        env, lab = self.env, self.context.scenario.lab
        technicians, instruments = self.bench.technicians, self.bench.instruments
        opens = seconds(lab.opens_hour)
        closes = max(seconds(lab.closes_hour), opens + 1)
        first, booked = -self.ledger.warmup_days, 0
        for day, today in enumerate(self.calendar.days(first), first):
            if today.technicians or today.instruments:
                yield env.timeout(day * DAY + opens - env.now)
                technicians.resize(today.technicians)
                instruments.failed_run_rate = today.failed_run_rate
                instruments.offer(today.instruments)
                yield env.timeout(closes - opens)
                technicians.resize(0)
                instruments.offer(0)
            worked = technicians.station.worked_by((day + 1) * DAY)
            self.ledger.add_on_day("staff_hours", day, (worked - booked) / HOUR)
            booked = worked

    def _readings(self) -> dict[str, Reading]:
        bench = self.bench
        return {
            "instruments": bench.instruments.reading(),
            "technicians": bench.technicians.reading(),
        }

    def _in_progress(self) -> int:
        """Counted where they are, and not as born less reported, so that the sum checks both."""
        held = [rows for part in (self.mail, *self.tiers.values()) for rows in part.holding()]
        return sum(int(np.count_nonzero(self.registry.newborns.measured[rows])) for rows in held)

    def _behind(self) -> tuple[str, ...]:
        instruments, technicians = self.bench.instruments, self.bench.technicians
        long_ago = self.env.now - min(7, (self.ledger.warmup_days + self.ledger.days) / 2) * DAY
        behind = {
            "instruments": instruments.batcher.due(self.env.now)
            and instruments.station.clear_at < long_ago,
            "technicians": technicians.tasks and technicians.station.clear_at < long_ago,
        }
        return tuple(name for name, waiting in behind.items() if waiting)


def _sample_week(scenario: Scenario) -> range:
    """The second whole week, or the last seven days of a shorter run."""
    first = max(0, min(7 + -scenario.start.weekday() % 7, scenario.run.days - 7))
    return range(first * DAY, (first + 7) * DAY)
