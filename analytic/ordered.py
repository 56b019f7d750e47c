"""The cheapest partition that keeps variants in order of frequency."""

import functools

import numpy as np

from ..scenarios import Panel
from .numeric import Floats
from .problem import Family, Price, Problem, Rows


def shortest_path(problem: Problem, rows: Rows, price: Price) -> Family:
    """Corollaries 1 and 3: one pass partitions the first 0, 1, 2, ... of these variants."""
    count, widest = len(rows), min(len(rows), problem.largest_panel)
    running = _running(problem, rows)
    # An edge is a panel, indexed by [the variants up to its end, its size - 1].
    starts = np.arange(count + 1)[:, None] - np.arange(1, widest + 1)
    ends, widths = np.nonzero(starts >= 0)
    offers = problem.offers(price, running[ends] - running[ends - widths - 1], widths + 1)
    edges, places = np.full(starts.shape, np.inf), np.zeros(starts.shape, dtype=int)
    edges[ends, widths], places[ends, widths] = offers.cost, np.arange(len(ends))

    @functools.cache
    def panel(end: int, size: int) -> Panel:
        return problem.panel(rows[end - size : end], offers, places[end, size - 1])

    if problem.fewest_panels == 1 and problem.most_panels >= count:
        costs, last = _any_number(edges)
        layers, used = [last], np.zeros(count + 1, dtype=int)
    else:
        costs, layers, used = _by_number(edges, starts.clip(0), problem)

    def panels(end: int) -> tuple[Panel, ...]:
        end %= count + 1
        chosen, layer = [], int(used[end])
        while end:
            size = layers[layer][end]
            chosen.append(panel(end, size))
            end, layer = end - size, layer and layer - 1
        return tuple(reversed(chosen))

    return Family(costs, panels)


def _any_number(edges: Floats) -> tuple[Floats, list[int]]:
    """The least cost to each vertex, and the size of the last panel on the way."""
    costs, last = np.zeros(len(edges)), [0]
    for end in range(1, len(edges)):
        options = costs[end - 1 :: -1][: edges.shape[1]] + edges[end, :end]
        last.append(int(_first_least(options)) + 1)
        costs[end] = options[last[-1] - 1]
    costs[0] = np.inf
    return costs, last


def _by_number(
    edges: Floats, starts: Rows, problem: Problem
) -> tuple[Floats, list[list[int]], Rows]:
    """The same for exactly 1, 2, ... panels, and the layer that is best within the limits."""
    costs = np.where(np.arange(len(edges)) == 0, 0, np.inf)
    by_layer, layers = [], []
    for number in range(1, min(problem.most_panels, len(edges) - 1) + 1):
        options = costs[starts] + edges
        layers.append((_first_least(options) + 1).tolist())
        costs = options.min(axis=1)
        by_layer.append(costs if number >= problem.fewest_panels else costs + np.inf)
    return np.min(by_layer, axis=0), layers, np.argmin(by_layer, axis=0)


def two_panels(problem: Problem, rows: Rows, price: Price) -> Family:
    """Lemma 2: with at most two panels, try each cut once."""
    count, running = len(rows), _running(problem, rows)
    cuts = np.arange(count, 0, -1)  # the first leaves the second panel empty
    first = problem.offers(price, running[cuts], cuts)
    second = problem.offers(price, running[count] - running[cuts], np.maximum(count - cuts, 1))
    alone = 0 if problem.fewest_panels == 1 else np.inf
    costs = first.cost + np.where(cuts < count, second.cost, alone)
    best = int(_first_least(costs))
    parts = [(rows[: cuts[best]], first), (rows[cuts[best] :], second)]
    return Family(
        costs[best : best + 1],
        lambda _: tuple(problem.panel(part, offers, best) for part, offers in parts if len(part)),
    )


def _running(problem: Problem, rows: Rows) -> Floats:
    return np.cumulative_sum(problem.frequencies[rows], axis=0, include_initial=True)


def _first_least(options: Floats) -> Rows:
    """Like argmin, but rounding does not decide a tie: earlier panels are filled first."""
    return np.argmax(options <= options.min(axis=-1, keepdims=True) * (1 + 1e-14), axis=-1)
