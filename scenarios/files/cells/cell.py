"""One cell of a table, and the only ways in which its text reaches a message."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


class Cell(NamedTuple):
    text: str
    row: int
    where: str
    """The file, the row and the column, in words."""
    skip: str
    """The advice for a row that does not belong."""
    private: bool
    """Whether the table may hold patients, so that the text must not be shown."""
    decimal_mark: str

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.where}: {problem}")

    def row_error(self, problem_and_cure: str) -> InputError:
        """Return an error that also says how to leave the row out."""
        return self.error(f"{problem_and_cure}, or {self.skip}.")

    @property
    def quoted(self) -> str:
        if not self.text:
            return "an empty cell"
        return "the cell" if self.private else quote(self.text)


def quote(text: str, most: int = 60) -> str:
    shown = "".join(c if c.isprintable() else "?" for c in text[:most])
    return f'"{shown}..."' if len(text) > most else f'"{shown}"'


def words(text: str) -> str:
    """Return a header or a label in lower case, with single spaces for its punctuation."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:300]))
    return " ".join(re.findall(r"[^\W_]+|[%#]", text.casefold()))


def narrow(text: str) -> str:
    """Return a number in plain digits. NFKC would also make 81 of 8 with a raised footnote 1."""
    return text.translate(_FULL_WIDTH)


def at(row: Sequence[str], index: int) -> str:
    """Return a cell's text. A short row has empty cells at its end."""
    return row[index] if index < len(row) else ""
