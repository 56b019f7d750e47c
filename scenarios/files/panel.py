"""The names on a laboratory's own panel."""

import re
from pathlib import Path

from .names import NAME_MEANINGS, key
from .sheets import Sheet, read_sheets
from .table import VARIANT_LIKE, Cell, Table, find_tables, is_aside, is_number, the_table

_MEANINGS = NAME_MEANINGS | {"panel": r"^panel$"}
_NAMES = ("legacy", "name", "cdna", "protein", "panel")
# CFTRdele2,3 and R117H;5T are one name each, and their first halves are other variants.
_ONE_NAME = re.compile(r"(dele?|dup) ?\d[^,]*,\d|;(\dT|TG\d|[A-Z]\d+[A-Z])|\[.*;", re.IGNORECASE)


def read_names(path: Path) -> tuple[str, ...]:
    """The names as typed: one to a line, or a column of a table."""
    sheets = [sheet for sheet in read_sheets(path) if sheet.rows or sheet.flaw]
    tables = find_tables(sheets, _MEANINGS, lambda found: any(m in found for m in _NAMES))
    if not tables:
        in_text = sheets[0].delimiter is not None
        tables = [_bare(s) for s in ([max(sheets, key=_is_split)] if in_text else sheets)]
    table = the_table(tables, sheets, '"variant"')
    _check_titles(table)
    choices = [table.column(meaning) for meaning in _NAMES[:-1] if meaning in table.columns]
    choices = choices or [table.column("panel")]

    cells: dict[str, Cell] = {}
    for row in table.body():
        cell = next((c for i in choices if (c := table.cell(row, i)).text), None)
        if cell is None:
            raise table.cell(row, choices[0]).error(
                "the name is missing. Give it, or delete the row."
            )
        # A list typed by hand may have bullets, or a comma after each name.
        cell = cell._replace(text=re.sub(r"^([-•]|\d+[.)]) ", "", cell.text).strip(",; "))
        if cell.text and (first := cells.setdefault(key(cell.text), cell)) is not cell:
            raise cell.error(f"{cell.quoted} is also in row {first.row}. List each variant once.")
    return tuple(cell.text for cell in cells.values())


def _is_split(sheet: Sheet) -> bool:
    """Whether the delimiter stands between columns, and not only inside names."""
    rows = [row for row in sheet.rows.values() if not is_aside(row)]
    lines = ((sheet.delimiter or "").join(row) for row in rows)
    return all(len(row) > 1 for row in rows) and not all(map(_ONE_NAME.search, lines))


def _bare(sheet: Sheet) -> Table:
    """Without a header, the names are in the one column that can hold them."""
    table = Table(sheet, 0, {})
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
    return Table(sheet, 0, {"name": columns})


def _check_titles(table: Table) -> None:
    """A variant above the header would be dropped with the titles."""
    for number, row in table.sheet.rows.items():
        above = number < table.header_row and not is_aside(row)
        if above and len(row[0].split()) < 3 and VARIANT_LIKE.search(row[0]):
            raise table.cell(number, 0).error(
                f"this name stands above the header in row {table.header_row}. Move it below."
            )
