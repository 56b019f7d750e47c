"""What a result's numbers depend on, beside its inputs."""

import functools
import hashlib
from importlib import metadata
from pathlib import Path

import numpy as np

_COMPUTING = ("scenarios", "analytic", "simulator", "studies")


@functools.cache
def versions() -> dict[str, str]:
    """Two checkouts can share a version number, so the source has a checksum as well."""
    root, source = Path(__file__).parents[1], hashlib.sha256()
    files = (path for package in _COMPUTING for path in (root / package).rglob("[!.]*.py"))
    for path in sorted(files, key=Path.as_posix):
        source.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return {
        "heelprick": metadata.version("heelprick"),
        "source": source.hexdigest()[:12],
        "numpy": np.__version__,
    }
