"""The cheapest partition that keeps variants in order of frequency."""

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...scenarios import Panel
from ..formulas.pricing import BestPooling, Pricer
from ..numeric import Floats
from .price_table import tabulated
from .problem import Partitions, PriceFunction, Problem, Rows

_AT_ONCE = 100_000
"""Panels priced together. There can be millions, and pricing takes dozens of arrays as long."""
_TABLE_FROM = 1_500_000


def shortest_path(problem: Problem, rows: Rows, price: PriceFunction) -> Partitions:
    """Corollaries 1 and 3: one pass partitions the first 0, 1, 2, ... of these variants."""
    count, widest = len(rows), min(len(rows), problem.largest_panel)
    cumulative = _cumulative_coverage(problem, rows)

    def best_pooling(price: PriceFunction, ends: Rows, sizes: Rows) -> BestPooling:
        return problem.best_pooling(price, cumulative[ends] - cumulative[ends - sizes], sizes)

    # An edge is a panel, indexed by [the variants up to its end, its size - 1].
    edges, step = np.full((count + 1, widest), np.inf), max(_AT_ONCE // widest, 1)
    # Only the plain pricer charges for nothing but wells.
    by_table = edges.size > _TABLE_FROM and type(problem.pricer) is Pricer
    dearest = float(problem.scenario.costs.well(np.arange(1, widest + 1)).max())
    quick = tabulated(price, dearest) if by_table else price
    for first in range(1, count + 1, step):
        ends = np.arange(first, min(first + step, count + 1))
        at, widths = np.nonzero(ends[:, None] > np.arange(widest))
        edges[ends[at], widths] = best_pooling(quick, ends[at], widths + 1).cost

    if problem.fewest_panels == 1 and problem.most_panels >= count:
        costs, last = _any_number(edges)
        layers, used = [last], np.zeros(count + 1, dtype=int)
    else:
        costs, layers, used = _by_number(edges, problem)

    @functools.cache
    def last_panels(layer: int) -> BestPooling:
        ends = np.arange(count + 1)
        return best_pooling(price, ends, np.minimum(layers[layer], ends).clip(1))

    @functools.cache
    def panel(end: int, layer: int) -> Panel:
        return problem.panel(rows[end - layers[layer][end] : end], last_panels(layer), end)

    def panels(end: int) -> tuple[Panel, ...]:
        end %= count + 1
        chosen, layer = [], int(used[end])
        while end:
            chosen.append(panel(end, layer))
            end, layer = end - layers[layer][end], layer and layer - 1
        return tuple(reversed(chosen))

    return Partitions(costs, panels)


def _any_number(edges: Floats) -> tuple[Floats, list[int]]:
    """The least cost to each vertex, and the size of the last panel on the way."""
    costs, last = np.zeros(len(edges)), [0]
    for end in range(1, len(edges)):
        options = costs[end - 1 :: -1][: edges.shape[1]] + edges[end, :end]
        last.append(int(_first_least(options)) + 1)
        costs[end] = options[last[-1] - 1]
    costs[0] = np.inf
    return costs, last


def _by_number(edges: Floats, problem: Problem) -> tuple[Floats, list[list[int]], Rows]:
    """The same for exactly 1, 2, ... panels, and the layer that is best within the limits."""
    costs = np.where(np.arange(len(edges)) == 0, 0, np.inf)
    least, used, layers = costs + np.inf, np.zeros(len(edges), dtype=int), []
    for number in range(1, min(problem.most_panels, len(edges) - 1) + 1):
        before = np.concatenate([np.full(edges.shape[1], np.inf), costs[:-1]])
        options = sliding_window_view(before, edges.shape[1])[:, ::-1] + edges
        layers.append((_first_least(options) + 1).tolist())
        costs = options.min(axis=1)
        if number >= problem.fewest_panels:
            if not (better := costs < least).any():
                break  # if one more panel helps no vertex, neither do two
            least[better], used[better] = costs[better], number - 1
    return least, layers, used


def two_panels(problem: Problem, rows: Rows, price: PriceFunction) -> Partitions:
    """Lemma 2: with at most two panels, try each cut once."""
    count, cumulative = len(rows), _cumulative_coverage(problem, rows)
    cuts = np.arange(count, 0, -1)  # the first leaves the second panel empty
    first = problem.best_pooling(price, cumulative[cuts], cuts)
    second = problem.best_pooling(
        price, cumulative[count] - cumulative[cuts], np.maximum(count - cuts, 1)
    )
    alone = 0 if problem.fewest_panels == 1 else np.inf
    costs = first.cost + np.where(cuts < count, second.cost, alone)
    best = int(_first_least(costs))
    parts = [(rows[: cuts[best]], first), (rows[cuts[best] :], second)]
    return Partitions(
        costs[best : best + 1],
        lambda _: tuple(problem.panel(part, pooling, best) for part, pooling in parts if len(part)),
    )


def _cumulative_coverage(problem: Problem, rows: Rows) -> Floats:
    return np.cumulative_sum(problem.frequencies[rows], axis=0, include_initial=True)


def _first_least(options: Floats) -> Rows:
    """Like argmin, but rounding does not decide a tie: earlier panels are filled first."""
    return (options <= options.min(axis=-1, keepdims=True) * (1 + 1e-14)).argmax(axis=-1)
