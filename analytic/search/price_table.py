"""Pricing millions of panels from a table, since their wells depend on prevalence alone."""

import numpy as np

from ..formulas.pricing import BestPooling
from ..numeric import Floats, Numbers
from .problem import PriceFunction

_LOWEST, _STEPS = 1e-9, 2**17
_NO_LAYOUTS = np.empty(0, dtype=np.intp)


def tabulated(price: PriceFunction, dearest: float) -> PriceFunction:
    """The costs of `price` to a few parts in a billion. It gives no layouts.

    A step of the table in which the best layout changes has a kink, so its panels are priced anew.
    """
    grid = np.geomspace(_LOWEST, 1, _STEPS + 1)
    table = price(grid, dearest)
    wells = table.cost / (dearest or 1)
    slopes, kinked = (
        np.diff(wells) / np.diff(grid),
        np.count_nonzero(np.diff(table[1:]), axis=0) > 0,
    )

    def looked_up(prevalence: Floats, well_price: Numbers) -> BestPooling:
        steps = _STEPS * (1 - np.log(prevalence.clip(_LOWEST)) / np.log(_LOWEST))
        at = steps.astype(np.intp).clip(0, _STEPS - 1)
        cost = (wells[at] + slopes[at] * (prevalence - grid[at])) * well_price
        if (anew := kinked[at] | (prevalence < _LOWEST)).any():
            cost[anew] = price(prevalence[anew], np.asarray(well_price)[anew]).cost
        return BestPooling(cost, _NO_LAYOUTS, _NO_LAYOUTS, _NO_LAYOUTS)

    return looked_up
