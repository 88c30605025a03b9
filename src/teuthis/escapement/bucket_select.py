"""Bucket selection: the values at a few ranks, without sorting all the values.

Values are counted into buckets by their leading bits, and only the buckets that hold a wanted rank
are sorted. That is quicker than NumPy's sort, by ten times on some AMD processors.
"""

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats, Integers
from teuthis.escapement.compiled import bits_of, compiled

_MOST_BUCKETS, _VALUES_A_BUCKET = 1 << 14, 4
_INFINITE_BITS = 0x7FF << 52


def values_at_ranks(values: Floats, ranks: Integers) -> Floats:
    """`np.sort(values)[ranks]`, for values that are not negative."""
    values = np.ascontiguousarray(values, float)
    ascending, original = np.unique(ranks, return_inverse=True)
    most = min(_MOST_BUCKETS, values.size // _VALUES_A_BUCKET)
    buckets, candidates = np.empty(values.size, np.uint16), np.empty(values.size + 1)
    counts, is_wanted = np.zeros(most + 1, np.uint32), np.zeros(most + 1, np.uint8)
    count = _gather(values, ascending, candidates, buckets, counts, is_wanted)
    return np.sort(candidates[:count])[ascending[original]].reshape(ranks.shape)


@compiled
def _gather(
    values: Floats,
    ranks: Integers,
    candidates: Floats,
    buckets: NDArray[np.uint16],
    counts: NDArray[np.uint32],
    is_wanted: NDArray[np.uint8],
) -> np.uint64:
    """Put in `candidates` the values that share a bucket with one of the ascending `ranks`.

    Return how many there are. The ranks are renumbered to count among those values alone. The last
    three arrays are scratch: one for each value, and two of zeros for each bucket.
    """
    least, greatest = _INFINITE_BITS, 0
    for i in range(values.size):
        bits = bits_of(values[i])
        least = min(least, bits if bits > 0 else _INFINITE_BITS)
        greatest = max(greatest, bits if bits < _INFINITE_BITS else 0)
    least, shift = min(least, greatest), 0
    while (greatest - least) >> shift >= counts.size:
        shift += 1
    last = (greatest - least) >> shift

    for i in range(values.size):
        buckets[i] = min((max(bits_of(values[i]), least) - least) >> shift, last)
    for i in range(values.size):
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
    for i in range(values.size):
        # Written, then kept or not: a branch here would be mispredicted.
        candidates[found] = values[i]
        found += np.uint64(is_wanted[buckets[i]])
    return found
