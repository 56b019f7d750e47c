"""Bringing times that have zones to the laboratory's own clock."""

import datetime
import re
import zoneinfo
from collections.abc import Iterable

import numpy as np

from ...errors import AskedKey, FileQuestion, InputError
from .stamps import Floats, Stamps

_EXAMPLE = 'as in --set export.time_zone="America/Chicago"'
_IN_A_HEADER = r"\b([ecmp])(?:[sd]?t|astern|entral|ountain|acific)\b"
_AFTER_A_TIME = rf"\w/(\w+)|\b(?!gmt)([a-z])[a-z]{{1,2}}t\b|{_IN_A_HEADER}"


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
