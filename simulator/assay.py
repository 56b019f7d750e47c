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
        # Every specimen brings two alleles. Exactly at the limit counts as detected.
        self._needed = 2 * scenario.assay.detection_limit * (1 - 1e-9)

    def read(self, wells: Rows, kind: str) -> Flags:
        """Whether each well is positive. `wells` has a row of newborns for each."""
        count, size = wells.shape
        hits = self.tested.take(self.newborns.alleles.take(wells, axis=0)).ravel().nonzero()[0]
        if self._needed and size > 1 and len(hits):
            hits = self._detectable(wells, hits)
        positive = np.zeros(count, bool)
        positive[hits // (2 * size)] = True
        if self.error_free:
            return positive
        chance = np.where(positive, self.settings.sensitivity, 1 - self.settings.specificity)
        return self.stream(kind).random(count) < chance

    def call(self, rows: Rows) -> None:
        """Report what a positive test shows: both alleles if both are here, and at least one."""
        first, second = self.tested.take(self.newborns.alleles.take(rows, axis=0)).T
        variants = self.newborns.variants
        variants[rows] = variants.take(rows) + 1 + (first & second)

    def _detectable(self, wells: Rows, hits: Rows) -> Rows:
        """Of these places in the wells' alleles, those whose variant reaches the limit there."""
        size, dna = wells.shape[1], self.newborns.dna_yield.take(wells)
        own, well = dna.take(hits >> 1), hits // (2 * size)
        needed = (dna @ np.full(size, self._needed)).take(well)
        if not np.count_nonzero(own < needed):
            return hits
        rows = wells.take(hits >> 1)
        variant = well * len(self.tested) + self.newborns.alleles[rows, hits & 1]
        _, same = np.unique(variant, return_inverse=True)  # copies of one variant add up
        seen = np.bincount(same, own)[same] >= needed
        self.newborns.diluted[rows[~np.isin(well, well[seen])]] = True
        return hits[seen]
