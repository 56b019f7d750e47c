"""Columns of an export that have no role, but could change the result."""

import re

import numpy as np

from ...errors import AskedKey
from ..cells.cell import at, words
from ..tables.table import SheetTable
from .flags import says
from .stamps import Distinct, Floats

MOST_KINDS = 12
"""A column with more distinct entries holds levels or names, and marks nothing."""
LATER_BY_DAYS = 4
_LATER_CARD = r"\b(repeat|recall|redraw|recollect\w*|second|2nd|subsequent)\b"
_CLOCK = r"[ap] ?m|utc|gmt|[ecmp][sd]t"


def check_unread(table: SheetTable, rows: list[list[str]], ages: Floats, has_repeats: bool) -> None:
    """Ask about a column that could mark later cards, controls, or the half or zone of a time.

    `rows` are a sample of all, and `ages` are their newborns' days at collection or receipt.
    """
    for index in sorted({*range(table.width)} - {*table.having(*table.columns)}):
        entries = Distinct[str]()
        codes = entries.codes(at(row, index) for row in rows)
        if len(entries) > MOST_KINDS:
            continue
        said = [words(text) for text in entries]
        if {*said} == {"a", "p"} or any(re.fullmatch(_CLOCK, text) for text in said):
            doubt, roles = "AM and PM, or a zone. Join it to its time", ()
        elif len(said) > 1 and any(says("control", text) for text in said):
            doubt, roles = (
                "controls. Name it, and list its entries in export.control_values",
                ("control",),
            )
        elif (
            len(said) > 1
            and not has_repeats
            and (any(re.search(_LATER_CARD, text) for text in said) or _marks_older(codes, ages))
        ):
            doubt, roles = (
                "later cards. Name it, and list its entries in export.repeat_values",
                ("repeat",),
            )
        else:
            continue
        raise table.ask(
            f"column {table.label(index)} could mark {doubt}, or else leave it out with --set "
            f"'export.ignore=[{index + 1}]'.",
            *roles,
            among=[index],
            also=[AskedKey("export.ignore", "columns that mark nothing", (str(index + 1),))],
        )


def _marks_older(codes: np.ndarray, ages: Floats) -> bool:
    """Return whether the cards of some entry come days later in life than those of another."""
    groups = (ages[(codes == code) & np.isfinite(ages)] for code in np.unique(codes))
    medians = [float(np.median(own)) for own in groups if len(own) >= max(3, len(ages) / 200)]
    return len(medians) > 1 and max(medians) - min(medians) >= LATER_BY_DAYS
