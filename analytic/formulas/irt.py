"""Who is in which band of IRT and PAP, by group and genotype."""

import functools
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtr

from ...scenarios import Scenario
from ...scenarios.flow_chart import Band, Step
from ..numeric import Counts, Floats, Numbers
from .batches import Batches, passed
from .genotypes import Genotype, Genotypes
from .irt_curves import NormalCurves, calibrated, shift_for

NODES = 128
"""For the integral over the first card's level, if there are later ones."""
CLOSE = 0.02
"""Cutoffs within so many standard deviations of each other are taken at their mean."""
MANY = 100
"""Deliveries that pass more specimens than this are told apart by their size alone."""


class LevelClasses(NamedTuple):
    """Classes of newborn, such that each biomarker step finds the same for all who are in one."""

    chances: Floats
    """By [group, genotype, class]."""
    bands: Mapping[str | int, Counts]
    """For each step, the bands that each class is in, as bits. For a card, 1 if it never comes."""

    def alike_in(self, steps: Sequence[Step]) -> Counts:
        """Return for each class the first one that these steps cannot tell from it."""
        names = {name for step in steps for name in (step.name, step.card)}
        shown = [np.zeros(self.chances.shape[-1], int)]
        shown += [own for name, own in self.bands.items() if name in names]
        _, first, kind = np.unique(shown, axis=1, return_index=True, return_inverse=True)
        return first[kind]

    def beside(self, other: "LevelClasses") -> "LevelClasses":
        """For two that are independent, given the genotype."""
        chances = self.chances[..., None] * other.chances[..., None, :]
        return LevelClasses(
            chances.reshape(*chances.shape[:-2], -1),
            {name: own.repeat(other.chances.shape[-1]) for name, own in self.bands.items()}
            | {name: np.tile(own, self.chances.shape[-1]) for name, own in other.bands.items()},
        )


def level_classes(scenario: Scenario, kinds: Genotypes, ranked: Batches | None) -> LevelClasses:
    """The cutoffs are fixed, unless each specimen is `ranked` within its delivery."""
    births = np.column_stack([kinds.of(genotype) for genotype in Genotype])
    classes, chart = LevelClasses(np.ones((*births.shape, 1)), {}), scenario.process
    if steps := chart.of_kind("irt"):
        classes = classes.beside(_irt_classes(scenario, steps, births, ranked))
    if steps := chart.of_kind("pap"):
        classes = classes.beside(_pap_classes(scenario, steps, births))
    return classes


class Scale(NamedTuple):
    """A biomarker on one card: its curves, and the place of a level on them."""

    shares: Floats
    """Of all newborns, by [group, curve]."""
    means: Floats
    spread: Floats
    at_one_ng_ml: float
    log_sd: float

    def cutoff(self, band: Band, tops: Floats | None = None) -> Floats:
        """At the band's own share, or at each of these."""
        tops = np.array([band.top]) if tops is None else tops
        by_share = -shift_for(self.shares, self.means, self.spread, tops)
        by_share = np.select([tops <= 0, tops >= 1], [np.inf, -np.inf], by_share)
        return np.minimum(by_share, self.at_one_ng_ml + np.log(band.level) / self.log_sd)

    def cells(self, steps: Sequence[Step]) -> tuple[Floats, dict[str, Counts]]:
        """The edges that these steps' cutoffs make, and each step's bands between each two."""
        own = {step.name: [self.cutoff(band).item() for band in step.bands] for step in steps}
        edges = np.unique([-np.inf, *(cut for cuts in own.values() for cut in cuts), np.inf])
        return edges, {
            name: (edges[:-1, None] >= cuts) @ 2 ** np.arange(len(cuts))
            for name, cuts in own.items()
        }

    def scores(self, levels: Numbers) -> Floats:
        """By [group, curve, level]."""
        return (np.atleast_1d(levels) - self.means[..., None]) / self.spread[:, None]


def _pap_classes(scenario: Scenario, steps: list[Step], births: Floats) -> LevelClasses:
    pap, has_cf = scenario.pap, np.arange(len(Genotype)) == Genotype.CF
    means = np.log(np.where(has_cf, pap.cf_median_ng_ml, pap.median_ng_ml)) + 0 * births
    scale = Scale(births, means, np.where(has_cf, pap.cf_log_sd, pap.log_sd), 0, 1)
    edges, bands = scale.cells(steps)
    return LevelClasses(np.diff(ndtr(scale.scores(edges))), {**bands})


def _irt_classes(
    scenario: Scenario, steps: list[Step], births: Floats, ranked: Batches | None
) -> LevelClasses:
    """A class is a place among the daily top shares, a cell between the fixed cutoffs on the first
    card, and a cell on each later card."""
    irt = scenario.irt
    curves = calibrated(irt, [group.irt_ratio for group in scenario.strata], births)
    first = _scale(scenario, curves, births, None)
    own = steps[0].bands
    daily = [at for at, band in enumerate(own) if ranked and band.over_days == 1]
    daily.sort(key=lambda at: -own[at].top)
    by_level = tuple(band._replace(top=0) if at in daily else band for at, band in enumerate(own))
    fixed = [steps[0]._replace(bands=by_level), *steps[1:]]
    edges, bands = first.cells([step for step in fixed if step.card is None])
    later = []
    for card in sorted({step.card for step in steps if step.card is not None}):
        scale = _scale(scenario, curves, births, scenario.process.cards[card].age_days)
        card_edges, card_bands = scale.cells([step for step in steps if step.card == card])
        later.append((scale.scores(card_edges), card_bands))

    in_band = [(np.array([-np.inf]), np.ones(1))]
    for at in daily:
        assert ranked
        tops, chances = _shares_above(scenario, ranked, own[at].top)
        in_band.append((first.cutoff(own[at]._replace(level=np.inf), tops), chances))
    if cards := [scores for scores, _ in later]:
        in_band = [_merged(cuts, chances) for cuts, chances in in_band]
    shape = (len(in_band), len(edges) - 1, *(scores.shape[-1] - 1 for scores in cards))
    beyond = np.zeros((*curves.means.shape, shape[0] + 1, shape[1] + 1, *shape[2:]))
    for (row, (cuts, chances)), (column, edge) in product(
        enumerate(in_band), enumerate(edges[:-1])
    ):
        scores = first.scores(np.maximum(cuts, edge))
        beyond[:, :, row, column] = _above(scores, chances, cards, irt.card_correlation)
    between = np.diff(np.diff(beyond, axis=2), axis=3).reshape(*curves.means.shape, -1)

    row, *cells = np.indices(shape).reshape(len(shape), -1)
    found: dict[str | int, Counts] = {}
    for cell, by_cell in zip(cells, [bands, *(each for _, each in later)], strict=True):
        found |= {name: each[cell] for name, each in by_cell.items()}
    found[steps[0].name] |= np.cumsum([0, *(2**at for at in daily)])[row]
    return LevelClasses(curves.parts @ between, found)


def _scale(scenario: Scenario, curves: NormalCurves, births: Floats, age: float | None) -> Scale:
    irt = scenario.irt
    fall = np.log(irt.left_at(age)) / irt.log_sd * ~curves.has_cf
    at_one = curves.median - np.log(irt.median_ng_ml) / irt.log_sd
    return Scale(births @ curves.parts, curves.means + fall, curves.spread, at_one, irt.log_sd)


def _merged(cuts: Floats, chances: Floats) -> tuple[Floats, Floats]:
    """Join cutoffs that are close, since each takes an integral over the later cards."""
    _, kind = np.unique((cuts / CLOSE).round(), return_inverse=True)
    together = np.bincount(kind, chances)
    return np.bincount(kind, cuts * chances) / together, together.astype(float)


def _above(scores: Floats, chances: Floats, cards: list[Floats], correlation: float) -> Floats:
    """Return the chance of a first level above the cutoff, with each cell on each later card.

    The cutoff has these `scores` with these `chances`, and the result is by [group, curve, cell,
    ...]. Given the first level, the later ones are independent.
    """
    if not cards:
        return ndtr(-scores) @ chances
    nodes, weights = _legendre_nodes()
    total = np.zeros(())
    for low, chance in zip(np.moveaxis(scores.clip(-8.5, 8.5), -1, 0), chances, strict=True):
        half = (8.5 - low[..., None]) / 2
        first = low[..., None] + half * (nodes + 1)
        joint = half * weights * np.exp(-(first**2) / 2) / np.sqrt(2 * np.pi)
        for done, edges in enumerate(cards):
            later = edges[:, :, None] - correlation * first[..., None]
            cells = np.diff(ndtr(later / np.sqrt(1 - correlation**2)))
            joint = joint[..., None] * cells.reshape(*first.shape, *[1] * done, -1)
        total = total + chance * joint.sum(axis=2)
    return total


@functools.cache
def _legendre_nodes() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(NODES)


def _shares_above(scenario: Scenario, ranked: Batches, top: float) -> tuple[Floats, Floats]:
    """To be among the top k of n, a specimen must beat the k-th of the n - 1 others.

    The share of the population above that one is Beta(k, n - k).
    """
    sizes, chances = ranked.sizes[ranked.sizes > 0], ranked.chances[ranked.sizes > 0]
    # Deliveries that pass as many, and are within 4% in size, are taken at their mean size.
    each = passed(scenario, sizes, top)
    _, kind = np.unique([each.clip(max=MANY), np.log(sizes) // 0.04], axis=1, return_inverse=True)
    specimens, together = np.bincount(kind, sizes * chances), np.bincount(kind, chances)
    k = (np.bincount(kind, each * chances) / together).round(9)
    others = specimens / together - k
    z, weights = np.polynomial.hermite_e.hermegauss(16)
    tops = betaincinv(k.clip(1)[:, None], others.clip(1e-9)[:, None], ndtr(z))
    tops[k == 0], tops[others < 1e-9] = 0, 1
    return tops.ravel(), np.outer(specimens / specimens.sum(), weights / weights.sum()).ravel()
