"""The rate of missed cases, from oversampled CF newborns.

Each sampled newborn takes the place of a specimen in the replication that has just run: it meets
one of its IRT cutoffs, and pools as full as its pools were, with pool mates drawn from its
specimens. The same procedure, assay and calling code then decide. Weights undo the oversampling.
"""

import math
from typing import cast

import numpy as np

from .assay import Assay
from .batcher import Line
from .cards import renew_cards, take_punch
from .causes import CAUSES, FOUND, causes
from .clinic import loss_rates
from .irt import Irt
from .laboratory import Laboratory
from .newborns import Newborns
from .oversampling import ErringAssay, oversample
from .pooling.step import Step
from .population import pick
from .sequencing import sequence
from .units import Rows

MOST_MEMBERS = 500_000


def estimate_misses(lab: Laboratory) -> dict[str, float]:
    """Missed cases per newborn by cause; for each group, the share of its cases that is missed."""
    population, count = lab.context.population, lab.context.scenario.run.cf_samples
    cases = population.shares * population.cf_rate
    if not cases.any():
        return {}
    sample, scenario = Sample(lab, count), lab.context.scenario
    why, weights = sample.screen(), sample.weights
    # A card that never comes and a family that never attends have nothing to do with what happens
    # between, so each newborn counts toward them with their chances instead of by a draw.
    no_card = scenario.arrivals.unusable_card_rate * scenario.arrivals.repeat_never_comes
    chances = {cause: (why == index) * (1 - no_card) for index, cause in enumerate(CAUSES)}
    chances["lost_to_follow_up"] = (why == FOUND) * (1 - no_card) * loss_rates(scenario, sample.cf)
    chances["no_specimen"] += no_card
    totals = {f"rate/{cause}": float(weights @ chance) for cause, chance in chances.items()}
    missed = weights * sum(chances.values())
    totals["samples_at_risk"] = int(np.count_nonzero(missed))
    for index in range(len(scenario.population.groups)):
        own = float(missed[sample.cf.group == index].sum())
        totals[f"missed_share/{index}"] = own / cases[index] if cases[index] else 0.0
    return totals


class Sample:
    def __init__(self, lab: Laboratory, count: int) -> None:
        self.lab, self.scenario, self.count = lab, lab.context.scenario, count
        self.draw = lambda name: lab.context.streams(f"rare/{name}")
        # The sample comes first in one table with its pool mates.
        mates = [part for part in lab.outcomes.pool_mates if len(part)] or [Newborns(1)]
        self.everyone, at = Newborns(count + sum(map(len, mates))), count
        for part in mates:
            self.everyone[at : at + len(part)] = part
            at += len(part)
        panels = [assay.tested for assay in lab.bench.assays]
        cutoff = cast(Irt, lab.tiers["irt"]).fixed[0] if "irt" in lab.tiers else None
        born, self.weights = oversample(lab.context.population, panels, cutoff, count, self.draw)
        self.everyone[:count] = born
        self.cf = self.everyone[:count]

    def screen(self) -> Rows:
        cf = self.cf
        tests = {
            "irt": self._irt,
            "panel": self._panels,
            "sequencing": lambda rows: sequence(cf, rows),
        }
        for tier in self.scenario.process.tiers:
            given = tier.given(cf.findings()) if tier.given else True
            tests[tier.test](np.flatnonzero(given & ~cf.no_specimen))
        return causes(self.scenario, self.lab.outcomes.screened, cf)

    def _irt(self, rows: Rows) -> None:
        tier, rng = cast(Irt, self.lab.tiers["irt"]), self.draw("irt")
        high, very_high = tier.fixed
        history = np.array(tier.history or [(1, high, high, 0, very_high, very_high, 0)])
        batch = history[pick(history[:, 0], rng.random(len(rows)))].T
        replaced = rng.random(len(rows))  # the rank of the specimen whose place it takes
        self.cf.had_irt[rows] = True
        for flag, (level, next_level, passed) in (
            (self.cf.high, batch[1:4]),
            (self.cf.very_high, batch[4:]),
        ):
            flag[rows] = self.cf.irt[rows] >= np.where(replaced < passed, next_level, level)
        self.cf.high[rows] |= self.cf.very_high[rows]

    def _panels(self, rows: Rows) -> None:
        self.cf.had_panel[rows] = True
        bench = self.lab.bench
        for line, real in zip(bench.instruments.batcher.lines, bench.assays, strict=True):
            name = f"panel/{line.panel}"
            assay = ErringAssay(
                self.scenario,
                line.procedure.panel,
                self.everyone,
                lambda kind, n=name: self.draw(f"{n}/{kind}"),
                self.weights,
            )
            # Without a variant here or a false alarm, a newborn can only lose a punch.
            matters = real.tested[self.cf.alleles[rows]].any(axis=1)
            matters |= self.scenario.assay.specificity < 1 or bench.cards.run_out
            self._panel(line, assay, rows[matters], self.draw(name))

    def _panel(self, line: Line, assay: Assay, rows: Rows, rng: np.random.Generator) -> None:
        fills = {size: count for size, count in sorted(line.fills.items()) if count} or {1: 1}
        fill = np.array(list(fills))[
            pick(np.array(list(fills.values()), float), rng.random(len(rows)))
        ]
        for size in np.unique(fill).tolist():
            places = np.arange(size)
            full = size == line.procedure.specimens
            layout = (
                [(places[None], line.procedure.step)]
                if full
                else line.procedure.part_filled(places)
            )
            alike = rows[fill == size]
            for guests in np.array_split(
                alike, min(len(alike), math.ceil(len(alike) * size / MOST_MEMBERS))
            ):
                members = rng.integers(self.count, len(self.everyone), (len(guests), size))
                members[np.arange(len(guests)), rng.integers(size, size=len(guests))] = guests
                for places, step in layout:
                    self._test(members[:, places].reshape(-1, places.shape[1]), step, assay)

    def _test(self, members: Rows, step: Step, assay: Assay) -> None:
        members = members[(members < self.count).any(axis=1)]
        if step.fresh_punch:  # no one here need wait for a new card
            rows = members[:, 0]
            gone = take_punch(self.cf, rows, self.scenario.lab.punches_per_card)
            gone[gone] = ~renew_cards(self.cf, rows[gone])
            members = members[~gone]
        if len(members):
            outcome = step.read(members, assay)
            assay.call(outcome.called[outcome.called < self.count])
            for follow_up in outcome.follow_up:
                self._test(*follow_up, assay)
