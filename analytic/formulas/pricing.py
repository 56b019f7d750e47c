"""The cheapest way to pool a panel, for many panels at once."""

import functools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ...scenarios import Design, Panel, Scenario
from ...scenarios.design import Pooling
from ...scenarios.sections.laboratory import Assay
from ..numeric import Counts, Floats, NumberArray, Numbers
from .pooling import SCHEMES, Scheme, Well

LARGEST_POOL = 100_000
WEAK_PUNCH = 0.01
"""Pools are kept small enough that only this share of punches is too weak to be detected."""
ERROR_FREE = Assay(sensitivity=1, specificity=1, detection_limit=0, yield_cv=0)
_NAMES = list(SCHEMES)
_GRID = np.geomspace(1e-8, 1, 4000)


class PoolingOption(NamedTuple):
    """One way to pool each of many panels, and its cost. A plain number holds for them all."""

    cost: Numbers
    scheme: int | Counts
    size: Numbers
    split: Numbers


class BestPooling(NamedTuple):
    """For each panel, the least cost per specimen and the pooling that gives it."""

    cost: Floats
    scheme: Counts
    """Its place in `SCHEMES`."""
    size: NumberArray
    split: NumberArray


def pool_limit(scenario: Scenario) -> int:
    """The largest pool that the rules allow and in which one carrier is still detected."""
    assay = scenario.assay
    allowed = scenario.design.max_pool_size or LARGEST_POOL
    return min(allowed, largest_detected(assay), assay.largest_supported)


def largest_detected(assay: Assay) -> int:
    if not assay.detection_limit:
        return LARGEST_POOL
    # On a smooth curve, a well that needs more DNA is as if the punch had less.
    variance, spread = math.log1p(assay.yield_cv**2), assay.detection_spread
    median = spread * ndtri(0.95) - variance / 2
    weak = math.exp(median + math.sqrt(variance + spread**2) * ndtri(WEAK_PUNCH))
    # Its allele fraction is weak / (2 * (weak + size - 1)).
    return math.floor(weak / (2 * assay.detection_limit) - weak + 1 + 1e-9)


def beyond_formulas(scenario: Scenario, design: Design) -> str | None:
    """Why the formulas, which leave out dilution and faults, do not hold for this design."""
    if scenario.assay.has_faults and design.panels:
        return "the formulas leave out assay.specimen_failure and assay.carry_over"
    size, most = design.largest_pool, largest_detected(scenario.assay)
    limit = f"{100 * scenario.assay.detection_limit:g}%"
    reason = f"at a detection limit of {limit}, a variant can be lost in a pool of more than {most}"
    return reason if scenario.assay.detection_limit and size > most else None


class Pricer:
    """Prices panels by equation 3, each with its own best pooling (remark 1).

    It is called with the panels' prevalences, and the price of a well of each.
    """

    def __init__(self, scenario: Scenario) -> None:
        rules = self.rules = scenario.design
        self.assay, self.limit = scenario.assay, pool_limit(scenario)
        self.schemes = [scheme(rules) for scheme in SCHEMES.values()]
        self.allowed = [
            (code, self.schemes[code])
            for code, name in enumerate(_NAMES)
            if name != "individual" and rules.pooling in ("best", name)
        ]

    @property
    def names(self) -> list[Pooling]:
        """Of the schemes that are allowed, beside individual tests."""
        return [_NAMES[code] for code, _ in self.allowed]

    @property
    def concave(self) -> bool:
        return all(scheme.concave for _, scheme in self.allowed)

    @property
    def wells_per_call(self) -> int:
        """The most wells that must all be positive before a specimen is called."""
        pooled = self.allowed if (self.rules.pool_size or self.limit) > 1 else []
        return max((scheme.wells_per_call for _, scheme in pooled), default=1)

    def __call__(self, prevalence: Floats, price: Numbers) -> BestPooling:
        return self._priced(self.wells(self.allowed, prevalence), price)

    def wells(self, schemes: list[tuple[int, Scheme]], prevalence: Floats) -> BestPooling:
        """The fewest wells a specimen, by these schemes or else individually."""
        if self.rules.pool_size:
            return self._fixed(Well(prevalence, ERROR_FREE), self.rules.pool_size, schemes)
        return self._free(Well(prevalence, self.assay), schemes)

    def at(self, pool_size: int, prevalence: Floats, price: Numbers) -> BestPooling:
        """With the pool size fixed. The split is chosen for an error-free assay."""
        well = Well(prevalence, ERROR_FREE)
        return self._priced(self._fixed(well, pool_size, self.allowed), price)

    def at_least(self, low: int, high: int, prevalence: Floats, price: Numbers) -> BestPooling:
        """A cost that no pool size from `low` to `high` beats."""
        well = Well(prevalence, ERROR_FREE)
        bounds = (
            PoolingOption(scheme.least_tests(well, low, high), code, low, low)
            for code, scheme in self.allowed
        )
        return self._priced(cheapest(bounds), price)

    def panel(self, names: Iterable[str], pooling: BestPooling, at: int) -> Panel:
        code, size, split = (int(column[at]) for column in pooling[1:])
        return Panel(tuple(names), _NAMES[code], size, **self.schemes[code].describe(split))

    def _priced(self, pooling: BestPooling, price: Numbers) -> BestPooling:
        return pooling._replace(cost=pooling.cost * price)

    def _free(self, well: Well, schemes: list[tuple[int, Scheme]]) -> BestPooling:
        def options() -> Iterator[PoolingOption]:
            yield _individually(well)
            for code, scheme in schemes if self.limit > 1 else []:
                for size, split in scheme.candidates(well, self.limit):
                    tests = scheme.unit(well, size, split).tests
                    if not well.error_free:  # a pool must not pay only because it misses positives
                        pays = scheme.unit(Well(well.p, ERROR_FREE), size, split).tests < 1
                        tests = np.where(pays, tests, np.inf)
                    yield PoolingOption(tests, code, size, split)

        return cheapest(options())

    def _fixed(self, well: Well, size: int, schemes: list[tuple[int, Scheme]]) -> BestPooling:
        # A master pool keeps within the limit, unless both it and its size were asked for.
        if not self.rules.pool_size or self.rules.pooling == "best":
            schemes = [(c, s) for c, s in schemes if s.longest_line(max(self.limit, size)) >= size]
        if size == 1 or not schemes:
            return cheapest([_individually(well)])
        return cheapest(
            PoolingOption(scheme.unit(well, size, split).tests, code, size, split)
            for code, scheme in schemes
            for split in scheme.splits(well, size)
        )


class TablePricer(Pricer):
    """Looks each panel's pooling up by its prevalence, for a search that asks thousands of times.

    A layout is the best for a prevalence within 0.3% of the panel's, so it proves nothing.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._tables = _shared_tables(repr((self.rules, self.assay)))

    def wells(self, schemes: list[tuple[int, Scheme]], prevalence: Floats) -> BestPooling:
        if (codes := tuple(code for code, _ in schemes)) not in self._tables:
            self._tables[codes] = super().wells(schemes, _GRID)
        wells, scheme, size, split = self._tables[codes]
        place = np.log(np.clip(prevalence / _GRID[0], 1, None)) / np.log(_GRID[1] / _GRID[0])
        below, nearest = place.astype(np.intp).clip(max=len(_GRID) - 2), (place + 0.5).astype(int)
        between = wells[below] + np.diff(wells)[below] * (place - below)
        return BestPooling(between, scheme[nearest], size[nearest], split[nearest])


@functools.lru_cache(8)
def _shared_tables(rules_and_assay: str) -> dict[tuple[int, ...], BestPooling]:
    """Return the tables that all searches with these rules and this assay share, by schemes."""
    return {}


def cheapest(options: Iterable[PoolingOption]) -> BestPooling:
    """For each panel the option that costs least; of equals, the first."""
    options = iter(options)
    best = BestPooling(*np.broadcast_arrays(*next(options)))
    for option in options:
        better = option.cost < best.cost * (1 - 1e-13)  # rounding does not decide a tie
        best = BestPooling(
            *(np.where(better, new, old) for new, old in zip(option, best, strict=True))
        )
    return best


def _individually(well: Well) -> PoolingOption:
    return PoolingOption(np.ones_like(well.log_q), _NAMES.index("individual"), 1, 1)
