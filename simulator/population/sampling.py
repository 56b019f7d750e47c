"""Drawing newborns: their group, alleles, IRT level and mishaps."""

import functools
import math
from statistics import NormalDist
from typing import cast

import numpy as np

from ...scenarios import Scenario
from ..streams import Draw
from ..units import Floats, Rows
from .newborns import Newborns


class NewbornSampler:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.chart, self.groups = scenario, scenario.process, scenario.strata
        self.shares = np.array([group.share for group in self.groups])
        self.carrier_rate = np.array([group.carrier_rate for group in self.groups])
        self.cf_rate = np.array([group.cf_rate for group in self.groups])
        listed = np.array([group.frequencies for group in self.groups])
        unlisted = 1 - listed.sum(axis=1)
        unlisted[unlisted < 1e-12] = 0
        self.frequencies = np.column_stack([0 * unlisted, listed, unlisted])
        """By [group, allele code]."""
        self.irt_spread = np.array([1, 1, scenario.irt.cf_spread])

    def sample(self, count: int, draw: Draw) -> Newborns:
        newborns = Newborns(count, self.chart)
        group: Rows | int = 0
        if len(self.groups) > 1:
            newborns.group[:] = group = pick(self.shares, draw("group").random(count))
        genes = draw("genes")
        uniform = genes.random(count)
        affected = np.flatnonzero(uniform < self.cf_rate[group] + self.carrier_rate[group])
        their_group = newborns.group[affected]
        has_cf = uniform[affected] < self.cf_rate[their_group]
        which = genes.random((len(affected), 2))
        for index, frequencies in enumerate(self.frequencies):
            mine = their_group == index
            newborns.alleles[affected[mine]] = pick(frequencies, which[mine])
        newborns.alleles[affected[~has_cf], 1] = 0
        if self.chart.uses("irt"):
            noise, genotype = draw("irt").standard_normal(count), 1 + has_cf
            newborns.irt = noise + self.irt_mean[group, 0]
            newborns.irt[affected] = (
                self.irt_mean[their_group, genotype] + self.irt_spread[genotype] * noise[affected]
            )
        self._add_mishaps(newborns, draw)
        return newborns

    def _add_mishaps(self, newborns: Newborns, draw: Draw) -> None:
        """What will befall each card and family; it has nothing to do with genes."""
        scenario, count = self.scenario, len(newborns)
        if scenario.assay.detection_limit and scenario.assay.yield_cv:
            as_log_yields(scenario, draw("yield").standard_normal(out=newborns.log_yield))
        if rate := scenario.arrivals.unusable_card_rate:
            newborns.unusable = draw("card").random(count, np.float32) < rate
        if rate := scenario.arrivals.repeat_never_comes:
            newborns.returns = draw("repeat").random(count, np.float32) >= rate
        if scenario.clinic.lost or scenario.clinic.lost_with_two_variants:
            newborns.reluctance = draw("family").random(count, np.float32)

    @functools.cached_property
    def irt_mean(self) -> Floats:
        """By [group, alleles]: set so that a cutoff of 0 catches the calibration's shares."""
        irt, point = self.scenario.irt, self.scenario.irt.calibration
        none, carriers, cf = self._genotypes.sum(axis=0)
        others = (point.top - carriers * point.carrier - cf * point.cf) / none if none > 0 else 0.5
        by_group = [math.log(group.irt_ratio) / irt.log_sd for group in self.groups]
        means = np.empty((len(self.groups), 3))
        for alleles, caught in enumerate((others, point.carrier, point.cf)):
            curves = [NormalDist(mean, self.irt_spread[alleles]) for mean in by_group]
            means[:, alleles] = np.array(by_group) - _level(
                curves, self._genotypes[:, alleles], caught
            )
        return means

    def irt_cutoff(self, top: float) -> float:
        """The level above which this share of all newborns lies."""
        if not top or top == 1:
            return -math.inf if top else math.inf
        curves = [
            NormalDist(m, s)
            for row in self.irt_mean
            for m, s in zip(row, self.irt_spread, strict=True)
        ]
        return _level(curves, self._genotypes.ravel(), top)

    @functools.cached_property
    def _genotypes(self) -> Floats:
        rates = [(1 - self.carrier_rate - self.cf_rate).clip(0), self.carrier_rate, self.cf_rate]
        return np.column_stack(rates) * self.shares[:, None]


def as_log_yields(scenario: Scenario, normals: Floats) -> Floats:
    """Standard normal numbers become, in place, the logs of DNA yields with a mean of 1."""
    spread = log_yield_spread(scenario)
    normals *= spread
    normals -= spread**2 / 2
    return normals


def log_yield_spread(scenario: Scenario) -> float:
    return math.sqrt(math.log1p(scenario.assay.yield_cv**2))


def pick(weights: Floats, uniforms: Floats) -> Rows:
    """For each uniform number an index, with chances in proportion to the weights."""
    running = weights.cumsum()
    return (running / running[-1]).searchsorted(uniforms, side="right")


def _level(curves: list[NormalDist], weights: Floats, above: float) -> float:
    """The level that this share of a mixture exceeds. It lies between the curves' own."""
    below = min(max(1 - above, 1e-15), 1 - 1e-15)
    shares = (weights / weights.sum() if weights.any() else weights + 1 / len(weights)).tolist()
    own = [curve.inv_cdf(below) for curve in curves]
    if min(own) == max(own):
        return own[0]
    from scipy.optimize import brentq  # slow to load, and not needed without IRT

    def excess(level: float) -> float:
        return sum(w * curve.cdf(level) for w, curve in zip(shares, curves, strict=True)) - below

    # Rounding could put the level just outside the curves' own.
    return cast(float, brentq(excess, min(own) - 1, max(own) + 1, xtol=1e-12, maxiter=500))
