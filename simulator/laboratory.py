"""The laboratory's protocol, from birth to result, as SimPy processes.

Newborns are rows of arrays, so a process handles many at once: a delivery, a batch or a plate.
This file says what happens and in which order. The folders beside it say how each part is done.
"""

import itertools
import math
from typing import assert_never

from simpy import Event

from ..scenarios.flow_chart import BIOMARKERS, Step
from .accounting.outcomes import Outcomes
from .accounting.work_log import WorkLog
from .bench.cards import renew_cards
from .bench.plates import Retests
from .bench.preparation import Preparation, Task
from .bench.run_failures import RunFailures
from .intake import Intake
from .population.births import cohort_days
from .population.courier import Courier
from .population.second_cards import SecondCards
from .replication import Replication
from .resources.station import Dispatcher, Station
from .steps import by_card, next_steps
from .steps.biomarker import BiomarkerStep
from .steps.clinic import SweatClinic
from .steps.mixing import RouteMixer
from .steps.panel import PanelSteps
from .steps.reports import Reports
from .steps.sequencing import SequencingStep
from .units import DAY, NOBODY, UNLIMITED, Process, Rows

# Births go on after the measured days, so that the last pools fill as the others did. They stop
# early if there is a queue to work off, and in the end if a pool just never fills.
COOL_DOWN_DAYS, LONGEST_COOL_DOWN_DAYS = 60, 3650


class Laboratory:
    def __init__(self, replication: Replication) -> None:
        self.replication, self.env, self.times = replication, replication.env, replication.times
        self.chart, self.registry = replication.chart, replication.registry
        self.newborns, self.logs = replication.registry.newborns, replication.logs
        self.intake = Intake(replication)
        self.courier, self.clinic = Courier(replication), SweatClinic(replication)
        self.reports, self.failures = Reports(replication), RunFailures(replication)
        self.work_log, self.outcomes = WorkLog(replication), Outcomes(replication)

        self.second_cards, self.panel = SecondCards(replication), PanelSteps(replication)
        self.biomarkers = {
            s.name: BiomarkerStep(s, replication) for s in self.chart.of_kind(*BIOMARKERS)
        }
        self.sequencing = {
            s.name: SequencingStep(s, replication) for s in self.chart.of_kind("sequencing")
        }

        self.mixer, self.arriving = RouteMixer(replication), dict[str, list[Rows]]()
        # It lets the most urgent of one instant's requests go first.
        self.dispatcher = dispatcher = Dispatcher(self.env)
        self.technicians = Station(dispatcher, on_start=self.work_log.task_logger())
        self.instruments = Station(dispatcher)
        self.analyzers, self.sequencers = (Station(dispatcher, UNLIMITED) for _ in range(2))
        self.plate_queue = self.panel.plate_queue

        for process in self.shifts(), self.births(), self.deliveries(), self.run_plate():
            self.env.process(process)
        for step in self.sequencing.values():
            self.env.process(self.load_sequencers(step))

    # From birth to the laboratory's door.

    def births(self) -> Process:
        """Newborns are drawn a few weeks at a time, with the day on which a usable card comes."""
        scenario = self.replication.scenario
        for days in cohort_days(scenario):
            yield self.until(days.start)
            self.close_cohorts()
            cool_down = COOL_DOWN_DAYS if self.backlogged_stations() else LONGEST_COOL_DOWN_DAYS
            if days.start >= scenario.run.days + cool_down:
                break
            newborns = next(self.intake.cohorts)
            cohort = self.registry.add(newborns, days, self.replication.measures(days))
            self.panel.register(cohort.rows)
            self.courier.collect(cohort)
        self.plate_queue.run_part_filled()

    def deliveries(self) -> Process:
        """A newborn whose card was unusable, and whose new one never comes, ends here untested."""
        for day in itertools.count(self.replication.first_day):
            yield self.until(day, self.times.delivery)
            if len(cards := self.courier.deliver(day)):
                self.logs.event("delivery", specimens=len(cards))
                self.mixer.expect(cards)
                if self.intake.step:
                    self.env.process(self.read_already(self.intake.step, cards))
                else:
                    self.route(cards, after=None)
            for step, batch in self.second_cards.deliver(day):
                self.send(step, batch)

    def route(self, specimens: Rows, after: Step | None) -> None:
        """Each goes to the next step of the flow chart that is meant for it, or is reported."""
        for step, batch in next_steps(self.chart, self.newborns, specimens, after):
            self.pass_on(batch, after, step)

    def pass_on(self, batch: Rows, after: Step | None, step: Step | None) -> None:
        for skipped in self.mixer.skipped(after, step):
            self.gather(skipped, self.mixer.ready(skipped, NOBODY, passed=batch))
        if step is None:
            self.newborns.reported[batch] = self.env.now
        elif step.card is None:
            self.send(step, batch)
        else:  # those who must wait for their second card start with a later delivery
            self.send(step, self.second_cards.ask(step, step.card, batch))

    def send(self, step: Step, specimens: Rows) -> None:
        """Those who have the step's card go to it, and the others go on."""
        batch, without_card = by_card(step, self.newborns, specimens)
        self.gather(step, self.mixer.ready(step, batch, passed=without_card))
        if len(without_card):
            self.route(without_card, after=step)

    def gather(self, step: Step, specimens: Rows) -> None:
        """All that reach a step in one instant are one batch, by whichever routes they came."""
        if not len(specimens):
            return
        if step is self.chart.steps[0] and step.card is None:  # only a delivery comes to it
            self.env.process(self.start(step, specimens))
        elif step.name in self.arriving:
            self.arriving[step.name].append(specimens)
        else:
            self.arriving[step.name] = [specimens]
            self.env.process(self.start_together(step))

    def start_together(self, step: Step) -> Process:
        yield self.dispatcher.once_settled(self.chart.steps.index(step))
        yield from self.start(
            step, self.newborns.in_order_of_delivery(self.arriving.pop(step.name))
        )

    def start(self, step: Step, batch: Rows) -> Process:
        match step.test:
            case "irt" | "pap":
                yield from self.biomarker_batch(self.biomarkers[step.name], batch)
            case "panel":
                yield from self.dna_batch(step, batch)
            case "sequencing":
                self.sequencing[step.name].accept(batch)
            case _:
                assert_never(step.test)

    # An IRT or a PAP step.

    def biomarker_batch(self, biomarker: BiomarkerStep, batch: Rows) -> Process:
        runs = biomarker.accept(batch)
        yield self.analyzers.work(biomarker.seconds, parts=runs)
        biomarker.read(batch, self.env.now)
        self.route(batch, after=biomarker.step)

    def read_already(self, step: Step, batch: Rows) -> Process:
        """The intake has read this step and chosen the next, so only its time is left to pass."""
        self.newborns.open_tests[batch] = 1
        yield self.env.timeout(self.biomarkers[step.name].seconds)
        self.newborns.open_tests[batch] = 0
        places = self.newborns.second_step.take(batch)
        for place in sorted(set(places.tolist())):
            self.pass_on(batch[places == place], step, self.chart.steps[place] if place else None)

    # A panel step. All of them share the bench.

    def dna_batch(self, step: Step, batch: Rows) -> Process:
        """One punch from each card gives the DNA for every panel's pools."""
        job = self.panel.accept(step, batch)
        yield self.prepare(job, Task.PREPARE_DELIVERY)
        self.work_log.prepared(job)
        self.plate_queue.add_specimens(batch, self.panel.queues[step.name])

    def prepare(self, job: Preparation, task: Task) -> Event:
        """Technicians share the punching and pipetting. The extraction then runs unattended."""
        return self.technicians.work(job.seconds_each, task, job.parts, job.unattended)

    def run_plate(self) -> Process:
        """It takes a technician and an instrument together, once a plate is due.

        It is loaded only then, so that it holds all that has come by that moment.
        """
        yield self.technicians.request(Task.SET_UP, needs=(self.plate_queue, self.instruments))
        plate = self.plate_queue.load()
        self.env.process(self.run_plate())  # the next plate waits its turn

        run = self.failures.next_run()
        self.work_log.started(plate, run)
        self.technicians.release(after=self.times.set_up)
        self.instruments.release(after=self.times.set_up_and_run)
        yield self.env.timeout(self.times.set_up_and_run)
        if run.breaks_down:
            self.env.process(self.instruments.out_of_service(self.times.repair))
        self.logs.event("run ended", run.number)

        yield self.technicians.work(self.times.read_out, Task.READ_OUT)
        self.logs.event("run failed" if run.fails else "plate read", run.number)
        if run.fails:
            self.plate_queue.put_back(plate)
            return
        retests, without_punch = self.panel.check_cards(self.panel.read(plate))
        if without_punch:
            self.env.process(self.ask_for_new_cards(without_punch))
        yield from self.retest_or_move_on(retests)

    def retest_or_move_on(self, retests: list[Retests]) -> Process:
        """Retests are prepared and go back to the plates. Those whose last panel is done move on.

        If the chart has no later step, `panel.read` has already noted the time of their reports.
        """
        for step, finished in self.panel.results.take_finished():
            self.route(finished, after=step)
        if retests:
            job = self.panel.preparation(retests)
            yield self.prepare(job, Task.PREPARE_RETESTS)
            self.work_log.prepared(job)
            self.plate_queue.add_retests(retests)

    def ask_for_new_cards(self, retests: list[Retests]) -> Process:
        """For retests whose cards have failed, or have no punch left."""
        yield self.env.timeout(self.times.new_card)
        yield from self.retest_or_move_on(self.panel.renew_cards(retests))

    # A sequencing step.

    def load_sequencers(self, sequencing: SequencingStep) -> Process:
        """A batch that had to wait for a sequencer is filled up from those behind it."""
        while True:
            batch = yield sequencing.next_batch()
            yield self.sequencers.request()
            self.env.process(self.sequencing_run(sequencing, sequencing.load(batch)))

    def sequencing_run(self, sequencing: SequencingStep, batch: Rows) -> Process:
        self.sequencers.release(after=self.times.sequencing)
        yield self.env.timeout(self.times.sequencing)
        failed = sequencing.read(self.newborns, batch, sequencing.stream)
        self.route(batch[~failed], after=sequencing.step)
        if len(batch := batch[failed]):  # each is sequenced again if its new card comes
            yield self.env.timeout(self.times.new_card)
            came = renew_cards(self.newborns, batch)
            self.newborns.open_tests[batch[~came]] = 0
            self.route(batch[~came], after=sequencing.step)
            self.gather(sequencing.step, batch[came])

    # After the result.

    def close_cohorts(self) -> None:
        """No work waits for a report or a sweat test, so a cohort's follow all its results."""
        self.panel.results.post()
        while cohort := self.registry.finished():
            newborns = self.newborns[cohort.rows]
            self.reports.release(cohort, newborns)
            self.outcomes.tally(cohort, newborns, self.clinic.refer(newborns))

    # The working day.

    def shifts(self) -> Process:
        """Nothing starts after closing, but work in hand is finished.

        Analyzers and sequencers keep these hours only if they are limited.
        """
        limits = self.replication.scenario.limits
        machines = {"analyzers": self.analyzers, "sequencers": self.sequencers}
        limited = {station: limits[name] for name, station in machines.items() if name in limits}
        for station in limited:
            station.put_on_shift(0)
        for day, today in self.replication.calendar.shifts(self.replication.first_day):
            yield self.until(day, self.times.opens)
            self.failures.failed_run_rate = today.failed_run_rate
            on_duty = {self.technicians: today.technicians, self.instruments: today.instruments}
            for station, servers in (on_duty | limited).items():
                station.put_on_shift(servers, until=day * DAY + self.times.closes)
            yield self.until(day, self.times.closes)
            for station in on_duty | limited:
                station.put_on_shift(0)

    def backlogged_stations(self) -> tuple[str, ...]:
        """Those at which work has waited without a break for a week, or for half a short run."""
        run = self.replication.scenario.run
        long_ago = self.env.now - min(7, (run.warmup_days + run.days) / 2) * DAY
        waiting = {
            "instruments": self.plate_queue.ready_at,
            "technicians": self.technicians.waiting_since(),
            "analyzers": self.analyzers.waiting_since(),
            "sequencers": min(
                (s.waiting_since for s in self.sequencing.values()), default=math.inf
            ),
        }
        return tuple(name for name, since in waiting.items() if since < long_ago)

    def until(self, day: int, second: int = 0) -> Event:
        return self.env.timeout(day * DAY + second - self.env.now)
