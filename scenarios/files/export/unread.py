"""Columns of an export that have no role, but could change the result."""

import re
from collections.abc import Sequence

import numpy as np

from ..cells.cell import at, words
from ..tables.table import MOST_KINDS, SheetTable
from .flags import says
from .stamps import Codes, Distinct, Floats

LATER_BY_DAYS = 4
_LATER_CARD = r"\b(repeat|recall|redraw|recollect\w*|second|2nd|subsequent)\b"
_CLOCK = r"[ap] ?m|utc|gmt|[ecmp][sd]t"
_ZONE = r"time ?zone$|(^|\b(utc|gmt|tz) )offset$|^tz$"
_WHOSE = r"name\b|submitter"
_AN_AGE = r"\b(age|days|hours|hrs|tat)\b|turnaround|transit"


def check_unread(
    table: SheetTable, rows: list[Sequence[str]], ages: Floats, has_repeats: bool
) -> None:
    """Ask about a column that could mark later cards, controls, or the half or zone of a time.

    `rows` are a sample of all, and `ages` are their newborns' days at collection or receipt.
    """
    settled = {*table.having(*table.columns.keys() - {"described"})}
    for index in sorted({*range(table.width)} - settled):
        entries, header = Distinct(), table.said(index)
        codes = entries.codes(at(row, index) for row in rows)
        said = {*map(words, entries)} if len(entries) <= MOST_KINDS else set[str]()
        is_clock = any(said) and all(re.fullmatch(_CLOCK, text) for text in said - {""})
        if is_clock or said == {"a", "p"} or (any(entries) and re.search(_ZONE, header)):
            raise table.ask_about(index, "AM and PM or a zone, and must then be joined to its time")
        names = entries if re.search(_WHOSE, header) else said
        if len(entries) > 1 and any(says("control", text) for text in names):
            raise table.ask_about(index, "controls", "control")
        # A first card may say that a repeat is requested.
        says_later = index not in table.having("described") and re.search(
            _LATER_CARD, " ".join(said)
        )
        may_mark = len(said) > 1 and not has_repeats and not re.search(_AN_AGE, header)
        if may_mark and (says_later or _marks_older(codes, ages)):
            raise table.ask_about(index, "later cards", "repeat")


def _marks_older(codes: Codes, ages: Floats) -> bool:
    """Return whether the cards of some entry come days later in life than those of another."""
    groups = (ages[(codes == code) & np.isfinite(ages)] for code in np.unique(codes))
    medians = [float(np.median(own)) for own in groups if len(own) >= max(3, len(ages) / 200)]
    return len(medians) > 1 and max(medians) - min(medians) >= LATER_BY_DAYS
