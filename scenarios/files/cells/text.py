"""From a path to bytes, and from bytes to text."""

import codecs
import re
from pathlib import Path

from ...errors import InputError
from .access import opened

MAX_FILE_MB = 10


def read_text(path: Path) -> str:
    """A file in UTF-8, UTF-16 or Windows-1252, without its mark and with plain line ends."""
    return decode(read_bytes(path), path)


def shown(name: str) -> str:
    """A file's name as text that can be saved, though its bytes may not be UTF-8."""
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


def decode(data: bytes, path: Path) -> str:
    return decoded(data, path)[0]


def decoded(data: bytes, path: Path, whole: bool = True) -> tuple[str, str]:
    """The text and its encoding. If the bytes are not whole, they may end within a character."""
    for encoding in _encodings(data):
        try:
            # Old Windows programs end a text file with Ctrl-Z.
            text = codecs.getincrementaldecoder(encoding)().decode(data, whole)
            text = text.lstrip("\ufeff").rstrip("\x1a")
        except UnicodeError:
            continue
        if not re.search(r"[\x00-\x08]", text):
            return text.replace("\r\n", "\n").replace("\r", "\n"), encoding
    raise InputError(
        f"{path} is not plain text in one of UTF-8, UTF-16 and Windows-1252. Save it as UTF-8."
    )


def _encodings(data: bytes) -> tuple[str, ...]:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return ("utf-32",)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ("utf-16",)
    if data.startswith(codecs.BOM_UTF8):
        return ("utf-8",)
    # In UTF-16, every other byte of Latin text is zero.
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:
        return ("utf-16-be",) if even > odd else ("utf-16-le",)
    # Windows-1252 would garble a file that is partly UTF-8.
    has_utf8 = re.search(rb"[\xc2\xc3\xce][\x80-\xbf]|\xe2[\x80-\x88][\x80-\xbf]", data)
    return ("utf-8",) if has_utf8 else ("utf-8", "cp1252")
