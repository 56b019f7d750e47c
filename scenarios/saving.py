"""Writing files safely: all of them whole, or none, whatever else writes to the folder."""

import contextlib
import hashlib
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from filelock import BaseFileLock, FileLock

from .errors import InputError

_DRAFTS, _IN_USE = ".heelprick-{}.part", "in-use.lock"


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
    """Make a folder for files that are not yet whole. It is locked while its writer lives."""
    folder.mkdir(parents=True, exist_ok=True)
    tidy(folder)
    drafts = folder / _DRAFTS.format(secrets.token_hex(4))
    with contextlib.ExitStack() as stack:
        with locked(folder):  # or another writer could tidy it away before it is locked
            stack.callback(shutil.rmtree, drafts, ignore_errors=True)
            drafts.mkdir()
            stack.enter_context(FileLock(drafts / _IN_USE))
        yield drafts


def tidy(folder: Path) -> None:
    """Remove the drafts of writers that were killed."""
    for drafts in folder.glob(_DRAFTS.format("[0-9a-f]" * 8)):
        with contextlib.suppress(OSError), locked(folder):  # a lock that is held is an OSError
            if drafts.is_dir():
                with FileLock(drafts / _IN_USE, blocking=False):
                    pass
                shutil.rmtree(drafts)


def locked(folder: Path) -> BaseFileLock:
    """Return the lock that a writer holds while it changes a folder.

    Its file stands among the temporary ones, so that nothing is left in the user's folder.
    """
    name = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:16]
    return FileLock(Path(tempfile.gettempdir(), f"heelprick-{name}.lock"), mode=0o666)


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
