"""How a reader declares its kind of table."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..cells.numbers import is_number


class ColumnRole(NamedTuple):
    headers: str
    """A pattern for the `words` of a header. A column takes the first role that fits it."""
    meaning: str = ""
    """What the column holds, as a question names it."""
    key: str = ""
    """The key with which the user names the column."""


class TableKind(NamedTuple):
    title: str
    section: str
    """Where a scenario has the keys that name the sheet, the rows and the columns."""
    roles: Mapping[str, ColumnRole]
    needs: tuple[tuple[str, ...], ...]
    """A header is known if it has one role of each group. The first says what a row is about."""
    is_key: Callable[[str], object]
    """Whether a text belongs in a column of that first group, as a name or a date does."""
    keys_repeat: bool = False
    dates_in_a_row: int | None = 0
    """A table with more dates than this may hold patients. None is for one that always does."""
    formats: tuple["TableKind", ...] = ()
    """Published formats, whose own roles hold if the header is theirs."""

    def is_a_row(self, row: list[str]) -> bool:
        """Return whether a row has a key, and a number too if this kind of table has any."""
        keys = [index for index, text in enumerate(row) if self.is_key(text)]
        amounts = [i for i, text in enumerate(row) if is_number(text) and keys != [i]]
        return bool(keys and (amounts or len(self.needs) == 1))
