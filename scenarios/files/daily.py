"""A laboratory's births or specimens, day by day."""

import datetime
import itertools
import re
import statistics
from pathlib import Path

from ..data import Counted, DailyCounts
from ..errors import InputError
from .cells import numbers
from .cells.cell import Cell
from .cells.dates import dates, readings
from .cells.sheets import read_sheets
from .cells.text import shown
from .tables.account import OnRead, about_hidden, account, unheard
from .tables.headers import find_table
from .tables.non_data import TOTAL
from .tables.table import ColumnRole, SheetTable, TableKind

MIN_DAYS = 7
MAX_GAP_DAYS = 92
MAX_PER_DAY = 1_000_000

_COUNTED: dict[Counted, str] = {
    "specimens": r"\b(specimens?|samples?|cards?|dbs|(blood ?)?spots?|received|screened|tested)\b",
    "births": r"\b((live)?births?|born|newborns|babies|deliveries)\b",
}
_COUNT = "|".join([*_COUNTED.values(), r"\b(counts?|n|number|total|value|volume|arrivals)\b|# \w"])
_FILLERS = r"\b(of|no|live|daily|per|day|all|nbs|newborn|blood|dried|at|in|the|lab|laboratory)\b|#"
_NO_COUNT = ("", "closed", "holiday")
DAILY_COUNTS = TableKind(
    title="daily counts",
    section="arrivals",
    roles={
        "ignored": ColumnRole(
            r"week|\b(dow|wday|day of year|cumulative|running|[ym]td|to date|average|mean"
            r"|rate|percent)\b|%"
        ),
        "day": ColumnRole(r"^((day|date) of (the )?month|day|dd|dom)$", "the day", "date_column"),
        "month": ColumnRole(r"^(month|mm|mo)$"),
        "year": ColumnRole(r"^(year|yyyy|yr)$"),
        "date": ColumnRole(
            r"\b(date|datetime|birthdate|dob|timestamp)\b|^(day of birth|\w+ on)$",
            "the dates",
            "date_column",
        ),
        "count": ColumnRole(_COUNT, "each day's own count", "column"),
    },
    needs=(("date", "day"), ("count",)),
    is_key=readings,
    dates_in_a_row=1,
)


def read_daily_counts(
    path: Path,
    holds: Counted | None = None,
    *,
    sheet: str | None = None,
    column: str | None = None,
    date_column: str | None = None,
    skip_rows: str | None = None,
    on_read: OnRead = unheard,
) -> DailyCounts:
    """Return one count for each day from the file's first date to its last.

    `holds` says what is counted, whatever the header does. It decides what a missing day becomes.
    """
    named = {"count": column, "date": date_column}
    table = find_table(read_sheets(path, sheet), DAILY_COUNTS, named, skip_rows)
    parts = _date_columns(table)
    date_cells = {row: _date_cell(table, row, parts) for row in table.body}
    dated = [row for row, cell in date_cells.items() if readings(cell.text)] or table.body
    index, kind = _counts_column(table, dated, parts)
    _leave_out_sums(table, index, set(dated))
    rows = [row for row in table.body if row not in table.left_out]
    table.check_not_struck(rows, index)

    cells: dict[datetime.date, Cell] = {}
    listed = [date_cells[row] for row in rows]
    for day, cell in zip(dates(listed, table.sheet.from_1904), listed, strict=True):
        if (first := cells.setdefault(day, cell)) is not cell:
            said = "this day" if table.private else day
            raise cell.error(f"{said} is also in row {first.row}. Give each day one row.")
    known = {
        day: _count(cell)
        for day in sorted(cells)
        if (cell := table.cell(cells[day].row, index)).text.casefold() not in _NO_COUNT
    }
    days = _span(known, cells, path)
    if not column and _only_grows(list(known.values())):
        problem = "grows like a running total. Give each day's own count, or say that it is that."
        raise table.ask(f"column {table.label(index)} {problem}", "count")

    notes, births = about_hidden(table, rows), (holds or kind) == "births"
    if (min(cells), max(cells)) != (days[0], days[-1]):
        notes.append(f"Dates with no count before {days[0]} or after {days[-1]} are left out.")
    if missing := [day for day in days if day not in known]:
        some = ", ".join(map(str, missing[:3])) + (", ..." if len(missing) > 3 else "")
        taken = "the mean of that weekday in the four weeks either side" if births else 0
        notes.append(
            f"No count is given for {len(missing):,} of the {len(days):,} days ({some}). "
            f"Each is taken as {taken}."
        )
    counts = known | {day: _usual(day, known, path) if births else 0 for day in missing}
    table.remarks.insert(0, f"The days run from {days[0]} to {days[-1]}.")
    on_read(account(table, {"dates": parts, "counts": [index]}))
    return DailyCounts(
        source=shown(path.name),
        start=days[0],
        counts=tuple(counts[day] for day in days),
        kind=kind,
        notes=tuple(notes),
    )


def _date_columns(table: SheetTable) -> list[int]:
    """Return the column of dates, or those of the year, the month and the day."""
    held = table.holding(readings)
    days = table.having("date") or table.having("day")
    if days and not {*days} & {*held} and table.having("year") and table.having("month"):
        return [table.having("year")[0], table.having("month")[0], table.only("date", days)]
    if "date" not in table.named:
        # A count of five digits could be one of a spreadsheet's dates.
        written = [index for index in held if index not in table.holding(str.isdigit)]
        days = [index for index in days if index in held] or written or held or days
    table.columns["date"] = [table.only("date", days)]
    return table.columns["date"]


def _date_cell(table: SheetTable, row: int, columns: list[int]) -> Cell:
    *before, cell = (table.cell(row, index) for index in columns)
    if not (before and 0 < len(cell.text) <= 4):
        return cell
    if len(before[0].text) < 4:  # it would be taken for a day
        raise before[0].error("give the year in four digits.")
    return cell._replace(text="-".join(part.text.removesuffix(".0") for part in (*before, cell)))


def _counts_column(
    table: SheetTable, rows: list[int], dated: list[int]
) -> tuple[int, Counted | None]:
    """Return the only column of numbers, the sum of the others, or the one plainly headed."""
    if "count" in table.named:
        return table.only("count"), _counted(table, table.only("count"))
    free = sorted({*range(table.width)} - {*dated, *table.having("date", "day", "month", "year")})
    values = {index: [numbers.value(table.cell(row, index)) for row in rows] for index in free}
    values = {index: own for index, own in values.items() if own.count(None) < len(rows)}
    totals = numbers.running_totals(values)
    numbering = [i for i in values if len(values) > 1 and numbers.counts_the_rows(values[i])]
    passed = {*totals, *numbering, *table.having("ignored")}
    left = {index: own for index, own in values.items() if index not in passed}
    headed = [index for index in table.having("count") if index in left]
    wording = {index: re.sub(_FILLERS, "", table.wording(index)).strip() for index in headed}
    plain = [index for index in headed if not re.sub(_COUNT, "", wording[index]).strip()]

    def outranks_the_others(index: int) -> bool:
        """Return False for "Repeat specimens", which are a part, and for a year's "Total"."""
        most = max((numbers.total(left[other]) for other in left if other != index), default=0)
        is_most = numbers.total(left[index]) > 3 * most and len({*left[index]}) > 1
        is_likely = is_most or (index in plain and _counted(table, index))
        return bool(is_likely and re.match(_COUNT, wording[index])) and not table.is_hidden(index)

    rivals = list(left) or [index for index in table.having("count") if index not in totals]
    if (summed := numbers.sum_of_the_others(left)) in headed and plain in ([], [summed]):
        rivals = [index for index in headed if index == summed]
    elif len(headed) == 1 and all(map(table.wording, left)) and outranks_the_others(headed[0]):
        rivals = headed
    index = table.only("count", rivals)
    return index, _counted(table, index, *(total for total in totals if totals[total] == index))


def _counted(table: SheetTable, *columns: int) -> Counted | None:
    """Return what is counted, by the first of these headers that says."""
    pairs = itertools.product(map(table.wording, columns), _COUNTED.items())
    return next((kind for said, (kind, pattern) in pairs if re.search(pattern, said)), None)


def _leave_out_sums(table: SheetTable, index: int, dated: set[int]) -> None:
    """Leave out each undated row that adds up all days, or those just above it, as a total."""
    values = {row: numbers.value(table.cell(row, index)) for row in table.body}
    whole, above = numbers.total(values[row] for row in dated), []
    for row, value in values.items():
        if row in dated:
            above.append(value)
        elif value == whole or (above[1:] and value == numbers.total(above)):
            table.left_out[row], above = TOTAL, []


def _only_grows(counts: list[int]) -> bool:
    """Return whether the counts rise on six days of seven, as a total for the week to date does."""
    rises = [after - before for before, after in itertools.pairwise(counts) if after > before + 1]
    is_invented = len({*rises}) == 1 and rises[0] != min(counts)  # and simply meant to grow
    return 7 * len(rises) >= 6 * (len(counts) - 1) and not is_invented


def _count(cell: Cell) -> int:
    if (count := numbers.count(cell)) > MAX_PER_DAY:
        raise cell.error(f"{cell.quoted} is over the limit of {MAX_PER_DAY:,} a day. Correct it.")
    return count


def _span(
    known: dict[datetime.date, int], cells: dict[datetime.date, Cell], path: Path
) -> list[datetime.date]:
    """Return every day from the first to the last, if enough are known to fill in the others."""
    if not any(known.values()):
        raise InputError(f"{path} has no count above 0. Fill in the counts.")
    for before, after in itertools.pairwise(known):
        if (after - before).days - 1 > MAX_GAP_DAYS:
            raise cells[after].error(
                f"nothing is listed between {cells[before].quoted} in row {cells[before].row} and "
                "this date. Correct the date, or keep one unbroken period."
            )
    start, end = min(known), max(known)
    if (length := (end - start).days + 1) < MIN_DAYS:
        raise InputError(f"{path} covers {length} of the week's days. Give at least {MIN_DAYS}.")
    if len(known) < length / 4:
        raise InputError(
            f"{path} lists only {len(known):,} of {length:,} days, like weekly or monthly totals. "
            "Give a row for each day, with 0 where there were none."
        )
    for day in start, end:
        if 2 * known[day] == sum(known.values()) and sum(map(bool, known.values())) > MIN_DAYS:
            raise cells[day].row_error("this adds up the others, like a total. Correct it")
    return [start + datetime.timedelta(offset) for offset in range(length)]


def _usual(day: datetime.date, known: dict[datetime.date, int], path: Path) -> int:
    weeks = (day + datetime.timedelta(weeks=offset) for offset in range(-4, 5))
    if not (nearby := [known[other] for other in weeks if other in known]):
        raise InputError(
            f"{path} gives no births for {day}, or for any {day:%A} within four weeks of it. "
            'Add them, or set arrivals.file_holds = "specimens" if it counts cards received.'
        )
    return round(statistics.fmean(nearby))
