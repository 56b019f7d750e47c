"""Finding the edge between settings that meet the targets and settings that do not."""

from collections.abc import Callable, Sequence


def last_true(values: Sequence[float], holds: Callable[[float], bool]) -> float | None:
    """The last value that holds, if they run from easy to hard. None if not even the first does."""
    low, high = -1, len(values)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(values[middle]) else (low, middle)
    return values[low] if low >= 0 else None
