"""The one way to a user's file: on the disk, or only among those that were handed over."""

import contextlib
import io
import os
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from ...errors import InputError

MAX_FILE_MB = 10
_handed_over: ContextVar[Mapping[str, bytes] | None] = ContextVar("files", default=None)


@contextlib.contextmanager
def only_these(files: Mapping[str, bytes]) -> Iterator[None]:
    """Within it, a path stands for the one of these that has its name, and the disk is not read."""
    token = _handed_over.set(files)
    try:
        yield
    finally:
        _handed_over.reset(token)


def bare_name(path: str | Path) -> str:
    """Return a file's name without its folders, whichever system wrote them."""
    return PureWindowsPath(path).name


def opened(path: Path) -> BinaryIO:
    if (files := _handed_over.get()) is not None:
        if (name := bare_name(path)) not in files:
            raise InputError(
                f"{name} has not been uploaded, and no other file is read. Upload it too."
            )
        return io.BytesIO(files[name])
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    return path.open("rb")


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


def exists(path: Path) -> bool:
    if (files := _handed_over.get()) is not None:
        return bare_name(path) in files
    return os.path.exists(path)  # noqa: PTH110 (pathlib raises if the name is too long)


def is_plain(path: Path) -> bool:
    """Return whether a file can be read twice, as a pipe cannot."""
    return _handed_over.get() is not None or path.is_file()
