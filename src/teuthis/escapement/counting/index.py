"""Counting the biomasses below a limit in constant time, with a bucket index.

A biomass is a survey's estimate, with one of its errors, over catchability q times availability v.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from teuthis.arrays import Floats, Integers
from teuthis.escapement.compiled import bits_of, compiled, formula
from teuthis.escapement.grid import MOST_INDEXED

# How many values one vector comparison covers. Most buckets hold fewer.
_STRIDE = 8
# How many limits are looked up together.
_RUN = 256

# `intrinsic`, typed loosely because Numba supplies the first argument of what it decorates.
_intrinsic: Callable[[Any], Callable[..., Any]] = intrinsic


@dataclass(frozen=True)
class BiomassIndex:
    """An index of the biomasses `surveyed[year, error] / qv[pair]` (t) of equal weight.

    A pair is one combination of q and v. A year's biomasses are the products of a row of `table`
    and a row of `factors`. Each table row is bucket-sorted by the leading bits of its values, which
    is cheaper than a full sort and serves as well for counting.
    """

    factors: Floats  # [year, factor]
    table: Floats  # [year or 1, value], then a stride of infinities
    starts: NDArray[np.uint32]  # [year or 1, bucket]
    shift: int
    first_bucket: Integers  # [year or 1]
    extremes: Floats  # [least or greatest, year]

    @classmethod
    def of(cls, surveyed: Floats, qv: Floats) -> "BiomassIndex":
        # In order, so that each numerator's quotients go beside the last one's, in the cache.
        ordered, qv = np.sort(surveyed), np.sort(qv, axis=None)
        extremes = np.array([ordered[:, 0] / qv[-1], ordered[:, -1] / qv[0]])
        if surveyed.size * qv.size <= MOST_INDEXED:
            numerators, factors = ordered, np.ones((len(surveyed), 1))
        else:
            numerators, factors = np.ones((1, 1)), surveyed
        size = numerators.shape[1] * qv.size
        low = (numerators[:, 0] / qv[-1]).view(np.int64)
        high = (numerators[:, -1] / qv[0]).view(np.int64)
        shift = (int((high - low).max()) * 4 // (3 * size)).bit_length()
        buckets = int(((high >> shift) - (low >> shift)).max()) + 1
        table = np.empty((len(numerators), size + _STRIDE))
        table[:, size:] = np.inf
        starts = np.zeros((len(numerators), buckets + 1), np.uint32)
        scratch = np.empty(qv.size), np.empty(qv.size, np.uint32)
        _bucket_sort(numerators, qv, shift, low >> shift, table, starts, *scratch)
        return cls(factors, table, starts, shift, low >> shift, extremes)

    @property
    def cells_per_lookup(self) -> float:
        """How many cells can be listed for the cost of counting below one limit in each year."""
        return self.factors.size

    def below(self, limits: Floats, weights: Floats, rows: Integers | None = None) -> Floats:
        """The weight and the number of biomasses below `limits[year, ..., row]`, by [2, ..., row].

        Both are summed over years, and `weights` has one for each year. `rows` is unused, because
        without evidence every row has the same biomasses.
        """
        below = np.zeros((2, *limits.shape[1:]))
        _weigh_below(*self._arrays(), _by_year(limits), weights, below.reshape(2, -1))
        return below

    def between(
        self, low: Floats, high: Floats, weights: Floats, most: int
    ) -> tuple[Floats, Integers, Floats]:
        """Up to `most` biomasses with low <= B < high, their limits' flat indices, and weights."""
        biomass, position = np.empty(most + 1), np.empty(most + 1, np.int64)
        found = _between(*self._arrays(), _by_year(low), _by_year(high), biomass, position)
        return biomass[:found], position[:found], weights[position[:found] // low[0].size]

    def _arrays(self) -> tuple[Floats, Floats, NDArray[np.uint32], int, Integers]:
        return self.factors, self.table, self.starts, self.shift, self.first_bucket


def _by_year(array: Floats) -> Floats:
    return np.ascontiguousarray(array).reshape(len(array), -1)


@_intrinsic
def _count_in_stride(context: Any, values: Any, at: Any, limit: Any) -> Any:
    """How many of `values[at : at + _STRIDE]` are below `limit`, in a few vector instructions."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, at, limit = arguments
        vector = ir.VectorType(limit.type, _STRIDE)
        first = builder.gep(context.make_array(values)(context, builder, array).data, [at])
        stride = builder.load(builder.bitcast(first, vector.as_pointer()), align=8)
        limits = ir.Constant(vector, None)
        for lane in range(_STRIDE):
            limits = builder.insert_element(limits, limit, ir.IntType(32)(lane))
        flags = builder.bitcast(builder.fcmp_ordered("<", stride, limits), ir.IntType(_STRIDE))
        return builder.ctpop(builder.zext(flags, ir.IntType(64)))

    return numba.int64(values, numba.uint64, numba.float64), build


@_intrinsic
def _prefetch(context: Any, values: Any, at: Any) -> Any:
    """Start to bring `values[at]` into the cache, without waiting for it."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, at = arguments
        place = builder.gep(context.make_array(values)(context, builder, array).data, [at])
        place, word = builder.bitcast(place, ir.IntType(8).as_pointer()), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [place.type, word, word, word])
        fetch = builder.module.declare_intrinsic("llvm.prefetch", [place.type], kind)
        builder.call(fetch, [place, word(0), word(3), word(1)])  # To read, to keep, as data.

    return numba.void(values, numba.uint64), build


@formula
def _bucket(value: float, shift: int, first: int, buckets: int) -> np.uint64:
    bucket = (bits_of(value) >> shift) - first
    return np.uint64(min(max(bucket, 0), buckets - 1))


@compiled
def _bucket_sort(
    numerators: Floats,
    denominators: Floats,
    shift: int,
    first_bucket: Integers,
    table: Floats,
    starts: NDArray[np.uint32],
    quotients: Floats,
    buckets: NDArray[np.uint32],
) -> None:
    """A counting sort, by bucket, of each row's quotients. The last two arrays are scratch."""
    for row in range(len(table)):
        values, ends, first = table[row], starts[row], first_bucket[row]
        for is_placing in (False, True):
            for numerator in numerators[row]:
                for i in range(quotients.size):
                    quotients[i] = numerator / denominators[i]
                    buckets[i] = (bits_of(quotients[i]) >> shift) - first
                if is_placing:
                    # Two loops: a read of `ends` would wait on a write whose place is yet unknown.
                    for i in range(quotients.size):
                        place = np.uint32(ends[buckets[i]] - 1)
                        ends[buckets[i]], buckets[i] = place, place
                        _prefetch(values, np.uint64(place))
                    for i in range(quotients.size):
                        values[buckets[i]] = quotients[i]
                else:
                    for i in range(quotients.size):
                        ends[buckets[i]] += 1
            if not is_placing:
                total = 0
                for bucket in range(ends.size):
                    total += ends[bucket]
                    ends[bucket] = total


@compiled
def _add_counts(
    values: Floats,
    start: NDArray[np.uint32],
    shift: int,
    first: int,
    limits: Floats,
    factor: float,
    weight: float,
    below: Floats,
    scaled: Floats,
    scratch: NDArray[np.uint64],
) -> None:
    """Add the count of `values` under each `limit / factor` to `below[weight or number, limit]`."""
    # Short loops, so that many reads of memory are under way at once.
    for run in range(0, limits.size, _RUN):
        given, weighed, counted = limits[run : run + _RUN], below[0, run:], below[1, run:]
        is_any = False
        for k in range(given.size):
            is_any |= given[k] > 0
        if not is_any:
            continue
        buckets, firsts = scratch[0], scratch[1]
        for k in range(given.size):
            scaled[k] = given[k] / factor
            buckets[k] = _bucket(scaled[k], shift, first, start.size - 1)
        for k in range(given.size):
            firsts[k] = start[buckets[k]]
            _prefetch(values, firsts[k])
            _prefetch(values, firsts[k] + np.uint64(_STRIDE - 1))
        for k in range(given.size):
            at, end = firsts[k], np.uint64(start[buckets[k] + np.uint64(1)])
            count = np.int64(at) + _count_in_stride(values, at, scaled[k])
            while at + np.uint64(_STRIDE) < end:
                at += np.uint64(_STRIDE)
                count += _count_in_stride(values, at, scaled[k])
            weighed[k] += weight * count
            counted[k] += count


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
    scaled, scratch = np.empty(_RUN), np.empty((2, _RUN), np.uint64)
    for year in range(len(limits)):
        row = min(year, len(table) - 1)
        values, start, first = table[row], starts[row], first_bucket[row]
        for factor in factors[year]:
            _add_counts(
                values,
                start,
                shift,
                first,
                limits[year],
                factor,
                weights[year],
                below,
                scaled,
                scratch,
            )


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
    """Fill `biomass` and `position` as BiomassIndex.between returns them, and return how many."""
    found, size = 0, lows.shape[1]
    counts, scaled, scratch = np.empty((2, size)), np.empty(_RUN), np.empty((2, _RUN), np.uint64)
    holding = np.empty(size + 1, np.uint64)
    for year in range(len(lows)):
        row = min(year, len(table) - 1)
        values, start, first = table[row], starts[row], first_bucket[row]
        for factor in factors[year]:
            # Most ranges are empty, and a branch for each would be mispredicted.
            for k in range(size):
                counts[0, k], counts[1, k] = 0.0, 0.0
            # One call in a loop, because each call is compiled anew.
            for limits, sign in ((lows[year], -1.0), (highs[year], 1.0)):
                _add_counts(
                    values, start, shift, first, limits, factor, sign, counts, scaled, scratch
                )
            held = 0
            for k in range(size):
                holding[held] = k
                held += counts[0, k] > 0
            for k in holding[:held]:
                low, high = lows[year, k] / factor, highs[year, k] / factor
                begin = start[_bucket(low, shift, first, start.size - 1)]
                end = start[_bucket(high, shift, first, start.size - 1) + np.uint64(1)]
                for i in range(begin, end):
                    biomass[found], position[found] = values[i] * factor, year * size + np.int64(k)
                    found += (low <= values[i]) & (values[i] < high) & (found < biomass.size - 1)
    return found
