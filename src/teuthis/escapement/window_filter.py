"""The inner loop of `order_statistics.py`: one pass that filters many values through windows.

A window is a narrow range in which an order statistic is expected. The pass finds the weight below
each window, and the values inside it. Each row gets a histogram on the leading bits of its values.
Only the few values whose bucket overlaps a window are then compared with that window exactly.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats, Integers
from teuthis.escapement.compiled import compiled, formula

# More buckets leave fewer values to look at again, but each costs time in every row.
_MOST_BUCKETS = 2048
_CELLS_A_BUCKET = 4
_TOUCHED = 1 << 31
_INFINITE_BITS = 0xFF << 23


class FilteredRows(NamedTuple):
    below: Floats  # [window, row]: the weight under the window
    inside: Floats  # [window, row]: the weight inside the window
    values: Floats  # The values inside each window that keeps them, window after window.
    weights: Floats | None
    starts: Integers  # Where each window's values start, and where the last one's end.


class WindowFilter(NamedTuple):
    """Windows `low <= value * scale < high`, each by [window, row]. No value is negative."""

    low: Floats
    high: Floats
    scale: Floats
    keeps: NDArray[np.bool_]  # Whether the values inside each window are returned.

    @classmethod
    def concatenate(cls, *sieves: Self) -> Self:
        return cls(*map(np.concatenate, zip(*sieves, strict=True)))

    def apply(
        self, rows: NDArray[np.floating], weights: Floats | None, which: slice
    ) -> FilteredRows:
        """Filter `rows`, which are the filter's rows `which`. `weights` default to 1."""
        low, high, scale = (
            np.array(each[:, which], order="C") for each in (self.low, self.high, self.scale)
        )
        with np.errstate(over="ignore"):
            bits = rows.astype(np.float32, copy=False).view(np.int32)
            # Widened, since dividing by the scale may not quite undo multiplying by it.
            ends = np.array([low / scale * (1 - 1e-9), high / scale * (1 + 1e-9)], np.float32)
        flat_weights = np.empty(0) if weights is None else weights.reshape(-1)
        cells, spans = np.empty(rows.size, np.uint32), np.empty(ends.shape, np.int64)
        below, inside = np.empty(low.shape), np.empty(low.shape)
        most = min(_MOST_BUCKETS, 1 + rows.shape[1] // _CELLS_A_BUCKET)
        by_cell, by_bucket = (np.empty((2, n), np.uint32) for n in (rows.shape[1] + 1, most + 4))
        scratch = by_cell, by_bucket, np.empty(most + 4)
        listed = _bucket_sort(
            bits, flat_weights, ends.view(np.int32), cells, spans, below, *scratch
        )
        cells = cells[:listed]

        candidates = rows.reshape(-1).take(cells).astype(np.float64, copy=False)
        their_weights = np.ones(cells.size) if weights is None else flat_weights.take(cells)
        kept = np.empty((2, 1 + int((spans[1] - spans[0])[self.keeps].sum())))
        starts = np.zeros(1 + len(low), np.int64)
        _compare(
            candidates,
            their_weights,
            spans,
            low,
            high,
            scale,
            self.keeps,
            below,
            inside,
            kept,
            starts,
        )
        return FilteredRows(below, inside, kept[0], None if weights is None else kept[1], starts)


@formula
def _bucket(bits: Any, shift: Any, first: Any, last: Any) -> np.uint32:
    # All in 32 bits, so that a vector holds twice as many.
    zero: Any = np.int32(0)
    leading = np.int32(np.uint32(max(bits, zero)) >> np.uint32(shift & 31))
    bucket: Any = np.int32(leading - first)
    return np.uint32(min(max(bucket, zero), last))


@compiled
def _bucket_sort(
    bits: NDArray[np.int32],
    weights: Floats,
    ends: NDArray[np.int32],
    cells: NDArray[np.uint32],
    spans: Integers,
    below: Floats,
    by_cell: NDArray[np.uint32],
    by_bucket: NDArray[np.uint32],
    under: Floats,
) -> int:
    """List in `cells`, by row and bucket, those whose bucket touches a window. Return how many.

    Each window gets its span of that list, and the weight of the buckets below it. The last three
    arrays are scratch.
    """
    size, windows, most = bits.shape[1], ends.shape[1], under.size - 4
    buckets, picked, counts, places = by_cell[0], by_cell[1], by_bucket[0], by_bucket[1]
    listed = 0
    for row in range(len(bits)):
        least, greatest = _INFINITE_BITS, 0
        for side in range(2):
            for window in range(windows):
                end: Any = np.int64(ends[side, window, row])
                if 0 < end < _INFINITE_BITS:
                    least, greatest = min(least, end), max(greatest, end)
        least, shift = min(least, greatest), np.int32(0)
        while (greatest >> shift) - (least >> shift) > most:
            shift = np.int32(shift + 1)
        first = np.int32((least >> shift) - 1)
        last = np.int32((greatest >> shift) + 1 - first)

        for bucket in range(last + 1):
            counts[bucket], under[bucket] = 0, 0.0
        for window in range(windows):
            for side in range(2):
                spans[side, window, row] = _bucket(ends[side, window, row], shift, first, last)
            for bucket in range(spans[0, window, row], spans[1, window, row] + 1):
                counts[bucket] = _TOUCHED

        values, found = bits[row], np.uint64(0)
        for i in range(size):
            buckets[i] = _bucket(values[i], shift, first, last)
        for i in range(size):
            # Written, then kept or not: a branch here would be mispredicted.
            count = counts[buckets[i]]
            counts[buckets[i]], picked[found] = count + np.uint32(1), i
            found += np.uint64(count) >> np.uint64(31)

        total = 0
        if weights.size:
            for i in range(size):
                under[buckets[i]] += weights[np.uint64(row * size + i)]
            weight = 0.0
            for bucket in range(last + 1):
                under[bucket], weight = weight, weight + under[bucket]
        for bucket in range(last + 1):
            count = counts[bucket]
            places[bucket], counts[bucket] = listed, total
            listed += (count & (_TOUCHED - 1)) * (count >> 31)
            total += count & (_TOUCHED - 1)
        places[last + 1] = listed

        for window in range(windows):
            start, stop = spans[0, window, row], spans[1, window, row] + 1
            below[window, row] = under[start] if weights.size else counts[start]
            spans[0, window, row], spans[1, window, row] = places[start], places[stop]
        for j in range(np.int64(found)):
            place = places[buckets[picked[j]]]
            places[buckets[picked[j]]], cells[place] = place + np.uint32(1), row * size + picked[j]
    return listed


@compiled
def _compare(
    values: Floats,
    weights: Floats,
    spans: Integers,
    low: Floats,
    high: Floats,
    scale: Floats,
    keeps: NDArray[np.bool_],
    below: Floats,
    inside: Floats,
    kept: Floats,
    starts: Integers,
) -> None:
    """Compare the listed values with their windows exactly, adding to `below` and `inside`."""
    found = np.uint64(0)
    for window in range(len(low)):
        keep = keeps[window]
        for row in range(low.shape[1]):
            bottom, top, factor = low[window, row], high[window, row], scale[window, row]
            under, within = 0.0, 0.0
            for j in range(spans[0, window, row], spans[1, window, row]):
                value, weight = values[np.uint64(j)] * factor, weights[np.uint64(j)]
                is_inside = (bottom <= value) & (value < top)
                under += weight * (value < bottom)
                within += weight * is_inside
                kept[0, found], kept[1, found] = value, weight
                found += np.uint64(is_inside & keep & (weight > 0))
            below[window, row] += under
            inside[window, row] = within
        starts[window + 1] = found
