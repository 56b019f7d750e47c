"""Dates in their usual spellings. The whole column decides whether day or month comes first."""

import datetime
import re

from ..tables.table import Cell

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_EXCEL_EPOCHS = {False: datetime.date(1899, 12, 30), True: datetime.date(1904, 1, 1)}
_TRIMMINGS = re.compile(
    r"[t ]\d{1,2}:\d\d.*|\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\bof\b"
)


def dates(cells: list[Cell]) -> list[datetime.date]:
    found = [readings(cell.text, cell.sheet.from_1904) for cell in cells]
    orders, decider = {"dmy", "mdy", "ymd"}, cells[0]
    for cell, options in zip(cells, found, strict=True):
        if not options:
            raise cell.error(
                f"{cell.quoted} is not a date. Write it like 2024-01-31, or {cell.skip}."
            )
        if not orders & options.keys():
            raise cell.error(
                f"{cell.quoted} has day and month in another order than {decider.quoted} in row "
                f"{decider.row}. Write all dates like 2024-01-31."
            )
        if not orders <= options.keys():
            orders, decider = orders & options.keys(), cell
    for cell, options in zip(cells, found, strict=True):
        first, *others = sorted({options[order] for order in orders})
        if others:
            raise cell.error(
                f"{cell.quoted} could be {first:%d %B %Y} or {others[0]:%d %B %Y}, and no other "
                "row tells which. Write the dates like 2024-01-31."
            )
    order = min(orders)
    days = [options[order] for options in found]
    _check_not_half_converted(cells, days, [len(options) == 3 for options in found])
    return days


def _check_not_half_converted(
    cells: list[Cell], days: list[datetime.date], certain: list[bool]
) -> None:
    """A spreadsheet that expects the other order of day and month swaps the two where it can, up
    to the 12th, and leaves the later days as text."""
    converted = [i for i, day in enumerate(days) if certain[i] and day.day != day.month]
    is_scattered = len({days[i].month for i in converted}) > 1
    if is_scattered and not all(certain) and max(days[i].day for i in converted) < 13:
        date, text = cells[converted[0]], cells[certain.index(False)]
        raise date.error(
            f"date cells such as {date.quoted} are mixed with text such as {text.quoted} in row "
            f"{text.row}, so a spreadsheet may have swapped day and month in some. Give the file "
            "as it was first exported."
        )


def readings(text: str, from_1904: bool = False) -> dict[str, datetime.date]:
    """The date that a text means under each order of day, month and year that fits it."""
    text = _TRIMMINGS.sub("", text[:60].casefold()).strip()
    parts = re.findall(r"[0-9]+|[^\W\d_]+", text)
    if re.fullmatch(r"[1-7][0-9]{4}([.,][0-9]+)?", text):  # Excel's days, where a format was lost
        certain = _EXCEL_EPOCHS[from_1904] + datetime.timedelta(int(parts[0]))
    elif re.fullmatch(r"[0-9]{8}", text):
        certain = _date(text[:4], text[4:6], text[6:])
    elif len(parts) != 3:
        certain = None
    elif len(parts[0]) == 4 and parts[0].isdigit():
        certain = _date(*parts)
    elif parts[0].isalpha():
        certain = _date(parts[2], parts[0], parts[1])
    elif parts[1].isalpha():
        certain = _date(parts[2], parts[1], parts[0])
    else:
        a, b, c = parts
        year_first = _date(a, b, c) if "-" in text else None
        options = {"dmy": _date(c, b, a), "mdy": _date(c, a, b), "ymd": year_first}
        return {order: date for order, date in options.items() if date}
    return dict.fromkeys(("dmy", "mdy", "ymd"), certain) if certain else {}


def _date(year: str, month: str, day: str) -> datetime.date | None:
    try:
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        century = 0 if len(year) != 2 else 2000 if int(year) < 69 else 1900
        date = datetime.date(century + int(year), number, int(day))
    except (ValueError, OverflowError):
        return None
    return date if 1900 <= date.year < 2200 else None
