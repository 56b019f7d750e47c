"""Keeping names from users' files as mere text."""

from typing import Any


def inert(cell: Any) -> Any:
    """A CSV cell that a spreadsheet will not take for a formula."""
    dangerous = isinstance(cell, str) and cell.lstrip(" ").startswith(
        ("=", "+", "-", "@", "\t", "\r")
    )
    return f"'{cell}" if dangerous else cell
