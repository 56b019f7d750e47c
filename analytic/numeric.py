"""The types of the numbers that the formulas take."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.intp]
Flags = NDArray[np.bool]
NumberArray = NDArray[np.floating] | NDArray[np.integer]
Numbers = float | NumberArray
"""A number, or an array of them."""
