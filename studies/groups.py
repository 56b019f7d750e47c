"""What a result says of a population's groups: who is worst served, and how sure that is."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
from scipy.special import betaincinv, ndtr

from ..analytic import Prediction, predict
from ..analytic.numeric import Floats
from ..analytic.search.partition import partition
from ..analytic.search.problem import Problem, with_rules
from ..analytic.search.selection import fairest_first
from ..records.estimate import Bounds
from ..records.groups import Equity, EquityRow, GroupRanges, SamplingError
from ..scenarios import Design, Scenario
from ..scenarios.open_data import OPEN_TABLE
from ..scenarios.scenario import Stratum
from ..scenarios.sections.population import Group

TOO_FEW_ALLELES = 30
SIZES = (0.25, 0.5, 1, 2, 4)
"""The numbers of variants in the trade-off, as multiples of the design's."""
SCORES = np.array([-3, -1.96, 0, 1.96, 3])
"""The normal scores of coverage at which the formulas are worked out."""
DRAWS = 20_000


def alleles_behind(scenario: Scenario, group: Group) -> int | None:
    """The size of the sample that gave the group's frequencies, if the open table did."""
    is_open = scenario.variants.table.source == OPEN_TABLE
    return group.sample.alleles if group.sample and is_open else None


def source_of(scenario: Scenario, group: Group) -> str:
    table = scenario.variants.table
    if alleles_behind(scenario, group):
        return f"{table.source}, for {group.ancestry} ancestry"
    return f'{table.source}, column "{group.column}"' if group.column else table.source


def coverage_at(coverage: float, alleles: int, scores: Floats) -> Floats:
    """Quantiles of a Beta distribution. It counts the group's own alleles, and not the prior."""
    if not 0 < coverage < 1:
        return np.full(len(scores), coverage)
    return betaincinv(alleles * coverage, alleles * (1 - coverage), ndtr(scores))


def sampling_error(scenario: Scenario, design: Design) -> SamplingError | None:
    """The groups' samples are independent, as are a sample's size and what is in it."""
    groups, figures = scenario.population.groups, predict(scenario, design).groups
    if not any(group.sample for group in groups):
        return None
    screened = {name for panel in design.panels for name in panel.variants}
    coverage = {
        group.name: coverage_at(own.coverage or 0, alleles, SCORES)
        for group, own in zip(groups, figures, strict=True)
        if (alleles := alleles_behind(scenario, group))
    }
    at_scores = [
        predict(_covering(scenario, screened, {n: c[at] for n, c in coverage.items()}), design)
        for at in range(len(SCORES))
    ]
    found = np.array([[group.sensitivity for group in each.groups] for each in at_scores]).T
    rng = np.random.default_rng(0)
    births = _drawn_births(scenario, [own.cf_births_per_year for own in figures], rng)
    missed = births * [1 - np.interp(rng.standard_normal(DRAWS), SCORES, row) for row in found]
    ranges = [
        GroupRanges(
            name=group.name,
            frequencies_from=source_of(scenario, group),
            alleles_seen=group.sample and group.sample.alleles,
            cf_births_per_year=_range(births[at]) if np.ptp(births[at]) > 1e-9 else None,
            coverage=_ends(coverage[group.name]) if group.name in coverage else None,
            sensitivity=_ends(found[at]) if group.name in coverage else None,
            missed_per_year=_range(missed[at]) if group.sample else None,
        )
        for at, group in enumerate(groups)
    ]
    return SamplingError(ranges, _range(births.sum(axis=0)), _range(missed.sum(axis=0)))


def _covering(scenario: Scenario, screened: Collection[str], wanted: dict[str, float]) -> Scenario:
    """With the variants on the panels scaled to these coverages, and the others to the rest."""
    on = np.array([variant.name in screened for variant in scenario.variants.table.variants])

    def scaled(group: Stratum) -> Sequence[float]:
        shares = np.array(group.frequencies)
        if group.name not in wanted or not 0 < (now := shares[on].sum()) < 1:
            return group.frequencies
        then = wanted[group.name]
        return (shares * np.where(on, then / now, (1 - then) / (1 - now))).tolist()

    return scenario.with_frequencies(scaled)


def _drawn_births(scenario: Scenario, expected: list[float], rng: np.random.Generator) -> Floats:
    """By [group, draw]. CF goes with the square of the allele frequency, whose count is Poisson."""
    population = scenario.population
    births = np.outer(expected, np.ones(DRAWS))
    for row, group in zip(births, population.groups, strict=True):
        if group.sample and group.cf_rate is None:
            shape = group.sample.alleles + 0.5
            row *= (rng.gamma(shape, size=DRAWS) / shape) ** 2
    own_total = any(
        group.sample
        and group.cf_rate is None
        and not np.isclose(rates.cf_rate, group.sample.cf_rate, 1e-6, 0)
        for group, rates in zip(population.groups, scenario.strata, strict=True)
    )
    return births * sum(expected) / births.sum(axis=0) if own_total and any(expected) else births


def _range(draws: Floats) -> Bounds:
    low, high = np.quantile(draws, (0.025, 0.975)).tolist()
    return low, high


def _ends(at_scores: Floats) -> Bounds:
    return float(at_scores[1]), float(at_scores[-2])


def equity(scenario: Scenario, design: Design) -> Equity | None:
    """None unless the groups differ in their variants. One with too little data is left out."""
    groups, rules = scenario.population.groups, scenario.design
    if len({group.frequencies for group in groups}) < 2 or not scenario.process.free_step:
        return None
    unsure = [g.name for g in groups if 0 < (alleles_behind(scenario, g) or 0) < TOO_FEW_ALLELES]
    left_out = rules.floor_leaves_out
    if not (rules.min_group_sensitivity or left_out or len(unsure) == len(groups)):
        left_out = tuple(unsure)
    problem = Problem(with_rules(scenario.under(design), floor_leaves_out=left_out))

    def row(design: Design, prediction: Prediction) -> EquityRow:
        held = (group for group in prediction.groups if group.name not in left_out)
        worst = min(held, key=lambda group: group.sensitivity)
        return EquityRow(
            problem.scenario.whole(design).variants,
            prediction.cost_per_newborn,
            prediction.false_negatives_per_newborn,
            worst.name,
            worst.sensitivity,
        )

    fairest = [
        row(each, problem.predict(each.panels)) for each in _fairest(problem, design.free.variants)
    ]
    return Equity(row(design, problem.predict(design.panels)), fairest, [*left_out])


def _fairest(problem: Problem, size: int) -> Iterator[Design]:
    counts = {
        min(max(round(size * f), problem.fewest_panels), problem.most_variants) for f in SIZES
    }
    order = [row for _, row in zip(range(max(counts)), fairest_first(problem), strict=False)]
    for count in sorted({min(count, len(order)) for count in counts} - {0}):
        if design := partition(problem, np.sort(order[:count]), thorough=False):
            yield design
