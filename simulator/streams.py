"""Named random streams."""

import functools
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Draw = Callable[[str], np.random.Generator]
"""Gives the random stream with this name."""


class Streams(NamedTuple):
    """Each name gives its own generator, so one use of chance never shifts another's draws."""

    seed: int
    replication: int

    def __call__(self, name: str) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64(_seeds(*self, name)))

    def under(self, prefix: str) -> Draw:
        return lambda name: self(f"{prefix}/{name}")


@functools.lru_cache(2048)
def _seeds(seed: int, replication: int, name: str) -> np.random.SeedSequence:
    key = (replication, zlib.crc32(name.encode()), zlib.adler32(name.encode()))
    return np.random.SeedSequence(seed, spawn_key=key)
