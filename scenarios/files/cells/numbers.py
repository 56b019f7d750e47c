"""Counts and shares as they are written on either side of the Atlantic."""

import contextlib
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TypeVar

from ...errors import InputError
from ..tables.table import Cell

Key = TypeVar("Key")

_DECIMAL = re.compile(r"(\d{1,15}[.,]?|\d{0,15}[.,]\d{1,40})(e[-+]?\d{1,2})?", re.IGNORECASE)
_GROUPED = re.compile(r"([1-9]\d{0,2}([ .,'’])\d{3}(?:\2\d{3}){0,3})(?!\2)([.,]0+)?")


def count(cell: Cell) -> int:
    """A whole number, with or without thousands separators."""
    text = _unsigned(cell)
    if grouped := _GROUPED.fullmatch(text):
        # Spreadsheets put semicolons between cells where the comma is the decimal mark.
        decimal_mark = "," if cell.sheet.delimiter == ";" else "."
        digits = re.sub(r"\D", "", grouped[1])
        if grouped[2] == decimal_mark and text.count(decimal_mark) == 1 and not grouped[3]:
            raise cell.error(
                f"{cell.quoted} could be {digits} or a decimal. "
                "Write whole numbers without separators."
            )
        return int(digits)
    value = _decimal(text, cell)
    if value != value.to_integral_value():
        raise cell.error(f"{cell.quoted} is not a whole number. Give a count, such as 12.")
    return int(value)


def share(cell: Cell, percent: bool) -> Decimal:
    """A fraction of 1, to the places written. No share reaches 1,000, so any mark is decimal."""
    value = _decimal(_unsigned(cell).removesuffix("%").strip(), cell)
    return value.scaleb(-2) if percent else value


def value(cell: Cell) -> Decimal | None:
    """The number in a cell of any column, for comparing columns and rows."""
    with contextlib.suppress(InputError):
        return Decimal(count(cell))
    with contextlib.suppress(InputError):
        return share(cell, percent=False)
    return None


def total(values: Iterable[Decimal | None]) -> Decimal:
    return sum(filter(None, values), Decimal())


def half_step(number: Decimal) -> Decimal:
    """The most that rounding to the places written can have changed a number."""
    return Decimal(5).scaleb(int(number.as_tuple().exponent) - 1)


def is_running_total(totals: Sequence[Decimal | None], parts: Sequence[Decimal | None]) -> bool:
    """Whether one column grows by the other from row to row, bar a few fresh starts."""
    steps = [
        abs(after - before - part) <= (0 if part == int(part) else 3 * half_step(part))
        for (before, after), part in zip(itertools.pairwise(totals), parts[1:], strict=True)
        if before and after and part
    ]
    return len(steps) >= 2 and sum(steps) >= 0.8 * len(steps)


def sum_of_the_others(columns: Mapping[Key, Sequence[Decimal | None]]) -> Key | None:
    """The column that adds up two or more others in each row, if those are all that there are."""
    sums = [total(row) for row in zip(*columns.values(), strict=True)]
    for name, values in columns.items() if len(columns) > 2 and any(sums) else ():
        if [2 * (value or 0) for value in values] == sums:
            return name
    return None


def _unsigned(cell: Cell) -> str:
    if re.match(r"[-−–(] ?[\d.,]*[1-9]|[\d.,]+-$", cell.text):
        raise cell.error(f"{cell.quoted} is negative. Give 0 or more.")
    return cell.text.lstrip("+'")


def _decimal(text: str, cell: Cell) -> Decimal:
    if not _DECIMAL.fullmatch(text):
        raise cell.error(f"{cell.quoted} is not a number. Give one, or {cell.skip}.")
    return Decimal(text.replace(",", "."))
