"""A pilot's sheet, as it was filled in at the bench."""

import re
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..sections.studies import Pilot
from .cells import numbers
from .cells.sheets import read_sheets
from .tables.headers import by_header, the_table
from .tables.table import Cell, Layout, OnRead, SheetTable, words

_LAYOUT = Layout(
    meanings={
        "contents": r"^(contents?|kind|type|expected( result)?)$",
        "result": r"^((test |well )?results?|calls?|detected|outcome)$",
        "size": r"^(pool ?size|size|specimens( in (the )?pool)?)$",
        "panel": r"^panel$",
        "plate": r"^(plate|run)$",
    },
    keys=("size",),
    is_key=str.isdigit,
    amounts=("result",),
    wanted='"pool size" and "result"',
    section="pilot",
)
_RESULTS = {
    True: r"\+|pos(itive)?|detected|y(es)?|true|1([.,]0+)?|het\w*",
    False: r"[-−–]|neg(ative)?|(not |un)detected|no?|false|0([.,]0+)?|wt|wild ?type",
    None: r"|invalid|fail(ed)?|no (call|result)|n/?a|not (run|done)",
}


class PilotWell(NamedTuple):
    plate: str
    panel: int
    pool_size: int
    """0 for a control."""
    holds_variant: bool
    positive: bool | None
    """None if it has no result."""


def read_pilot_sheet(path: Path, settings: Pilot, on_read: OnRead) -> list[PilotWell]:
    """Without a column for its contents, every well is a pool with one carrier."""
    sheets = read_sheets(path, settings.sheet, settings.skip_rows, _LAYOUT.section)
    named = {"result": settings.column}
    table = the_table(by_header(sheets, _LAYOUT, named), sheets, _LAYOUT, named)
    table.check_not_struck(table.body, table.column("result"))
    wells = [_well(table, row) for row in table.body]
    if all(well.positive is None for well in wells):
        raise InputError(
            f'{path} has no results yet. Write "positive" or "negative" for each well.'
        )
    on_read(table.account(**{"pool sizes": table.having("size")}, results=table.having("result")))
    return wells


def _well(table: SheetTable, row: int) -> PilotWell:
    cells = {meaning: table.cell(row, table.column(meaning)) for meaning in table.columns}
    contents = words(cells["contents"].text) if "contents" in cells else "positive"
    if not (kind := re.match(r"(pos|neg)", contents)):
        raise cells["contents"].error(
            f'{cells["contents"].quoted} must be "positive pool", "negative pool", "positive '
            'control" or "negative control".'
        )
    size = 0 if "control" in contents else numbers.count(cells["size"])
    if "control" not in contents and not 1 <= size <= 100_000:
        raise cells["size"].error("a pool holds from 1 to 100,000 specimens.")
    return PilotWell(
        plate=cells["plate"].text if "plate" in cells else "",
        panel=numbers.count(cells["panel"]) if "panel" in cells else 1,
        pool_size=size,
        holds_variant=kind[1] == "pos",
        positive=_result(cells["result"]),
    )


def _result(cell: Cell) -> bool | None:
    for result, pattern in _RESULTS.items():
        if re.fullmatch(pattern, cell.text.casefold().lstrip("'")):
            return result
    raise cell.error(f'{cell.quoted} is not a result. Write "positive", "negative" or "invalid".')
