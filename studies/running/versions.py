"""What a result's numbers depend on, beside its inputs."""

import functools
import hashlib
from importlib import metadata
from pathlib import Path

import numpy as np

_COMPUTING = ("scenarios", "records", "analytic", "simulator", "studies")


def versions() -> dict[str, str]:
    return {
        "heelprick": metadata.version("heelprick"),
        "source": _source(),
        "NumPy": np.__version__,
    }


@functools.cache
def _source() -> str:
    """A checksum of the code, since two checkouts can share a version number."""
    root, source = Path(__file__).parents[2], hashlib.sha256()
    files = (path for package in _COMPUTING for path in (root / package).rglob("*.py"))
    for path in sorted(files, key=Path.as_posix):
        if all(part.isidentifier() for part in path.relative_to(root).with_suffix("").parts):
            source.update(path.read_bytes().replace(b"\r\n", b"\n"))  # not an editor's copies
    return source.hexdigest()[:12]
