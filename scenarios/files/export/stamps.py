"""Dates and times of day in a column of millions. Each distinct text is parsed once."""

import datetime
import functools
import math
import operator
import re
import zoneinfo
from collections.abc import Hashable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..cells.cell import words
from ..cells.dates import BLANK, ORDERS, STAMP, parsed, readings

Floats = NDArray[np.float64]
Codes = NDArray[np.int64]
Entry = TypeVar("Entry", bound=Hashable)
_DATE_PARTS, _TIME_PARTS = operator.itemgetter(0, 3), operator.itemgetter(1, 2)
_BARE_NUMBER = re.compile(r"\d{1,6}([.,]\d*)?|[.,]\d+")
_UNIX_EPOCH = datetime.date(1970, 1, 1).toordinal()


class Stamps(NamedTuple):
    """Each array has NaN where a row gives nothing."""

    day: Floats
    """As `date.toordinal` counts."""
    time: Floats
    """As a share of the day."""
    unreadable: NDArray[np.bool_]
    """Where there is text, but no date."""


class Distinct(dict[Entry, int], Generic[Entry]):
    """Numbers each distinct entry, in the order in which they come."""

    def __missing__(self, entry: Entry) -> int:
        self[entry] = len(self)
        return self[entry]

    def codes(self, cells: Iterable[Entry]) -> Codes:
        return np.fromiter(map(self.__getitem__, cells), np.int64)


class StampTexts:
    """Numbers the dates and the times of a column apart, in the two halves of one code."""

    def __init__(self) -> None:
        self.dates, self.times = Distinct[tuple[str, str]](), Distinct[tuple[str, str]]()

    def codes(self, cells: Sequence[str]) -> Codes:
        if len(parts := STAMP.findall("\n".join(cells))) != len(cells):  # a cell has several lines
            parts = STAMP.findall("\n".join(cell.replace("\n", " ") for cell in cells))
        dates = self.dates.codes(map(_DATE_PARTS, parts))
        return dates << 32 | self.times.codes(map(_TIME_PARTS, parts))

    def read(self, codes: Codes, from_1904: bool) -> tuple[Stamps, Floats]:
        """Return the stamps, and by what share of a day the zone of each is ahead of UTC."""
        dates, times = codes >> 32, codes & 2**32 - 1
        texts = [" ".join(" ".join(parts).split()) for parts in self.dates]
        day = _days(texts, np.bincount(dates), from_1904)[dates]
        time, zone = np.array([_clock(*parts) for parts in self.times])[times].T
        is_blank = np.array([text.casefold() in BLANK for text in texts])[dates]
        has_time = np.array([bool(clock) for clock, _ in self.times])[times]
        return Stamps(day, time, (np.isnan(day) & ~is_blank) | (np.isnan(time) & has_time)), zone


def is_time(text: str) -> bool:
    return bool(_BARE_NUMBER.fullmatch(text.lstrip("'")) or STAMP.findall(text)[0][1])


def half_of_day(text: str) -> float:
    """Return the share of a day at which AM or PM starts."""
    return {"am": 0, "pm": 0.5}.get(words(text).replace(" ", ""), math.nan)


@functools.lru_cache(100_000)
def _clock(clock: str, marks: str) -> tuple[float, float]:
    """Return a time and its zone as shares of a day. `marks` follow it, as PM and -05:00 do."""
    if clock[:1] in (".", ","):  # the fraction of a spreadsheet's day
        return float(f".{clock[1:]}"), math.nan
    if not (digits := re.sub(r"\D", "", clock)):
        return math.nan, math.nan
    days, hour = divmod(int(digits[:-2]), 24)
    # dateutil turns the sign of "GMT+3" round, and refuses the PM of "13:45 PM".
    marks = re.sub(r"(?i)(gmt|utc) ?(?=[-+])|[(\[].*|hrs|uhr", "", " ".join(marks.split()))
    marks = re.sub(r"(?i)^pm", "", marks) if hour > 12 else marks
    if not (time := parsed(f"2000-01-01 {hour}:{digits[-2:]} {marks}")):
        return math.nan, math.nan
    zone = time.utcoffset()
    share = days + (time.hour + time.minute / 60) / 24
    return (
        share if share <= 1 else math.nan,
        math.nan if zone is None else zone / datetime.timedelta(1),
    )


def times_of_day(texts: Iterable[str], codes: Codes) -> tuple[Floats, Floats]:
    """Return the times and zones of a column of times. All of it decides what a bare number is."""
    texts = [" ".join(text.split()).lstrip("'") for text in texts]
    numbers = np.array(
        [float(t.replace(",", ".")) if _BARE_NUMBER.fullmatch(t) else np.nan for t in texts]
    )
    given = numbers[codes]
    usual = np.quantile(given[given > 0], 0.75) if (given > 0).any() else 0
    if usual < 1:  # as a spreadsheet counts
        shares = numbers
    elif usual <= 24:  # 13.45 is a quarter to two, unless some have more than 59 minutes
        part = numbers % 1
        shares = (numbers if np.any(part > 0.595) else numbers - part + part / 0.6) / 24
    elif 2400 < usual <= 86_400:  # seconds, as SAS counts
        shares = numbers / 86_400
    else:
        hours, minutes = np.divmod(numbers // (100 if usual > 2400 else 1), 100)
        shares = np.where(minutes < 60, (hours + minutes / 60) / 24, np.nan)
    clocks, zones = np.array([_clock(*_TIME_PARTS(STAMP.findall(text)[0])) for text in texts]).T
    times = np.where(np.isnan(numbers), clocks, np.where(shares > 1, np.nan, shares))
    return times[codes], zones[codes]


def is_one_clock(days: Floats, zones: Floats) -> bool:
    """Return whether times with these zones are all of one place, and not merely in UTC.

    A place has two zones an hour apart, but both only on the days when its clocks change.
    """
    seen = [np.unique(days[zones == zone]) for zone in np.unique(zones)[:3]]
    is_seasonal = (
        len(seen) == 2
        and np.ptp(zones) < 0.05
        and len(np.intersect1d(seen[0], seen[1])) <= 2 + np.ptp(days) // 180
    )
    return bool(zones.any() and (len(seen) == 1 or is_seasonal))


def in_zone(stamps: Stamps, zones: Floats, home: zoneinfo.ZoneInfo) -> Stamps:
    """Return the stamps by the laboratory's clock. One without a zone is so already."""
    utc = stamps.day + stamps.time - zones
    known = np.isfinite(utc)
    quarters, which = np.unique(
        np.floor((utc[known] - _UNIX_EPOCH) * 96 + 1e-6), return_inverse=True
    )
    start = datetime.datetime.fromtimestamp(0, datetime.UTC)
    times = (start + datetime.timedelta(minutes=15 * quarter) for quarter in quarters.tolist())
    ahead = np.array(
        [
            (time.astimezone(home).utcoffset() or datetime.timedelta()).total_seconds()
            for time in times
        ]
    )
    day, time = stamps.day.copy(), stamps.time.copy()
    days, seconds = np.divmod(np.round((time - zones)[known] * 86_400) + ahead[which], 86_400)
    day[known], time[known] = day[known] + days, seconds / 86_400
    return stamps._replace(day=day, time=time)


def _days(texts: list[str], counts: NDArray[np.intp], from_1904: bool) -> Floats:
    """Take the order of day, month and year that reads most rows, and of equals spans least time."""
    options = [readings(text, from_1904) for text in texts]
    orders = [
        np.array([each[order].toordinal() if order in each else np.nan for each in options], float)
        for order in ORDERS
    ]

    def doubt(days: Floats) -> tuple[int, float]:
        read = np.isfinite(days)
        return -int(counts[read].sum()), float(np.std(days[read])) if read.any() else 0

    return min(orders, key=doubt)
