"""Dates and times of day. dateutil parses them, and a whole column decides their order."""

import contextlib
import datetime
import functools
import re
from typing import Any

from .cell import Cell

BLANK = {"", "-", ".", "na", "n/a", "nan", "nat", "none", "null", "\\n", "unknown", "pending"}
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
DATE = re.compile(
    rf"""(?<![^\W_])(?<!\d\.)(?:
        \d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}} | (?:19|20)\d\d[^\d\t]{{1,2}}\d\d?[^\d\t]{{1,2}}\d\d?
      | \d{{1,4}}(?:st|nd|rd|th)?(?:\ of)?[-/.\ ]*{_MONTH}[-/.,\ ]*\d{{1,4}}
      | {_MONTH}[-/.\ ]*{_DAY}[-/,\ ]+\d{{2,4}} | \d\d?\.?\ [^\W\d][^\d\t]{{2,15}}\ (?:19|20)\d\d
      | (?:19|20)\d\d[01]\d[0-3]\d(?:\d{{4}}|\d{{6}})? | 4\d{{4}}
    )(?!\d)""",
    re.IGNORECASE | re.VERBOSE,
)
"""What has a year, a month and a day, in any language, or is a spreadsheet's number for one."""
STAMP = re.compile(
    r"""^[ ']*+
    ( \d++[-/.]\w++[-/.]\d++ | \d{8} | \d{5}(?=[.,]\d)                    # the date, if it is first
    | (?=\d\d?[:h]\d\d|\d{3,4}\ ?[AaPp]) | .*?(?=[ :_]\d\d?[:h]\d\d) | .* )
    (?: (?:[T:_-]|,?\ ++(?:at\ |[-@]\ )?|) (\d\d?[:h.]\d\d|\d{3,4}|[.,]\d+)   # the hour and minute
        (?:[:.]?\d\d(?:[.,]\d++|)|) ($|(?:[-+]\d[\d:]*|\ (?!\d)|[^\d\n ])*+)  # PM and the zone
    |) (.*+)""",
    re.MULTILINE | re.VERBOSE | re.ASCII,
)
"""Cuts the time out of a date. There are few of either in an export, but millions of both."""
_FIRST_PART = {"mdy": "month", "dmy": "day", "ymd": "year"}
ORDERS = tuple(_FIRST_PART)
_YEAR_ONE = datetime.datetime(1, 1, 1)
_EXCEL_EPOCHS = {False: datetime.date(1899, 12, 30), True: datetime.date(1904, 1, 1)}


@functools.lru_cache(100_000)
def readings(text: str, from_1904: bool = False) -> dict[str, datetime.date]:
    """Return the date that a text means under each order of day, month and year that fits it."""
    before, _, _, after = STAMP.findall(text[:80])[0]
    text = re.sub(r"^(\d\d?)\.? (\d\d?)\.? (?=\d{4})", r"\1.\2.", f"{before} {after}".strip())
    if re.fullmatch(r"[1-7][0-9]{4}", text):  # a spreadsheet's days, whose format was lost
        return dict.fromkeys(ORDERS, _EXCEL_EPOCHS[from_1904] + datetime.timedelta(int(text)))
    if not DATE.search(text):
        return {}
    if not (numeric := re.search(r"(?<![\d/.-])(\d\d?)([-/.])\d\d?[-/.]\d", text)):
        return dict.fromkeys(ORDERS, time.date()) if (time := parsed(text)) else {}
    found = {}
    for order in ORDERS if numeric[2] == "-" else ORDERS[:2]:
        time = parsed(text, dayfirst=order == "dmy", yearfirst=order == "ymd")
        # dateutil takes an order only as a wish, and tries another if it does not fit.
        if time and getattr(time, _FIRST_PART[order]) % 100 == int(numeric[1]):
            found[order] = time.date()
    return found


def parsed(text: str, zones: Any = None, **options: Any) -> datetime.datetime | None:
    """Return what dateutil makes of a text, if in a likely year. `zones` gives zones' offsets."""
    from dateutil import parser  # most runs read no date

    with contextlib.suppress(ValueError, ArithmeticError):
        time = parser.parse(text, default=_YEAR_ONE, ignoretz=not zones, tzinfos=zones, **options)
        time.utcoffset()  # raises for a zone of more than a day
        return time if 1900 <= time.year < 2200 else None
    return None


def dates(cells: list[Cell], from_1904: bool) -> list[datetime.date]:
    """Return a column's dates, if there is only one way to read them all."""
    found = [readings(cell.text, from_1904) for cell in cells]
    orders, decider = set(ORDERS), cells[0]
    for cell, options in zip(cells, found, strict=True):
        if not options:
            raise cell.row_error(f"{cell.quoted} is not a date. Write it like 2024-01-31")
        if not orders & options.keys():
            raise cell.error(
                f"{cell.quoted} has day and month in another order than {decider.quoted} in row "
                f"{decider.row}. Write all dates like 2024-01-31."
            )
        if not orders <= options.keys():
            orders, decider = orders & options.keys(), cell
    for cell, options in zip(cells, found, strict=True):
        if len(meant := sorted({options[order] for order in orders})) > 1:
            both = "two dates" if cell.private else f"{meant[0]:%d %B %Y} or {meant[1]:%d %B %Y}"
            raise cell.error(
                f"{cell.quoted} could be {both}, and no other row tells which. Write the dates "
                "like 2024-01-31."
            )
    days = [options[min(orders)] for options in found]
    _check_not_half_converted(cells, days, [len(options) == len(ORDERS) for options in found])
    return days


def _check_not_half_converted(
    cells: list[Cell], days: list[datetime.date], certain: list[bool]
) -> None:
    """Refuse what a spreadsheet makes of dates in the other order of day and month.

    It swaps the two where it can, up to the 12th, and leaves the later days as text.
    """
    converted = [i for i, day in enumerate(days) if certain[i] and day.day != day.month]
    is_scattered = len({days[i].month for i in converted}) > 1
    if is_scattered and not all(certain) and max(days[i].day for i in converted) < 13:
        date, text = cells[converted[0]], cells[certain.index(False)]
        raise date.error(
            f"date cells such as {date.quoted} are mixed with text such as {text.quoted} in row "
            f"{text.row}, so a spreadsheet may have swapped day and month in some. Give the file "
            "as it was first exported."
        )
