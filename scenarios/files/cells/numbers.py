"""Counts and shares as they are written on either side of the Atlantic."""

import contextlib
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TypeVar

from ...errors import InputError
from .cell import Cell, narrow

Key = TypeVar("Key")
Values = Sequence[Decimal | None]
_NUMBER = re.compile(r"[-+]?[\d.,' ]*\d(e[-+]?\d+)? ?%?", re.IGNORECASE)
_DECIMAL = re.compile(r"(\d{1,15}[.,]?|\d{0,15}[.,]\d{1,40})(e[-+]?\d{1,2})?", re.IGNORECASE)
_GROUPED = re.compile(r"([1-9]\d{0,2}([ .,'’])\d{3}(?:\2\d{3}){0,3})(?!\2)([.,]0+)?")


def is_number(text: str) -> bool:
    return len(text) < 40 and bool(_NUMBER.fullmatch(text))


def is_year(text: str) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d", text))


def count(cell: Cell) -> int:
    """Return a whole number, which may have thousands separators."""
    text = _unsigned(cell)
    if grouped := _GROUPED.fullmatch(text):
        digits = re.sub(r"\D", "", grouped[1])
        if grouped[2] == cell.decimal_mark and text.count(grouped[2]) == 1 and not grouped[3]:
            whole = "a whole number" if cell.private else digits
            raise cell.error(
                f"{cell.quoted} could be {whole} or a decimal. "
                "Write whole numbers without separators."
            )
        return int(digits)
    value = _decimal(text, cell)
    if value != value.to_integral_value():
        raise cell.error(f"{cell.quoted} is not a whole number. Give a count, such as 12.")
    return int(value)


def share(cell: Cell, percent: bool) -> Decimal:
    """Return a fraction of 1, to the places written. Any point or comma is decimal."""
    value = _decimal(_unsigned(cell).removesuffix("%").strip(), cell)
    return value.scaleb(-2) if percent else value


def value(cell: Cell, is_share: bool = False) -> Decimal | None:
    """Return the number in a cell of any column, or None if it holds none."""
    with contextlib.suppress(InputError):
        return share(cell, percent=False) if is_share else Decimal(count(cell))
    with contextlib.suppress(InputError):
        return Decimal(count(cell)) if is_share else share(cell, percent=False)
    return None


def total(values: Iterable[Decimal | None]) -> Decimal:
    return sum(filter(None, values), Decimal())


def half_step(number: Decimal) -> Decimal:
    """Return the most that rounding to the places written can have changed a number."""
    return Decimal(5).scaleb(int(number.as_tuple().exponent) - 1)


def _grows_by(totals: Values, parts: Values) -> bool:
    """Return whether one column grows by another from row to row, bar a few fresh starts."""
    steps = [
        after > before
        and abs(after - before - part) <= (0 if part == int(part) else 3 * half_step(part))
        for (before, after), part in zip(itertools.pairwise(totals), parts[1:], strict=True)
        if before and after and part
    ]
    return len(steps) >= 2 and sum(steps) >= 0.8 * len(steps)


def running_totals(columns: Mapping[Key, Values]) -> dict[Key, Key]:
    """Return each column that is a running total, down the table or up it, and what it adds up."""
    pairs = itertools.product(itertools.permutations([*columns][:20], 2), (1, -1))
    return {a: b for (a, b), way in pairs if _grows_by(columns[a][::way], columns[b][::way])}


def sum_of_the_others(columns: Mapping[Key, Values]) -> Key | None:
    """Return the column that adds up all the others in each row, if they are two or more."""
    halves = [total(row) / 2 for row in zip(*columns.values(), strict=True)]
    found = (name for name, own in columns.items() if [v or 0 for v in own] == halves)
    return next(found, None) if len(columns) > 2 and any(halves) else None


def counts_the_rows(values: Values) -> bool:
    """Return whether a column numbers the rows, in any order, though a few may be left out."""
    return len(values) > 2 and len({*values} & {*range(len(values) + 3)}) == len(values)


def _unsigned(cell: Cell) -> str:
    if re.match(r"[-−–(] ?[\d.,]*[1-9]|[\d.,]+-$", cell.text):
        raise cell.error(f"{cell.quoted} is negative. Give 0 or more.")
    return narrow(cell.text).lstrip("+'")


def _decimal(text: str, cell: Cell) -> Decimal:
    if not _DECIMAL.fullmatch(text):
        raise cell.row_error(f"{cell.quoted} is not a number. Give one")
    return Decimal(text.replace(",", "."))
