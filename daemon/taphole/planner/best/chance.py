"""A small random generator (xorshift64*), so that a seed gives the same plan on any Numba."""

import hashlib
import math

import numpy as np
from numpy.typing import NDArray

from taphole.planner.best.kernel import inlined, kernel

Generator = NDArray[np.uint64]
CACHE_LINE_WORDS = 16
"""Each thread's generator gets this much room, or the cores would fight over one line of cache."""


def seeded(seed: int, stream: int = 0) -> Generator:
    state = int.from_bytes(hashlib.sha256(b"%d %d" % (seed, stream)).digest()[:8]) | 1
    return np.full(CACHE_LINE_WORDS, state, dtype=np.uint64)


@kernel
def chance(random: Generator) -> float:
    """From 0 up to 1."""
    state = random[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    random[0] = state
    return float((state * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) / 2.0**53


@inlined
def between(random: Generator, low: int, end: int) -> int:
    """From `low` up to, but not including, `end`; `low` if there is none."""
    return low + int(chance(random) * max(0, end - low))


@inlined
def exponential(random: Generator) -> float:
    """With a mean of 1."""
    return -math.log(1 - chance(random))
