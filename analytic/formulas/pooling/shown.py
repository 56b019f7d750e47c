"""Wells that say which variants they show, and the retests that follow from that.

If some specimens held a Poisson number of alleles, their variants would be independent, and each
chance a product over variants. The true number is matched by a weighted sum of a few Poisson
numbers, so each chance here is a weighted sum of such products.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....scenarios.sections.laboratory import Assay
from ...numeric import Flags, Floats
from .scheme import PairRates, StageWells, Well

NODES = np.cos(np.linspace(0, np.pi, 8))
OWN_WANTED = np.array([0, 0, 1, 0, 1, 2, 0, 1])[:, None]
"""In each of the cases of `Retesting`, how many of the wanted variants are the specimen's own."""
OWN = np.array([0.0, 1.0])[:, None, None]
"""An axis for a variant that the specimen in question lacks, or has."""


class Mates(NamedTuple):
    """Some specimens in a well."""

    weights: Floats
    present: Floats
    """By [node, variant]."""

    def beside(self, others: "Mates") -> tuple[Floats, Floats, Floats]:
        """The weights for each pair of nodes, and the presence among these and among the others."""
        mine = self.present.repeat(len(others.weights), axis=0)
        theirs = np.tile(others.present, (len(self.weights), 1))
        return np.outer(self.weights, others.weights).ravel(), mine, theirs


class Retesting(NamedTuple):
    """What a specimen can expect. Each field is by case, and adds up over exclusive events.

    The cases are: no allele on the panel; one, which is not or is wanted; two variants, of which
    none, one or both are wanted; and one variant twice, which is not or is wanted.
    """

    whole: Floats
    """That it is tested on the whole panel."""
    targeted: Floats
    """That it is tested for single variants instead."""
    wells: Floats
    """For those."""
    false_call: Floats
    false_calls: Floats
    """That some of those are falsely positive, and that two or more are."""

    def plus(self, other: "Retesting", times: float = 1) -> "Retesting":
        return Retesting(*(np.array(self) + times * np.array(other)))


NO_RETESTS = Retesting(*np.zeros((5, 8)))


class VariantWell(Well):
    """A specimen has no allele on the panel, one or two, each drawn with the same shares."""

    def __init__(
        self, alleles: Floats, twice: float, targeted: Flags, most: int, assay: Assay
    ) -> None:
        """`alleles` are those of each variant in a specimen, and `twice` the chance of two.

        At `most` so many single-variant wells take the place of one for the whole panel.
        """
        super().__init__(min(float(alleles.sum()) - twice, 1), assay)
        self.shares, self._twice = alleles / (alleles.sum() or 1), twice
        self.targeted, self.most = targeted, most
        self.stray = 1 - assay.specificity ** (1 / len(alleles))
        """That a well shows some one variant which it does not hold."""
        self.each = Well(alleles - twice * self.shares**2, assay)
        """Each variant by itself."""
        self.each.false_alarm = self.stray
        self.cases = np.array([1 - self.p, self.p - twice, twice]).repeat([1, 2, 5])
        self.mates, self.in_pool = functools.cache(self._mates), functools.cache(self._in_pool)

    def shows(self, present: Floats) -> Floats:
        return self.stray + (self.hit - self.stray) * present

    def retesting(self, weights: Floats, wanted: Floats, spared: Floats | None = None) -> Retesting:
        """From the chance, by [own, node, variant], that each variant calls for a retest.

        `spared` is the chance that it does not. Both may be joint with some other event.
        """
        spared = 1 - wanted if spared is None else spared
        # A generating function in the number wanted, at roots of unity. The last row counts all.
        count = float(np.abs(wanted[0] @ self.targeted).max())
        length = min(int(self.targeted.sum()), int(count + 7 * count**0.5 + 12)) + 1 | 1
        roots = (
            np.exp(-2j * np.pi * np.arange(length // 2 + 1) / length) if length > 1 else np.ones(1)
        )
        marks, own, rest = np.append(roots, 1), self.targeted, ~self.targeted
        aimed = _over_variants(marks, wanted[..., own], spared[..., own], self.shares[own])
        # A variant without an assay is marked 0 at every root, so those rows are worked out once.
        others = _over_variants(
            np.array([0, 1]), wanted[..., rest], spared[..., rest], self.shares[rest]
        ).repeat([len(roots), 1], axis=1)
        lost, kept, lost_lost, lost_kept, kept_kept, *twice = aimed[1:] + others[1:]
        cases = [
            *(1 + 0 * lost, lost, kept),
            *(lost**2 - lost_lost, 2 * (lost * kept - lost_kept), kept**2 - kept_kept),
            *twice,
        ]
        chances = (np.array(cases) * (aimed[0] * others[0])) @ weights
        by_count = np.fft.irfft(chances[:, :-1], length)[:, : self.most + 1]
        clean, quiet = (np.arange(by_count.shape[1]) - OWN_WANTED).clip(0), 1 - self.false_alarm
        some = 1 - quiet**clean
        return Retesting(
            chances[:, -1].real - by_count.sum(axis=1),
            by_count[:, 1:].sum(axis=1),
            by_count @ np.arange(by_count.shape[1]),
            np.vecdot(by_count, some),
            np.vecdot(by_count, some - clean * self.false_alarm * quiet ** (clean - 1)),
        )

    def calls(self, last: Retesting) -> tuple[float, float, PairRates]:
        """The sensitivity, the false positive rate and the rest, from a specimen's own tests."""
        if self.error_free:
            return 1, 0, PairRates()
        hit, whole, targeted = self.hit, last.whole, last.targeted
        one = hit * (whole[1:3].sum() + targeted[2]) if self.p else hit
        together = hit * (whole[3:].sum() + targeted[7]) if self.p else hit
        either = together + hit * targeted[4] + (1 - (1 - hit) ** 2) * targeted[5]
        both = together + hit**2 * targeted[5]
        pair = PairRates(either - one, one - both, last.false_call[1:3].sum(), last.false_calls[0])
        return one, self.false_alarm * whole[0] + last.false_call[0], pair

    def round(
        self, each: Retesting, together: float, times: float, specimens: int, pool: int
    ) -> tuple[StageWells, StageWells]:
        """A unit's wells on the whole panel, and on each targeted assay.

        `each` befalls so many `times` in the unit, and takes `together` wells each time. Variants
        share the targeted wells by how often a `pool` shows them.
        """
        shown = np.asarray(self.each.positive(pool))[self.targeted]
        whole, wells = (max(float(self.cases @ own), 0) * times for own in (each.whole, each.wells))
        wells = wells * shown / (shown.sum() or 1)
        if times == 1:
            return StageWells(whole * together, whole), StageWells(wells * together, wells)
        # They come in clusters, so there is none at least as often as the unit shows nothing.
        lines = specimens / pool
        any_shown = 1 - self.holds_none(specimens) * (1 - self.false_alarm) ** (2 * lines)
        this_shown = 1 - np.asarray(self.each.holds_none(specimens)) * (1 - self.stray) ** (
            2 * lines
        )
        return (
            StageWells(whole * together, min(-math.expm1(-whole), any_shown)),
            StageWells(wells * together, np.minimum(-np.expm1(-wells), this_shown[self.targeted])),
        )

    def _in_pool(self, size: int) -> Retesting:
        weights, present = self.mates(size - 1)
        return self.retesting(weights, self.shows(np.where(OWN, 1, present)))

    def _mates(self, specimens: int) -> Mates:
        """Fitted to the chance that they have no allele among any share of the panel's."""
        once, twice = self.p - self._twice, self._twice
        if not (mean := specimens * (once + 2 * twice)):
            return Mates(np.ones(1), np.zeros((1, len(self.shares))))
        means = mean + NODES * min(0.3 + 2 * mean / math.sqrt(specimens), 1.5 + mean / 2)
        share = (1 + np.cos(np.linspace(0, np.pi, 24))) / 2 * min(1, 20 / mean)
        none = (1 - once * share - twice * share * (2 - share)) ** specimens
        weights = np.linalg.lstsq(np.exp(-np.outer(share, means)), none, rcond=1e-11)[0]
        return Mates(weights.astype(float), -np.expm1(-np.outer(means, self.shares)))


def _over_variants(
    marks: NDArray[Any], wanted: Floats, spared: Floats, shares: Floats
) -> NDArray[Any]:
    """By [term, mark, node]: the generating function for a specimen with none of these variants,
    and then the sums by which its own alleles change that, as each is spared or wanted."""
    marks, same = marks[:, None, None], shares**2
    usual = spared[0] + marks * wanted[0] + 1e-150
    lost, kept = spared[1] / usual, marks * wanted[1] / usual
    pairs = lost * lost, lost * kept, kept * kept, lost, kept
    return np.array([usual.prod(axis=-1), lost @ shares, kept @ shares, *(x @ same for x in pairs)])
