"""Dates and times in columns of millions, by the laboratory's clock. Each text is parsed once."""

import datetime
import functools
import math
import operator
import re
import zoneinfo
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import AskedKey, FileQuestion, InputError
from ..cells.cell import words
from ..cells.dates import BLANK, ORDERS, STAMP, parsed, readings

Floats = NDArray[np.float64]
Codes = NDArray[np.int64]
_CLOCK = re.compile(r"(\d*)[:h.]?(\d\d)(?!\d)(.*)", re.IGNORECASE)
_BARE_NUMBER = re.compile(r"\d{1,6}([.,]\d*)?|[.,]\d+")
_DAY = datetime.timedelta(1)

_ZONE_HOURS = {"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7}
_ZONE_HOURS |= {"PST": -8, "AKDT": -8, "AKST": -9, "HST": -10, "BST": 1, "CET": 1, "CEST": 2}
UTC = r"\b(utc|gmt)\b"
HALF_OR_ZONE = rf"[ap] ?m|[ecmp][sd]t|{UTC}"
_LOCAL = r"([(\[]|eastern|central|mountain|pacific|\w+/).*|\b(h|hrs|uhr)\b"
_IN_A_HEADER = r"\b([ecmp])(?:[sd]?t|astern|entral|ountain|acific)\b"
_AFTER_A_TIME = rf"\w/(\w+)|\b(?!gmt)([a-z])[a-z]{{1,2}}t\b|{_IN_A_HEADER}"
_EXAMPLE = 'as in --set export.time_zone="America/Chicago"'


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
    if not (time := parsed(f"2000-01-01 {hour}:{minute} {marks}", _offset)):
        return math.nan, math.nan
    zone = time.utcoffset()
    return (time.hour + time.minute / 60) / 24, math.nan if zone is None else zone / _DAY


def _offset(zone: str | None, seconds: int | None) -> int | None:
    """Return the seconds by which a time is ahead of UTC, as written or by its zone's name."""
    return 3600 * _ZONE_HOURS[zone] if seconds is None and zone in _ZONE_HOURS else seconds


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


def places_in(header: str, times: Iterable[str]) -> set[str]:
    """Return a city or a first letter for each zone that is named, which summer time leaves."""
    endings = " ".join({time.lstrip("0123456789:") for time in times}).casefold()
    found = re.findall(_IN_A_HEADER, header) + re.findall(_AFTER_A_TIME, endings)
    return {"".join(parts) for parts in found}


def by_one_clock(
    stamps: dict[str, Stamps], zones: dict[str, Floats], home: str | None, place: str
) -> dict[str, Stamps]:
    """Return each event's stamps in the `home` zone. `zones` are shares of a day ahead of UTC."""
    if home:
        names = {name.casefold(): name for name in zoneinfo.available_timezones()}
        try:
            clock = zoneinfo.ZoneInfo(names.get(home.casefold(), home))
        except (KeyError, ValueError, OSError):
            raise InputError(f'"{home}" is no time zone. Name one {_EXAMPLE}.') from None
        return {event: _in_zone(stamps[event], zones[event], clock) for event in stamps}
    given = np.concatenate([zone[np.isfinite(zone)] for zone in zones.values()])
    days = np.concatenate([stamps[event].day[np.isfinite(zones[event])] for event in stamps])
    if len(given) and not _are_of_one_place(days, given):
        problem = "the times are in UTC, or in zones that differ. Give the laboratory's time zone"
        asked = AskedKey("export.time_zone", "the laboratory's time zone")
        raise FileQuestion(f"{place}: {problem}, {_EXAMPLE}.", asked=[asked])
    return stamps


def _are_of_one_place(days: Floats, zones: Floats) -> bool:
    """Return False for UTC alone. A place has two zones at once only when its clocks change."""
    if len(distinct := np.unique(zones)) != 2:
        return len(distinct) == 1 and bool(distinct[0])
    shared = np.intersect1d(days[zones == distinct[0]], days[zones == distinct[1]])
    return bool(np.ptp(distinct) < 1.5 / 24 and len(shared) <= 2 + np.ptp(days) // 180)


def _in_zone(stamps: Stamps, zones: Floats, home: zoneinfo.ZoneInfo) -> Stamps:
    known, day, time = np.isfinite(zones), stamps.day.copy(), stamps.time.copy()
    minutes = np.round((day + time - zones)[known] * 1440)
    quarters, which = np.unique(minutes // 15, return_inverse=True)  # clocks change on a quarter
    start = datetime.datetime.min.replace(tzinfo=datetime.UTC)
    times = (start + datetime.timedelta(-1, minutes=15 * quarter) for quarter in quarters.tolist())
    ahead = np.array([time.astimezone(home).utcoffset() for time in times], "timedelta64[m]")
    day[known], minutes = np.divmod(minutes + ahead.astype(int)[which], 1440)
    time[known] = minutes / 1440
    return stamps._replace(day=day, time=time)
