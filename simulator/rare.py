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
from .irt import Irt
from .laboratory import Laboratory
from .newborns import Newborns
from .outcomes import CAUSES, causes
from .pooling.step import Units
from .population import pick
from .sequencing import sequence
from .units import Floats, Rows

# Shares of the sample: as in nature, off the panels, evenly over the panels, with a low IRT.
MIXTURE = (0.2, 0.4, 0.15, 0.25)
MOST_MEMBERS = 500_000


def estimate_misses(lab: Laboratory) -> dict[str, float]:
    """Missed cases per newborn by cause; for each group, the share of its cases that is missed."""
    population, count = lab.context.population, lab.context.scenario.run.cf_samples
    cases = population.shares * population.cf_rate
    if not cases.any():
        return {}
    sample = Sample(lab, count)
    why, weights = sample.screen(), sample.weights
    totals = {f"rate/{c}": float(weights[why == index].sum()) for index, c in enumerate(CAUSES)}
    totals["sampled_misses"] = int(np.count_nonzero(why >= 0))
    for index in range(len(lab.context.scenario.population.groups)):
        missed = weights[(why >= 0) & (sample.cf.group == index)].sum()
        totals[f"missed_share/{index}"] = float(missed / cases[index]) if cases[index] else 0.0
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
        born, self.weights = self._oversample()
        self.everyone[:count] = born
        self.cf = self.everyone[:count]

    def screen(self) -> Rows:
        cf = self.cf
        cf.no_specimen[:] = cf.unusable & ~cf.returns
        tests = {
            "irt": self._irt,
            "panel": self._panels,
            "sequencing": lambda rows: sequence(cf, rows),
        }
        for tier in self.scenario.process.tiers:
            given = tier.given(cf.findings()) if tier.given else True
            tests[tier.test](np.flatnonzero(given & ~cf.no_specimen))
        return causes(self.scenario, self.lab.outcomes.screened, cf)

    def _oversample(self) -> tuple[Newborns, Floats]:
        population, count, rng = self.lab.context.population, self.count, self.draw("genes")
        cases = population.shares * population.cf_rate
        group_chances = cases / cases.sum()
        if len({(g.cf_rate, g.irt_ratio, g.frequencies) for g in population.groups}) > 1:
            group_chances = (group_chances + (cases > 0) / np.count_nonzero(cases)) / 2
        cf, weights = Newborns(count), np.zeros(count)
        cf.group[:] = pick(group_chances, rng.random(count))
        way_luck, allele_luck, noise = (
            rng.random(count),
            rng.random((count, 2)),
            rng.standard_normal(count),
        )
        has_irt = self.scenario.process.uses("irt")
        for group in np.flatnonzero(cases):
            mine = np.flatnonzero(cf.group == group)
            natural = population.frequencies[group]
            alleles = np.array([natural, *self._tilted(natural), natural])
            mixture = np.array(MIXTURE) * [True, alleles[1].any(), True, has_irt]
            way = pick(mixture, way_luck[mine])
            for index in np.flatnonzero(mixture):
                cf.alleles[mine[way == index]] = pick(
                    alleles[index], allele_luck[mine[way == index]]
                )
            # How much likelier each newborn is under each way of drawing than in nature.
            ratios = (alleles[:, cf.alleles[mine]] / natural[cf.alleles[mine]]).prod(axis=-1)
            if has_irt:
                mean, spread = population.irt_mean[group, 2], population.irt_spread[2]
                cutoff = cast(Irt, self.lab.tiers["irt"]).fixed[0]
                shift = float(np.clip((cutoff - mean) / spread - 0.3, -6, 0))
                z = noise[mine] + shift * (way == 3)
                cf.irt[mine] = mean + spread * z
                ratios[3] = np.exp(shift * z - shift**2 / 2)
            likelier = mixture @ ratios / mixture.sum()
            weights[mine] = cases[group] / group_chances[group] / likelier / count
        population.add_luck(cf, self.draw)
        return cf, weights

    def _tilted(self, natural: Floats) -> tuple[Floats, Floats]:
        """Allele frequencies that are all off the panels, and that give each panel a like share."""
        off = ~self.lab.outcomes.screened
        places = [natural * place for place in (off, *(a.tested for a in self.lab.bench.assays))]
        places = [place / (place.sum() or 1) for place in places]
        return places[0], np.sum(places, axis=0) / np.sum(places)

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

    def _panels(self, rows: Rows) -> None:
        self.cf.had_panel[rows] = True
        bench = self.lab.bench
        for line, real in zip(bench.instruments.batcher.lines, bench.assays, strict=True):
            name = f"panel/{line.index}"
            assay = Assay(
                self.scenario,
                line.procedure.panel,
                self.everyone,
                lambda kind, n=name: self.draw(f"{n}/{kind}"),
            )
            assay.mark(slice(None))
            # Without a variant here or a false alarm, a newborn can only lose a punch.
            matters = real.tested[self.cf.alleles[rows]].any(axis=1)
            matters |= self.scenario.assay.specificity < 1 or bench.cards_run_out
            self._panel(line, assay, rows[matters], self.draw(name))

    def _panel(self, line: Line, assay: Assay, rows: Rows, rng: np.random.Generator) -> None:
        fills = dict(sorted(line.fills.items())) or {1: 1}
        fill = np.array(list(fills))[
            pick(np.array(list(fills.values()), float), rng.random(len(rows)))
        ]
        for size in np.unique(fill).tolist():
            places = np.arange(size)
            full = size == line.procedure.specimens
            layout = (
                [Units(places[None], line.first_step)]
                if full
                else line.procedure.part_filled(places)
            )
            alike = rows[fill == size]
            for guests in np.array_split(alike, math.ceil(len(alike) * size / MOST_MEMBERS)):
                members = rng.integers(self.count, len(self.everyone), (len(guests), size))
                members[np.arange(len(guests)), rng.integers(size, size=len(guests))] = guests
                for places, step in layout:
                    self._test(Units(members[:, places].reshape(-1, places.shape[1]), step), assay)

    def _test(self, units: Units, assay: Assay) -> None:
        members, cf = units.members[(units.members < self.count).any(axis=1)], self.cf
        if units.step.fresh_punch:
            rows = members[:, 0]
            used_up = cf.punches[rows] >= (self.scenario.lab.punches_per_card or math.inf)
            cf.punches[rows] = np.where(used_up, 1, cf.punches[rows] + 1)
            gone = used_up & ~cf.returns[rows]
            cf.no_specimen[rows[gone]] = True
            cf.punches[rows[gone]] = self.scenario.lab.punches_per_card or 0
            members = members[~gone]
        if len(members):
            outcome = units.step.read(members, assay)
            assay.call(outcome.called[outcome.called < self.count])
            for follow_up in outcome.follow_up:
                self._test(follow_up, assay)
