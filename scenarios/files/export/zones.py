"""Bringing times that have zones to the laboratory's own clock."""

import datetime
import zoneinfo

import numpy as np

from ...errors import AskedKey, FileQuestion, InputError
from .stamps import Floats, Stamps

_EXAMPLE = 'as in --set export.time_zone="America/Chicago"'


def by_one_clock(
    stamps: dict[str, Stamps], zones: dict[str, Floats], home: str | None, place: str
) -> dict[str, Stamps]:
    """Return each event's stamps in the `home` zone. `zones` are shares of a day ahead of UTC."""
    if home:
        try:
            clock = zoneinfo.ZoneInfo(home)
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
