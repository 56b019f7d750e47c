"""The names on a laboratory's own panel."""

import re
from pathlib import Path

from .asides import VARIANT_LIKE, is_aside, is_number, starts_with_variant
from .names import NAME_COLUMNS, NAME_MEANINGS, key
from .sheets import Sheet, read_sheets
from .table import Cell, Table, find_tables, the_table

_TITLE = re.compile(r"\b(panel|list|variants|mutations)\b", re.IGNORECASE)
# CFTRdele2,3 and R117H;5T are one name each, and their first halves are other variants.
_ONE_NAME = re.compile(r"(dele?|dup) ?\d[^,]*,\d|;(\dT|TG\d|[A-Z]\d+[A-Z])|\[.*;", re.IGNORECASE)


def read_names(path: Path) -> tuple[str, ...]:
    """The names as typed: one to a line, or a column of a table."""
    sheets = [sheet for sheet in read_sheets(path) if sheet.rows or sheet.flaw]
    tables = find_tables(sheets, NAME_MEANINGS, lambda found: any(m in found for m in NAME_COLUMNS))
    if not tables:
        in_text = sheets[0].delimiter is not None
        tables = [_bare(s) for s in ([max(sheets, key=_is_split)] if in_text else sheets)]
    table = the_table(tables, sheets, '"variant"')
    _check_titles(table)
    choices = [table.column(meaning) for meaning in NAME_COLUMNS if meaning in table.columns]

    cells: dict[str, Cell] = {}
    for row in table.body():
        cell = next((c for i in choices if (c := table.cell(row, i)).text), None)
        if cell is None:
            raise table.cell(row, choices[0]).error(
                "the name is missing. Give it, or delete the row."
            )
        # A list typed by hand may have bullets, or a comma after each name.
        cell = cell._replace(text=re.sub(r"^([-•*]|\d+[.)]) ", "", cell.text).strip(',;" '))
        if cell.text and (first := cells.setdefault(key(cell.text), cell)) is not cell:
            raise cell.error(f"{cell.quoted} is also in row {first.row}. List each variant once.")
    return tuple(cell.text for cell in cells.values())


def _is_split(sheet: Sheet) -> bool:
    """Whether the delimiter stands between columns, and not only inside names."""
    rows = [row for row in sheet.rows.values() if not is_aside(row)]
    lines = ((sheet.delimiter or "").join(row) for row in rows)
    return all(sum(map(bool, row)) > 1 for row in rows) and not all(map(_ONE_NAME.search, lines))


def _bare(sheet: Sheet) -> Table:
    """Without a header, the names are in the one column that can hold them."""
    top, first = next(iter(sheet.rows.items()), (0, []))
    title = " ".join(first)
    table = Table(sheet, top if _TITLE.search(title) and not VARIANT_LIKE.search(title) else 0, {})
    texts = [(i, text) for row in table.body() for i, text in enumerate(sheet.rows[row]) if text]
    columns = sorted(
        {i for i, text in texts if VARIANT_LIKE.search(text)}
        or {i for i, text in texts if not is_number(text)}
        or {i for i, _ in texts}
    )
    if len(columns) > 1:
        raise table.cell(table.body()[0], columns[1]).error(
            'several columns could hold the names. Put one name on each line, or "variant" above '
            "the right column."
        )
    return Table(sheet, table.header_row, {"name": columns})


def _check_titles(table: Table) -> None:
    """A variant above the header would be dropped with the titles."""
    for number, row in table.sheet.rows.items():
        first = next(filter(None, row))
        if number < table.header_row and len(first.split()) < 3 and starts_with_variant(first):
            raise table.cell(number, row.index(first)).error(
                f"this name stands above the header in row {table.header_row}. Move it below."
            )
