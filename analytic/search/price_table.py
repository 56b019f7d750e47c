"""Pricing millions of panels from a table, since their wells depend on prevalence alone."""

import numpy as np

from ...scenarios.sections.screening import Costs
from ..formulas.pricing import Offers
from ..numeric import Floats, Numbers
from .problem import Price

_LOWEST, _STEPS = 1e-9, 2**17


def tabulated(price: Price, costs: Costs, widest: int) -> Price:
    """The costs of `price` to a few parts in a billion. It gives no layouts.

    A step of the table in which the best layout changes has a kink, so its panels are priced anew.
    """
    grid = np.geomspace(_LOWEST, 1, _STEPS + 1)
    dearest = 1 + np.argmax(costs.well(np.arange(1, widest + 1)))
    table = price(grid, dearest)
    wells = table.cost / (costs.well(dearest) or 1)
    slopes, kinked = (
        np.diff(wells) / np.diff(grid),
        np.count_nonzero(np.diff(table[1:]), axis=0) > 0,
    )

    def looked_up(prevalence: Floats, sizes: Numbers) -> Offers:
        steps = _STEPS * (1 - np.log(prevalence.clip(_LOWEST)) / np.log(_LOWEST))
        at = steps.astype(np.intp).clip(0, _STEPS - 1)
        cost = (wells[at] + slopes[at] * (prevalence - grid[at])) * costs.well(sizes)
        if (anew := kinked[at] | (prevalence < _LOWEST)).any():
            cost[anew] = price(prevalence[anew], np.asarray(sizes)[anew]).cost
        return Offers(cost, 0, 0, 0)

    return looked_up
