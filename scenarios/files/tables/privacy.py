"""Telling a table that may hold patients, and the one row of it that may be shown."""

import re
from collections.abc import Collection

from ..cells.cell import at, words
from ..cells.dates import BLANK, DATE

_SAMPLE = 100
_BIRTH = r"birth ?(date|dt)|date of birth|\bdob\b|^born$|geburtsd|geboorted|naissance|nacimiento"
_NEWBORN = (
    r"^((patient|infant|baby|child|mother|specimen|sample|card|first|last|sur|nach|vor)( s)? ?)?"
    r"(name|naam|nom|nombre|id|mrn)$"
)


def is_personal(text: str) -> bool:
    """Return whether a text holds a date, or is mostly digits as an identifier is."""
    digits = sum(map(str.isdigit, text))
    return bool(DATE.search(text[:300])) or digits >= max(4, sum(map(str.isalpha, text)))


def labels_newborns(rows: Collection[list[str]]) -> bool:
    """Return whether the first rows label both a date of birth and a name or an identifier."""
    labels = {words(text) for row in [*rows][:_SAMPLE] for text in row[:_SAMPLE] if len(text) < 40}
    return all(any(re.search(sign, text) for text in labels) for sign in (_BIRTH, _NEWBORN))


def has_more_dates(rows: Collection[list[str]], most: int) -> bool:
    """Return whether many rows have more dates than this, however their cells are split."""
    lines = ["\t".join(row)[:5_000] for row in rows]
    dates = [len(DATE.findall(line)) for line in lines[1:][-_SAMPLE:] or lines]
    # A newborn's row has at least two dates, and a title or two may have one.
    has_pairs = 3 * sum(count >= 2 for count in dates) >= len(dates)
    return has_pairs or 2 * sum(count > most for count in dates) > max(len(dates), 4)


def is_proven_header(headers: list[str], above: list[list[str]], below: list[list[str]]) -> bool:
    """Return whether a row of words is surely no newborn's row that lacks its dates.

    It must have a word of its own over each column of dates or identifiers, stand above all such
    rows, and not say what most rows say. Where labels stand before the cells, no row is a header.
    """
    below = [row for row in below if row != headers][:_SAMPLE]
    columns = [[at(row, index) for row in below] for index in range(len(headers))]
    personal = [i for i, own in enumerate(columns) if 2 * sum(map(is_personal, own)) > len(below)]
    labels = {headers[i].casefold() for i in personal if i or headers[i]}  # R heads no row numbers
    return (
        len(labels) >= min(len(personal), 2) > 0
        and not labels & BLANK
        and not any(re.search(_BIRTH, words(row[0])) and is_personal(at(row, 1)) for row in below)
        and not any(all(is_personal(at(row, i)) for i in personal) for row in above)
        and not any(
            text and 2 * own.count(text) > len(below)
            for text, own in zip(headers, columns, strict=True)
        )
    )
