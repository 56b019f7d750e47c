"""Named random streams."""

import struct
import zlib
from typing import NamedTuple

import numpy as np


class Streams(NamedTuple):
    """Each name gives its own generator, so one use of chance never shifts another's draws."""

    seed: int
    replication: int

    def __call__(self, name: str) -> np.random.Generator:
        text = name.encode()
        key = self.seed, 0, self.replication, zlib.crc32(text), zlib.adler32(text)
        words = np.frombuffer(struct.pack("<QQIII", *key), np.uint32)  # as a spawn key is laid out
        return np.random.Generator(np.random.PCG64(np.random.SeedSequence(words)))
