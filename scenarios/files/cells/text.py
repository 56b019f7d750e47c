"""From a path to bytes, and from bytes to text."""

import io
import re
from pathlib import Path

from ...errors import InputError
from .access import opened

MAX_FILE_MB = 10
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


def read_bytes(path: Path, most_mb: int = MAX_FILE_MB) -> bytes:
    if len(data := first_bytes(path, most_mb * 2**20 + 1)) > most_mb * 2**20:
        raise InputError(f"{path} is over the limit of {most_mb} MB. Save only what is needed.")
    return data


def first_bytes(path: Path, count: int) -> bytes:
    try:
        with opened(path) as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check its name and its folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). "
            "Check that you may open it, and that no other program has it locked."
        ) from None


def _not_text(path: Path) -> InputError:
    return InputError(f"{path} is not plain text in one encoding. Save it as UTF-8.")
