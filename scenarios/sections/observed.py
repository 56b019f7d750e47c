"""Delays as a laboratory's records show them, where no simple distribution fits."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, TypeVar

from .values import WEEKDAYS, Kind, Number, Weights

T = TypeVar("T")
Points = tuple[tuple[float, float], ...]
"""Hours, each with the share of delays that are at most that long. Between them, it is linear."""


class SharesWithin(Kind):
    def parse(self, value: Any) -> Points | None:
        if value in (None, "none"):
            return None
        hours, share = Number(0, 2000), Number(0, 1, rate=True)
        points = tuple((hours.parse(at) or 0.0, share.parse(within) or 0.0) for at, within in value)
        rising = all(a[0] < b[0] and a[1] <= b[1] for a, b in pairwise(points))
        if not (points and rising and points[0][1] == 0 and points[-1][1] == 1):
            raise ValueError
        return points

    def __str__(self) -> str:
        return (
            "a list of rising hours, each with the share within it, from 0 to 1: "
            "[[24, 0], [48, 0.97], [120, 1]]"
        )


@dataclass(frozen=True)
class ByWeekday(Kind):
    each: Kind

    def parse(self, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return self.each.parse(value)
        days = {day: self.each.parse(value.get(day)) for day in WEEKDAYS}
        if len(value) != len(days) or not all(days.values()):
            raise ValueError
        return days

    def __str__(self) -> str:
        return f'{self.each}; a table with one for each day from mon to sun; or "none"'


def each_weekday(value: T | dict[str, T]) -> list[T]:
    """Monday first."""
    return [value[day] for day in WEEKDAYS] if isinstance(value, dict) else [value] * 7


ObservedHours = Annotated[Points | None, SharesWithin()]
HoursByWeekday = Annotated[Points | dict[str, Points] | None, ByWeekday(SharesWithin())]
DaysByWeekday = Annotated[
    tuple[float, ...] | dict[str, tuple[float, ...]] | None, ByWeekday(Weights())
]
