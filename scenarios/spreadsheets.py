"""CSV files that a spreadsheet opens rightly, with users' names as mere text."""

import codecs
from pathlib import Path
from typing import Any

_CHUNK = 2**20


def inert(cell: Any) -> Any:
    """A CSV cell that a spreadsheet will not take for a formula."""
    starts = "=", "+", "-", "@", "\t", "\r"
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" \n").startswith(starts) else cell


def mark_encoding(path: Path) -> None:
    """Put a byte order mark before a file that is not plain ASCII; Excel garbles it otherwise."""
    if not path.is_file():  # a log can go to a pipe
        return
    with path.open("r+b") as file:
        carried = codecs.BOM_UTF8
        if file.peek().startswith(carried) or all(
            chunk.isascii() for chunk in iter(lambda: file.read(_CHUNK), b"")
        ):
            return
        # Moved along in place, since a log can be larger than memory.
        file.seek(0)
        while chunk := file.read(_CHUNK):
            moved = carried + chunk
            file.seek(-len(chunk), 1)
            file.write(moved[: len(chunk)])
            carried = moved[len(chunk) :]
        file.write(carried)
