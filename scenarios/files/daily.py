"""A laboratory's births or specimens, day by day."""

import datetime
import itertools
import re
import statistics
from decimal import Decimal
from pathlib import Path

from ..data import Counted, DailyCounts
from ..errors import InputError
from .cells import numbers
from .cells.dates import dates, readings
from .cells.sheets import read_sheets
from .cells.text import shown
from .tables.headers import find_table
from .tables.non_data import TOTAL
from .tables.table import Cell, Layout, OnRead, SheetTable, unheard

MIN_DAYS = 7
MAX_GAP_DAYS = 92
MAX_PER_DAY = 1_000_000

_KINDS: dict[Counted, str] = {
    "specimens": r"\b(specimens?|samples?|cards?|dbs|(blood ?)?spots?|received|screened|tested)\b",
    "births": r"\b((live)?births?|born|newborns|babies|deliveries)\b",
}
_NO_COUNT = ("", "closed", "holiday")
_COUNT = r"\b(counts?|n|number|total|value|volume|arrivals)\b|# \w"
_FILLERS = r"\b(of|no|live|daily|per|day|all|nbs|newborn|blood|dried|at|in|the|lab|laboratory)\b|#"
_LAYOUT = Layout(
    meanings={
        "ignored": r"week|\b(dow|wday|day of year|cumulative|running|[ym]td|to date|average|mean"
        r"|rate|percent)\b|%",
        "day": r"^((day|date) of (the )?month|day|dd|dom)$",
        "month": r"^(month|mm|mo)$",
        "year": r"^(year|yyyy|yr)$",
        "date": r"\b(date|datetime|birthdate|dob|timestamp)\b|^(day of birth|\w+ on)$",
        "count": "|".join([*_KINDS.values(), _COUNT]),
        "other": r"[^\W\d]",
    },
    keys=("date", "day"),
    is_key=lambda text: bool(readings(text)),
    amounts=("chosen", "count", "other"),
    wanted='"date" (or "year", "month", "day") and "count"',
    section="arrivals",
    settings={"date": "date_column", "day": "date_column"},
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
    """One count for each day from the file's first date to its last.

    `holds` says what is counted, whatever the header does. It decides what a missing day becomes.
    """
    sheets = read_sheets(path, sheet, skip_rows, _LAYOUT.section)
    table = find_table(sheets, _LAYOUT, {"chosen": column, "date": date_column})
    date_cells = {row: _date_cell(table, row) for row in table.body}
    dated = [row for row, cell in date_cells.items() if readings(cell.text)] or table.body
    index, kind = _counts_column(table, dated)
    _leave_out_sums(table, index, set(dated))
    rows = [row for row in table.body if row not in table.left_out]
    table.check_not_struck(rows, index)

    cells: dict[datetime.date, Cell] = {}
    for day, row in zip(dates([date_cells[row] for row in rows]), rows, strict=True):
        if (first := cells.setdefault(day, date_cells[row])).row != row:
            raise date_cells[row].error(f"{day} is also in row {first.row}. Give each day one row.")
    known = {
        day: _count(cell)
        for day in sorted(cells)
        if (cell := table.cell(cells[day].row, index)).text.casefold() not in _NO_COUNT
    }
    days = _span(known, cells, path)
    if not column and _only_grows(list(known.values())):
        raise table.header(index).error(
            "the numbers keep growing, like a running total. Give each day's own count. If these "
            f"are such counts, say so with --set arrivals.column={index + 1}."
        )

    for day in (days[0], days[-1]):
        if 2 * known[day] == sum(known.values()) and sum(map(bool, known.values())) > MIN_DAYS:
            raise cells[day].error(
                f"this adds up all the others, like a total, so {cells[day].skip}."
            )

    notes, births = table.about_hidden(rows), (holds or kind) == "births"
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
    table.remarks.insert(0, f"The days run from {days[0]} to {days[-1]}.")
    parts = table.having("year", "month") if len(table.text(rows[0], _day(table))) < 5 else []
    on_read(table.account(dates=[*parts, _day(table)], counts=[index]))
    return DailyCounts(
        source=shown(path.name),
        start=days[0],
        counts=tuple(counts[day] for day in days),
        kind=kind,
        notes=tuple(notes),
    )


def _day(table: SheetTable) -> int:
    return table.column("date", "day")


def _counts_column(table: SheetTable, rows: list[int]) -> tuple[int, Counted | None]:
    """Of several columns of numbers, only one that is plainly headed as the count is taken."""
    if "chosen" in table.columns:
        return table.column("chosen"), _kind(table, table.column("chosen"))
    taken = table.having("date", "day", "month", "year")
    free = [index for index in range(table.width) if index not in taken]
    values = {i: [numbers.value(table.cell(row, i)) for row in rows] for i in free}
    numeric = [i for i in free if any(value is not None for value in values[i])]
    totals = {
        total: part
        for total, part in itertools.permutations(numeric[:20], 2)
        if numbers.is_running_total(values[total], values[part])
        or numbers.is_running_total(values[total][::-1], values[part][::-1])
    }
    passed = {*totals, *(i for i in numeric if numeric[1:] and _numbers_the_rows(values[i]))}
    left = [i for i in numeric if i not in passed and i not in table.having("ignored")]
    worded = [i for i in table.having("count") if i not in passed]
    summed = numbers.sum_of_the_others({i: values[i] for i in left})
    plain = [i for i in worded if not any(_qualifiers(table.said(i)))]
    if summed in worded and plain in ([], [summed]):  # boys, girls, and all
        left = worded = [i for i in worded if i == summed]
    elif len(worded) == 1:
        left = [i for i in left if _is_a_rival(table, i, worded[0], values)]
    if not (left := list(dict.fromkeys([*worded, *left]))):
        raise InputError(
            f"{table.sheet.place}: no header was found for each day's own count. {table.cure()}"
        )
    index = table.only(left)
    return index, _kind(table, index, *(total for total, part in totals.items() if part == index))


def _is_a_rival(
    table: SheetTable, other: int, counts: int, values: dict[int, list[Decimal | None]]
) -> bool:
    """Whether another column of numbers could be meant, in place of the one headed as counts."""
    own = values.get(counts, [])
    size, other_size = numbers.total(own), numbers.total(values[other])
    before, after = _qualifiers(table.said(counts))
    # "Repeat specimens" are only a part, and a hidden column may have been given up.
    if before or counts in table.sheet.hidden_columns or not table.header(other).text:
        return True
    if not _kind(table, counts):  # "Total" may be the year's, and "Number" of plates
        return bool(after) or len({*own}) == 1 or other_size > size
    return bool(after) and 3 * other_size >= size  # "Cards logged in" dwarf the staff


def _numbers_the_rows(values: list[Decimal | None]) -> bool:
    return any(sorted(v or 0 for v in values) == [*range(n, n + len(values))] for n in (0, 1, 2))


def _qualifiers(header: str) -> tuple[str, str]:
    """The unknown words before and after what is counted: ("male", "") for "Male births"."""
    marked = re.sub("|".join([*_KINDS.values(), _COUNT]), "|", header)
    before, _, after = re.sub(_FILLERS, "", marked).partition("|")
    return before.strip(), after.strip("| ")


def _kind(table: SheetTable, *columns: int) -> Counted | None:
    """What the first of these headers that tells says is counted."""
    for index, kind in itertools.product(columns, _KINDS):
        if re.search(_KINDS[kind], table.said(index)):
            return kind
    return None


def _leave_out_sums(table: SheetTable, index: int, dated: set[int]) -> None:
    """A row with no date that adds up the days next to it is a total, whatever it is called."""
    runs = [list(run) for _, run in itertools.groupby(table.body, dated.__contains__)]
    sums = [
        numbers.total(numbers.value(table.cell(row, index)) for row in run if row in dated)
        for run in runs
    ]
    for at, run in enumerate(runs):
        for row in (row for row in run if row not in dated):
            value = numbers.value(table.cell(row, index))
            beside = [n for n in (at - 1, at + 1) if 0 <= n < len(runs) and len(runs[n]) > 1]
            if value and value in (sum(sums), *(sums[n] for n in beside)):
                table.left_out[row] = TOTAL


def _only_grows(counts: list[int]) -> bool:
    """Whether the counts rise steadily to several times the least, bar a few fresh starts."""
    steps = [after - before for before, after in itertools.pairwise(counts)]
    rises = [step for step in steps if step > 0]
    falls = sum(step < 0 for step in steps)
    if len(rises) <= len(steps) / 2 or min(rises) < 2:
        return False
    # A total for the week to date starts again from about one day's count.
    is_weekly = falls <= len(counts) / 7 and 2 * min(counts) > statistics.fmean(rises)
    if falls >= len(steps) / 10 and not (is_weekly and len(counts) >= 14):
        return False
    if len({*rises}) == 1:  # invented counts, which may simply be meant to grow
        return rises[0] == min(counts)
    # A total that starts late in its year is large already, but never falls and rises unevenly.
    is_uneven = not falls and len(steps) > 9 and len({*rises}) > 3
    return is_uneven or (
        max(counts) > 3 * min(counts) and max(rises) < 2.5 * statistics.fmean(rises)
    )


def _date_cell(table: SheetTable, row: int) -> Cell:
    cell = table.cell(row, _day(table))
    if "year" in table.columns and "month" in table.columns and 0 < len(cell.text) <= 4:
        year, month = (table.text(row, table.column(part)) for part in ("year", "month"))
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
