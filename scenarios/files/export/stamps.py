"""Dates and times of day in a column of millions. Each distinct text is parsed once."""

import datetime
import functools
import math
import operator
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cells.cell import words
from ..cells.dates import BLANK, ORDERS, STAMP, parsed, readings

Floats = NDArray[np.float64]
Codes = NDArray[np.int64]
_CLOCK = re.compile(r"(\d*)[:h.]?(\d\d)(?!\d)(.*)", re.IGNORECASE)
_LOCAL = r"([(\[]|eastern|central|mountain|pacific|\w+/).*|\b(h|hrs|uhr)\b"
_BARE_NUMBER = re.compile(r"\d{1,6}([.,]\d*)?|[.,]\d+")
_DAY = datetime.timedelta(1)


class Stamps(NamedTuple):
    """Each array has NaN where a row gives nothing."""

    day: Floats
    """As `date.toordinal` counts."""
    time: Floats
    """As a share of the day."""
    unreadable: NDArray[np.bool_]
    """Where there is text, but no date."""


class Distinct(dict[str, int]):
    """Numbers each distinct entry, in the order in which they come."""

    def __missing__(self, entry: str) -> int:
        self[entry] = len(self)
        return self[entry]

    def codes(self, cells: Iterable[str]) -> Codes:
        return np.fromiter(map(self.__getitem__, cells), np.int64)


class StampTexts:
    """Numbers the dates and the times of a column apart, in the two halves of one code."""

    def __init__(self) -> None:
        self.dates, self.times = Distinct(), Distinct()

    def codes(self, cells: Sequence[str]) -> Codes:
        if len(parts := STAMP.findall("\n".join(cells))) != len(cells):  # a cell has several lines
            parts = STAMP.findall("\n".join(cell.replace("\n", " ") for cell in cells))
        before, clocks, marks, after = zip(*parts, strict=True)
        dates = self.dates.codes(map(operator.add, before, after) if any(after) else before)
        times = self.times.codes(map(operator.add, clocks, marks) if any(marks) else clocks)
        return dates << 32 | times

    def read(self, codes: Codes, from_1904: bool) -> tuple[Stamps, Floats]:
        """Return the stamps, and by what share of a day the zone of each is ahead of UTC."""
        dates, times = codes >> 32, codes & 2**32 - 1
        texts = [" ".join(text.split()) for text in self.dates]
        day = _days(texts, np.bincount(dates), from_1904)[dates]
        time, zone = np.array([*map(_clock, self.times)])[times].T
        is_blank = np.array([text.casefold() in BLANK for text in texts])[dates]
        has_time = np.array([*map(bool, self.times)])[times]
        return Stamps(day, time, (np.isnan(day) & ~is_blank) | (np.isnan(time) & has_time)), zone


def is_time(text: str) -> bool:
    return bool(_BARE_NUMBER.fullmatch(text.lstrip("'")) or STAMP.findall(text)[0][1])


def half_of_day(text: str) -> float:
    """Return the share of a day at which AM or PM starts."""
    return {"am": 0, "pm": 0.5}.get(words(text).replace(" ", ""), math.nan)


@functools.lru_cache(100_000)
def _clock(text: str) -> tuple[float, float]:
    """Return a time such as "7:45 PM -05:00" and its zone, as shares of a day."""
    if re.fullmatch(r"[.,]\d+ *", text):  # the fraction of a spreadsheet's day
        return float(f".{text[1:]}"), math.nan
    hour, minute, marks = (
        clock.groups() if (clock := _CLOCK.match(" ".join(text.split()))) else "???"
    )
    marks = re.sub(r"(?i)([(\[]|etc/)(utc|gmt)[)\]]?$", "UTC", marks)
    # dateutil turns the sign of "GMT+3" round, and refuses "13:45 PM" and "24:00".
    marks = re.sub(rf"(?i)(gmt|utc) ?(?=[-+])|{_LOCAL}", "", marks)
    marks = re.sub(r"(?i)pm", "", marks) if re.fullmatch(r"1[3-9]|2\d", hour) else marks
    if (hour, minute) == ("24", "00"):
        hour, minute = "23", "59"
    if not (time := parsed(f"2000-01-01 {hour}:{minute} {marks}")):
        return math.nan, math.nan
    zone = time.utcoffset()
    return (time.hour + time.minute / 60) / 24, math.nan if zone is None else zone / _DAY


def times_of_day(texts: Iterable[str], codes: Codes) -> tuple[Floats, Floats]:
    """Return the times and zones of a column of times. All of it decides what a bare number is."""
    texts = [" ".join(text.split()).lstrip("'") for text in texts]
    bare = [text.replace(",", ".") if _BARE_NUMBER.fullmatch(text) else "nan" for text in texts]
    numbers = np.array([*map(float, bare)])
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
    clocks, zones = np.array([_clock("".join(STAMP.findall(text)[0][1:3])) for text in texts]).T
    times = np.where(np.isnan(numbers), clocks, np.where(shares > 1, np.nan, shares))
    return times[codes], zones[codes]


def _days(texts: list[str], counts: NDArray[np.intp], from_1904: bool) -> Floats:
    """Take the order of day and month that reads most rows, and of equals spans least time."""
    options = [readings(text, from_1904) for text in texts]
    orders = [
        np.array([each[order].toordinal() if order in each else np.nan for each in options], float)
        for order in ORDERS
    ]

    def doubt(days: Floats) -> tuple[int, float]:
        read = np.isfinite(days)
        return -int(counts[read].sum()), float(np.std(days[read])) if read.any() else 0

    return min(orders, key=doubt)
