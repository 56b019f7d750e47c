"""Reading wells: a well is positive because of who is in it."""

import functools
import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from ...scenarios import Panel
from ..population.alleles import how_many
from ..population.newborns import Newborns, with_alleles
from ..population.sampling import NewbornSampler, log_yield_spread
from ..streams import Draw
from ..units import Flags, Rows

PLAIN, DOUBTFUL = 1, 2
AT_THE_LIMIT = NormalDist().inv_cdf(0.95)


@functools.cache
def _string(length: int) -> np.dtype[np.bytes_ | np.bool_]:
    return np.dtype(f"S{length}" if length > 1 else bool)


def distinct(numbers: Rows) -> Rows:
    """In order. On a plate's few, `np.unique` takes several times as long."""
    return np.array(sorted(set(numbers.tolist())), np.intp)


class PanelAssay:
    """One panel's assay. Each kind of well draws its errors from a stream of its own.

    For speed, specimens are marked in advance. PLAIN ones have a variant that no pool of this
    panel can dilute away, unless it holds a DOUBTFUL one: a weak or failed carrier, or a punch so
    rich that it could drown others. Only wells beside a doubtful specimen need their DNA added up.
    """

    def __init__(
        self, sampler: NewbornSampler, panel: Panel, newborns: Newborns, draw: Draw
    ) -> None:
        scenario, codes, self.variants = sampler.scenario, sampler.codes, panel.variants
        self.tested, self.newborns = codes.among(panel.variants), newborns
        self.reads_variants = panel.reads_variants
        if self.reads_variants:
            places = {name: at for at, name in enumerate(panel.variants)}
            self.place = np.array([places.get(name, 0) for name in codes.names])
            """Of each allele code among the panel's variants."""
            self.targeted = {places[name] for name in panel.targeted or ()}
            self.most_targeted = scenario.most_targeted(panel)
        self.settings, self.error_free = scenario.assay, scenario.assay.error_free
        self.stream = functools.cache(draw)
        # Every specimen brings two alleles. Exactly at the limit counts as detected.
        self._needed = 2 * scenario.assay.detection_limit * (1 - 1e-9) * (panel.pool_size > 1)
        # Four standard deviations up is rare enough to be worked out each time.
        self._log_rich = 4 * log_yield_spread(scenario)
        # Below this, a carrier could be lost in a full pool of punches that are all nearly rich.
        needed_in_pool = self._needed * panel.largest_pool
        self._log_weak = math.log(needed_in_pool) + self._log_rich if self._needed else -math.inf
        if self._needed and scenario.assay.detection_spread:  # on a smooth curve, any may be lost
            self._log_weak = math.inf
        self._marks = np.zeros(0, np.uint8)

    def mark(self, rows: slice) -> None:
        """Must be called for newborns before they are read."""
        if len(self._marks) < len(self.newborns):
            self._marks = np.pad(self._marks, (0, len(self.newborns) - len(self._marks)))
        marks, log_yield = self._marks[rows], self.newborns.log_yield[rows]
        carriers = with_alleles(self.newborns.alleles[rows])
        carriers = carriers[self.is_on_panel(carriers + rows.start)]
        marks[:] = 0
        marks[carriers] = PLAIN
        if self._needed:
            marks[log_yield > self._log_rich] = DOUBTFUL
            marks[carriers[log_yield[carriers] < self._log_weak]] = DOUBTFUL
        if self.settings.specimen_failure:
            marks[carriers[self.newborns.card_fails[rows][carriers]]] = DOUBTFUL

    def read(self, wells: Rows, kind: str) -> Rows:
        """Which wells are positive. `wells` has a row of newborns for each."""
        marks, size = self._marks.take(wells).tobytes(), wells.shape[1]
        # As a string, a well's marks are true if any is: far quicker than any() on a small array.
        holding = np.frombuffer(marks, _string(size)).nonzero()[0]
        if DOUBTFUL in marks:
            marked = wells.take(holding, 0)
            holding = holding[self._detected(marked, kind)]
        if self.error_free:
            return holding
        holds = np.zeros(len(wells), bool)
        holds[holding] = True
        return self.with_errors(wells, holds, kind).nonzero()[0]

    def show(self, wells: Rows, kind: str) -> Rows:
        """A row for each variant that a well shows: the well, and the variant's place."""
        member, codes = self._copies(wells)
        if DOUBTFUL in self._marks.take(wells).tobytes():
            reaches = self._reach_the_limit(wells, member, codes, kind)
            self.newborns.diluted[wells.take(member[~reaches])] = True
            member, codes = member[reaches], codes[reaches]
        size = len(self.variants)
        signals = distinct(member // wells.shape[1] * size + self.place.take(codes))
        if not self.error_free:
            signals = self.each_with_errors(wells, signals, kind).nonzero()[0]
        return np.array(np.divmod(signals, size)).T

    def each_with_errors(self, wells: Rows, held: Rows, kind: str) -> Flags:
        """By well and then variant. A clean well shows none with the chance `specificity`."""
        uniforms = self.stream(kind).random(len(wells) * len(self.variants))
        shown = uniforms >= self.settings.specificity ** (1 / len(self.variants))
        shown[held] = uniforms[held] < self.settings.sensitivity
        return shown

    def with_errors(self, wells: Rows, holds: Flags, kind: str) -> Flags:
        chance = np.where(holds, self.settings.sensitivity, 1 - self.settings.specificity)
        return self.stream(kind).random(len(wells)) < chance

    def fails(self, rows: Rows) -> Flags:
        """Whose present cards give no DNA that can be read."""
        return self.newborns.card_fails.take(rows) & ~self.newborns.card_renewed.take(rows)

    def call(self, rows: Rows) -> None:
        """Report what a positive test shows: the alleles that are here, or else a false alarm."""
        newborns = self.newborns
        here, known = self.tested.take(newborns.alleles.take(rows, 0)), newborns.found.take(rows, 0)
        newborns.variants[rows] += how_many(here & ~known) + (how_many(here) == 0)
        newborns.found[rows] = here | known

    def is_on_panel(self, rows: Rows) -> Flags:
        """Whether each newborn has an allele that this panel tests for."""
        return how_many(self.tested.take(self.newborns.alleles.take(rows, 0))) > 0

    def _detected(self, wells: Rows, kind: str) -> Flags:
        """Whether some one variant in each well reaches the detection limit."""
        member, codes = self._copies(wells)
        reaches = self._reach_the_limit(wells, member, codes, kind)
        well, positive = member // wells.shape[1], np.zeros(len(wells), bool)
        positive[well[reaches]] = True
        if np.count_nonzero(reaches) < len(reaches):
            self.newborns.diluted[wells.take(member[~positive[well]])] = True
        return positive

    def _copies(self, wells: Rows) -> tuple[Rows, NDArray[np.int16]]:
        """For each allele on the panel: its owner's place among the members, and its code."""
        alleles = self.newborns.alleles.take(wells, 0).ravel()
        copies = self.tested.take(alleles).nonzero()[0]
        if self.settings.specimen_failure:
            copies = copies[~self.fails(wells.take(copies // 2))]
        return copies // 2, alleles.take(copies)

    def _reach_the_limit(
        self, wells: Rows, member: Rows, codes: NDArray[np.int16], kind: str
    ) -> Flags:
        """For each of those copies, whether its variant is a large enough share of its well."""
        size = wells.shape[1]
        well, yields = member // size, np.exp(self.newborns.log_yield.take(wells))
        dna, needed = (
            yields.take(member),
            yields.sum(axis=1).take(well) * (self._needed * (size > 1)),
        )
        spread = self.settings.detection_spread * (size > 1 and self._needed > 0)
        if spread or np.count_nonzero(dna < needed):  # copies of one variant add up
            _, same = np.unique(well * len(self.tested) + codes, return_inverse=True)
            dna = np.bincount(same, dna)
            if spread:
                dna = dna * np.exp(
                    spread * self.stream(f"{kind}/limit").normal(AT_THE_LIMIT, 1, len(dna))
                )
            dna = dna[same]
        return dna >= needed
