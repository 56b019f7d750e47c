"""The types of the numbers that the formulas take."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.intp]
Numbers = Any
"""A number, or an array of them."""
