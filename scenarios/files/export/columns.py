"""Which column of an export holds what."""

import re
from collections.abc import Callable
from typing import get_args

from ...errors import InputError
from ...sections.export import Export
from ..cells.sheets import Sheet
from ..tables.headers import by_header, the_table
from ..tables.non_data import is_number
from ..tables.table import Columns, Layout, SheetTable, quote, words
from .flags import Mark
from .stamps import BLANK, is_stamp, is_time

EVENTS = {
    "birth": r"birth|born|\b[dt]ob|\bbdate",
    "collection": r"coll|drawn?\b|drawdate|taken|sampled|sampling"
    r"|\bdoc\b|(specimen|sample) ?(date|time)",
    "receipt": r"rece[iv]|recv|rcvd|recd|\brec\b|arriv|accessioned|logged|log ?in|check(ed)? ?in",
    "report": r"report|releas|result|final|approv|authori[sz]|verif|sign(ed)? ?(out|off)"
    r"|mail|complet",
}
MARKS: tuple[Mark, ...] = get_args(Mark)
_NUMBERED = r" ?((id|identifier|no|nr|num|number|key)\b|#)"
_TIME = r"^(?!.*(date|stamp|\bdt\b))(?=.*(time|hour|\bhr|\btm\b|\btob\b))"
_DATED = r"date|time|stamp|\b(dt|dttm|ts|at|on|day|dob|doc)\b"
_LAYOUT = Layout(
    meanings={
        "ignored": r"mother|matern|\bmom|parent|father|weight|\bage\b|\b(days|hours|hrs|tat|by)\b"
        r"|turnaround|transfus|hospital|facility|submitter|provider|percentile|cut ?off|name\b"
        r"|(repeat|recall).*(request|need|requir)|previous|prior"
        r"|physician|doctor|referring|\bhgb|\bhb|ha?emoglobin|\b(scid|sma|trec|smn)",
        "referral": r"refer(?!ence)|sweat",
        "dna": r"dna|cftr|genotyp|mutation|molecular|variant|(second|2nd) ?tier|tier ?2",
        "irt": r"(?<!b)irt(?!h)|trypsin",
        "unusable": r"unsat|usable|reject|acceptable|\bvalid\b|invalid|suitable|adequa|insuffic"
        r"|\bqns|quality|satisfactory|(specimen|sample|card) ?status",
        "repeat": r"repeat|recall|redraw|recollect|subsequent|^(is )?initial( flag)?$"
        r"|(first|initial|second) (card|specimen|sample|screen)$"
        r"|(specimen|sample|card|screen) ?(type|seq)",
        "newborn": rf"(patient|infant|baby|newborn|child){_NUMBERED}|\bmrn|medical record",
        "specimen": rf"(specimen|sample|card|accession|lab|kit|form|dbs|nbs){_NUMBERED}"
        r"|^(accession|barcode|id|specimen|sample)$",
        **{f"{name}_time": f"{_TIME}.*({said})" for name, said in EVENTS.items()},
        **EVENTS,
    },
    keys=tuple(f"{name}{part}" for name in EVENTS for part in ("", "_time")),
    is_key=is_stamp,
    amounts=(),
    wanted="the dates of birth and of receipt",
    section="export",
    one_key=False,
)
MEANINGS = (*_LAYOUT.keys, "specimen", "newborn", "irt", *MARKS)


def find_columns(tops: list[Sheet], settings: Export) -> tuple[SheetTable, Columns]:
    """The table, and the columns to read for each meaning. Only marks can have several."""
    layout = _LAYOUT._replace(settings={name: f"{name}_column" for name in MEANINGS})
    named = {name: getattr(settings, f"{name}_column") for name in MEANINGS}
    # A specimen's row must never be taken for the header, and quoted.
    undated = [
        top._replace(rows={n: row for n, row in top.rows.items() if not any(map(_is_data, row))})
        for top in tops
    ]
    if (tables := by_header(undated, layout, named))[1:]:
        raise InputError(
            f"{tables[0].sheet.place} and {tables[1].sheet.place} both hold a table. Name the one "
            'to read with --set export.sheet="NAME", or save them all as one CSV file.'
        )
    table = the_table(tables, [top._replace(flaw="") for top in undated], layout, named)
    table.sheet = tops[undated.index(table.sheet)]
    if unknown := [h for h in settings.ignore if words(h) not in map(words, table.headers)]:
        raise InputError(f"export.ignore: {table.sheet.place} has no column {quote(unknown[0])}.")
    return table, _sorted_out(table, {words(header) for header in settings.ignore})


def _is_data(text: str) -> bool:
    """A date in any form, or an identifier, has four digits or more, and few letters."""
    digits = sum(map(str.isdigit, text))
    return is_stamp(text) or (digits >= 4 and digits >= sum(map(str.isalpha, text)))


def _sorted_out(table: SheetTable, ignored: set[str]) -> Columns:
    rows = [number for number in table.sheet.rows if number > table.header_row]

    def holding(meaning: str, fits: Callable[[str], object]) -> list[int]:
        """Those that the user chose, or whose first rows do not speak against their header."""
        kept = []
        for index in table.having(meaning):
            cells = [t for row in rows if (t := table.text(row, index)).casefold() not in BLANK]
            plausible = 2 * sum(bool(fits(text)) for text in cells) >= len(cells)
            if meaning in table.named or (plausible and table.said(index) not in ignored):
                kept.append((index, bool(cells)))
        return [index for index, filled in kept if filled] or [index for index, _ in kept]

    found: Columns = {}
    for event in EVENTS:
        dates, times = holding(event, is_stamp), holding(f"{event}_time", is_time)
        # A code of five digits could be one of Excel's dates.
        codes = [i for i in holding(event, str.isdigit) if not re.search(_DATED, table.said(i))]
        dates = [index for index in dates if index not in codes] or dates
        found[event] = dates or holding(f"{event}_time", is_stamp)
        found[f"{event}_time"] = times if dates else []
    found["irt"] = holding("irt", lambda text: is_number(text.lstrip("<>=≤≥ ")))
    for meaning, columns in found.items():
        found[meaning] = columns and [table.only(columns, meaning)]
    for meaning in "specimen", "newborn":
        found[meaning] = holding(meaning, lambda text: len(text) > 1)[:1]
    found |= {mark: holding(mark, lambda _: True) for mark in MARKS}
    if "repeat" not in table.named:  # a "specimen number" of one digit counts a newborn's cards
        digits = holding("specimen", lambda text: len(text) == 1)
        found["repeat"] += [index for index in digits if index not in found["specimen"]]
    for event in ("birth", "receipt"):
        if not found[event]:
            unread = [table.header(index).column for index in table.having(event)]
            cause = (
                f" The cells of {unread[0]} are not dates in a known form, such as 2024-01-31."
                if unread
                else ""
            )
            raise InputError(
                f"{table.sheet.place}: no column was found with the date of {event}.{cause} "
                + table.cure(event)
            )
    return {meaning: columns for meaning, columns in found.items() if columns}
