"""The panel tier: punching, extraction, pooling, and what follows from each plate's results."""

import math
from collections.abc import Generator

import numpy as np
from simpy import Event

from .assay import Assay
from .batcher import Lot, Plate
from .context import Context, Onward
from .inquiries import Inquiries
from .instruments import FollowUp, Instruments
from .ledger import WellRecord
from .pooling import procedure_for
from .pooling.step import Outcome, retests
from .results_book import ResultsBook
from .technicians import PREPARE_DELIVERY, PREPARE_RETESTS, Done, Technicians
from .units import DAY, HOUR, MINUTE, Rows, seconds


class Bench:
    def __init__(self, context: Context, onward: Onward) -> None:
        self.context, self.env = context, context.env
        self.lab, self.newborns = context.scenario.lab, context.registry.newborns
        scenario, panels = context.scenario, context.design.panels
        procedures = [procedure_for(panel) for panel in panels]
        self.technicians = Technicians(self.env)
        self.instruments = Instruments(context, procedures, self.technicians, self._read)
        self.assays = [
            Assay(
                scenario,
                panel,
                self.newborns,
                lambda kind, index=index: context.streams(f"assay/{index}/{kind}"),
            )
            for index, panel in enumerate(panels)
        ]
        self.results = ResultsBook(context, self.assays, onward)
        # Only a wrong well leaves a pool unexplained.
        self.inquiries = [Inquiries(self.newborns) for _ in panels if not scenario.assay.error_free]
        self.cards_run_out = (self.lab.punches_per_card or math.inf) <= len(panels)
        self._aliquots = sum(procedure.aliquots for procedure in procedures)
        self._lysis = seconds(self.lab.extraction_hours)
        self._best_plate = (False, 0)

    def expect(self, rows: slice) -> None:
        """Prepare for newborns who have just been registered."""
        for part in (*self.assays, *self.inquiries):
            part.mark(rows)

    def accept(self, rows: Rows) -> None:
        """One punch from each card gives the DNA for every panel's pools."""
        self.results.open(rows)
        count, share = len(rows), self.context.registry.share(rows)
        ready = self._prepare(count, count * self._aliquots, share, PREPARE_DELIVERY)
        ready.callbacks.append(lambda _: self.instruments.add_specimens(rows))

    def post(self) -> None:
        """Bring the newborns and the ledger up to date."""
        self.results.post()
        self.instruments.book.post()

    def holding(self) -> list[Rows]:
        self.results.post()
        return [np.flatnonzero(self.newborns.open_tests)]

    def _follow_up(self, work: list[FollowUp]) -> None:
        punches = aliquots = ours = 0
        for _, (members, step), _ in work:
            aliquots += members.size
            punches += members.size * step.fresh_punch
            ours += members.size * self.context.registry.share(members)
        ready = self._prepare(punches, aliquots, ours / aliquots, PREPARE_RETESTS)
        ready.callbacks.append(lambda _: self.instruments.add_follow_ups(work))

    def _prepare(self, punches: int, aliquots: int, share: float, priority: int) -> Event:
        """Punch, extract and pipette, as equal tasks that technicians can share."""
        lab, ledger = self.lab, self.context.ledger
        batches = math.ceil(punches / (lab.extraction_batch or punches or 1))
        tasks = batches or 1
        hands_on = batches * lab.extraction_minutes * MINUTE
        hands_on += punches * lab.punch_seconds + aliquots * lab.pooling_seconds
        each = round(hands_on / tasks)
        ledger.totals["extractions"] += share * punches
        ledger.totals["staff_hours"] += share * each * tasks / HOUR

        def last_begins() -> bool:
            ledger.add("punches", self.env.now + each, punches)
            return self._begins()

        ready, begins = Done(self.env), self._begins if self.context.logs.events else None
        for _ in range(tasks - 1):
            self.technicians.work(each, priority, begins)
        self.technicians.work(each, priority, last_begins, ready, self._lysis if punches else 0)
        return ready

    def _begins(self) -> bool:
        self.context.logs.event(self.env.now, "preparation started")
        return True

    def _read(self, plate: Plate) -> None:
        work: list[FollowUp] = []
        read: list[tuple[int, Lot, Outcome]] = []
        for line, lots in plate:
            assay = self.assays[line.index]
            for lot in lots:
                if lot.unread:
                    lot.unread[0] -= lot.wells
                    if lot.unread[0]:
                        continue
                outcome = lot.step.read(lot.members, assay)
                read.append((line.index, lot, outcome))
                if self.inquiries and not lot.first_run:
                    self.inquiries[line.index].explain(outcome.called)
                elif self.inquiries and outcome.follow_up:
                    self.inquiries[line.index].open(lot.members, outcome)
                for units in outcome.follow_up:
                    work.append((line.index, units, lot.place))
                self.results.enter(line.index, lot.members, outcome, self.env.now)
        if len(work) > 1:  # larger pools first
            work.sort(key=lambda follow_up: -follow_up[1].members.shape[1])
        if work and self.cards_run_out:
            work = self._punch(work)
        if work:
            self._follow_up(work)
        if self.env.now in self.context.sample_week:
            self._map(plate, read)

    def _punch(self, work: list[FollowUp]) -> list[FollowUp]:
        """The further tests that can go ahead. Those whose card is used up wait for a new one."""
        ready: list[FollowUp] = []
        held: list[FollowUp] = []
        for panel, units, place in work:
            if not units.step.fresh_punch:
                ready.append((panel, units, place))
                continue
            rows = units.members.ravel()
            used_up = self.newborns.punches.take(rows) >= (self.lab.punches_per_card or 0)
            if np.count_nonzero(used_up):
                held += [(panel, part, place) for part in retests(rows[used_up])]
                rows = rows[~used_up]
            self.newborns.punches[rows] += 1
            ready += [(panel, part, place) for part in retests(rows)]
        if held:
            self.env.process(self._new_cards(held))
        return ready

    def _new_cards(self, held: list[FollowUp]) -> Generator[Event]:
        cards = np.unique(np.concatenate([units.members for _, units, _ in held]))
        self.context.ledger.totals["cards_used_up"] += self.context.registry.share(cards) * len(
            cards
        )
        yield self.env.timeout(self.context.scenario.arrivals.repeat_wait_days * DAY)
        work: list[FollowUp] = []
        for panel, units, place in held:
            rows = units.members.ravel()
            back = self.newborns.returns[rows]
            self.newborns.no_specimen[rows[~back]] = True
            self.results.enter(panel, rows[~back], Outcome(back[:0]), self.env.now)
            self.newborns.punches[rows[back]] = 1
            work += [(panel, part, place) for part in retests(rows[back])]
        if work:
            self._follow_up(work)

    def _map(self, plate: Plate, read: list[tuple[int, Lot, Outcome]]) -> None:
        """Keep one whole plate to show: the fullest of those with a positive pool."""
        pools = any(lot.first_run and outcome.positive.any() for _, lot, outcome in read)
        merit = pools, sum(lot.wells for _, lot, _ in read)
        if merit <= self._best_plate or any(lot.unread for _, lots in plate for lot in lots):
            return
        wells: list[WellRecord] = []
        for line, _ in plate:
            wells += [WellRecord(line.index + 1, "control", False)] * self.lab.controls_per_run
            for panel, lot, outcome in read:
                results = outcome.positive.ravel()[:384].tolist() if panel == line.index else []
                wells += [WellRecord(panel + 1, lot.step.kind, result) for result in results]
        self.context.ledger.plate, self._best_plate = wells[:384], merit
