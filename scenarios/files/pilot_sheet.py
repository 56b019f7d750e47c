"""A pilot's results: our own sheet, an instrument's list of wells, or a laboratory's own table."""

import collections
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ..errors import AskedKey, InputError
from ..sections.studies import Pilot
from .cells import numbers
from .cells.cell import Cell, words
from .cells.sheets import read_sheets
from .tables.account import OnRead, about_hidden, about_unread, account
from .tables.headers import find_table
from .tables.kinds import ColumnRole, TableKind
from .tables.table import SheetTable

MAX_POOL_SIZE = MAX_POOLS = 100_000
_RESULTS = {
    True: r"pos(itive)?|detected|y(es)?|true|1( 0+)?|het\w*",
    False: r"neg(ative)?|(not |un)detected|n ?d|no?|false|0( 0+)?|wt|wild ?type",
    None: r"invalid|fail(ed)?|no (call|result)|n ?a|not (run|done)|inconclusive|indeterminate|equivocal",
}
_CONTROL = r"\b(controls?|ctrl|ctl|ntc|[np]c|blank|water|no template)\b"
_NO_VARIANT = r"\b(neg\w*|ntc|nc|blank|water|no template|wt|wild ?type|non ?carrier|no carrier)\b"
_VARIANT = r"\b(pos\w*|pc|carrier|spiked)\b"
_INTERNAL = r"\b(rnase ?p|rpp30|ic|ipc|actb|actin|gapdh|internal|reference)\b"
_WELL = re.compile(r"([A-Z]{1,2}) ?0?(\d\d?)", re.IGNORECASE)
_NUMBERED = r"( ?(id|no|number|name|barcode|#))?$"
PILOT_SHEET = TableKind(
    title="a pilot's results",
    section="pilot",
    roles={
        "contents": ColumnRole(
            r"^((sample|well|pool) )?(contents?|kind|type)$|^expected( result)?$",
            "what each well holds",
            "contents_column",
        ),
        "result": ColumnRole(
            r"^((test|well) )?(results?|calls?|outcome)$|^((n|no|number|pools) )?(detected|positives?)$|^hits$",
            "the results",
            "column",
        ),
        "size": ColumnRole(
            r"^(pool ?size|size|dilution|specimens( (in|per) (the )?pool)?)( n)?$",
            "the pool sizes",
            "size_column",
        ),
        "replicates": ColumnRole(
            r"^(replicates|((n|no|number|pools|wells) )?tested|pools)$",
            "how many pools a row stands for",
            "replicates_column",
        ),
        "panel": ColumnRole(r"^panel$", "the panels", "panel_column"),
        "plate": ColumnRole(rf"^(plate|run){_NUMBERED}", "the plates", "plate_column"),
        "well": ColumnRole(rf"^(well( position)?|position){_NUMBERED}", "the wells", "well_column"),
        "target": ColumnRole(
            rf"^(target|detector|channel){_NUMBERED}", "the targets", "target_column"
        ),
        "described": ColumnRole(
            r"\b(comments?|notes?|remarks?|operator|date|day|lot|replicate|rep|c[tqp])\b"
        ),
    },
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
    roles = {name: role.key for name, role in PILOT_SHEET.roles.items() if role.key}
    named = {name: getattr(settings, key) for name, key in roles.items()}
    table = find_table(read_sheets(path, settings.sheet), PILOT_SHEET, named, settings.skip_rows)
    if not (table.having("result") and table.having("size", "well")):
        problem = 'the table needs the columns "pool size" and "result".'
        raise table.ask(problem, *(role for role in ("size", "result") if not table.having(role)))
    ignored, rows = table.all_called(settings.ignore), table.body
    filled = [i for i in range(table.width) if any(table.text(row, i) for row in rows)]
    for role, own in table.columns.items():
        table.columns[role] = [i for i in own if i in filled and i not in ignored]
    if not table.having("result"):
        raise InputError(
            f'{path} has no results yet. Write "positive" or "negative" for each well.'
        )
    rows, result = _of_the_target(table, rows, settings.target_values), table.only("result")
    table.check_not_struck(rows, result)

    if table.having("replicates"):
        wells = _from_hit_rates(table, rows)
    else:
        wells = _joined(table, rows, planned)
    unread = [i for i in filled if i not in table.having(*roles)]
    for index in (i for i in unread if i not in (*ignored, *table.having("described"))):
        _check_marks_nothing(table, rows, index)
    table.remarks += about_unread(table, unread) + about_hidden(table, rows)
    read = {"pool sizes": "size", "contents": "contents", "plates": "plate", "wells": "well"}
    read |= {"pools": "replicates", "targets": "target", "panels": "panel", "results": "result"}
    on_read(account(table, {what: table.having(role) for what, role in read.items()}))
    return wells


def _of_the_target(table: SheetTable, rows: list[int], wanted: tuple[str, ...]) -> list[int]:
    """Return the rows of the targets that count. An internal control is detected in any pool."""
    if not (wanted or table.having("target")):
        return rows
    index = table.only("target")
    targets = {row: words(table.text(row, index)) for row in rows}
    if wanted:
        others = [row for row in rows if targets[row] not in ("", *map(words, wanted))]
        table.left_out |= dict.fromkeys(others, "another target")
        return [row for row in rows if row not in table.left_out]
    several = {*targets.values()} - {""}
    is_plain = table.having("well") and not any(re.search(_INTERNAL, text) for text in several)
    if len(several) > 1 and not (
        is_plain and len({*_places(table, rows, 0).values()}) == len(rows)
    ):
        options = () if table.private else tuple(sorted({table.text(row, index) for row in rows}))
        raise table.ask(
            f"column {table.label(index)} has several targets, so a well may have several rows. "
            "List those of the carriers' variants, as in --set 'pilot.target_values=[\"F508del\"]'.",
            also=[AskedKey("pilot.target_values", "the targets that count", options)],
        )
    return rows


def _joined(
    table: SheetTable, rows: list[int], planned: Mapping[Place, PilotWell]
) -> list[PilotWell]:
    """Join each result to its well, which may be described in another row, or only in the plan.

    Results that are pasted beside the sheet bring a second column of wells, and maybe of plates.
    """
    result = table.only("result")
    for role in "plate", "well":
        if len(table.having(role)) > 1 and (
            table.having(role)[-1] > result or not table.having("well")[1:]
        ):
            table.only(role)
    own, pasted = _places(table, rows, 0), _places(table, rows, -1)
    if table.having("size"):
        described = [
            r for r in rows if any(table.text(r, i) for i in table.having("size", "contents"))
        ]
        plates = _plates(table, rows, 0)
        wells = {
            place: _well(table, row, plates[row])
            for place, row in _once(table, described, own).items()
        }
    else:
        wells = _as_planned(table, {*pasted.values()}, planned)
    for place, row in _once(
        table, [row for row in rows if table.text(row, result)], pasted
    ).items():
        if place not in wells:
            raise table.cell(row, result).error(
                "nothing says what this well holds. Give its pool size."
            )
        wells[place] = wells[place]._replace(positive=_result(table.cell(row, result)))
    return list(wells.values())


def _as_planned(
    table: SheetTable, places: set[Place], planned: Mapping[Place, PilotWell]
) -> dict[Place, PilotWell]:
    plates = {plate for plate, _ in places}
    if places != {place for place in planned if place[0] in plates} or table.having("contents"):
        raise table.ask(
            'the table needs the columns "pool size" and "result", since its wells are not whole '
            "plates of the sheet for this scenario and sensitivity. Or give those that made the sheet.",
            "size",
            "plate",
        )
    table.remarks.append("Each well holds what the sheet for this scenario and sensitivity says.")
    return dict(planned)


def _plates(table: SheetTable, rows: list[int], which: int) -> dict[int, str]:
    """Return each row's plate. One that is named only in its first row holds until the next."""
    plates, plate = dict.fromkeys(rows, ""), ""
    for row in rows if table.having("plate") else ():
        cell = table.cell(row, table.having("plate")[which])
        if not (plate := cell.text or plate) and table.text(row, table.only("result")):
            raise cell.error("the plate is missing. Name it, at least in its first row.")
        plates[row] = plate
    return plates


def _places(table: SheetTable, rows: list[int], which: int) -> dict[int, Place]:
    """Return each row's place, by the first or the last columns. Without a well it stands alone."""
    places, wells = {}, table.having("well")
    for row, plate in _plates(table, rows, which).items():
        well = table.text(row, wells[which]).upper() if wells else ""
        plate = re.sub(r"^(?:plate|p)? ?0*(\d+)(?: 0+)?$", r"\1", words(plate))
        places[row] = plate, _WELL.sub(r"\1\2", well) or f"row {row}"
    return places


def _once(table: SheetTable, rows: list[int], places: dict[int, Place]) -> dict[Place, int]:
    found: dict[Place, int] = {}
    for row in rows:
        if (first := found.setdefault(places[row], row)) != row:
            problem = (
                f"rows {first} and {row} are of one well, unless their plates or targets differ."
            )
            raise table.ask(f"{problem} pilot.ignore can leave out the wells.", "plate", "target")
    return found


def _well(table: SheetTable, row: int, plate: str) -> PilotWell:
    """Without a column for the contents, a well is a pool with one carrier or a named control."""
    size = table.cell(row, table.only("size"))
    contents = table.cell(row, table.only("contents")) if table.having("contents") else size
    said, has_panel = words(contents.text), table.having("panel")
    is_control, is_negative = re.search(_CONTROL, said), re.search(_NO_VARIANT, said)
    if (is_control or contents is not size) and not (is_negative or re.search(_VARIANT, said)):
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
    for result, pattern in _RESULTS.items():
        if re.fullmatch(pattern, said or words(cell.text)) and not re.match(r"[-−<>]\d", cell.text):
            return result
    raise cell.error(f'{cell.quoted} is not a result. Write "positive", "negative" or "invalid".')


def _from_hit_rates(table: SheetTable, rows: list[int]) -> list[PilotWell]:
    """Return the wells of a table that gives how many pools were tested, and how many detected."""
    wells: list[PilotWell] = []
    for row, plate in _plates(table, rows, 0).items():
        tested, found = (table.cell(row, table.only(role)) for role in ("replicates", "result"))
        if not numbers.is_number(found.text):
            raise found.error(
                f"beside column {table.label(table.only('replicates'))}, give how many pools were "
                "detected. If each row is one well, list that column in pilot.ignore."
            )
        pools, detected, well = (
            numbers.count(tested),
            numbers.count(found),
            _well(table, row, plate),
        )
        if not detected <= pools <= MAX_POOLS - len(wells):
            raise tested.error(
                f"give at least the pools detected, and at most {MAX_POOLS:,} in all."
            )
        wells += (well._replace(positive=number < detected) for number in range(pools))
    return wells


def _check_marks_nothing(table: SheetTable, rows: list[int], index: int) -> None:
    """Ask about an unread column whose entries could set controls, targets or pool sizes apart."""
    entries = [words(table.text(row, index)) for row in rows]
    kinds = collections.Counter(entries)
    says_so = any(re.search(f"{_CONTROL}|{_NO_VARIANT}|{_INTERNAL}", text) for text in kinds)
    few = 1 < len(kinds) <= min(12, len(rows) / 3)
    takes_turns = (
        few and entries[len(kinds) :] == entries[: -len(kinds)] and not table.having("well")
    )
    if (
        says_so
        or takes_turns
        or (few and (not table.having("size") or _parts_the_results(table, rows, entries)))
    ):
        raise table.ask(
            f"column {table.label(index)} could mark controls, negative pools or targets. If it "
            f"does not, use --set 'pilot.ignore=[{index + 1}]'.",
            "contents",
            "target",
            among=[index],
            also=[AskedKey("pilot.ignore", "columns that mark nothing", (str(index + 1),))],
        )


def _parts_the_results(table: SheetTable, rows: list[int], entries: list[str]) -> bool:
    """Return whether an entry always has one result, where like pools often have another."""
    alike = [tuple(table.text(row, i) for i in table.having("size", "contents")) for row in rows]
    results = [words(table.text(row, table.only("result"))) for row in rows]
    for entry in set(entries):
        own = {result for result, text in zip(results, entries, strict=True) if text == entry}
        sizes = {size for size, text in zip(alike, entries, strict=True) if text == entry}
        others = [
            r
            for r, size, text in zip(results, alike, entries, strict=True)
            if text != entry and size in sizes
        ]
        contrary = sum(result not in own for result in others) / max(len(others), 1)
        if len(own) == 1 and contrary * entries.count(entry) >= 5:
            return True
    return False
