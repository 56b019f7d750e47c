"""Named random streams."""

import zlib
from typing import NamedTuple

import numpy as np


class Streams(NamedTuple):
    """Each name gives its own generator, so one use of chance never shifts another's draws."""

    seed: int
    replication: int

    def __call__(self, name: str) -> np.random.Generator:
        key = (self.replication, zlib.crc32(name.encode()), zlib.adler32(name.encode()))
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
