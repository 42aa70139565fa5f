"""A small random generator (xorshift64*), so that a seed gives the same plan on any Numba."""

import hashlib

import numpy as np

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.records import Array


def seeded(seed: int) -> Array:
    return np.array([int.from_bytes(hashlib.sha256(b"%d" % seed).digest()[:8]) | 1], dtype=np.uint64)


@kernel
def chance(dice: Array) -> float:
    """From 0 up to 1."""
    state = dice[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    dice[0] = state
    return float((state * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) / 2.0**53


@inlined
def between(dice: Array, low: int, end: int) -> int:
    """From `low` up to, but not including, `end`; `low` if there is none."""
    return low + int(chance(dice) * max(0, end - low))
