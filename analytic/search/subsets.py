"""The cheapest partition of every subset of a few variants, ordered or not."""

import functools

import numpy as np
from numpy.typing import NDArray

from ...scenarios import Panel
from ..numeric import Flags, Floats
from .problem import Partitions, PriceFunction, Problem, Rows

MOST_VARIANTS = 15


def most_enumerated(problem: Problem) -> int:
    """How many variants' subsets can be tried. A common pool size repeats the search many times."""
    return 12 if problem.chooses_common_size else MOST_VARIANTS


def members(count: int) -> Flags:
    """Which variants each subset holds, a row for each. Subset n holds those of n's bits."""
    return (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(np.bool)


def every_subset(problem: Problem, rows: Rows, price: PriceFunction) -> Partitions:
    """Dynamic programming over subsets: 3 ** n steps for each number of panels."""
    bits = members(len(rows))
    coverage = np.matmul(bits, problem.frequencies[rows])
    pooling = problem.best_pooling(price, coverage, bits.sum(axis=1).clip(1))
    unlimited = problem.fewest_panels == 1 and problem.most_panels >= len(rows)
    layers = [np.where(np.arange(len(bits)) == 0, 0, np.inf)]
    if unlimited:
        _add_panel(pooling.cost, layers[0], layers[0])
        costs, used = layers[0].copy(), np.zeros(len(bits), dtype=int)
    else:
        for _ in range(min(problem.most_panels, len(rows))):
            layers.append(np.full(len(bits), np.inf))
            _add_panel(pooling.cost, layers[-2], layers[-1])
        allowed = np.array(layers)
        allowed[: problem.fewest_panels] = np.inf
        costs, used = allowed.min(axis=0), allowed.argmin(axis=0)
    costs[0] = np.inf

    def panels(subset: int) -> tuple[Panel, ...]:
        subset %= len(bits)
        chosen, layer, numbers = [], int(used[subset]), np.arange(len(bits))
        while subset:
            layer = max(layer - 1, 0)
            # The panel of the commonest variant that is left.
            parts = numbers[(numbers & ~subset == 0) & (numbers & subset & -subset > 0)]
            part = int(parts[np.argmin(pooling.cost[parts] + layers[layer][subset ^ parts])])
            chosen.append(problem.panel(rows[bits[part]], pooling, part))
            subset ^= part
        return tuple(chosen)

    return Partitions(costs, panels)


def _add_panel(panel_costs: Floats, before: Floats, after: Floats) -> None:
    """Lower `after` to the cost of a set's last variant's panel, plus `before` for the rest."""
    for bit in range(len(before).bit_length() - 1):
        part, rest = _disjoint_pairs(bit)
        part = part | 1 << bit
        np.minimum.at(after, part | rest, panel_costs[part] + before[rest])


@functools.cache
def _disjoint_pairs(bits: int) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
    """Every pair of subsets of this many variants that share none."""
    if not bits:
        return np.zeros(1, dtype=np.uint16), np.zeros(1, dtype=np.uint16)
    (part, rest), bit = _disjoint_pairs(bits - 1), 1 << bits - 1
    return np.concatenate([part, part | bit, part]), np.concatenate([rest, rest, rest | bit])
