"""A pilot's results: our own sheet, an instrument's list of wells, or a laboratory's own table."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ..errors import AskedKey
from ..sections.studies import Pilot
from .cells import numbers
from .cells.cell import Cell, at, words
from .cells.sheets import read_sheets
from .naming.nomenclature import is_variant
from .tables.account import OnRead, about_hidden, about_unread, account
from .tables.headers import find_table
from .tables.non_data import TOTAL, non_data
from .tables.table import MOST_KINDS, ColumnRole, SheetTable, TableKind

MAX_POOL_SIZE = MAX_POOLS = 100_000
_RESULTS = {
    True: r"pos(itive)?|detected|y(es)?|true|1( 0+)?|het\w*",
    False: r"neg(ative)?|(not |un)detected|n ?d|no?|false|0( 0+)?|wt|wild ?type",
    None: r"invalid|fail(ed)?|no (call|result)|n ?a|not (run|done)"
    r"|inconclusive|indeterminate|equivocal",
}
_CONTROL = r"\b(controls?|ctrl|ctl|ntc|[np]c|blank|water|no template)\b"
_NO_VARIANT = r"\b(neg\w*|ntc|nc|blank|water|no template|wt|wild ?type|non ?carrier|no carrier)\b"
_NEGATIVE_POOL = r"\b(neg\w* pool|wild ?type|non ?carrier|no carrier)\b"
_VARIANT = r"\b(pos\w*|pc|carrier|spiked)\b"

_NEEDED = 'the table needs the columns "pool size" and "result"'
_WELL = re.compile(r"([A-Z]{1,2}) ?0?(\d\d?)", re.IGNORECASE)
_NUMBERED = r"( ?(id|no|number|name|barcode|#))?$"
_HEADERS = {
    "contents": (r"^((sample|well) )?(contents?|kind|type)$|^expected( result)?$", "the contents"),
    "size": (r"^(pool ?size|size|specimens( (in|per) (the )?pool)?)( n)?$", "the pool sizes"),
    "replicates": (r"^(replicates|((n|no|number|pools|wells) )?tested|pools)$", "the pools tested"),
    "panel": (r"^panel$", "the panels"),
    "plate": (rf"^(plate|run){_NUMBERED}", "the plates"),
    "well": (rf"^(well( position)?|position){_NUMBERED}", "the wells"),
    "target": (rf"^(target|detector|channel){_NUMBERED}", "the targets"),
}
_RESULT = r"^((test|well|n|no|number) )?(results?|calls?|outcome|detected|positives?|hits)$"
_DESCRIBED = r"\b(comment|note|remark|operator|tech\w*|by|date|day|lot|rep(licate)?|c[tqp])s?\b"
PILOT_SHEET = TableKind(
    title="a pilot's results",
    section="pilot",
    roles={name: ColumnRole(*role, f"{name}_column") for name, role in _HEADERS.items()}
    | {"result": ColumnRole(_RESULT, "the results", "column"), "described": ColumnRole(_DESCRIBED)},
    keys_repeat=True,
    needs=(("size", "well", "contents"), ("result",)),
    is_key=lambda text: re.fullmatch(r"(1:|[A-P])?\d+|(?i:(pos|neg)\w* (pool|control|ctrl))", text),
)

Place = tuple[str, str]
"""A plate and a well, each in one spelling."""


class PilotWell(NamedTuple):
    plate: str
    panel: int
    pool_size: int
    """0 for a control."""
    holds_variant: bool
    positive: bool | None = None
    """None if it has no result."""


def read_pilot_sheet(
    path: Path, settings: Pilot, planned: Mapping[Place, PilotWell], on_read: OnRead
) -> list[PilotWell]:
    """Return each well with its result. Results without pool sizes are of the `planned` wells."""
    named = {name: getattr(settings, f"{name}_column") for name in _HEADERS}
    named["result"] = settings.column
    table = find_table(read_sheets(path, settings.sheet), PILOT_SHEET, named, settings.skip_rows)
    ignored = table.all_called(settings.ignore)
    if not table.having("result"):
        raise table.ask(f"{_NEEDED}.", "result", "size")
    table.left_out |= {row: TOTAL for row in table.body if non_data(table.sheet.rows[row]) == TOTAL}
    rows = [row for row in table.body if row not in table.left_out]
    filled = [index for index in range(table.width) if any(table.texts(index, rows))]
    for role, own in table.columns.items():
        table.columns[role] = [index for index in own if index in filled and index not in ignored]
    if not table.having("result"):
        raise table.error('there are no results yet. Write "positive" or "negative" for each well.')
    all_rows, rows = rows, _of_the_target(table, rows, settings.target_values)
    table.check_not_struck(rows, table.only("result"))
    if not table.having("size", "well"):
        raise table.ask(f"{_NEEDED}.", "size")

    unread = [index for index in filled if index not in table.having(*named)]
    for index in (index for index in unread if index not in ignored):
        _check_unread(table, rows, index)
    if table.having("replicates"):
        wells = _hit_rates(table, rows)
    else:
        wells = _joined(table, rows, all_rows, planned)
    table.remarks += about_unread(table, unread) + about_hidden(table, rows)
    read = {table.kind.roles[role].meaning: table.having(role) for role in named}
    on_read(account(table, read))
    return wells


def _check_unread(table: SheetTable, rows: list[int], index: int) -> None:
    """Ask about a column that could say what a well holds, or which well a result is of."""
    if _could_mark_wells(table, rows, index):
        raise table.ask_about(index, "controls, negative pools or targets", "contents", "target")
    for place in table.having("well")[-1:]:
        own, others = ([*map(_well_key, table.texts(i, rows))] for i in (place, index))
        others = [re.sub(r".*[-_:. ](?=[A-P]\d)", "", text) for text in others]  # as in "P1-A1"
        if others != own and 2 * len({*others} & {*filter(_WELL.fullmatch, own)}) > len({*own}):
            raise table.ask_about(index, 'the wells of the results, and must then be headed "well"')


def _could_mark_wells(table: SheetTable, rows: list[int], index: int) -> bool:
    """Return whether a column names controls, or parts pools of one size into a few kinds."""
    entries = table.texts(index, rows)
    said = re.sub(r"\d+", " ", " ".join(map(words, {*entries})))  # controls may be numbered
    is_described = index in table.having("described")
    if table.having("well") and (table.having("contents") or not table.having("size")):
        # Our sheet says what each well holds, unless this is another's and these are its sizes.
        if table.having("size") or not all(map(numbers.is_number, {*entries} - {""})):
            return False
    elif re.search(f"{_CONTROL}|{_NEGATIVE_POOL if is_described else _NO_VARIANT}", said):
        return True
    sizes = [tuple(table.text(row, i) for i in table.having("size", "contents")) for row in rows]
    of_pools = {
        text for size, text in zip(sizes, entries, strict=True) if at(size, 0)[:1].isdigit()
    }
    if is_described or (table.having("well") and all(map(is_variant, of_pools or entries))):
        return False  # a variant is the pool's carrier's, since a well has one row
    is_parting = len({*zip(sizes, entries, strict=True)}) > len({*sizes})
    return is_parting and len({*entries}) <= min(MOST_KINDS, len(rows) / 3)


def _of_the_target(table: SheetTable, rows: list[int], wanted: tuple[str, ...]) -> list[int]:
    """Return the rows of the targets that count. An internal control is detected in any pool."""
    if not (wanted or table.having("target")):
        return rows
    targets = dict(zip(rows, table.texts(table.only("target"), rows), strict=True))
    for row in (row for row in rows if not targets[row] and table.text(row, table.only("result"))):
        if not re.search(f"{_CONTROL}|{_NEGATIVE_POOL}", words(table.line(row))):
            cell = table.cell(row, table.only("target"))
            raise cell.error(
                "the target is missing. Name it for each result, as one may be an internal control."
            )
    several = sorted({*targets.values()} - {""})
    is_settled = {*map(words, wanted)} & {*map(words, several)} if wanted else not several[1:]
    if not is_settled:
        asked = AskedKey("pilot.target_values", "the targets", () if table.private else (*several,))
        raise table.ask(
            "a target may be an internal control. List those that are the carriers' "
            "variants, as the file spells them, as in --set 'pilot.target_values=[\"F508del\"]'.",
            also=[asked],
        )
    counted = {"", *map(words, wanted or several)}
    table.left_out |= {row: "another target" for row in rows if words(targets[row]) not in counted}
    return [row for row in rows if row not in table.left_out]


def _joined(
    table: SheetTable, rows: list[int], all_rows: list[int], planned: Mapping[Place, PilotWell]
) -> list[PilotWell]:
    """Join each result to its well, which may be described in another row, or only in the plan.

    Results that are pasted beside the sheet bring a second column of wells, and maybe of plates.
    Then `all_rows` describe wells, though only `rows` have results of the targets that count.
    """
    result, describing = table.only("result"), table.having("size", "contents")
    if len(own := table.having("well")) == 2 and own[1] == own[0] + 1:  # a number and a position
        table.columns["well"] = [i for i in own if i in table.holding(_WELL.fullmatch)] or own
    if not table.having("well")[1:] or max(table.having("well", "plate")) > result:
        all_rows = rows
        for role in filter(table.having, ("plate", "well")):
            table.only(role)
    else:
        table.columns["contents"] = table.having("contents")[:1]
    if table.having("size"):
        described = [row for row in all_rows if any(table.text(row, index) for index in describing)]
        plates, places = _plates(table, 0), _places(table, described, 0)
        wells = {place: _well(table, row, plates[row]) for place, row in places.items()}
    else:
        wells, places = dict(planned), _places(table, rows, -1)
        listed = {plate for plate, _ in places}
        if describing or places.keys() != {place for place in planned if place[0] in listed}:
            problem = "or whole plates of the sheet for this scenario and sensitivity"
            raise table.ask(f"{_NEEDED}, {problem}.", "size", "plate")
        table.remarks.append("The wells are those of the sheet for this scenario and sensitivity.")
    for place, row in _places(table, [row for row in rows if table.text(row, result)], -1).items():
        cell = table.cell(row, result)
        if place not in wells:
            raise cell.error("nothing says what this well holds. Give its pool size.")
        wells[place] = wells[place]._replace(positive=_result(cell))
    return list(wells.values())


def _plates(table: SheetTable, which: int) -> dict[int, str]:
    """Return each row's plate as it was first spelled. A plate holds until the next is named."""
    plates, spellings, plate = dict.fromkeys(table.body, ""), dict[str, str](), ""
    for row in table.body if table.having("plate") else ():
        cell = table.cell(row, table.having("plate")[which])
        if not (plate := cell.text or plate) and table.text(row, table.only("result")):
            raise cell.error("the plate is missing. Name it, at least in its first row.")
        plates[row] = spellings.setdefault(_plate_key(plate), plate)
    return plates


def _plate_key(plate: str) -> str:
    return re.sub(r"^(?:plate|p)? ?0*(\d+)(?: 0+)?$", r"\1", words(plate))


def _well_key(well: str) -> str:
    return _WELL.sub(r"\1\2", well.upper())


def _places(table: SheetTable, rows: list[int], which: int) -> dict[Place, int]:
    """Return the rows by their places, which are in the first or the last such columns."""
    places, plates, wells = dict[Place, int](), _plates(table, which), table.having("well")
    for row in rows:
        well = _well_key(table.text(row, wells[which])) if wells else ""
        place = _plate_key(plates[row]), well or f"row {row}"
        if (first := places.setdefault(place, row)) != row:
            problem = f"rows {first} and {row} are of one well, unless plates or targets differ."
            raise table.ask(f"{problem} pilot.ignore can leave out the wells.", "plate", "target")
    return places


def _well(table: SheetTable, row: int, plate: str) -> PilotWell:
    """Return what a well holds. Without contents, it is a carrier's pool or a named control."""
    size = table.cell(row, table.only("size"))
    contents = table.cell(row, table.only("contents")) if table.having("contents") else size
    said, has_panel = words(contents.text), table.having("panel")
    is_control, is_negative = re.search(_CONTROL, said), re.search(_NO_VARIANT, said)
    is_positive = re.search(_VARIANT, re.sub(_NO_VARIANT, "", said))
    if (is_control or contents is not size) and bool(is_negative) == bool(is_positive):
        raise contents.error(
            f'{contents.quoted} must be "positive pool", "negative pool", "positive control" or '
            '"negative control". If the column says something else, list it in pilot.ignore.'
        )
    if is_control:
        return PilotWell(plate, 1, 0, not is_negative)
    members = numbers.count(size._replace(text=re.sub(r"^1 ?(:|/|in) ?", "", size.text)))
    if not 1 <= members <= MAX_POOL_SIZE:
        raise size.error(f"a pool holds from 1 to {MAX_POOL_SIZE:,} specimens.")
    panel = numbers.count(table.cell(row, table.only("panel"))) if has_panel else 1
    return PilotWell(plate, panel, members, not is_negative)


def _result(cell: Cell) -> bool | None:
    said = {"+": "pos", "-": "neg", "−": "neg", "–": "neg"}.get(cell.text.lstrip("'"))
    is_qualified = re.search(r"[-−<>]\d|\?", cell.text)
    for result, pattern in _RESULTS.items():
        if re.fullmatch(pattern, said or words(cell.text)) and not is_qualified:
            return result
    raise cell.error(f'{cell.quoted} is not a result. Write "positive", "negative" or "invalid".')


def _hit_rates(table: SheetTable, rows: list[int]) -> list[PilotWell]:
    """Return the wells of a table that gives how many pools were tested, and how many detected."""
    tested, found, plates = table.only("replicates"), table.only("result"), _plates(table, 0)
    detections = [numbers.value(table.cell(row, found)) or 0 for row in rows]
    if max(detections, default=0) <= 1 and "replicates" not in table.named:
        raise table.ask_about(tested, "several pools in a row, or only number them", "replicates")
    wells: list[PilotWell] = []
    for row in rows:
        pools, detected = (numbers.count(table.cell(row, index)) for index in (tested, found))
        if not detected <= pools <= MAX_POOLS - len(wells):
            problem = f"give no fewer pools than were detected, and at most {MAX_POOLS:,} in all."
            raise table.cell(row, tested).error(problem)
        well = _well(table, row, plates[row])
        wells += (well._replace(positive=number < detected) for number in range(pools))
    return wells
