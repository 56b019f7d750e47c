"""From a file's bytes to text."""

import io
import re
from pathlib import Path

from ...errors import InputError
from .access import read_bytes

# Among all encodings, a short text with one accent is too often taken for a DOS code page.
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


def read_text(path: Path) -> str:
    """Return a file's text, without a byte order mark and with plain line ends."""
    data = read_bytes(path)
    try:
        return (
            io.TextIOWrapper(io.BytesIO(data), encoding_of(data, path)).read().strip("\ufeff\x1a")
        )
    except UnicodeError:
        raise _not_text(path) from None


def encoding_of(data: bytes, path: Path) -> str:
    import chardet  # slow to load, and a built-in scenario needs no file

    # Ctrl-Z at the end of an old file, or a terminal's color codes, would look like binary data.
    data = data.translate(bytes.maketrans(b"\x1a\x1b", b"  "))
    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS)
    if not found["encoding"]:
        raise _not_text(path)
    return found["encoding"]


def shown(name: str) -> str:
    """Return a file's name as text that can be saved, though its bytes may not be UTF-8."""
    return re.sub(r"[\ud800-\udfff]", "\N{REPLACEMENT CHARACTER}", name)


def _not_text(path: Path) -> InputError:
    return InputError(f"{path} is not plain text in one encoding. Save it as UTF-8.")
