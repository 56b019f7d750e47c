"""The panel tier: who is tested, and what follows from each plate's results."""

import functools

import numpy as np

from .assay import Assay
from .batcher import Plate
from .cards import Cards
from .context import Context, Onward
from .inquiries import Inquiries
from .instruments import FollowUp, Instruments
from .plate_map import ReadPlate, merit, plate_map
from .pooling import procedure_for
from .preparation import Preparation
from .results_book import ResultsBook
from .technicians import PREPARE_DELIVERY, PREPARE_RETESTS, Technicians
from .units import Rows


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
        self.cards = Cards(context, self.results, self._follow_up)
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
        if work and self.cards.run_out:
            work = self.cards.punch(work)
        if work:
            self._follow_up(work)
        if shown and not any(lot.unread for lot in plate):
            self._offer_to_show(read)

    def _offer_to_show(self, plate: ReadPlate) -> None:
        if (its_merit := merit(plate)) > self._best_merit:
            self._best_merit = its_merit
            self.context.ledger.plate = plate_map(plate, self.lab.controls_per_run)
