"""Finding a file's table: by what its header says, or else by what its cells hold."""

import collections
import itertools
import re
from collections.abc import Iterator, Mapping

from ...errors import InputError
from ..cells.sheets import Sheet
from .non_data import is_footnote, is_number, is_year, non_data, starts_with_variant
from .table import Columns, Layout, SheetTable, quote, words

HEADER_WITHIN_ROWS = 100

Named = Mapping[str, str | None]
"""The header, or the number, of the column that the user chose for a meaning."""


def find_table(sheets: list[Sheet], layout: Layout, named: Named) -> SheetTable:
    tables = by_header(sheets, layout, named) or by_content(sheets, layout, named)
    # A sheet that classes its variants is the full list, and any other is drawn from it.
    tables = [table for table in tables if "determination" in table.columns] or tables
    return the_table(tables, sheets, layout, named)


def by_header(sheets: list[Sheet], layout: Layout, named: Named) -> list[SheetTable]:
    """The table of each sheet that has a header in known words."""
    best: dict[str, tuple[tuple[bool, int, int], SheetTable]] = {}
    for sheet in sheets:
        top = list(itertools.islice(sheet.rows, HEADER_WITHIN_ROWS))
        found = {n: t for n in top for t in [_headed(sheet, n, layout, named)] if _enough(t)}
        for at, number in enumerate(top):
            if not (table := found.get(number)):
                continue
            # A title can read like a header, and so can a header split at the wrong delimiter.
            row, (below, after) = table.headers, [*top[at + 1 : at + 3], 0, 0][:2]
            data = sheet.rows.get(below, [])
            has_data = any(is_number(t) or starts_with_variant(t) for t in data[: len(row)])
            is_title = after in found and found[after].headers != row
            merit = has_data and not is_title, len(table.columns), min(len(row), len(data))
            if sheet.place not in best or merit > best[sheet.place][0]:
                best[sheet.place] = merit, table
    return [table for _, table in best.values()]


def by_content(sheets: list[Sheet], layout: Layout, named: Named) -> list[SheetTable]:
    """The table of each sheet that has names or dates beside numbers, under any header or none."""
    best: dict[str, tuple[int, SheetTable]] = {}
    for sheet in sheets:
        top = dict(itertools.islice(sheet.rows.items(), HEADER_WITHIN_ROWS))
        keys = {
            n: [i for i, text in enumerate(row) if layout.is_key(text)] for n, row in top.items()
        }
        data = [n for n, row in top.items() if keys[n] and _has_amount(row, keys[n])]
        held = collections.Counter(index for number in data for index in keys[number])
        most = [index for index, rows in held.items() if 2 * rows > len(data)]
        data = [number for number in data if {*keys[number]} & {*most}]
        if len(data) > best.get(sheet.place, (0,))[0]:
            above = [n for n in top if n < data[0] and len(_filled(top[n])) > 1]
            header = max((n for n in above if not _holds_data(top[n], layout)), default=0)
            table = _headed(sheet, header, layout, named)
            if not table.having(*layout.keys):
                # A count of five digits could be one of Excel's dates.
                texts = [i for i in most if not table.text(data[0], i).isdigit()] or most
                kept = {m: [i for i in at if i not in texts] for m, at in table.columns.items()}
                kept[layout.keys[0]] = texts
                table.columns = {meaning: at for meaning, at in kept.items() if at}
            if table.having(*layout.keys) and {*table.named} <= {*table.columns}:
                best[sheet.place] = len(data), table
    return [table for _, table in best.values()]


def the_table(
    tables: list[SheetTable], sheets: list[Sheet], layout: Layout, named: Named
) -> SheetTable:
    """The one table that a file holds, though several sheets may show it in different orders."""
    if not tables:
        chosen = " and ".join(quote(label) for label in named.values() if label)
        missing = f"no header was found. The table needs a row with {layout.wanted}."
        if chosen:
            missing = f"no table has a column {chosen}. Check the header's spelling."
        flaws = (sheet.flaw for sheet in sheets if sheet.flaw)
        raise InputError(next(flaws, f"{sheets[0].place}: {missing}"))
    table, *others = tables
    for other in others:
        if _content(other) != _content(table):
            raise InputError(
                f"{table.sheet.place} and {other.sheet.place} hold different tables. "
                f'Name the one to read with --set {layout.section}.sheet="NAME".'
            )
    if unread := [quote(s.name) for s in sheets if s.rows and s.name != table.sheet.name]:
        table.remarks.append(f"Sheets not read: {', '.join(unread)}.")
    return table


def _content(table: SheetTable) -> list[list[str]]:
    return sorted(sorted(filter(None, table.sheet.rows[row])) for row in table.body)


def _enough(table: SheetTable) -> bool:
    layout = table.layout
    has_amounts = not layout.amounts or table.having(*layout.amounts)
    return bool(has_amounts and table.having(*layout.keys)) and {*table.named} <= {*table.columns}


def _headed(sheet: Sheet, number: int, layout: Layout, named: Named) -> SheetTable:
    """The table whose header ends in this row, or that has none if the row is 0."""
    rows, headers = [number] * bool(number), sheet.rows.get(number, [])
    chosen = {meaning: label for meaning, label in named.items() if label}

    def table() -> SheetTable:
        columns: Columns = {}
        for index, meaning in _meanings(headers, layout, chosen):
            columns.setdefault(meaning, []).append(index)
        return SheetTable(sheet, layout, tuple(rows), headers, columns, tuple(chosen))

    while rows and len(rows) < 3 and (upper := sheet.rows.get(rows[0] - 1)):
        if not _is_stacked(upper, table()):
            break
        rows, headers = [rows[0] - 1, *rows], _stacked(upper, headers)
    return table()


def _meanings(
    headers: list[str], layout: Layout, chosen: Mapping[str, str]
) -> Iterator[tuple[int, str]]:
    first = next(filter(None, headers), "")
    if starts_with_variant(first) or is_footnote(first) or (chosen and layout.is_key(first)):
        return
    said, taken = [words(header) for header in headers], set()
    for meaning, label in chosen.items():
        at = [i for i, text in enumerate(headers) if text.casefold() == label.casefold()]
        at = at or [i for i, text in enumerate(said) if text and text == words(label)]
        is_data = any(is_number(text) and not is_year(text) for text in headers)
        is_place = re.fullmatch(r"[1-9][0-9]?", label) and not is_data
        if not at and is_place and (int(label) <= len(headers) or not headers):
            at = [int(label) - 1]
        taken.update(at)
        yield from ((index, meaning) for index in at)
    replaced = {*chosen, *(layout.keys if layout.one_key and {*chosen} & {*layout.keys} else ())}
    for index, text in enumerate(said):
        meaning = next((m for m, fits in layout.meanings.items() if re.search(fits, text)), None)
        if meaning and index not in taken and meaning not in replaced:
            yield index, meaning


def _is_stacked(upper: list[str], table: SheetTable) -> bool:
    """Whether two rows are one header. A merged cell has its text in its first cell only."""
    lower, layout = table.headers, table.layout
    if _holds_data(upper, layout) or _holds_data(lower, layout):
        return False
    above, below = _filled(upper), _filled(lower)
    repeats = len({lower[i] for i in below}) < len(below)
    if _enough(table):
        is_over_amounts = above[0] > min(table.having(*layout.keys))
        if "chosen" in table.columns and len(table.columns["chosen"]) == 1:
            return False
        return bool(layout.amounts) and (is_over_amounts or (repeats and len(above) > 1))
    is_merged = above[0] not in below or not {*below} <= {*above}
    return len(above) > 1 and (is_merged or repeats) and not (len(below) == 1 and non_data(lower))


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    headers, spread = [], ""
    for top, bottom in itertools.zip_longest(upper, lower, fillvalue=""):
        spread = top or (spread if bottom else "")
        headers.append(" ".join(dict.fromkeys(filter(None, (spread, bottom)))))
        spread = spread if bottom else ""
    return headers


def _has_amount(row: list[str], keys: list[int]) -> bool:
    return any(is_number(text) and keys != [index] for index, text in enumerate(row))


def _holds_data(row: list[str], layout: Layout) -> bool:
    return any(layout.is_key(text) or (is_number(text) and not is_year(text)) for text in row)


def _filled(row: list[str]) -> list[int]:
    return [index for index, text in enumerate(row) if text]
