"""The panel tier: who is tested, and what follows from each plate's results."""

import functools
import math
from collections.abc import Generator

import numpy as np
from simpy import Event

from .assay import Assay
from .batcher import Plate
from .context import Context, Onward
from .inquiries import Inquiries
from .instruments import FollowUp, Instruments
from .plate_map import ReadPlate, merit, plate_map
from .pooling import procedure_for
from .pooling.step import NOBODY, Outcome
from .preparation import Preparation
from .results_book import ResultsBook
from .technicians import PREPARE_DELIVERY, PREPARE_RETESTS, Technicians
from .units import DAY, Rows


class Bench:
    def __init__(self, context: Context, onward: Onward) -> None:
        self.context, self.env, self.registry = context, context.env, context.registry
        self.lab, self.newborns = context.scenario.lab, context.registry.newborns
        scenario, panels = context.scenario, context.design.panels
        procedures = [procedure_for(panel) for panel in panels]
        self.technicians = Technicians(self.env)
        self.preparation = Preparation(context, self.technicians)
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
        self._in_bulk = scenario.assay.error_free and not self.results.at_once
        self._best_merit = (False, 0)

    def expect(self, rows: slice) -> None:
        """Prepare for newborns who have just been registered."""
        for part in (*self.assays, *self.inquiries):
            part.mark(rows)

    def accept(self, rows: Rows) -> None:
        """One punch from each card gives the DNA for every panel's pools."""
        self.results.open(rows)
        count, share = len(rows), self.registry.share(rows)
        then = functools.partial(self.instruments.add_specimens, rows)
        self.preparation.order(count, count * self._aliquots, share, PREPARE_DELIVERY, then)

    def close_books(self) -> None:
        """Post to the ledger what has not been yet."""
        self.preparation.post()
        self.instruments.book.post()
        unexplained = sum(panel.unexplained for panel in self.inquiries)
        self.context.ledger.totals["unexplained_pools"] = unexplained

    def holding(self) -> list[Rows]:
        self.results.post()
        return [np.flatnonzero(self.newborns.open_tests)]

    def _follow_up(self, work: list[FollowUp]) -> None:
        punches = aliquots = ours = 0
        for _, members, step, _ in work:
            count = members.size
            aliquots += count
            punches += count * step.fresh_punch
            ours += count * self.registry.share(members)
        then = functools.partial(self.instruments.add_follow_ups, work)
        self.preparation.order(punches, aliquots, ours / aliquots, PREPARE_RETESTS, then)

    def _read(self, plate: Plate) -> None:
        work: list[FollowUp] = []
        read: ReadPlate = []
        now = self.env.now
        shown = now in self.context.sample_week
        for lot in plate:
            if self._in_bulk and lot.step.individual and not shown:
                self.results.enter_individual(lot.panel, lot.members, now)
                continue
            if lot.unread:
                lot.unread[0] -= lot.wells
                if lot.unread[0]:
                    continue
            outcome = lot.step.read(lot.members, self.assays[lot.panel])
            read.append((lot, outcome))
            if self.inquiries:
                self.inquiries[lot.panel].note(lot, outcome)
            for members, step in outcome.follow_up:
                work.append((lot.panel, members, step, lot.place))
            self.results.enter(lot.panel, lot.members, outcome, now)
        if len(work) > 1:  # larger pools first
            work.sort(key=lambda follow_up: -follow_up[1].shape[1])
        if work and self.cards_run_out:
            work = self._punch(work)
        if work:
            self._follow_up(work)
        if shown and not any(lot.unread for lot in plate):
            self._offer_to_show(read)

    def _punch(self, work: list[FollowUp]) -> list[FollowUp]:
        """The further tests that can go ahead. Those whose card is used up wait for a new one."""
        ready: list[FollowUp] = []
        held: list[FollowUp] = []
        for panel, members, step, place in work:
            if step.fresh_punch:
                used_up = self.newborns.punches[members[:, 0]] >= (self.lab.punches_per_card or 0)
                if np.count_nonzero(used_up):
                    held.append((panel, members[used_up], step, place))
                    members = members[~used_up]
                self.newborns.punches[members] += 1
            if len(members):
                ready.append((panel, members, step, place))
        if held:
            self.env.process(self._new_cards(held))
        return ready

    def _new_cards(self, held: list[FollowUp]) -> Generator[Event]:
        cards = np.unique(np.concatenate([members for _, members, _, _ in held]))
        self.context.ledger.totals["cards_used_up"] += self.registry.share(cards) * len(cards)
        yield self.env.timeout(self.context.scenario.arrivals.repeat_wait_days * DAY)
        work: list[FollowUp] = []
        for panel, members, step, place in held:
            back = self.newborns.returns[members[:, 0]]
            self.newborns.no_specimen[members[~back]] = True
            self.results.enter(panel, members[~back], Outcome(NOBODY, NOBODY, ()), self.env.now)
            self.newborns.punches[members[back]] = 1
            if back.any():
                work.append((panel, members[back], step, place))
        if work:
            self._follow_up(work)

    def _offer_to_show(self, plate: ReadPlate) -> None:
        if merit(plate) > self._best_merit:
            self._best_merit = merit(plate)
            self.context.ledger.plate = plate_map(plate, self.lab.controls_per_run)
