"""Counts and shares as they are written on either side of the Atlantic."""

import contextlib
import re
from collections.abc import Iterable
from decimal import Decimal

from ...errors import InputError
from .cell import Cell, narrow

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
    """Return a fraction of 1, to the places written. No share reaches 1,000, so a mark is decimal."""
    value = _decimal(_unsigned(cell).removesuffix("%").strip(), cell)
    return value.scaleb(-2) if percent else value


def value(cell: Cell) -> Decimal | None:
    """Return the number in a cell of any column, or None if it holds none."""
    with contextlib.suppress(InputError):
        return Decimal(count(cell))
    with contextlib.suppress(InputError):
        return share(cell, percent=False)
    return None


def total(values: Iterable[Decimal | None]) -> Decimal:
    return sum(filter(None, values), Decimal())


def half_step(number: Decimal) -> Decimal:
    """Return the most that rounding to the places written can have changed a number."""
    return Decimal(5).scaleb(int(number.as_tuple().exponent) - 1)


def _unsigned(cell: Cell) -> str:
    if re.match(r"[-−–(] ?[\d.,]*[1-9]|[\d.,]+-$", cell.text):
        raise cell.error(f"{cell.quoted} is negative. Give 0 or more.")
    return narrow(cell.text).lstrip("+'")


def _decimal(text: str, cell: Cell) -> Decimal:
    if not _DECIMAL.fullmatch(text):
        raise cell.error(f"{cell.quoted} is not a number. Give one, or {cell.skip}.")
    return Decimal(text.replace(",", "."))
