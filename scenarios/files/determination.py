"""Which rows of a variant table are CF-causing, by CFTR2's current determination."""

import datetime
import re

from .dates import readings
from .names import RENAMED
from .table import Cell, Table, words

_PREVIOUS = r"\b(previous|prior|old|former)\b"
_NOT_CAUSING = r"^(non|not?\b)|\b(varying|unknown|uncertain|benign|related|review|vus|vv?cc)\b"
_DATE = r"\d+[-/.]\w+[-/.]\d+|((\d+\w{0,2} ?)?[a-z]{3,} ?(\d+\w{0,2},? )?)?\d{4}(?![-/.]\d)"


def current_column(table: Table) -> int | None:
    """The column of current determinations, if the table classifies its variants."""
    if not (columns := table.columns.get("determination")):
        return None
    headers = {index: words(table.header(index).text) for index in columns}
    left = [i for i in columns if not re.search(_PREVIOUS, headers[i])]
    left = [i for i in left if re.search(r"\b(current|latest|new)\b", headers[i])] or left
    if len(left) > 1:
        dated = {i: _dates(table.header(i).text) for i in left}
        if all(dated.values()):
            left = [i for i in left if max(dated[i]) >= max(map(min, dated.values()))]
    if len(left) != 1:
        raise table.header(columns[-1]).error(
            "it is not clear which column has the current determination. "
            'Put "current" in the header of that one.'
        )
    return left[0]


def _dates(header: str) -> list[datetime.date]:
    """What the date in a header can mean. A month or a year alone stands for its first day."""
    for found in re.finditer(_DATE, header[:300].casefold()):
        for text in (found[0], f"1 {found[0]}", f"1 jan {found[0][-4:]}"):
            if options := readings(text):
                return list(options.values())
    return []


def reason_to_leave_out(cell: Cell) -> str | None:
    """None if the determination is CF-causing."""
    said = words(cell.text)
    if re.fullmatch(r"(cf|disease) ?causing( variant| mutation)?|yes", said):
        return None
    if re.search(r"new name|renamed", said):
        # The new name stands beside the previous determination.
        found = (re.search(r"renamed (?:to |as )?(.+)\)", t) for t in cell.sheet.rows[cell.row])
        return next((RENAMED + new[1] for new in found if new), "listed under a new name")
    if re.search(_NOT_CAUSING, said):
        return cell.text
    raise cell.error(
        f"{cell.quoted} does not say whether the variant causes CF. Write CF-causing, "
        "Non CF-causing, Varying clinical consequence or Unknown significance."
    )
