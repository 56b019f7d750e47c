"""Reading wells: a well is positive because of who is in it."""

import functools

import numpy as np

from ..scenarios import Panel, Scenario
from .newborns import Newborns
from .population import Draw
from .units import Flags, Rows


def panel_alleles(scenario: Scenario, panel: Panel) -> Flags:
    """For each allele code, whether the panel tests for it."""
    names = set(panel.variants)
    return np.array([False, *(v.name in names for v in scenario.variants.table.variants), False])


class Assay:
    """One panel's assay. Each kind of well draws its errors from a stream of its own."""

    def __init__(self, scenario: Scenario, tested: Flags, newborns: Newborns, draw: Draw) -> None:
        self.tested, self.newborns = tested, newborns
        self.settings, self.error_free = scenario.assay, scenario.assay.error_free
        self.stream = functools.cache(draw)

    def read(self, wells: Rows, kind: str) -> Flags:
        """Whether each well is positive. `wells` has a row of newborns for each."""
        hits = self.tested.take(self.newborns.alleles.take(wells, axis=0))
        positive: Flags = np.logical_or.reduce(hits.reshape(len(wells), -1), axis=1)
        if self.settings.detection_limit and wells.shape[1] > 1:
            self._dilute(wells, hits, positive)
        if self.error_free:
            return positive
        chance = np.where(positive, self.settings.sensitivity, 1 - self.settings.specificity)
        return self.stream(kind).random(len(wells)) < chance

    def call(self, rows: Rows) -> None:
        """Report what a positive test shows: both alleles if both are here, and at least one."""
        both = self.tested.take(self.newborns.alleles.take(rows, axis=0))
        self.newborns.variants[rows] += 1 + (both[:, 0] & both[:, 1])

    def _dilute(self, wells: Rows, hits: Flags, positive: Flags) -> None:
        """Turn negative each well in which no one variant reaches the detection limit."""
        at = positive.nonzero()[0]
        dna = self.newborns.dna_yield.take(wells[at])
        # Every specimen brings two alleles. Exactly at the limit counts as detected.
        needed = dna.sum(axis=1) * (2 * self.settings.detection_limit * (1 - 1e-9))
        weak = dna.min(axis=1) < needed
        if not weak.any():
            return
        at, dna, needed = at[weak], dna[weak], needed[weak]
        well, member, allele = hits[at].nonzero()
        rows = wells[at[well], member]
        codes = len(self.tested)
        pairs, pair = np.unique(
            well * codes + self.newborns.alleles[rows, allele], return_inverse=True
        )
        seen = np.bincount(pair, dna[well, member]) >= needed[pairs // codes]
        positive[at] = False
        positive[at[pairs[seen] // codes]] = True
        self.newborns.diluted[rows[~positive[at[well]]]] = True
