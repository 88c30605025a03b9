"""Random numbers that depend only on the seed and the replicate, and draws made with them."""

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.compiled import compiled, inlined

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_BITS_OF_ONE = np.uint64(0x3FF << 52)
_STRIP = 64


@inlined
def _mix(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * _MIXERS[0]
    z = (z ^ (z >> np.uint64(27))) * _MIXERS[1]
    return z ^ (z >> np.uint64(31))


@compiled
def uniforms(seed: int, replicates: Integers, stream: int, count: int) -> Floats:
    """The first `count` numbers in (0, 1) of one stream of each replicate, by [count, replicate].

    The generator is SplitMix64, which gives any term of its sequence directly. So a number depends
    on the seed, the replicate, the stream and its place there, and on nothing drawn before it.
    """
    starts, drawn = np.empty(replicates.size, np.uint64), np.empty((count, replicates.size))
    for i in range(starts.size):
        starts[i] = _mix(_mix(np.uint64(seed) + _GOLDEN) + np.uint64(replicates[i]) * _GOLDEN)
    for row in range(count):
        offset, out = np.uint64((stream << 32) + row + 1) * _GOLDEN, drawn[row]
        for i in range(starts.size):
            bits = _mix(starts[i] + offset) >> np.uint64(12) | _BITS_OF_ONE
            out[i] = np.uint64(bits).view(np.float64) - (1 - 2.0**-53)
    return drawn


def pick(uniform: Floats, count: int | Integers) -> Integers:
    """One of `count` equally likely positions for each uniform number."""
    return (uniform * count).astype(np.int64)


@compiled
def draw_from_rows(table: Floats, uniform: Floats, scale: Floats) -> Floats:
    """Replace each `uniform[year, replicate]` by a value of the year's row, times its `scale`.

    A table of one row serves every year. The position is the one that `pick` gives.
    """
    for year in range(len(uniform)):
        values, own = table[year % len(table)], uniform[year]
        for i in range(scale.size):
            own[i] = values[np.uint32(own[i] * values.size)] * scale[i]
    return uniform


@compiled
def resample(values: Floats, uniform: Floats) -> Floats:
    """Replace each `uniform[year, replicate]` by one of the replicate's own `values`."""
    # In strips, so that the values that are picked among stay in the first-level cache.
    for first in range(0, values.shape[1], _STRIP):
        for year in range(len(uniform)):
            own = uniform[year]
            for i in range(np.uint64(first), np.uint64(min(first + _STRIP, own.size))):
                own[i] = values[np.uint32(own[i] * len(values)), i]
    return uniform
