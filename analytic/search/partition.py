"""The cheapest partition of a set of variants, by whichever search the problem calls for."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ...scenarios import Design, Panel
from .ordered import shortest_path, two_panels
from .problem import Partitions, PriceFunction, Problem, Rows
from .subsets import MOST_VARIANTS, every_subset

Partitioner = Callable[[Problem, Rows, PriceFunction], Partitions]

ORDERED_ONLY = (
    f"Heuristic: above {MOST_VARIANTS} variants only partitions in order of frequency are tried, "
    "and with arrays or unlike groups another may cost less."
)
WITH_ERRORS = "Heuristic: with assay errors, pooling is chosen for the cost of its wells alone."


def partition(problem: Problem, rows: Rows, thorough: bool = True) -> Design | None:
    """The cheapest design for exactly these variants, if the limits allow one."""
    exhaustive = thorough and not problem.ordered_is_enough and len(rows) <= MOST_VARIANTS
    ordered = two_panels if problem.most_panels == 2 else shortest_path
    partitions = solve(problem, rows, _whole_set(every_subset if exhaustive else ordered))
    if not np.isfinite(partitions.costs[-1]):
        return None
    return labeled(problem, partitions.panels(-1), exhaustive)


def labeled(
    problem: Problem, panels: tuple[Panel, ...], exhaustive: bool, coverage: float | None = None
) -> Design:
    """The panels as a design that says whether no other partition of them costs less."""
    complete = exhaustive or problem.ordered_is_enough
    notes = [ORDERED_ONLY] * (not complete) + [WITH_ERRORS] * (not problem.error_free)
    return problem.design(panels, not notes, *notes, coverage=coverage)


def solve(problem: Problem, rows: Rows, search: Partitioner) -> Partitions:
    """Run a search, with a pool size for each panel or with one for all."""
    if problem.chooses_common_size:
        return common_pool_size(problem, lambda price: search(problem, rows, price))
    return search(problem, rows, problem.pricer)


def common_pool_size(problem: Problem, search: Callable[[PriceFunction], Partitions]) -> Partitions:
    """The best common pool size for each set, chosen together with its partition.

    By lemma C.1 it can exceed every panel's own best size, so all sizes up to the limit are
    searched, by branch and bound.
    """
    pricer = problem.pricer

    @functools.lru_cache(maxsize=64)
    def at(size: int) -> Partitions:
        return search(functools.partial(pricer.at, size))

    costs = at(1).costs
    sizes = np.ones(len(costs), dtype=int)
    ranges = [(2, pricer.limit - 1), (pricer.limit, pricer.limit)] if pricer.limit > 1 else []
    while ranges:
        low, high = ranges.pop()
        if low == high:
            sizes = np.where(at(low).costs < costs, low, sizes)
            costs = np.minimum(costs, at(low).costs)
        elif low < high:
            bound = search(functools.partial(pricer.at_least, low, high)).costs
            if np.any(bound < costs * (1 - 1e-12)):
                middle = math.isqrt(low * high)
                ranges += [(middle + 1, high), (low, middle)]
    return Partitions(costs, lambda entry: at(int(sizes[entry])).panels(entry))


def _whole_set(search: Partitioner) -> Partitioner:
    def narrowed(problem: Problem, rows: Rows, price: PriceFunction) -> Partitions:
        partitions = search(problem, rows, price)
        return Partitions(partitions.costs[-1:], lambda _: partitions.panels(-1))

    return narrowed
