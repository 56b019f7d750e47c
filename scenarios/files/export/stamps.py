"""Dates and times of day in a column of millions. Each distinct text is read once."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cells.dates import readings

Floats = NDArray[np.float64]
BLANK = {"", "-", ".", "na", "n/a", "nan", "nat", "none", "null", "\\n", "unknown", "pending"}
_CLOCK = re.compile(
    r"(?:^|[\sT:,]|(?<=\d)[_-])(\d\d?[:h]\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?: ?([ap])\.?m\b)?",
    re.IGNORECASE,
)
_USUAL = re.compile(
    r"^(?:(\d+[./-]\d+[./-]\d+)(?:[T ](\d\d?:\d\d)(?::[\d.]+)?(?:Z| ?([AP]M))?)?|(.*))$",
    re.MULTILINE,
)
_ZONE = re.compile(r"(?<=\d{12})[-+]\d{4}$|(?<=\d{14})\.\d+([-+]\d{4})?$")
_DOTTED = re.compile(r"(?<= )(\d\d?)\.(\d\d)\.\d\d(\.\d+)?(?= ?[AP]M|$)", re.IGNORECASE)
_JOINED = re.compile(r"(\d{8})[T ]?(\d{4})(?:\d\d)?|(\d{5})([.,]\d+)|(.{6,10}) (\d{4}|\d\d?\.\d\d)")


class Stamps(NamedTuple):
    """NaN where a row gives none."""

    day: Floats
    """As `date.toordinal` counts."""
    time: Floats
    """As a share of the day."""
    unreadable: NDArray[np.bool_]
    """Where there is text, but no date."""


class Texts(dict[str, int]):
    """Numbers each distinct text, in the order in which they come."""

    def __missing__(self, text: str) -> int:
        self[text] = len(self)
        return self[text]

    def codes(self, cells: Sequence[str]) -> NDArray[np.int64]:
        return np.fromiter(map(self.__getitem__, cells), np.int64, len(cells))


class StampTexts:
    """Keeps a cell's date and its time apart, since there are few of each but many of both."""

    def __init__(self, from_1904: bool) -> None:
        self.dates, self.times, self.from_1904 = Texts(), Texts(), from_1904

    def codes(self, cells: Sequence[str]) -> NDArray[np.int64]:
        # The usual forms are split in one pass over all the cells, and any other by itself.
        parts = _USUAL.findall("\n".join(cells))
        if len(parts) != len(cells):  # a cell has several lines
            parts = [("", "", "", cell) for cell in cells]
        dates, times, halves_of_day, others = zip(*parts, strict=True)
        if any(others) or any(halves_of_day):
            each = (_split_again(other) if other else (d, t + half) for d, t, half, other in parts)
            dates, times = zip(*each, strict=True)
        return self.dates.codes(dates) << 32 | self.times.codes(times)

    def read(self, codes: NDArray[np.int64]) -> Stamps:
        dates = codes >> 32
        day = _days(list(self.dates), np.bincount(dates), self.from_1904)[dates]
        blank = np.array([text.casefold() in BLANK for text in self.dates])[dates]
        return Stamps(day, times_of_day(self.times, codes & 2**32 - 1), np.isnan(day) & ~blank)


def split(text: str) -> tuple[str, str]:
    """The date and the time in a cell. A time zone is dropped."""
    text = _ZONE.sub("", text.strip().lstrip("'"))
    if (dotted := _DOTTED.search(text)) and _is_date(text[: dotted.start()]):  # as Oracle writes
        text = _DOTTED.sub(r"\1:\2", text)
    if clock := _CLOCK.search(text):
        date = text[: clock.start()] or text[clock.end() :].strip(" ,.")
        return date, clock[1] + (f"{clock[3]}m" if clock[3] else "")
    if (joined := _JOINED.fullmatch(text)) and (not joined[5] or _is_date(joined[5])):
        date, time = filter(None, joined.groups())
        return date, time
    return text, ""


_split_again = functools.lru_cache(10_000)(split)


def is_stamp(text: str) -> bool:
    return _is_date(split(text)[0])


def is_time(text: str) -> bool:
    return bool(split(text)[1] or re.fullmatch(r"'?\d{0,6}([.,]\d+)?", text))


@functools.lru_cache(10_000)
def _is_date(text: str) -> bool:
    return bool(readings(text))


def times_of_day(texts: Texts, codes: NDArray[np.int64]) -> Floats:
    """The whole column decides what a bare number is. Many midnights stand for unknown times."""
    clocks, numbers = np.full((2, len(texts)), np.nan)
    for code, text in enumerate(texts):
        text = text.strip().lstrip("'").casefold()
        if clock := re.fullmatch(r"(\d\d?)[:h]([0-5]\d)(?:([ap])m)?", split(text)[1] or text):
            hour = int(clock[1]) % 12 + 12 * (clock[3] == "p") if clock[3] else int(clock[1])
            clocks[code] = (hour + int(clock[2]) / 60) / 24
        elif re.fullmatch(r"\d{1,6}([.,]\d*)?|[.,]\d+", text):
            numbers[code] = float(text.replace(",", "."))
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
    times = np.where(np.isnan(clocks), shares, clocks)[codes]
    unknown = np.count_nonzero(times == 0) > 0.05 * np.count_nonzero(times >= 0)
    return np.where((times > 1) | (unknown & (times == 0)), np.nan, times)


def _days(texts: list[str], counts: NDArray[np.intp], from_1904: bool) -> Floats:
    """In the order of day, month and year that reads most rows, and of equals spans least time."""
    options = [readings(text, from_1904) for text in texts]
    orders = [
        np.array([each[order].toordinal() if order in each else np.nan for each in options])
        for order in ("mdy", "dmy", "ymd")
    ]

    def doubt(days: Floats) -> tuple[int, float]:
        read = np.isfinite(days)
        return -int(counts[read].sum()), float(np.std(days[read])) if read.any() else 0

    return min(orders, key=doubt)
