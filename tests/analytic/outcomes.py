"""The procedures of docs/background/model.md, on every set of specimens and of results."""

import itertools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np


class Exact(NamedTuple):
    wells: list[Counter]
    """For each of three rounds, the chance of each number of wells."""
    retests: float
    aliquots: float
    sensitivity: np.ndarray
    """For each specimen."""
    false_positive_rate: np.ndarray


def batch(specimens, panel, p, assay):
    """The units that a batch is laid out in."""
    full = panel.pool_size * (panel.rows or 1)
    units = [_unit(full, panel, p, assay)] * (specimens // full) if specimens >= full else []
    left = specimens % full
    while left:
        together = left if panel.pooling != "array" or _grid(left, panel) is not None else 1
        units.append(_unit(together, panel, p, assay))
        left -= together
    return units


def plates(units, room):
    """Expected plates for each round."""
    expected = []
    for at in range(3):
        total = np.ones(1)
        for unit in units:
            counts = unit.wells[at]
            total = np.convolve(total, [counts[n] for n in range(max(counts) + 1)])
        expected.append(total @ np.ceil(np.arange(len(total)) / room))
    return expected


def mean_wells(units):
    return sum(n * chance for unit in units for run in unit.wells for n, chance in run.items())


def _grid(specimens, panel):
    """Rows and columns, or None if a specimen has to be tested by itself."""
    columns = next(c for c in itertools.count(1) if c * min(c, panel.rows) >= specimens)
    rows = [list(range(specimens))[at : at + columns] for at in range(0, specimens, columns)]
    down = [list(range(at, specimens, columns)) for at in range(columns)]
    if specimens == panel.rows * panel.pool_size:
        return rows, down
    alone = any(len(line) == 1 for line in rows + down)
    return None if alone or len(rows + down) >= specimens else (rows, down)


def _unit(specimens, panel, p, assay):
    """A procedure maps the pools' results to the later rounds' wells and to outright calls."""
    everyone = list(range(specimens))
    if specimens == 1:
        called = np.array([assay.sensitivity]), np.array([1 - assay.specificity])
        return Exact([Counter({1: 1}), Counter({0: 1}), Counter({0: 1})], 0, 1, *called)
    if panel.pooling == "array":
        rows, columns = _grid(specimens, panel)

        def array(results):
            across = [row for row, on in zip(rows, results, strict=False) if on]
            down = [line for line, on in zip(columns, results[len(rows) :], strict=True) if on]
            in_rows, in_columns = set().union(*across), set().union(*down)
            marked = in_rows & in_columns if across and down else in_rows | in_columns
            if panel.array_retest == "ambiguous" and min(len(across), len(down)) == 1:
                return [], [], marked
            return [[n] for n in marked], [], ()

        return _enumerated(specimens, rows + columns, [], array, p, assay)

    count = math.ceil(specimens / (panel.subpool_size or specimens))
    parts = [part.tolist() for part in np.array_split(everyone, count if count > 1 else specimens)]
    subpools = [part for part in parts if len(part) > 1]

    def staged(results):
        if not results[0]:
            return [], [], ()
        last = [[n] for part, on in zip(subpools, results[1:], strict=True) if on for n in part]
        return parts, last, ()

    return _enumerated(specimens, [everyone], subpools, staged, p, assay)


def _enumerated(specimens, first, later, procedure, p, assay):
    has = np.array(list(itertools.product([0, 1], repeat=specimens)))
    prior = np.where(has, p, 1 - p).prod(axis=1)
    pools = first + later
    holds_variant = np.array([has[:, pool].any(axis=1) for pool in pools]).T
    reads = np.where(holds_variant, assay.sensitivity, 1 - assay.specificity)
    own_test = np.where(has, assay.sensitivity, 1 - assay.specificity)
    wells = [Counter({len(first): 1}), Counter(), Counter()]
    retests, aliquots, called = 0, sum(map(len, first)), np.zeros(has.shape)
    for results in itertools.product([False, True], repeat=len(pools)):
        weight = prior * np.where(results, reads, 1 - reads).prod(axis=1)
        second, third, outright = procedure(results)
        alone = [well[0] for well in second + third if len(well) == 1]
        wells[1][len(second)] += weight.sum()
        wells[2][len(third)] += weight.sum()
        retests += weight.sum() * len(alone)
        aliquots += weight.sum() * sum(map(len, second + third))
        called[:, alone] += weight[:, None] * own_test[:, alone]
        called[:, list(outright)] += weight[:, None]
    true, false = (called * has).sum(axis=0) / p, (called * (1 - has)).sum(axis=0) / (1 - p)
    return Exact(wells, retests, aliquots, true, false)
