"""Drawing newborns: their group, alleles, IRT level and mishaps."""

import functools
import math

import numpy as np

from ...scenarios import Scenario
from ..streams import Draw
from ..units import Floats, Rows
from .alleles import AlleleCodes
from .levels import IrtCurve, IrtLevels, Mixture
from .newborns import Newborns


class NewbornSampler:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.chart, self.groups = scenario, scenario.process, scenario.strata
        self.shares = np.array([group.share for group in self.groups])
        self.carrier_rate = np.array([group.carrier_rate for group in self.groups])
        self.cf_rate = np.array([group.cf_rate for group in self.groups])
        self.codes, self.pap = AlleleCodes(scenario), Mixture.of_pap(scenario)

    @functools.cached_property
    def irt(self) -> IrtLevels:
        return IrtLevels(self.scenario)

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
        for index, frequencies in enumerate(self.codes.frequencies):
            mine = their_group == index
            newborns.alleles[affected[mine]] = pick(frequencies, which[mine])
        newborns.alleles[affected[~has_cf], 1] = 0
        if self.codes.varying.size:
            self._add_varying(newborns, draw("varying"))
        curve = np.where(newborns.alleles[affected, 1] > 0, IrtCurve.WITH_VARYING, IrtCurve.CARRIER)
        curve[has_cf] = self.cf_curves(int(has_cf.sum()), draw)
        if self.chart.uses("irt"):
            noise, levels = draw("irt").standard_normal(count), self.irt
            newborns.irt = noise + levels.mean[group, IrtCurve.NO_VARIANT]
            newborns.irt[affected] = (
                levels.mean[their_group, curve] + levels.spread[curve] * noise[affected]
            )
        if self.chart.cards or self.chart.uses("pap"):
            curves = np.full(count, IrtCurve.NO_VARIANT)
            curves[affected] = curve
            self.add_later_tests(newborns, curves, draw)
        self._add_mishaps(newborns, draw)
        return newborns

    def cf_curves(self, count: int, draw: Draw, low_share: float | None = None) -> Rows:
        if low_share is None:
            low_share = self.irt.low_share if self.chart.uses("irt") else 0
        low = draw("low tail").random(count) < low_share if low_share else np.zeros(count, bool)
        return np.where(low, IrtCurve.CF_LOW_TAIL, IrtCurve.CF)

    def add_later_tests(self, newborns: Newborns, curves: Rows, draw: Draw) -> None:
        """PAP, and for each later card whether it comes and its IRT, which follows the first's."""
        if self.chart.uses("pap"):
            has_cf, (usual, in_cf) = self.codes.causing(newborns.alleles) == 2, self.pap.curves
            noise = draw("pap").standard_normal(len(newborns))
            newborns.pap[:, 0] = np.where(
                has_cf, in_cf.mean + in_cf.stdev * noise, usual.mean + usual.stdev * noise
            )
        shape, alike = newborns.card_comes.shape, self.scenario.irt.card_correlation
        newborns.card_comes[:] = (
            draw("second card").random(shape) >= self.scenario.second_card.never_comes
        )
        if self.chart.cards and self.chart.uses("irt"):
            mean, spread = self.irt.mean[newborns.group, curves], self.irt.spread[curves, None]
            expected = (mean + alike * (newborns.irt - mean))[:, None] + self.irt.fall[curves]
            noise = draw("second irt").standard_normal(shape)
            newborns.later_irt[:] = expected + spread * math.sqrt(1 - alike**2) * noise

    def _add_varying(self, newborns: Newborns, rng: np.random.Generator) -> None:
        """Any allele that does not cause CF may be a variant of varying consequence."""
        alleles, running = newborns.alleles.ravel(), self.codes.varying.cumsum(axis=1)
        most = running[:, -1].max()  # few have one, so only so many are looked at
        some = rng.choice(len(alleles), rng.binomial(len(alleles), most), replace=False)
        which = (running[newborns.group[some // 2]] <= most * rng.random((len(some), 1))).sum(
            axis=1
        )
        has_one = (which < running.shape[1]) & (alleles[some] == 0)
        alleles[some[has_one]] = self.codes.first_varying + which[has_one]

    def _add_mishaps(self, newborns: Newborns, draw: Draw) -> None:
        """What will befall each card and family; it has nothing to do with genes."""
        scenario, count = self.scenario, len(newborns)
        if scenario.assay.detection_limit and scenario.assay.yield_cv:
            as_log_yields(scenario, draw("yield").standard_normal(out=newborns.log_yield))
        if rate := scenario.assay.specimen_failure:
            newborns.card_fails = draw("failure").random(count, np.float32) < rate
        if rate := scenario.arrivals.unusable_card_rate:
            newborns.unusable = draw("card").random(count, np.float32) < rate
        if rate := scenario.arrivals.repeat_never_comes:
            newborns.returns = draw("repeat").random(count, np.float32) >= rate
        if scenario.clinic.lost or scenario.clinic.lost_with_two_variants:
            newborns.reluctance = draw("family").random(count, np.float32)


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
