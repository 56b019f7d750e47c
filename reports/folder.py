"""The output folder. Files are written whole, and only heelprick's own are ever replaced."""

import csv
import hashlib
import io
import json
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ..scenarios import InputError
from ..scenarios.saving import draft_of, inert, write_whole
from .words import setting

RESULT = "result.json"
MANIFEST = ".heelprick.json"
"""The checksums of what heelprick wrote, by file name."""

Content = str | Callable[[Mapping[str, Path]], Any]
"""A file's text, or a function that writes it, given the path for each name.

A function that stands under several names is called once for all of them.
"""


def check(folder: Path, names: Iterable[str]) -> dict[str, list[str]]:
    """Refuse, before any work is done, a folder that these files cannot safely go to."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"--out {folder}: {existing} is not a folder that can be written to")
    try:
        ours = dict(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        ours = {}
    for name in names:
        path = folder / name
        if os.path.lexists(path) and not (path.is_file() and _checksum(path) in ours.get(name, ())):
            raise InputError(
                f"--out {folder}: {name} is there already, and heelprick did not write it as it "
                "is. Move it, or choose another folder."
            )
    return ours


def write(folder: Path, files: Mapping[str, Content]) -> None:
    """No file takes its name until all are written, so a failure leaves earlier results intact."""
    ours = check(folder, files)
    drafts = {name: draft_of(folder / name) for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            if isinstance(content, str):
                drafts[name].write_bytes(content.encode())
        for writer in {content for content in files.values() if not isinstance(content, str)}:
            writer(drafts)
        for name, draft in drafts.items():
            # The old file is still ours if the renaming is cut short.
            old = [_checksum(folder / name)] if (folder / name).exists() else []
            ours[name] = [_checksum(draft), *old]
        write_whole(folder / MANIFEST, json.dumps(ours))
        for name, draft in drafts.items():
            draft.replace(folder / name)
        # Tables and pages of an earlier result must not stand beside the one that replaced it.
        for name in ours.keys() - files.keys() if RESULT in files else ():
            path = folder / Path(name).name
            if path.suffix != ".toml" and path.is_file() and _checksum(path) in ours[name]:
                path.unlink()
    except OSError as error:
        raise InputError(
            f"--out {folder}: the results cannot be written: {error.strerror}"
        ) from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def as_csv(rows: Iterable[Mapping[str, Any]]) -> str:
    rows = list(rows)
    text, names = io.StringIO(), list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, names))
    for row in rows:
        cells = (row.get(name) for name in names)
        writer.writerow(
            inert(setting(c).replace(", ", " ") if isinstance(c, list | dict) else c) for c in cells
        )
    return text.getvalue()


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
