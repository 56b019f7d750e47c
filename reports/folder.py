"""The output folder. It changes as a whole, and only heelprick's own files are ever replaced."""

import contextlib
import csv
import hashlib
import io
import json
import os
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..scenarios import InputError
from ..scenarios.saving import drafts_in, locked, replace_all
from ..scenarios.spreadsheets import inert, mark_encoding
from .words import setting

RESULT = "result.json"
MANIFEST = ".heelprick.json"
"""The checksums of what heelprick wrote, by file name."""
_ROOM = 80
"""Characters that the paths of drafts and saved points add to the folder's."""

Content = str | Callable[[Mapping[str, Path]], Any]
"""A file's text, or a function that writes it, given the path for each name.

A function that stands under several names is called once for all of them.
"""


def check(folder: Path, names: Collection[str]) -> None:
    """Refuse, before any work is done, a folder that these files cannot safely go to."""
    with _explained(folder):
        there = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not there.is_dir():
            raise InputError(f"--out {folder}: {there} is not a folder that can be written to")
        tempfile.TemporaryFile(dir=there).close()
        # Asking for a path that is too long fails in the way that making it would.
        for path in folder / ("_" * _ROOM), *(there / part for part in folder.parts):
            with contextlib.suppress(FileNotFoundError):
                path.lstat()
        with locked(folder):
            _ours(folder, names)


def write(folder: Path, files: Mapping[str, Content]) -> None:
    """No file takes its name until all are written, so a failure leaves earlier results intact."""
    check(folder, files)
    with _explained(folder), drafts_in(folder) as place:
        drafts = {name: place / f"{name}.part" for name in files}
        for name, content in files.items():
            if isinstance(content, str):
                drafts[name].write_bytes(content.encode(errors="replace"))
        for writer in {content for content in files.values() if not isinstance(content, str)}:
            writer(drafts)
        for name in (name for name in files if name.endswith(".csv")):
            mark_encoding(drafts[name])
        new = {name: _checksum(draft) for name, draft in drafts.items()}
        with locked(folder):
            ours = _ours(folder, files)
            # The old files stay in the manifest, to be still ours if a kill cuts the change short.
            manifest = {name: [checksum] for name, checksum in new.items()}
            for name, checksum in ours.items():
                manifest.setdefault(name, []).append(checksum)
            (place / MANIFEST).write_text(json.dumps(manifest))
            # Tables and pages of an earlier result must not stand beside the one that replaced it.
            stale = [n for n in ours if RESULT in files and n not in files and n[-5:] != ".toml"]
            changes = {MANIFEST: place / MANIFEST, **dict.fromkeys(stale), **drafts}
            replace_all({folder / name: draft for name, draft in changes.items()}, place)


def as_csv(rows: Iterable[Mapping[str, Any]]) -> str:
    rows = list(rows)
    names = list(dict.fromkeys(name for row in rows for name in row))
    return "".join(map(_line, [names, *([row.get(name) for name in names] for row in rows)]))


def _line(cells: Iterable[Any]) -> str:
    # The csv module quotes only the line ends that it writes itself, so it is left to write both.
    text = io.StringIO()
    csv.writer(text).writerow(
        inert(setting(c).replace(", ", " ") if isinstance(c, list | dict) else c) for c in cells
    )
    return text.getvalue().removesuffix("\r\n") + "\n"


def _ours(folder: Path, names: Iterable[str]) -> dict[str, str]:
    """The checksums of the files that are as heelprick wrote them. No other may bear a name."""
    listed = _manifest(folder)
    found = {name: _checksum(folder / name) for name in listed or ()}
    ours = {name: found[name] for name, known in (listed or {}).items() if found[name] in known}
    for name in names:
        if os.path.lexists(folder / name) and name not in ours:
            cause = (
                f"{MANIFEST}, which says whether heelprick wrote it, is damaged"
                if listed is None
                else "heelprick did not write it as it is"
            )
            raise InputError(
                f"--out {folder}: {name} is there already, and {cause}. "
                "Move it, or choose another folder."
            )
    return ours


def _manifest(folder: Path) -> dict[str, list[str]] | None:
    """Its entries for the files that are there; None if it is damaged."""
    path = folder / MANIFEST
    if not path.exists():
        return {}
    if not path.is_file():
        raise InputError(f"--out {folder}: {MANIFEST} is not a file. Move it away.")
    try:
        listed = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        return None
    if not isinstance(listed, dict) or not all(isinstance(v, list) for v in listed.values()):
        return None
    return {f.name: listed[f.name] for f in folder.iterdir() if f.name in listed and f.is_file()}


@contextlib.contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"--out {folder}: the results cannot be written: {error.strerror}"
        ) from None


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
