"""Writing files safely: all of them whole, or none, whatever else writes to the folder."""

import contextlib
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

from .errors import InputError

_DRAFTS = ".heelprick-{}.part"


def write_whole(path: Path, text: str) -> None:
    try:
        data = text.encode()
        with drafts_in(path.parent) as drafts:
            (drafts / "draft").write_bytes(data)
            (drafts / "draft").replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    except UnicodeEncodeError as error:
        line = text.split("\n")[text.count("\n", 0, error.start)]
        raise InputError(f"{path}: cannot hold a name that is not UTF-8: {line}") from None


@contextlib.contextmanager
def drafts_in(folder: Path) -> Iterator[Path]:
    """A folder for files that are not yet whole. It is locked for as long as its writer lives."""
    folder.mkdir(parents=True, exist_ok=True)
    tidy(folder)
    drafts = folder / _DRAFTS.format(secrets.token_hex(4))
    with contextlib.ExitStack() as stack:
        with locked(folder):  # or another writer could tidy it away before it is locked
            stack.callback(shutil.rmtree, drafts, ignore_errors=True)
            drafts.mkdir()
            stack.enter_context(locked(drafts))
        yield drafts


def tidy(folder: Path) -> None:
    """Remove the drafts of writers that were killed."""
    with contextlib.suppress(OSError), locked(folder):
        for drafts in folder.glob(_DRAFTS.format("[0-9a-f]" * 8)):
            with locked(drafts, wait=False) as abandoned:
                pass
            if abandoned:
                shutil.rmtree(drafts, ignore_errors=True)


def replace_all(changes: Mapping[Path, Path | None], drafts: Path) -> None:
    """Give each path its draft, or remove it for None. If one fails, all are put back."""
    earlier = {path: drafts / f"{path.name}.old" for path in changes if path.exists()}
    path = None
    try:
        for path, copy in earlier.items():
            try:
                copy.hardlink_to(path)
            except OSError:  # not every file system has links
                shutil.copy2(path, copy)
        for path, draft in changes.items():
            if draft:
                draft.replace(path)
            else:
                path.unlink()
    except BaseException as error:
        for changed, draft in reversed([*changes.items()]):
            if (draft or changed).exists():
                continue  # its turn had not come
            if changed in earlier:
                earlier[changed].replace(changed)
            else:
                changed.unlink()
        if not isinstance(error, OSError):
            raise
        raise InputError(
            f"{path} cannot be replaced ({error.strerror}), so the folder is left as it was. "
            "If another program has the file open, close it and run the command again."
        ) from None


@contextlib.contextmanager
def locked(folder: Path, wait: bool = True) -> Iterator[bool]:
    """Whether the folder is now ours alone. The system frees it if the process is killed.

    A folder that is not there, or whose file system has no locks, is used without one.
    """
    with contextlib.ExitStack() as stack:
        held = False
        with contextlib.suppress(OSError):
            _lock(folder, wait, stack)
            held = True
        yield held


def _lock(folder: Path, wait: bool, stack: contextlib.ExitStack) -> None:
    if sys.platform == "win32":  # it locks no folders, but removes this file when its owner ends
        while True:
            try:
                flags = os.O_CREAT | os.O_EXCL | os.O_TEMPORARY
                stack.callback(os.close, os.open(folder / ".heelprick.lock", flags))
                return
            except FileExistsError:
                if not wait:
                    raise
                time.sleep(0.05)
    else:
        import fcntl

        handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        stack.callback(os.close, handle)
        fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
