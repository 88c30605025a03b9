"""Bucket selection: the values at a few ranks, without sorting all the values.

Values are counted into buckets by their leading bits, and only the buckets that hold a wanted rank
are sorted. That is quicker than NumPy's sort, by ten times on some AMD processors.
"""

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats, Integers
from teuthis.escapement.compiled import compiled

_MOST_BUCKETS, _VALUES_A_BUCKET = 1 << 14, 4
_INFINITE_BITS = 0x7FF << 52


def values_at_ranks(values: Floats, ranks: Integers) -> Floats:
    """`np.sort(values)[ranks]`, for values that are not negative."""
    values = np.ascontiguousarray(values, float)
    ascending, original = np.unique(ranks, return_inverse=True)
    candidates = np.empty(values.size + 1)
    count = _gather(values, values.view(np.int64), ascending, candidates)
    return np.sort(candidates[:count])[ascending[original]].reshape(ranks.shape)


@compiled
def _gather(values: Floats, bits: NDArray[np.int64], ranks: Integers, candidates: Floats) -> int:
    """Put in `candidates` the values that share a bucket with one of the ascending `ranks`.

    Return how many there are. The ranks are renumbered to count among those values alone.
    """
    least, greatest = _INFINITE_BITS, 0
    for i in range(bits.size):
        least = min(least, bits[i] if bits[i] > 0 else _INFINITE_BITS)
        greatest = max(greatest, bits[i] if bits[i] < _INFINITE_BITS else 0)
    least, shift = min(least, greatest), 0
    while (greatest - least) >> shift > min(_MOST_BUCKETS, bits.size // _VALUES_A_BUCKET):
        shift += 1
    last = (greatest - least) >> shift

    buckets, counts = np.empty(bits.size, np.uint16), np.empty(last + 1, np.uint32)
    is_wanted = np.empty(last + 1, np.uint8)
    for bucket in range(last + 1):
        counts[bucket], is_wanted[bucket] = 0, 0
    for i in range(bits.size):
        buckets[i] = min((max(bits[i], least) - least) >> shift, last)
    for i in range(bits.size):
        counts[buckets[i]] += np.uint32(1)

    bucket, below, skipped = 0, 0, 0
    for at in range(ranks.size):
        while below + counts[bucket] <= ranks[at]:
            below += counts[bucket]
            skipped += 0 if is_wanted[bucket] else counts[bucket]
            bucket += 1
        is_wanted[bucket] = 1
        ranks[at] -= skipped

    found = np.uint64(0)
    for i in range(bits.size):
        # Written, then kept or not: a branch here would be mispredicted.
        candidates[found] = values[i]
        found += np.uint64(is_wanted[buckets[i]])
    return int(found)
