"""The account of how a table was read, and notes on rows that the file sets apart."""

import itertools
import re
from collections.abc import Callable, Iterable

from ..cells.cell import quote, words
from ..cells.text import shown
from .non_data import COMMENT, FOOTNOTE, HEADING, REMARK
from .table import SheetTable

MOST_QUOTED = 12
OnRead = Callable[[str], object]
"""Is told in a few sentences how a file was read."""


def unheard(account: str) -> None:
    """Drop the account, for a caller that wants only the contents."""


def account(table: SheetTable, read: dict[str, list[int]]) -> str:
    """Return the sheet, the header, the columns that were read, and each row that was not."""
    parts = [f"header in {row_numbers(table.header_rows)}" if table.headers else "no header"]
    for what, columns in read.items():
        if labels := ", ".join(map(table.label, columns)):
            parts.append(f"{what} from {'columns' if columns[1:] else 'column'} {labels}")
    first = min(table.header_rows, default=table.last_title + 1)
    titles = {number for number in table.sheet.rows if number < first} - table.left_out.keys()
    skipped = [f"{row_numbers(titles)} (above the table)"] if titles else []
    for reason in dict.fromkeys(table.left_out[row] for row in sorted(table.left_out)):
        rows = sorted(row for row, said in table.left_out.items() if said == reason)
        if len(rows) <= MOST_QUOTED and reason not in (COMMENT, FOOTNOTE) and not table.private:
            reason += ": " + ", ".join(quote(_label(table, row), 30) for row in rows)
        skipped.append(f"{row_numbers(rows)} ({reason})")
    left_out = f"Left out {'; '.join(skipped)}." if skipped else "No row was left out."
    return " ".join([f"Read {source(table)}: {'; '.join(parts)}.", left_out, *table.remarks])


def source(table: SheetTable) -> str:
    file, sheet = shown(table.sheet.path.name), table.sheet.name
    return f"{file}, sheet {quote(sheet)}" if sheet else file


def about_unread(table: SheetTable, columns: Iterable[int]) -> list[str]:
    labels = ", ".join(map(table.label, columns))
    return [f"Columns not read: {labels}."] if labels else []


def about_hidden(table: SheetTable, rows: list[int]) -> list[str]:
    """Note hidden rows. Hiding is only a way to view a table, whose numbers belong together."""
    if not (hidden := table.sheet.formatting.hidden_rows.intersection(rows)):
        return []
    note = f"Hidden rows are read like the others ({row_numbers(hidden)})"
    return [f"{note}; {table.kind.section}.skip_rows can leave them out."]


def about_headings(table: SheetTable, rows: list[int]) -> list[str]:
    """Note each heading in the midst of a list, and refuse one that says "not"."""
    first, last, key = min(rows), max(rows), f"{table.kind.section}.skip_rows"
    among = (row for row in range(first, last) if row - 1 not in table.left_out)
    cells = [table.first_cell(row) for row in among if table.left_out.get(row) in (REMARK, HEADING)]
    for cell in (cell for cell in cells if re.match(r"not\b|non (?!coding)", words(cell.text))):
        raise cell.error(
            f"{cell.quoted} may set the rows below it apart. Leave them out, as in --set "
            f"{key}={cell.row}-{last}. If they belong, {cell.skip}."
        )
    quoted = ", ".join(f"{c.quoted} (row {c.row})" for c in cells[:MOST_QUOTED] if words(c.text))
    if not quoted:
        return []
    return [f"The rows below {quoted} are read like the others; {key} can leave them out."]


def row_numbers(numbers: Iterable[int]) -> str:
    """Return a phrase such as "rows 1 to 9, 12", or only how many if they are very scattered."""
    ordered = sorted(numbers)
    groups = itertools.groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in group] for _, group in groups]
    if len(runs) > 2 * MOST_QUOTED:
        return f"{len(ordered):,} rows"
    listed = (f"{r[0]} to {r[-1]}" if len(r) > 2 else ", ".join(map(str, r)) for r in runs)
    return f"{'rows' if ordered[1:] else 'row'} {', '.join(listed)}"


def _label(table: SheetTable, row: int) -> str:
    keys = (table.text(row, index) for index in table.having(*table.kind.needs[0]))
    return next(filter(None, keys), table.first_cell(row).text)
