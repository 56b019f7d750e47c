"""The panel steps: what each specimen needs, and what follows from each plate's results."""

import functools
from dataclasses import replace

import numpy as np

from ...scenarios import Panel
from ...scenarios.flow_chart import TESTED, Step
from ..accounting.plate_map import SamplePlate
from ..bench.assay import PanelAssay
from ..bench.cards import renew_cards, take_punch
from ..bench.carry_over import CarryOver
from ..bench.plates import PanelQueue, Plate, PlateQueue, Retests, Wells
from ..bench.pooling import procedure_for
from ..bench.pooling.stages import NO_READOUT, Readout
from ..bench.preparation import Preparation, preparation
from ..bench.results import PanelResults
from ..bench.unexplained_pools import UnexplainedPools
from ..replication import Replication
from ..units import UNLIMITED, Rows, seconds


class PanelSteps:
    """They share one queue of plates, in which their panels are numbered as in the design.

    A targeted assay is a further panel of one variant, which gets only retests.
    """

    def __init__(self, replication: Replication) -> None:
        scenario, panels = replication.scenario, replication.design.panels
        self.steps, self.env, self.lab = (
            replication.chart.of_kind("panel"),
            replication.env,
            scenario.lab,
        )
        self.registry, self.newborns = replication.registry, replication.registry.newborns
        targeted, own = replication.design.targeted, len(panels)
        self.home = [*range(own), *(at for at, _ in targeted)]
        """For each panel and each targeted assay, the panel whose pools it tests."""
        self.assay_of = {key: number for number, key in enumerate(targeted, own)}
        panels += tuple(Panel((name,), "dorfman", panels[at].pool_size) for at, name in targeted)
        procedures = [procedure_for(panel) for panel in panels]
        self.plate_queue = PlateQueue(
            self.env,
            [PanelQueue(n, p, self.registry.measured_share) for n, p in enumerate(procedures)],
            self.lab.plate_wells,
            None if self.lab.max_wait_hours is None else seconds(self.lab.max_wait_hours),
            self.lab.controls_per_run,
            self.lab.panels_per_plate,
            retests_first=self.lab.retest_order == "first",
        )
        self.queues = {
            step.name: [q for q in self.plate_queue.panels[:own] if step.runs(q.procedure.panel)]
            for step in self.steps
        }
        sampler, streams = replication.sampler, replication.streams
        self.assays = [
            PanelAssay(sampler, panel, self.newborns, streams.under(f"assay/{n}"))
            for n, panel in enumerate(panels)
        ]
        self.results = PanelResults(replication, self.assays)
        # Only a wrong well leaves a pool unexplained.
        can_err = not scenario.assay.error_free or scenario.assay.has_faults
        self.unexplained = [UnexplainedPools(self.newborns) for _ in range(own) if can_err]
        self.cards_can_run_out = (self.lab.punches_per_card or UNLIMITED) <= len(panels)
        """A card gives one punch, and at most one more for each panel or assay."""
        self._preparation = functools.lru_cache(4096)(functools.partial(preparation, self.lab))
        self._cards_can_fail = bool(scenario.assay.specimen_failure)
        self._carry_over = CarryOver(replication) if scenario.assay.carry_over else None
        self._in_bulk = not (can_err or self.results.at_once)
        self._sample_week, self._sample = replication.sample_week, SamplePlate(replication)

    def register(self, rows: slice) -> None:
        """Make ready for newborns who have just been registered."""
        for part in (*self.assays, *self.unexplained):
            part.mark(rows)

    def accept(self, step: Step, batch: Rows) -> Preparation:
        """Those who have had an earlier panel step need no punch, since their DNA is there."""
        queues, punches = self.queues[step.name], len(batch)
        if earlier := self.steps[: self.steps.index(step)]:
            findings = [self.newborns.by_step[each.name][batch] for each in earlier]
            punches = int(np.count_nonzero(np.max(findings, axis=0) < TESTED))
        self.results.open(step, batch, len(queues))
        aliquots = len(batch) * sum(queue.procedure.first_stage.aliquots for queue in queues)
        return self._preparation(punches, aliquots, self.registry.measured_share(batch))

    def read(self, plate: Plate) -> list[Retests]:
        """Enter a plate's results, and give the tests that it calls for, larger pools first."""
        now = self.env.now
        shown = now in self._sample_week
        tested: list[tuple[Wells, Rows]] = []
        for wells in plate:
            if self._in_bulk and wells.stage.individual and not shown:
                self.results.enter_individual(wells.panel, wells.members, now)
                continue
            if wells.unread:
                wells.unread[0] -= wells.count
                if wells.unread[0]:
                    continue
            tested.append((wells, wells.stage.test(wells.members, self.assays[wells.panel])))
        retests: list[Retests] = []
        readouts: list[tuple[Wells, Readout]] = []
        for wells, positive in self._carry_over(tested) if self._carry_over else tested:
            readout = wells.stage.read(wells.members, positive, self.assays[wells.panel])
            readouts.append((wells, readout))
            if self.unexplained:
                self.unexplained[self.home[wells.panel]].note(wells, readout)
            for members, stage in readout.follow_up:
                panel = self.assay_of.get((wells.panel, stage.target or ""), wells.panel)
                retests.append(Retests(panel, members, stage, wells.place, wells.since))
            self.results.enter(wells.panel, wells.members, readout, now)
        if shown and not any(wells.unread for wells in plate):
            self._sample.consider(readouts)
        if len(retests) > 1:
            retests.sort(key=lambda each: -each.members.shape[1])
        return retests

    def check_cards(self, retests: list[Retests]) -> tuple[list[Retests], list[Retests]]:
        """Count a punch for each. Gives those that can go ahead, and those that need a new card."""
        if not (self.cards_can_run_out or self._cards_can_fail):
            return retests, []
        ready, without_punch = [], []
        for each in retests:
            if each.stage.new_card:
                without_punch.append(each)
                continue
            if each.stage.fresh_punch:
                used_up = take_punch(self.newborns, each.members[:, 0], self.lab.punches_per_card)
                if used_up.any():
                    without_punch.append(replace(each, members=each.members[used_up]))
                    each = replace(each, members=each.members[~used_up])
            if len(each.members):
                ready.append(each)
        return ready, without_punch

    def renew_cards(self, retests: list[Retests]) -> list[Retests]:
        """The retests whose new cards have come. The others end without a result."""
        ready = []
        for each in retests:
            came = renew_cards(self.newborns, each.members[:, 0])
            self.results.enter(each.panel, each.members[~came], NO_READOUT, self.env.now)
            if came.any():
                ready.append(replace(each, members=each.members[came]))
        return ready

    def preparation(self, retests: list[Retests]) -> Preparation:
        """An individual retest takes a fresh punch, and a sub-pool the DNA that there is."""
        punches = aliquots = measured = 0
        for each in retests:
            count = each.members.size
            aliquots += count * each.stage.aliquots
            punches += count * each.stage.fresh_punch
            measured += count * each.stage.aliquots * self.registry.measured_share(each.members)
        return self._preparation(punches, aliquots, measured / aliquots)
