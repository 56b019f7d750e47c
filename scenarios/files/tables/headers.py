"""Finding a file's table: its sheet, its header, and the role of each column."""

import dataclasses
import functools
import itertools
import re
from collections.abc import Iterator, Mapping

from ...errors import AskedKey, FileQuestion, InputError
from ..cells.cell import at, quote, words
from ..cells.numbers import is_number, is_year
from ..cells.sheets import Rows, Sheet, row_spans
from .non_data import FOOTNOTE, non_data
from .privacy import is_no_export, is_personal, is_proven_header, may_hold_patients
from .table import SheetTable, TableKind

HEADER_WITHIN_ROWS = 100

Named = Mapping[str, str | None]
"""The header, or the number, of the column that the user chose for each role."""


def find_table(
    sheets: list[Sheet], kind: TableKind, named: Named, skip_rows: str | None = None
) -> SheetTable:
    """Return the table of the sheet that fits best. Only the first rows are read for this."""
    key, path = f"{kind.section}.skip_rows", sheets[0].path
    sheets = [dataclasses.replace(sheet, skipped=row_spans(skip_rows, key)) for sheet in sheets]
    chosen = {role: label for role, label in named.items() if label}
    tables = [_table_of(sheet, kind, chosen) for sheet in sheets if sheet.top]
    if not tables and not skip_rows:
        raise InputError(f"{path} is empty. Check that it was saved.")
    table = max(tables, key=_fit, default=None)
    if table and table.private and kind.dates_in_a_row is not None and not is_no_export(table):
        raise InputError(
            f"{path} has dates or identifiers in its rows, as a LIMS export has, so it is not read "
            f"as {kind.title} and nothing of it is shown. Give an export to `heelprick calibrate`. "
            "If this is none, save it without the columns that are not needed."
        )
    if not table or (skip_rows and not any(map(table.sheet.skips, table.sheet.rows))):
        raise InputError(f'{key} = "{skip_rows}" must leave out some rows of {path}, but not all.')
    for role in (role for role in chosen if role not in table.columns):
        raise table.ask(f"no column is called {quote(chosen[role])}.", role)
    rivals = [other for other in tables if _fit(other) == _fit(table) and any(_fit(table))]
    if rivals[1:] and (table.private or len({*map(_content, rivals)}) > 1):
        asked = AskedKey(f"{kind.section}.sheet", "the sheet", tuple(r.sheet.name for r in rivals))
        problem = f"sheets {' and '.join(map(quote, asked.options))} may hold different tables."
        raise FileQuestion(f"{path}: {problem} Name one in {asked.key}.", asked=[asked])
    if table.kind.title != kind.title:
        table.remarks.append(f"The header is that of {table.kind.title}.")
    if unread := [quote(other.sheet.name) for other in tables if other is not table]:
        table.remarks.append(f"Sheets not read: {', '.join(unread)}.")
    return table


def _fit(table: SheetTable) -> tuple[bool, ...]:
    """Rank a sheet. One that classes its variants is the full list, and others are extracts."""
    keys, *others = (bool(table.having(*group)) for group in table.kind.needs)
    keys = keys or bool(table.holding(table.kind.is_key))
    is_whole = keys and all(others)
    return is_whole and table.named <= {*table.columns}, keys, "class" in table.columns


def _content(table: SheetTable) -> frozenset[frozenset[str]]:
    return frozenset(frozenset(table.sheet.rows[row]) - {""} for row in table.body)


def _table_of(sheet: Sheet, kind: TableKind, chosen: Mapping[str, str]) -> SheetTable:
    """Return the table under the best header: one in known words, or else the one above data."""
    rows, private = sheet.top, may_hold_patients(sheet.top.values(), kind)
    top = dict(itertools.islice(rows.items(), HEADER_WITHIN_ROWS))

    def is_data(text: str) -> bool:
        is_amount = is_number(text) and not is_year(text)
        return bool(is_amount or kind.is_key(text) or (private and is_personal(text)))

    data = {number for number, row in top.items() if any(map(is_data, row))}
    first = min((number for number in data if kind.is_a_row(top[number])), default=max(top) + 1)

    def headed(numbers: tuple[int, ...]) -> SheetTable:
        headers = functools.reduce(_joined, [top[number] for number in numbers[::-1]], [])
        kinds = *kind.formats, kind
        tables = [SheetTable(sheet, own, numbers, headers, private) for own in kinds]
        for table in tables:
            _give_roles(table, chosen)
        return next((table for table in tables if table.is_known), tables[-1])

    best, most = headed(()), (False, 0, 0)
    for table in map(headed, _header_rows(top, data)):
        last = table.header_row
        above = [row for number, row in rows.items() if number < table.header_rows[0]]
        below = [number for number in rows if number > last]
        run = len([*itertools.takewhile(data.__contains__, below[:3])])
        by_words = table.is_known and not all(label.isdigit() for label in chosen.values() or "-")
        is_wide = sum(map(bool, table.headers)) > 1
        merit = table.is_known, run, len(table.columns)
        is_safe = not private or is_proven_header(table.headers, above, table.sample)
        if (by_words or (run and is_wide and last < first)) and merit > most and is_safe:
            best, most = table, merit
    return best


def _header_rows(top: Rows, data: set[int]) -> Iterator[tuple[int, ...]]:
    """Yield each row that holds no data, or up to three if they are stacked as one header."""
    stack: list[int] = []
    for number in (number for number in top if number not in data):
        is_next = number - 1 in stack and len(stack) < 3
        if stack and not (is_next and _are_stacked(top[number - 1], top[number])):
            yield tuple(stack)
            stack = []
        if non_data(top[number]) != FOOTNOTE:
            stack.append(number)
    if stack:
        yield tuple(stack)


def _are_stacked(upper: list[str], lower: list[str]) -> bool:
    """Return whether merged cells show, which have their text in their first cell only."""
    above, below = ([index for index, text in enumerate(row) if text] for row in (upper, lower))
    repeats = len({lower[index] for index in below}) < len(below)
    return above[0] > below[0] or (len(above) > 1 and (repeats or above[0] < below[0]))


def _joined(lower: list[str], upper: list[str]) -> list[str]:
    headers, spread = [], ""
    for top, bottom in itertools.zip_longest(upper, lower, fillvalue=""):
        spread = top or (spread if bottom else "")
        headers.append(" ".join(dict.fromkeys(filter(None, (spread, bottom)))))
        spread = spread if bottom else ""
    return headers


def _give_roles(table: SheetTable, chosen: Mapping[str, str]) -> None:
    """Give each column the role that the user chose, or the first that its header fits."""
    table.named = frozenset(chosen)
    table.columns = {role: found for role in chosen if (found := table.called(chosen[role]))}
    rows = [table.headers, *(table.sheet.top[number] for number in table.header_rows[::-1])]
    for index in sorted({*range(len(table.headers))} - {*table.having(*chosen)}):
        texts = dict.fromkeys(words(at(row, index)) for row in rows)
        pairs = itertools.product(texts, table.kind.roles.items())
        role = next((name for text, (name, role) in pairs if re.search(role.headers, text)), None)
        if role and role not in chosen:
            table.columns.setdefault(role, []).append(index)
