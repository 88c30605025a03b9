"""The values at a few places in sorted order, without sorting them all.

Values are counted into buckets by their leading bits, and only the buckets that hold a wanted place
are sorted. That is quicker than NumPy's sort, by ten times on some AMD processors.
"""

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats, Integers
from teuthis.escapement.compiled import compiled

_MOST_BUCKETS, _VALUES_A_BUCKET = 1 << 14, 4
_INFINITE_BITS = 0x7FF << 52


def at_places(values: Floats, places: Integers) -> Floats:
    """`np.sort(values)[places]`, for values that are not negative."""
    values = np.ascontiguousarray(values, float)
    rising, original = np.unique(places, return_inverse=True)
    near = np.empty(values.size + 1)
    count = _gather(values, values.view(np.int64), rising, near)
    return np.sort(near[:count])[rising[original]].reshape(places.shape)


@compiled
def _gather(values: Floats, bits: NDArray[np.int64], places: Integers, near: Floats) -> int:
    """Put in `near` the values that share a bucket with one of the rising `places`.

    The places are renumbered to count among those values alone.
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
    for at in range(places.size):
        while below + counts[bucket] <= places[at]:
            below += counts[bucket]
            skipped += 0 if is_wanted[bucket] else counts[bucket]
            bucket += 1
        is_wanted[bucket] = 1
        places[at] -= skipped

    found = np.uint64(0)
    for i in range(bits.size):
        # Written, then kept or not: a branch here would be mispredicted.
        near[found] = values[i]
        found += np.uint64(is_wanted[buckets[i]])
    return int(found)
