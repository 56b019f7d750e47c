"""Telling a table that may hold patients, and the one row of it that may be shown."""

import itertools
import re
from collections.abc import Collection

from ..cells.cell import at, words
from ..cells.dates import BLANK, DATE
from ..naming.nomenclature import names_in
from .table import SheetTable, TableKind

_SAMPLE = 100
_BIRTH = r"birth ?(date|dt)|date of birth|\bdob\b|^born$|geburtsd|geboorted|naissance|nacimiento"
_NEWBORN = (
    r"^((patient|infant|baby|child|mother|specimen|sample|card|first|last|sur|nach|vor)( s)? ?)?"
    r"(name|naam|nom|nombre|id|mrn)$"
)
_IDENTIFIER = re.compile(r"(?<![\d.,])(?<!rs)(?<!7[-:])\d{6}")  # not a decimal or a variant's


def is_personal(text: str) -> bool:
    """Return whether a text holds a date, or is mostly digits as an identifier is."""
    digits = sum(map(str.isdigit, text))
    return bool(DATE.search(text[:300])) or digits >= max(4, sum(map(str.isalpha, text)))


def may_hold_patients(rows: Collection[list[str]], kind: TableKind) -> bool:
    """Return whether a sheet's first rows could be an export's, however their cells are split."""
    if kind.dates_in_a_row is None or labels_newborns(rows):
        return True
    is_headed = any(_heads_amounts(row, kind) for row in [*rows][:_SAMPLE])
    rows = [*rows][1:][-_SAMPLE:] or rows
    lines = ["\t".join(row)[:5_000] for row in rows]
    dates = [len(DATE.findall(line)) for line in lines]
    # A newborn's row has at least two dates, and a title or two may have one.
    has_pairs = 3 * sum(count >= 2 for count in dates) >= len(rows)
    has_more = 2 * sum(count > kind.dates_in_a_row for count in dates) > max(len(rows), 4)
    # Dates in an unknown form leave a long row, with an identifier and nothing of this kind.
    strangers = sum(
        not (names_in(line) or any(map(kind.is_key, row)))
        for row, line in zip(rows, lines, strict=True)
        if line.split()[3:] and _IDENTIFIER.search(line)
    )
    return has_pairs or has_more or (2 * strangers > len(rows) and not is_headed)


def _heads_amounts(row: list[str], kind: TableKind) -> bool:
    """Return whether a row has headers both for this kind's keys and for its amounts."""
    headers = [words(text) for text in row[:_SAMPLE]]
    groups = ([kind.roles[role].headers for role in own if role != "date"] for own in kind.needs)
    return len(kind.needs) > 1 and all(
        any(re.search(pattern, text) for pattern in patterns for text in headers)
        for patterns in groups
    )


def labels_newborns(rows: Collection[list[str]]) -> bool:
    """Return whether the first rows label both a date of birth and a name or an identifier."""
    labels = {words(text) for row in [*rows][:_SAMPLE] for text in row[:_SAMPLE] if len(text) < 40}
    return all(any(re.search(sign, text) for text in labels) for sign in (_BIRTH, _NEWBORN))


def is_no_export(table: SheetTable) -> bool:
    """Return whether the header and the cells both show that a dated table is of its kind."""
    headed, *others = (table.having(*group) for group in table.kind.needs)
    held = table.holding(table.kind.is_key)
    keys = [index for index in headed if index in held] or held
    dated = {*table.holding(DATE.search)} - {*table.having("ignored")}
    distinct = {tuple(at(row, index) for index in keys) for row in table.sample}
    return (
        not labels_newborns(table.sheet.top.values())
        and bool(keys and (table.kind.keys_repeat or len(distinct) > 0.9 * len(table.sample)))
        and (len(dated) < 2 or (table.is_known and keys[0] in headed))
        and (dated - {*table.holding(str.isdigit)}).isdisjoint(itertools.chain(*others))
    )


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
