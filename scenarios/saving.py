"""Writing files safely: whole or not at all, and with users' names as mere text."""

import os
from pathlib import Path
from typing import Any

from .errors import InputError


def draft_of(path: Path) -> Path:
    """Where a file is written before it takes its name."""
    return path.with_name(f".{path.name}.{os.getpid()}.part")


def write_whole(path: Path, text: str) -> None:
    draft = draft_of(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(text.encode())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()


def inert(cell: Any) -> Any:
    """A CSV cell that a spreadsheet will not take for a formula."""
    starts = "=", "+", "-", "@", "\t", "\r"
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(starts) else cell
