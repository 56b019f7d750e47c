"""Array types, and the clock's units."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rows = NDArray[np.intp]
"""Newborns, as rows of the registry."""

PLENTY = 10**9
"""Stands for no limit."""

MINUTE, HOUR, DAY = 60, 3600, 86_400


def seconds(hours: float) -> int:
    return round(hours * HOUR)
