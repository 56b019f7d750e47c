"""Slow, plain versions of the formulas and the searches. They use nothing of `analytic`."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np


def holds_variant(p, specimens):
    return -np.expm1(specimens * np.log1p(-p)) if p < 1 else 1.0 * (np.asarray(specimens) > 0)


def dorfman(p, size):
    return 1 / size + holds_variant(p, size)


def array(p, rows, columns, retest="crossings"):
    q = 1 - p
    crossings = p + q * holds_variant(p, rows - 1) * holds_variant(p, columns - 1)
    if retest == "ambiguous":
        in_one_line = q ** (columns * (rows - 1)) + q ** (rows * (columns - 1))
        crossings = crossings - p * (in_one_line - q ** (rows * columns - 1))
    return 1 / rows + 1 / columns + crossings


def master_array(p, rows, columns):
    """An array's lines are tested only if its one master well is positive."""
    lines = 1 / rows + 1 / columns
    return (
        1 / (rows * columns)
        + array(p, rows, columns)
        - lines * (1 - holds_variant(p, rows * columns))
    )


def three_stage(p, size, subpool_size):
    parts = np.ceil(size / subpool_size)
    small, larger = size // parts, size % parts
    retests = (parts - larger) * small * holds_variant(p, small) * (small > 1)
    retests = retests + larger * (small + 1) * holds_variant(p, small + 1)
    return np.where(
        parts > 1, (1 + parts * holds_variant(p, size) + retests) / size, dorfman(p, size)
    )


@functools.cache
def _pairs(limit):
    shorter, longer = np.triu_indices(limit - 1)
    return shorter + 2.0, longer + 2.0


def wells_by_size(p, pooling, limit, shape="square", retest="crossings"):
    """The fewest wells per specimen with pools of exactly 1, 2, ... `limit`, over all layouts."""
    wells, sizes = np.full(limit + 1, np.inf), np.arange(2.0, limit + 1)
    wells[1] = 1
    if limit > 1 and pooling in ("dorfman", "best"):
        wells[2:] = dorfman(p, sizes)
    if limit > 1 and pooling in ("array", "best"):
        rows, columns = (sizes, sizes) if shape == "square" else _pairs(limit)
        np.minimum.at(wells, columns.astype(int), array(p, rows, columns, retest))
    if limit > 1 and pooling in ("three-stage", "best"):
        split, size = _pairs(limit)
        np.minimum.at(wells, size.astype(int), three_stage(p, size, split))
    if pooling == "best":
        sides = np.arange(2.0, math.isqrt(limit) + 1)
        np.minimum.at(wells, sides.astype(int), master_array(p, sides, sides))
    return wells[1:]


def partitions(items):
    if not items:
        yield ()
        return
    for rest in partitions(items[1:]):
        yield (items[:1], *rest)
        for at, part in enumerate(rest):
            yield (*rest[:at], items[:1] + part, *rest[at + 1 :])


class Outcome(NamedTuple):
    cost: float
    missed: float
    sensitivity: float
    """Of the group that fares worst."""


class BruteForce:
    """DNA for all with an error-free assay, over every subset, partition and pool size."""

    def __init__(self, scenario, limit):
        self.rules, self.costs, self.groups = scenario.design, scenario.costs, scenario.strata
        self.limit = limit
        self.names = [variant.name for variant in scenario.variants.table.variants]
        self.panel = functools.cache(self._panel)

    def prevalence(self, rows):
        shares = [(g, sum(g.frequencies[row] for row in rows)) for g in self.groups]
        p = sum(g.share * (g.carrier_rate * y + g.cf_rate * y * (2 - y)) for g, y in shares)
        return min(p, 1)

    def price(self, size):
        if size > (self.rules.max_panel_size or size):
            return math.inf
        if self.costs.dna_prices:
            return next((x.price for x in self.costs.dna_prices if size <= x.up_to), math.inf)
        return self.costs.dna_fixed + self.costs.dna_per_variant * size**self.costs.dna_exponent

    def _panel(self, rows):
        """Its cost at each pool size."""
        rules, price = self.rules, self.price(len(rows))
        wells = wells_by_size(
            self.prevalence(rows), rules.pooling, self.limit, rules.array_shape, rules.array_retest
        )
        if rules.pooling == "individual":
            return wells[:1] * price
        return (wells[rules.pool_size - 1 : rules.pool_size] if rules.pool_size else wells) * price

    def dna_cost(self, parts):
        rules = self.rules
        allowed = len(parts) <= (rules.max_panels or len(parts))
        if not (len(parts) == rules.exact_panels if rules.exact_panels else allowed):
            return math.inf
        if rules.common_pool_size:
            return sum(map(self.panel, parts)).min()
        return sum(self.panel(part).min() for part in parts)

    def outcome(self, rows, dna_cost=None):
        if dna_cost is None:
            dna_cost = min(map(self.dna_cost, partitions(tuple(rows))))
        lost = [(g, (1 - sum(g.frequencies[row] for row in rows)) ** 2) for g in self.groups]
        return Outcome(
            dna_cost + self.costs.sweat * self.prevalence(rows),
            sum(g.share * g.cf_rate * share for g, share in lost),
            min(1 - share * (g.cf_rate > 0) for g, share in lost),
        )

    def every_set(self):
        """Those that the limits and the floor allow, and that can find someone."""
        rows, floor = range(len(self.names)), self.rules.min_group_sensitivity or 0
        sets = (chosen for n in rows for chosen in itertools.combinations(rows, n + 1))
        useful = (s for s in sets if any(g.frequencies[row] for g in self.groups for row in s))
        outcomes = map(self.outcome, useful)
        return [o for o in outcomes if o.cost < math.inf and o.sensitivity >= floor - 1e-12]

    def of(self, design):
        """What a design really costs and misses, once it is seen to keep the rules."""
        rules, panels = self.rules, design.panels
        parts = [tuple(map(self.names.index, panel.variants)) for panel in panels]
        rows = [row for part in parts for row in part]
        assert len(set(rows)) == len(rows)
        assert self.dna_cost(parts) < math.inf
        sizes = {panel.pool_size for panel in panels}
        assert design.largest_pool <= (rules.max_pool_size or math.inf)
        assert len(sizes) == 1 or not rules.common_pool_size
        assert sizes == {rules.pool_size} or not rules.pool_size
        cost = sum(
            self.price(len(part)) * wells(self.prevalence(part), panel)
            for part, panel in zip(parts, panels, strict=True)
        )
        return self.outcome(rows, cost)


def wells(p, panel):
    size = panel.pool_size
    if size == 1:
        return 1
    if panel.pooling == "array":
        return array(p, panel.rows, size, panel.array_retest)
    if panel.pooling == "master-array":
        return master_array(p, panel.rows, size)
    return float(three_stage(p, size, panel.subpool_size or size))
