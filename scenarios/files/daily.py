"""A laboratory's births or specimens, day by day."""

import datetime
import itertools
import re
import statistics
from collections.abc import Collection
from pathlib import Path

from ..data import Counted, DailyCounts
from ..errors import InputError
from . import numbers
from .asides import is_number
from .dates import dates, readings
from .sheets import Sheet, read_sheets
from .table import Cell, Table, find_tables, the_table, words

MIN_DAYS = 7
MAX_GAP_DAYS = 92
MAX_PER_DAY = 1_000_000

_MEANINGS = {
    "ignored": r"week|\b(dow|wday|day of year|cumulative|running|average|mean|rate|percent)\b|%",
    "day": r"^((day|date) of (the )?month|day|dd|dom)$",
    "month": r"^(month|mm|mo)$",
    "year": r"^(year|yyyy|yr)$",
    "date": r"\b(date|datetime|birthdate|dob|timestamp)\b|^(day of birth|\w+ on)$",
    "specimens": r"\b(specimens?|samples?|cards?|dbs|(blood ?)?spots?|received|screened|tested)\b",
    "births": r"\b((live)?births?|born|newborns|babies|deliveries)\b",
    "count": r"\b(counts?|n|number|total|value|volume|arrivals)\b|# \w",
    "other": r"[^\W\d]",
}
_COUNTS = ("births", "specimens", "count", "other")


def read_daily_counts(path: Path, holds: Counted | None = None) -> DailyCounts:
    """One count for each day from the file's first date to its last.

    `holds` says what is counted, whatever the header does. It decides what a missing day becomes.
    """
    sheets = read_sheets(path)
    tables = find_tables(sheets, _MEANINGS, _enough) or [t for s in sheets if (t := _bare(s))]
    table = the_table(tables, sheets, '"date" (or "year", "month", "day") and "count"')
    columns, rows = table.columns, table.body()
    kind = "births" if "births" in columns else "specimens" if "specimens" in columns else None
    births = (holds or kind) == "births"
    counted = sorted(index for meaning in _COUNTS[:-1] for index in columns.get(meaning, ()))
    column = table.only(counted or columns["other"])

    date_cells = [_date_cell(table, row) for row in rows]
    cells: dict[datetime.date, Cell] = {}
    for day, cell in zip(dates(date_cells), date_cells, strict=True):
        if (first := cells.setdefault(day, cell)) is not cell:
            raise cell.error(f"{day} is also in row {first.row}. Give each day one row.")
    known = {
        day: _count(cell)
        for day in sorted(cells)
        if (cell := table.cell(cells[day].row, column)).text
    }
    days = _span(known, cells, path)

    notes = []
    if not counted:
        notes.append(f"The counts are those of column {table.header(column).column}.")
    if (min(cells), max(cells)) != (days[0], days[-1]):
        notes.append(f"Dates with no count before {days[0]} or after {days[-1]} are left out.")
    missing = [day for day in days if day not in known]
    if missing:
        listed = ", ".join(map(str, missing[:3])) + (", ..." if len(missing) > 3 else "")
        taken = "the mean of that weekday in the four weeks either side" if births else 0
        notes.append(
            f"No count is given for {len(missing):,} of the {len(days):,} days ({listed}). "
            f"Each is taken as {taken}."
        )
    counts = known | {day: _usual(day, known, path) if births else 0 for day in missing}
    return DailyCounts(
        source=path.name,
        start=days[0],
        counts=tuple(counts[day] for day in days),
        kind=kind,
        notes=tuple(notes),
    )


def _enough(found: Collection[str]) -> bool:
    return ("date" in found or "day" in found) and any(m in found for m in _COUNTS)


def _bare(sheet: Sheet) -> Table | None:
    """Dates beside numbers can be read under a header in any words, or none."""
    header: list[str] = []
    for number, row in itertools.islice(sheet.rows.items(), 2):
        if len(row) == 2 and readings(row[0]) and is_number(row[1]):
            label = words(" ".join(header[1:]))
            if not re.search(_MEANINGS["ignored"], label) and not re.search(r"\d", "".join(header)):
                meaning = next((m for m in _COUNTS if re.search(_MEANINGS[m], label)), "count")
                return Table(sheet, number - 1, {"date": [0], meaning: [1]})
        header = row
    return None


def _date_cell(table: Table, row: int) -> Cell:
    cell = table.cell(row, table.column("date", "day"))
    if "year" in table.columns and "month" in table.columns and len(cell.text) <= 4:
        year, month = (table.cell(row, table.column(part)).text for part in ("year", "month"))
        parts = (part.removesuffix(".0") for part in (year, month, cell.text))
        # A year of two digits would be taken for a day.
        if len(year) < 4:
            raise table.cell(row, table.column("year")).error("give the year in four digits.")
        return cell._replace(text="-".join(parts))
    return cell


def _count(cell: Cell) -> int:
    if (count := numbers.count(cell)) > MAX_PER_DAY:
        raise cell.error(f"{cell.quoted} is over the limit of {MAX_PER_DAY:,} a day. Correct it.")
    return count


def _span(
    known: dict[datetime.date, int], cells: dict[datetime.date, Cell], path: Path
) -> list[datetime.date]:
    """Every day from the first to the last, if enough are known to fill in the others."""
    if not any(known.values()):
        raise InputError(f"{path} has no count above 0. Fill in the counts.")
    for before, after in itertools.pairwise(known):
        if (after - before).days - 1 > MAX_GAP_DAYS:
            raise cells[after].error(
                f"nothing is listed between {before} (row {cells[before].row}) and {after}. "
                "Correct the date, or keep one unbroken period."
            )
    start = min(known)
    length = (max(known) - start).days + 1
    if length < MIN_DAYS:
        raise InputError(f"{path} covers {length} of the week's days. Give at least {MIN_DAYS}.")
    if len(known) < length / 4:
        raise InputError(
            f"{path} lists only {len(known):,} of {length:,} days, like weekly or monthly totals. "
            "Give a row for each day, with 0 where there were none."
        )
    return [start + datetime.timedelta(offset) for offset in range(length)]


def _usual(day: datetime.date, known: dict[datetime.date, int], path: Path) -> int:
    weeks = (day + datetime.timedelta(weeks=offset) for offset in range(-4, 5))
    if not (nearby := [known[other] for other in weeks if other in known]):
        raise InputError(
            f"{path} gives no births for {day}, or for any {day:%A} within four weeks of it. "
            'Add them, or set arrivals.file_holds = "specimens" if it counts cards received.'
        )
    return round(statistics.fmean(nearby))
