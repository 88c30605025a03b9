"""Counting the biomasses below a limit, in constant time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats, Integers
from teuthis.model.compiled import compiled, inlined
from teuthis.model.grid import MOST_TABLED

_STRIDE = 4
# Small tables get up to four buckets a value, which shortens a look-up while they fit in cache.
_CACHED_BUCKETS = 1 << 17
_END = 0x7FF << 52  # The bits of infinity.


@dataclass(frozen=True)
class BiomassIndex:
    """The biomasses `surveyed[year, error] / seen_share[pair]`, filed for counting.

    They are the products of a row of `table` and a row of `factors`. A table row is filed into
    buckets by the leading bits of its values, which is cheaper than a sort and as good here.
    """

    factors: Floats  # [year, factor]
    table: Floats  # [year or 1, value], then a stride of infinities
    starts: NDArray[np.uint32]  # [year or 1, bucket]
    shift: int
    first_bucket: Integers  # [year or 1]

    @classmethod
    def of(cls, surveyed: Floats, seen_share: Floats) -> "BiomassIndex":
        if surveyed.size * seen_share.size <= MOST_TABLED:
            numerators, factors = surveyed, np.ones((len(surveyed), 1))
        else:
            numerators, factors = np.ones((1, 1)), surveyed
        size = numerators.shape[1] * seen_share.size
        low = (numerators.min(axis=1) / seen_share.max()).view(np.int64)
        high = (numerators.max(axis=1) / seen_share.min()).view(np.int64)
        most_buckets = int(np.clip(_CACHED_BUCKETS, size, 4 * size))
        shift = (int((high - low).max()) // most_buckets).bit_length()
        buckets = int(((high >> shift) - (low >> shift)).max()) + 1
        table = np.empty((len(numerators), size + _STRIDE))
        starts = np.zeros((len(numerators), buckets + 1), np.uint32)
        _file(numerators, seen_share.reshape(-1), shift, low >> shift, table, starts)
        return cls(factors, table, starts, shift, low >> shift)

    @property
    def size(self) -> int:
        """Biomasses a year."""
        return self.factors.shape[1] * (self.table.shape[1] - _STRIDE)

    def weight_below(self, limits: Floats, weights: Floats) -> Floats:
        """The biomasses below `limits[year, ...]`, weighted and summed over the years."""
        below = np.zeros(limits.shape[1:])
        _weigh_below(*self._arrays(), _by_year(limits), weights, below.reshape(-1))
        return below

    def between(self, low: Floats, high: Floats, most: int) -> tuple[Floats, Integers]:
        """The biomasses with low <= B < high, each with the flat position of its limits."""
        biomass, position = np.empty(most + 1), np.empty(most + 1, np.int64)
        found = _between(*self._arrays(), _by_year(low), _by_year(high), biomass, position)
        return biomass[:found], position[:found]

    def _arrays(self) -> tuple[Floats, Floats, NDArray[np.uint32], int, Integers]:
        return self.factors, self.table, self.starts, self.shift, self.first_bucket


def _by_year(array: Floats) -> Floats:
    return np.ascontiguousarray(array).reshape(len(array), -1)


@inlined
def _bucket(value: float, shift: int, first: int, buckets: int) -> np.uint64:
    bucket = (int(np.float64(value).view(np.int64)) >> shift) - first
    return np.uint64(min(max(bucket, 0), buckets - 1))


@compiled
def _file(
    numerators: Floats,
    denominators: Floats,
    shift: int,
    first_bucket: Integers,
    table: Floats,
    starts: NDArray[np.uint32],
) -> None:
    """A counting sort, by bucket, of each row's quotients."""
    quotients = np.empty(denominators.size)
    buckets = np.empty(denominators.size, np.uint32)
    for row in range(len(table)):
        values, ends, first = table[row], starts[row], first_bucket[row]
        for is_placing in (False, True):
            for numerator in numerators[row]:
                for i in range(quotients.size):
                    quotients[i] = numerator / denominators[i]
                    buckets[i] = (np.float64(quotients[i]).view(np.int64) >> shift) - first
                if is_placing:
                    for i in range(quotients.size):
                        place = np.uint32(ends[buckets[i]] - 1)
                        ends[buckets[i]], values[place] = place, quotients[i]
                else:
                    for i in range(quotients.size):
                        ends[buckets[i]] += 1
            if not is_placing:
                total = 0
                for bucket in range(ends.size):
                    total += ends[bucket]
                    ends[bucket] = total
        for i in range(values.size - _STRIDE, values.size):
            values[i] = np.inf


@compiled
def _weigh_below(
    factors: Floats,
    table: Floats,
    starts: NDArray[np.uint32],
    shift: int,
    first_bucket: Integers,
    limits: Floats,
    weights: Floats,
    below: Floats,
) -> None:
    scaled, places = np.empty(below.size), np.empty(below.size, np.uint64)
    counts = np.empty(below.size, np.int64)
    for year in range(len(limits)):
        row = min(year, len(table) - 1)
        values, start, first = table[row], starts[row], first_bucket[row]
        for k in range(below.size):
            counts[k] = 0
        # Short loops, so that many reads of memory are under way at once.
        for factor in factors[year]:
            for k in range(below.size):
                scaled[k] = limits[year, k] / factor
                places[k] = _bucket(scaled[k], shift, first, start.size - 1)
            for k in range(below.size):
                places[k] = start[places[k]]
            for k in range(below.size):
                at, limit = places[k], scaled[k]
                # Go on a stride at a time, until one holds a value from a later bucket.
                count = np.int64(at)
                while True:
                    for i in range(_STRIDE):
                        count += values[at + np.uint64(i)] < limit
                    at += np.uint64(_STRIDE)
                    last = np.float64(values[at - np.uint64(1)]).view(np.int64)
                    if last >> shift > np.float64(limit).view(np.int64) >> shift or last == _END:
                        break
                counts[k] += count
        for k in range(below.size):
            below[k] += weights[year] * counts[k]


@compiled
def _between(
    factors: Floats,
    table: Floats,
    starts: NDArray[np.uint32],
    shift: int,
    first_bucket: Integers,
    lows: Floats,
    highs: Floats,
    biomass: Floats,
    position: Integers,
) -> int:
    found = 0
    for year in range(len(lows)):
        row = min(year, len(table) - 1)
        values, start, first = table[row], starts[row], first_bucket[row]
        for factor in factors[year]:
            for k in range(lows.shape[1]):
                low, high = lows[year, k] / factor, highs[year, k] / factor
                begin = start[_bucket(low, shift, first, start.size - 1)]
                end = start[_bucket(high, shift, first, start.size - 1) + np.uint64(1)]
                for i in range(begin, end):
                    biomass[found], position[found] = values[i] * factor, year * lows.shape[1] + k
                    found += (low <= values[i]) & (values[i] < high) & (found < biomass.size - 1)
    return found
