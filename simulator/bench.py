"""The panel tier: punching, extraction, pooling, and what follows from each plate's results."""

import math
from collections.abc import Generator

import numpy as np
from simpy import Event

from .assay import Assay, panel_alleles
from .batcher import Lot, Plate
from .context import Context, Onward
from .inquiries import Inquiries
from .instruments import PREPARE_DELIVERY, PREPARE_RETESTS, Instruments
from .ledger import WellRecord
from .pooling import procedure_for
from .pooling.step import Outcome, Units, retests
from .station import Technicians
from .units import DAY, HOUR, MINUTE, Rows, seconds

FollowUp = tuple[int, Units, int]
"""A panel, its further tests, and the rank of the pools that led to them."""


class Bench:
    def __init__(self, context: Context, onward: Onward) -> None:
        self.context, self.onward, self.env = context, onward, context.env
        self.lab, self.newborns = context.scenario.lab, context.registry.newborns
        scenario, panels = context.scenario, context.design.panels
        procedures = [procedure_for(panel) for panel in panels]
        self.technicians = Technicians(self.env)
        self.instruments = Instruments(context, procedures, self.technicians, self._read)
        self.assays = [
            Assay(
                scenario,
                panel_alleles(scenario, panel),
                self.newborns,
                lambda kind, index=index: context.streams(f"assay/{index}/{kind}"),
            )
            for index, panel in enumerate(panels)
        ]
        # Only a wrong well leaves a pool unexplained.
        self.inquiries = [Inquiries(self.newborns) for _ in panels if not scenario.assay.error_free]
        self._aliquots = sum(procedure.aliquots for procedure in procedures)
        self.cards_run_out = (self.lab.punches_per_card or math.inf) <= len(panels)
        self._map_wanted = context.streams.replication == 0

    def accept(self, rows: Rows) -> None:
        self.newborns.had_panel[rows] = True
        self.newborns.open_panels[rows] = len(self.assays)
        self.newborns.punches[rows] = 1
        self.env.process(self._take_in(rows))

    def holding(self) -> list[Rows]:
        return [np.flatnonzero(self.newborns.open_panels)]

    def _take_in(self, rows: Rows) -> Generator[Event]:
        """One punch from each card gives the DNA for every panel's pools."""
        yield from self._prepare(rows, len(rows), len(rows) * self._aliquots, PREPARE_DELIVERY)
        self.instruments.add_specimens(rows)

    def _follow_up(self, work: list[FollowUp]) -> Generator[Event]:
        rows = np.concatenate([units.members.ravel() for _, units, _ in work])
        punches = sum(units.members.size for _, units, _ in work if units.step.fresh_punch)
        yield from self._prepare(rows, punches, len(rows), PREPARE_RETESTS)
        for follow_up in work:
            self.instruments.add_follow_up(*follow_up)

    def _prepare(self, rows: Rows, punches: int, aliquots: int, priority: int) -> Generator[Event]:
        """Punch, extract and pipette, as equal tasks that technicians can share."""
        lab, ledger = self.lab, self.context.ledger
        batches = (
            math.ceil(punches / lab.extraction_batch) if lab.extraction_batch else min(punches, 1)
        )
        tasks = max(batches, 1)
        hands_on = batches * lab.extraction_minutes * MINUTE
        hands_on += punches * lab.punch_seconds + aliquots * lab.pooling_seconds
        each = round(hands_on / tasks)
        queued = [self.technicians.work(each, priority) for _ in range(tasks)]
        for task in queued:
            task.callbacks.append(lambda _: self._worked(each))
        yield queued[-1]
        share = self.context.registry.share(rows)
        ledger.totals["extractions"] += share * punches
        ledger.totals["staff_hours"] += share * each * tasks / HOUR
        ledger.column("punches")[ledger.slot(self.env.now)] += punches
        if punches and lab.extraction_hours:
            yield self.env.timeout(seconds(lab.extraction_hours))

    def _worked(self, duration: int) -> None:
        ledger, now = self.context.ledger, self.env.now
        ledger.column("staff_hours")[ledger.slot(now)] += duration / HOUR
        self.context.logs.event((now - duration) / HOUR, "preparation started", "", "", "")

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
                if len(outcome.called):
                    assay.call(outcome.called)
                if self.inquiries:
                    self.inquiries[line.index].note(lot, outcome)
                for units in outcome.follow_up:
                    self.newborns.open_panels[units.members] += 1
                    work += self._punched(line.index, units, lot.rank)
                self._close_panel(lot.members.ravel())
        if work:
            self.env.process(self._follow_up(work))
        if self._map_wanted:
            self._map(plate, read)

    def _close_panel(self, rows: Rows) -> None:
        left = self.newborns.open_panels[rows] - 1
        self.newborns.open_panels[rows] = left
        self.onward(rows[left == 0])

    def _punched(self, panel: int, units: Units, rank: int) -> list[FollowUp]:
        """The further tests that can go ahead. Those whose card is used up wait for a new one."""
        if not (self.cards_run_out and units.step.fresh_punch):
            return [(panel, units, rank)]
        rows = units.members.ravel()
        used_up = self.newborns.punches[rows] >= (self.lab.punches_per_card or math.inf)
        self.newborns.punches[rows[~used_up]] += 1
        if used_up.any():
            self.env.process(self._new_cards(panel, rows[used_up], rank))
        return [(panel, rest, rank) for rest in retests(rows[~used_up])]

    def _new_cards(self, panel: int, rows: Rows, rank: int) -> Generator[Event]:
        self.context.ledger.totals["cards_used_up"] += self.context.registry.share(rows) * len(rows)
        yield self.env.timeout(self.context.scenario.arrivals.repeat_days * DAY)
        back = self.newborns.returns[rows]
        self.newborns.no_specimen[rows[~back]] = True
        for row in rows[~back].tolist() if self.inquiries else ():
            self.inquiries[panel].close(row, called=False)
        self._close_panel(rows[~back])
        if back.any():
            self.newborns.punches[rows[back]] = 1
            yield from self._follow_up([(panel, units, rank) for units in retests(rows[back])])

    def _map(self, plate: Plate, read: list[tuple[int, Lot, Outcome]]) -> None:
        """Keep one whole plate to show: the first of day 0 or later with a positive pool."""
        if self.env.now < 0 or any(lot.unread for _, lots in plate for lot in lots):
            return
        wells: list[WellRecord] = []
        for line, _ in plate:
            wells += [WellRecord(line.index + 1, "control", False)] * self.lab.controls_per_run
            for panel, lot, outcome in read:
                results = outcome.positive.ravel().tolist() if panel == line.index else []
                wells += [WellRecord(panel + 1, lot.step.kind, result) for result in results]
        self.context.ledger.plate = wells[:384]
        self._map_wanted = not any(
            lot.first_run and outcome.positive.any() for _, lot, outcome in read
        )
