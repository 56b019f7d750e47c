"""Drawing CF newborns so that every way of being missed is common, with weights that undo it."""

import numpy as np

from ...scenarios import Panel
from ..bench.assay import PanelAssay
from ..population.levels import IrtCurve
from ..population.newborns import Newborns
from ..population.sampling import NewbornSampler, as_log_yields, pick
from ..streams import Draw
from ..units import Flags, Floats, Rows

# Shares of the sample: as in nature, off the panels, evenly over the panels, with a low IRT.
MIXTURE = (0.2, 0.4, 0.15, 0.25)
LOW_TAIL = 0.25
"""Where IRT in CF has a low tail, at least this share of the sample is in it."""
WEAK_PUNCHES, WEAKER_BY = 0.2, 3
"""A share of the sample has a DNA yield this many standard deviations lower."""
LEAST_MISS_RATE = 0.1
"""An assay that misses at all, or cards that fail, do so at least this often in the sample."""


def oversample(
    sampler: NewbornSampler, panels: list[Flags], irt_cutoff: float | None, count: int, draw: Draw
) -> tuple[Newborns, Floats]:
    """CF newborns, and for each the share of all newborns that it stands for."""
    rng, cases = draw("genes"), sampler.shares * sampler.cf_rate
    group_chances = cases / cases.sum()
    if len({(g.cf_rate, g.irt_ratio, g.frequencies) for g in sampler.groups}) > 1:
        group_chances = (group_chances + (cases > 0) / np.count_nonzero(cases)) / 2
    cf, weights = Newborns(count, sampler.chart), np.zeros(count)
    cf.group[:] = pick(group_chances, rng.random(count))
    way_uniforms, allele_uniforms = rng.random(count), rng.random((count, 2))
    noise = rng.standard_normal(count)
    curves, curve_weights = _irt_curves(sampler, count, draw, irt_cutoff is not None)
    for group in np.flatnonzero(cases):
        mine, natural = np.flatnonzero(cf.group == group), sampler.codes.frequencies[group]
        alleles = np.array([natural, *_tilted(natural, panels), natural])
        mixture = np.array(MIXTURE) * [True, alleles[1].any(), True, irt_cutoff is not None]
        way = pick(mixture, way_uniforms[mine])
        for index in np.flatnonzero(mixture):
            drawn = mine[way == index]
            cf.alleles[drawn] = pick(alleles[index], allele_uniforms[drawn])
        # How much likelier each newborn is under each way of drawing than in nature.
        one, other = (alleles.take(each, 1) / natural.take(each) for each in cf.alleles[mine].T)
        ratios = one * other
        if irt_cutoff is not None:
            mean, spread = sampler.irt.mean[group, curves[mine]], sampler.irt.spread[curves[mine]]
            shift = np.clip((irt_cutoff - mean) / spread - 0.3, -6, 0)
            z = noise[mine] + shift * (way == 3)
            cf.irt[mine], ratios[3] = mean + spread * z, _likelier(z, shift)
        likelier = mixture @ ratios / mixture.sum()
        weights[mine] = cases[group] / group_chances[group] / likelier / count

    scenario, weights = sampler.scenario, weights * curve_weights
    sampler.add_later_tests(cf, curves, draw)
    cf.returns = draw("repeat").random(count) >= scenario.arrivals.repeat_never_comes
    if scenario.assay.detection_limit and scenario.assay.yield_cv:
        rng = draw("yield")
        z = rng.standard_normal(count) - WEAKER_BY * (rng.random(count) < WEAK_PUNCHES)
        cf.log_yield = as_log_yields(scenario, z.copy())
        weights /= 1 - WEAK_PUNCHES + WEAK_PUNCHES * _likelier(z, -WEAKER_BY)
    if natural := scenario.assay.specimen_failure:
        drawn = max(natural, LEAST_MISS_RATE)
        cf.card_fails = draw("failure").random(count) < drawn
        weights *= np.where(cf.card_fails, natural / drawn, (1 - natural) / (1 - drawn))
    return cf, weights


class ErringAssay(PanelAssay):
    """Misses the sample, which is the first rows, more often, and corrects its weights."""

    def __init__(
        self, sampler: NewbornSampler, panel: Panel, newborns: Newborns, draw: Draw, weights: Floats
    ) -> None:
        super().__init__(sampler, panel, newborns, draw)
        self.weights, self._true = weights, 1 - self.settings.sensitivity
        self.mark(slice(0, len(newborns)))

    def with_errors(self, wells: Rows, holds: Flags, kind: str) -> Flags:
        positive = super().with_errors(wells, holds, kind)
        if not 0 < self._true < LEAST_MISS_RATE:
            return positive
        guest = wells.min(axis=1)
        at = np.flatnonzero(holds & self.is_on_panel(guest) & (guest < len(self.weights)))
        positive[at] = self._seldom_detected(guest[at], kind)
        return positive

    def each_with_errors(self, wells: Rows, held: Rows, kind: str) -> Flags:
        shown = super().each_with_errors(wells, held, kind)
        if not 0 < self._true < LEAST_MISS_RATE:
            return shown
        well, variant = np.divmod(held, len(self.variants))
        guest = wells.min(axis=1)[well]
        alleles = self.newborns.alleles[guest]
        own = (self.tested[alleles] & (self.place[alleles] == variant[:, None])).any(axis=1)
        own &= guest < len(self.weights)
        shown[held[own]] = self._seldom_detected(guest[own], kind)
        return shown

    def _seldom_detected(self, guests: Rows, kind: str) -> Flags:
        detected = self.stream(kind).random(len(guests)) >= LEAST_MISS_RATE
        corrections = (1 - self._true) / (1 - LEAST_MISS_RATE), self._true / LEAST_MISS_RATE
        np.multiply.at(self.weights, guests, np.where(detected, *corrections))
        return detected


def _irt_curves(
    sampler: NewbornSampler, count: int, draw: Draw, tested: bool
) -> tuple[Rows, Floats]:
    """Each newborn's curve, and the factor of its weight."""
    natural = sampler.irt.low_share if tested else 0
    if not 0 < natural < LOW_TAIL:
        return sampler.cf_curves(count, draw, natural), np.ones(count)
    curves = sampler.cf_curves(count, draw, LOW_TAIL)
    return curves, np.where(
        curves == IrtCurve.CF, (1 - natural) / (1 - LOW_TAIL), natural / LOW_TAIL
    )


def _tilted(natural: Floats, panels: list[Flags]) -> tuple[Floats, Floats]:
    """Allele frequencies that are all off the panels, and that give each panel a like share."""
    places = [natural * place for place in (~np.any([0 * natural, *panels], axis=0), *panels)]
    places = [place / (place.sum() or 1) for place in places]
    return places[0], np.sum(places, axis=0) / np.sum(places)


def _likelier(z: Floats, shift: float | Floats) -> Floats:
    """The normal density moved by `shift`, over the standard one."""
    return np.exp(shift * z - shift**2 / 2)
