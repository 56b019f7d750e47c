"""Screening the oversampled CF newborns.

Each sampled newborn takes the place of a specimen in the replication that has just run: it meets
one of its IRT cutoffs, and pools as full as its pools were, with pool mates drawn from its
specimens. The same procedure, assay and calling code then decide. Weights undo the oversampling.
"""

import functools
import math
from itertools import pairwise
from typing import assert_never

import numpy as np

from ...scenarios.flow_chart import TESTED, Step
from ..accounting.causes import CAUSES, FOUND, blame
from ..accounting.outcomes import Dna
from ..bench.assay import PanelAssay
from ..bench.cards import renew_cards, take_punch
from ..bench.plates import PanelQueue
from ..bench.pooling.stages import Stage
from ..laboratory import Laboratory
from ..population.newborns import Newborns
from ..population.sampling import pick
from ..steps import by_card, next_steps
from ..steps.clinic import loss_rates
from ..units import Rows
from .oversampling import ErringAssay, oversample

MOST_MEMBERS = 500_000


def estimate_misses(lab: Laboratory) -> None:
    """Enter the rate of missed cases by cause, and the share of each group's that is missed."""
    scenario, sampler = lab.replication.scenario, lab.replication.sampler
    cases, totals = sampler.shares * sampler.cf_rate, lab.replication.ledger.totals
    if not (cases.any() and scenario.run.cf_samples):  # a trial of times alone asks for none
        return
    sample = CfSample(lab, scenario.run.cf_samples)
    sample.screen(np.arange(sample.count))
    # A card that never comes and a family that never attends have nothing to do with what happens
    # between, so each newborn counts toward them with their chances instead of by a draw.
    why, where = blame(lab.chart, lab.outcomes.sought, sample.cf, attends=True)
    no_card = scenario.arrivals.unusable_card_rate * scenario.arrivals.repeat_never_comes
    chances = (why == np.arange(len(CAUSES))[:, None]) * (1 - no_card)
    lost = (why == FOUND) * (1 - no_card) * loss_rates(scenario, sample.cf.variants)
    chances[CAUSES.index("lost_to_follow_up")], where[why == FOUND] = lost, len(lab.chart.steps)
    for cause, amounts in enumerate(chances * sample.weights):
        totals.missed_rate[:, cause] = np.bincount(where, amounts, len(totals.missed_rate))
    totals.missed_rate[0, CAUSES.index("no_specimen")] += no_card * sample.weights.sum()
    chances[CAUSES.index("no_specimen")] += no_card
    missed = sample.weights * chances
    totals.samples_at_risk = int(np.count_nonzero(missed.any(axis=0)))
    for group in np.flatnonzero(cases[: len(totals.group_missed_share)]):
        totals.group_missed_share[group] = missed @ (sample.cf.group == group) / cases[group]


class CfSample:
    """The oversampled newborns. They come first in one table with their pool mates."""

    def __init__(self, lab: Laboratory, count: int) -> None:
        self.lab, self.scenario, self.count = lab, lab.replication.scenario, count
        self.draw = functools.cache(lab.replication.streams.under("rare"))
        mates = {
            step: Dna(*map(np.concatenate, zip(*dna, strict=True)))
            for step, dna in lab.outcomes.pool_mates.items()
        }
        # A step that nobody came to has one mate, without a variant.
        edges = np.cumsum([count, *(max(len(dna.alleles), 1) for dna in mates.values())]).tolist()
        self.everyone, self.mates = (
            Newborns(edges[-1], lab.chart),
            dict(zip(mates, pairwise(edges), strict=True)),
        )
        for dna, first in zip(mates.values(), edges, strict=False):
            rows = slice(first, first + len(dna.alleles))
            self.everyone.alleles[rows], self.everyone.log_yield[rows] = dna

        panels = [assay.tested for assay in lab.panel.assays[: len(lab.replication.design.panels)]]
        irts = [each for each in lab.biomarkers.values() if each.step.test == "irt"]
        cutoff = max((irt.fixed[0] for irt in irts), default=None)
        born, self.weights = oversample(lab.replication.sampler, panels, cutoff, count, self.draw)
        self.everyone[:count] = born
        self.cf, self._assay = self.everyone[:count], functools.cache(self._new_assay)

    def screen(self, rows: Rows, after: Step | None = None) -> None:
        """Take these through the flow chart, as the laboratory would but without its clock."""
        for step, specimens in next_steps(self.lab.chart, self.cf, rows, after):
            if step is None:
                continue
            batch, _ = by_card(step, self.cf, specimens)
            match step.test:
                case "irt" | "pap":
                    biomarker = self.lab.biomarkers[step.name]
                    biomarker.read_in_past_batches(self.cf, batch, self._stream(step))
                case "panel":
                    self._panels(step, batch)
                case "sequencing":
                    self._sequence(step, batch)
                case _:
                    assert_never(step.test)
            self.screen(specimens, step)

    def _sequence(self, step: Step, rows: Rows) -> None:
        read, rng = self.lab.sequencing[step.name].read, self._stream(step)
        if len(failed := rows[read(self.cf, rows, rng)]):
            read(self.cf, failed[renew_cards(self.cf, failed)], rng)

    def _stream(self, step: Step) -> np.random.Generator:
        """By its kind, and not by a name that the user may change or that another stream has."""
        earlier = self.lab.chart.of_kind(step.test).index(step)
        return self.draw(f"{step.test} step {earlier}" if earlier or step.test != "irt" else "irt")

    def _new_assay(self, number: int) -> PanelAssay:
        panel = self.lab.plate_queue.panels[number].procedure.panel
        return ErringAssay(
            self.lab.replication.sampler,
            panel,
            self.everyone,
            lambda kind: self.draw(f"panel/{number}/{kind}"),
            self.weights,
        )

    def _panels(self, step: Step, rows: Rows) -> None:
        self.cf.by_step[step.name][rows] = TESTED
        for queue in self.lab.panel.queues[step.name]:
            name, assay = f"panel/{queue.panel}", self._assay(queue.panel)
            # Without a variant here or a false alarm, a newborn can only lose a punch or its card.
            matters = assay.is_on_panel(rows) | self.cf.card_fails[rows]
            matters |= self.scenario.assay.specificity < 1 or self.lab.panel.cards_can_run_out
            self._panel(queue, rows[matters], self.mates[step.name], self.draw(name))

    def _panel(
        self,
        queue: PanelQueue,
        rows: Rows,
        mates: tuple[int, int],
        rng: np.random.Generator,
    ) -> None:
        fills = {size: count for size, count in sorted(queue.fills.items()) if count} or {1: 1}
        fill = np.array(list(fills))[
            pick(np.array(list(fills.values()), float), rng.random(len(rows)))
        ]
        for size in np.unique(fill).tolist():
            places = np.arange(size)
            full = size == queue.procedure.specimens
            layout = (
                [(places[None], queue.procedure.first_stage)]
                if full
                else queue.procedure.part_filled(places)
            )
            alike = rows[fill == size]
            for guests in np.array_split(
                alike, min(len(alike), math.ceil(len(alike) * size / MOST_MEMBERS))
            ):
                members = rng.integers(*mates, (len(guests), size))
                members[np.arange(len(guests)), rng.integers(size, size=len(guests))] = guests
                for places, stage in layout:
                    units = members.take(places, 1).reshape(-1, places.shape[1])
                    self._test(units, stage, queue.panel)

    def _test(self, members: Rows, stage: Stage, panel: int) -> None:
        panel = self.lab.panel.assay_of.get((panel, stage.target or ""), panel)
        has_guest = np.zeros(len(members), bool)
        has_guest[np.flatnonzero(members < self.count) // members.shape[1]] = True
        members = members.compress(has_guest, 0)
        if stage.fresh_punch:  # no one here need wait for a new card
            rows = members[:, 0]
            per_card = self.scenario.lab.punches_per_card
            gone = (
                np.ones(len(rows), bool) if stage.new_card else take_punch(self.cf, rows, per_card)
            )
            gone[gone] = ~renew_cards(self.cf, rows[gone])
            members = members[~gone]
        if len(members):
            assay = self._assay(panel)
            readout = stage.read(members, stage.test(members, assay), assay)
            assay.call(readout.called[readout.called < self.count])
            for follow_up in readout.follow_up:
                self._test(*follow_up, panel)
