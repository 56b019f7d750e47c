"""Array types, and the clock's units.

The clock counts whole seconds, so that rounding never decides which of two events comes first.
"""

from collections.abc import Generator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from simpy import Event

Process = Generator[Event, Any, None]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rows = NDArray[np.intp]
"""Newborns, as rows of the registry."""

NOBODY: Rows = np.empty(0, np.intp)
UNLIMITED = 10**9
"""A count that nothing reaches."""

MINUTE, HOUR, DAY = 60, 3600, 86_400


def seconds(hours: float) -> int:
    return round(hours * HOUR)
