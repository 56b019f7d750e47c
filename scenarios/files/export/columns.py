"""Which column of an export holds what, and whether one that is not read could matter."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import get_args

import numpy as np

from ...sections.export import Export
from ..cells.cell import at, words
from ..cells.dates import BLANK, readings
from ..cells.numbers import is_number
from ..cells.sheets import read_sheets
from ..tables.headers import find_table
from ..tables.table import MOST_KINDS, ColumnRole, SheetTable, TableKind
from .flags import Mark, says
from .stamps import HALF_OR_ZONE, Codes, Distinct, Floats, half_of_day, is_time

EVENTS = {
    "birth": r"birth|born|\b[dt]ob|\bbdate",
    "collection": r"coll|drawn?\b|drawdate|taken|sampled|sampling"
    r"|\bdoc\b|(specimen|sample) ?(date|time)",
    "receipt": r"rece[iv]|recv|rcvd|recd|\brec\b|arriv|accessioned|logged|log ?in|check(ed)? ?in",
    "report": r"report|rpt|releas|result|final|approv|authori[sz]|verif|publish|issued"
    r"|sign(ed)? ?(out|off)|mail|complet",
}
MARKS: tuple[Mark, ...] = get_args(Mark)
_NUMBERED = r" ?((id|identifier|no|nr|num|number|key)\b|#)"
_TIME = r"^(?!.*(date|stamp|\bdt\b|dttm))(?=.*(time|hour|\bhr|\btm|tm\b|\btob\b))"
_DATED = r"date|time|stamp|\b(dt|dttm|ts|at|on|day|dob|doc)\b"
_HEADERS = {
    "referral": (r"refer(?!ence)|sweat", "what marks a referral"),
    "dna": (
        r"dna|cftr|genotyp|mutation|molecular|variant|(second|2nd) ?tier|tier ?2",
        "what marks a DNA test",
    ),
    "irt": (r"(?<!b)irt(?!h)|trypsin", "the IRT level"),
    "unusable": (
        r"unsat|usable|reject|acceptable|\bvalid\b|invalid|suitable|adequa|insuffic"
        r"|\bqns|quality(?! control)|satisfactory|(specimen|sample|card) ?status",
        "what marks an unusable card",
    ),
    "repeat": (
        r"repeat|recall|redraw|recollect|subsequent|^(is )?initial( flag)?$|^category$"
        r"|(first|initial|second) (card|specimen|sample|screen)$"
        r"|(spec|specimen|sample|card|screen) ?(type|seq|category)",
        "what marks a later card",
    ),
    "control": (
        r"^(is )?(qc|(quality )?control|proficiency)( (flag|sample|specimen))?$",
        "what marks a control",
    ),
    "newborn": (
        rf"(patient|infant|baby|newborn|child){_NUMBERED}|\bmrn|medical record|^link ?(id)?$",
        "the newborn's identifier",
    ),
    "specimen": (
        rf"(specimen|sample|card|accession|lab|kit|form|dbs|nbs){_NUMBERED}"
        r"|^(accession|barcode|id|specimen|sample)$",
        "the specimen's identifier",
    ),
    **{f"{e}_time": (f"{_TIME}.*({said})", f"the time of {e}") for e, said in EVENTS.items()},
    **{event: (said, f"the date of {event}") for event, said in EVENTS.items()},
}
EXPORT = TableKind(
    title="a LIMS export",
    section="export",
    roles={
        "described": ColumnRole(
            r"mother|matern|\bmom|parent|father|weight|wt\b|\bage\b|\b(days|hours|hrs|tat|by)\b"
            r"|turnaround|transit|transfus|hospital|facility|submitter|provider|percentile|cut ?off"
            r"|name\b|(repeat|recall).*(request|need|requir)|previous|prior"
            r"|birth order|plurality|feed|\birt\b.*\b(repeat|retest|z)\b|(repeat|retest) irt"
            r"|physician|doctor|referring|\bhgb|\bhb|ha?emoglobin|\b(scid|sma|trec|smn)"
        ),
        **{name: ColumnRole(*role, f"{name}_column") for name, role in _HEADERS.items()},
    },
    needs=(("birth", "birth_time"), ("receipt", "receipt_time")),
    is_key=readings,
    dates_in_a_row=None,
)
LATER_BY_DAYS = 4
_LATER_CARD = r"\b(repeat|recall|redraw|recollect\w*|second|2nd|subsequent)\b"
_ZONE = r"time ?zone$|(^|\b(utc|gmt|tz) )offset$|^tz$"
_WHOSE = r"name\b|submitter"
_AN_AGE = r"\b(age|days|hours|hrs|tat)\b|turnaround|transit"


def export_table(path: Path, settings: Export) -> SheetTable:
    """Return the table with only the columns that are to be read. A mark may have several."""
    named = {name: getattr(settings, f"{name}_column") for name in _HEADERS}
    table = find_table(read_sheets(path, settings.sheet, is_long=True), EXPORT, named)
    if len(table.sheet.top) == 1 and not table.holding(readings):
        raise table.error("there are no rows of data. Check that the file was saved.")
    ignored = table.all_called(settings.ignore)

    def holding(role: str, fits: Callable[[str], object]) -> list[int]:
        """Return the columns that the user chose, or whose first rows bear out their header."""
        kept = []
        for index in table.having(role):
            cells = [t for row in table.sample if (t := at(row, index)).casefold() not in BLANK]
            is_plausible = 2 * sum(bool(fits(text)) for text in cells) >= len(cells)
            if role in table.named or (is_plausible and index not in ignored):
                kept.append((index, bool(cells)))
        return [index for index, filled in kept if filled] or [index for index, _ in kept]

    found: dict[str, list[int]] = {}
    for event in EVENTS:
        dates, times = holding(event, readings), holding(f"{event}_time", is_time)
        # A code of five digits could be one of a spreadsheet's dates.
        codes = [i for i in holding(event, str.isdigit) if not re.search(_DATED, table.wording(i))]
        dates = [index for index in dates if index not in codes] or dates
        found[event] = dates or holding(f"{event}_time", readings)
        found[f"{event}_time"] = times if dates else []
    found["irt"] = holding("irt", lambda text: is_number(text.lstrip("<>=≤≥ ")))
    if not (found["birth"] and found["receipt"]):
        problem = "no header was found for the dates of birth and of receipt"
        lacking = [event for event in EVENTS if not found[event]]
        raise table.ask(f"{problem}, above dates such as 2024-01-31.", *lacking)
    found = {role: [table.only(role, own)] for role, own in found.items() if own}
    for role in "specimen", "newborn":
        found[role] = holding(role, lambda text: len(text) > 1)[:1]
    found |= {mark: holding(mark, bool) for mark in MARKS}
    if "repeat" not in table.named:  # a "specimen number" of one digit counts a newborn's cards
        digits = holding("specimen", lambda text: len(text) == 1)
        found["repeat"] += [index for index in digits if index not in found["specimen"]]
    halves = {*table.holding(lambda text: half_of_day(text) >= 0)} - ignored
    for event in EVENTS:  # AM or PM may have a column of its own, after the time
        clocks = found.get(f"{event}_time") or found.get(event, [])
        found[f"{event}_half"] = [index + 1 for index in clocks if index + 1 in halves]
    found |= {"described": table.having("described"), "ignored": [*ignored]}
    table.columns = {role: own for role, own in found.items() if own}
    return table


def check_unread(
    table: SheetTable, rows: list[Sequence[str]], ages: Floats, has_repeats: bool
) -> None:
    """Ask about a column that could mark later cards, controls, or the half or zone of a time.

    `rows` are a sample of all, and `ages` are their newborns' days at collection or receipt.
    """
    described = table.having("described")
    settled = {*table.having(*table.columns.keys() - {"described"})}
    for index in sorted({*range(table.width)} - settled):
        entries, header = Distinct(), table.wording(index)
        codes = entries.codes(at(row, index) for row in rows)
        said = {*map(words, entries)} if len(entries) <= MOST_KINDS else set[str]()
        is_clock = any(said) and all(re.fullmatch(HALF_OR_ZONE, text) for text in said - {""})
        if is_clock or said == {"a", "p"} or (any(entries) and re.search(_ZONE, header)):
            raise table.ask_about(index, "AM and PM or a zone, and must then be joined to its time")
        names = entries if re.search(_WHOSE, header) else said
        if len(entries) > 1 and any(says("control", text) for text in names):
            raise table.ask_about(index, "controls", "control")
        # A first card may say that a repeat is requested.
        says_later = index not in described and re.search(_LATER_CARD, " ".join(said))
        may_mark = len(said) > 1 and not has_repeats and not re.search(_AN_AGE, header)
        if may_mark and (says_later or _marks_older(codes, ages)):
            raise table.ask_about(index, "later cards", "repeat")


def _marks_older(codes: Codes, ages: Floats) -> bool:
    """Return whether the cards of some entry come days later in life than those of another."""
    groups = (ages[(codes == code) & np.isfinite(ages)] for code in np.unique(codes))
    medians = [float(np.median(own)) for own in groups if len(own) >= max(3, len(ages) / 200)]
    return len(medians) > 1 and max(medians) - min(medians) >= LATER_BY_DAYS
