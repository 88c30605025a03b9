"""Exact order statistics of more values than fit in memory.

Non-negative floats sort as their bits do. Each pass over the data counts the next 16 bits of
the values still in question, until few enough remain to sort.
"""

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats, Integers
from teuthis.model.compiled import compiled

_DIGIT_BITS = 16
_DIGITS = 1 << _DIGIT_BITS
_TOP_SHIFT = 64 - _DIGIT_BITS
_ALWAYS_SORTED = 4096


class Selection:
    """Give it every chunk with `add`, call `end_pass`, and repeat until `values` is set."""

    def __init__(self, size: int, ranks: Integers, capacity: int) -> None:
        self.values: Floats | None = None
        # Counting is cheaper than sorting, so it pays to narrow once even when all would fit.
        self._capacity = min(capacity, max(_ALWAYS_SORTED, size // 4))
        self._unknown_bits = 64
        # For each wanted value: its leading bits, and its rank among the values that share them.
        self._prefix, self._rank = np.zeros_like(ranks), ranks
        self._begin_pass(np.full_like(ranks, size))

    def add(self, rows: NDArray[np.floating], scales: Floats) -> None:
        """Take the values `rows * scales[:, None]`."""
        if self._unknown_bits == 64 and not self._is_last_pass:
            _count_top_digits(rows, scales, self._counts[0])
            return
        keys = np.empty(rows.size + 1, np.int64)
        keys = keys[: _keep_top_digits(rows, scales, self._top_digits, keys)]
        if self._unknown_bits < _TOP_SHIFT:
            keys = keys[np.isin(keys >> self._unknown_bits, self._groups)]
        if self._is_last_pass:
            self._kept.append(keys.copy())
        else:
            group = np.searchsorted(self._groups, keys >> self._unknown_bits)
            digit = (keys >> (self._unknown_bits - _DIGIT_BITS)) % _DIGITS
            np.add.at(self._counts.reshape(-1), group * _DIGITS + digit, 1)

    def end_pass(self) -> None:
        if self._is_last_pass:
            # Sorted as floats, which processors compare faster than 64-bit integers.
            kept = np.sort(np.concatenate(self._kept).view(np.float64)).view(np.int64)
            first = np.searchsorted(kept, self._prefix << min(self._unknown_bits, 63))
            self.values = kept[first + self._rank].view(np.float64)
            return
        counts = self._counts.reshape(-1)
        occupied = np.flatnonzero(counts != 0)
        counts = counts[occupied]
        before = np.cumsum(counts) - counts
        group_start = np.searchsorted(self._groups, self._prefix) * _DIGITS
        position = before[np.searchsorted(occupied, group_start)] + self._rank
        found = np.searchsorted(before, position, side="right") - 1
        self._prefix = self._prefix * _DIGITS + occupied[found] % _DIGITS
        self._rank = position - before[found]
        self._unknown_bits -= _DIGIT_BITS
        if self._unknown_bits:
            self._begin_pass(counts[found])
        else:
            self.values = self._prefix.view(np.float64)

    def _begin_pass(self, sharing_prefix: Integers) -> None:
        self._groups, first = np.unique(self._prefix, return_index=True)
        self._is_last_pass = sharing_prefix[first].sum() <= self._capacity
        self._kept: list[Integers] = []
        self._counts = np.zeros((0 if self._is_last_pass else self._groups.size, _DIGITS), np.int64)
        self._top_digits = np.full(_DIGITS, self._unknown_bits == 64)
        if self._unknown_bits < 64:
            self._top_digits[self._groups >> (_TOP_SHIFT - self._unknown_bits)] = True


@compiled
def _count_top_digits(rows: NDArray[np.floating], scales: Floats, counts: Integers) -> None:
    for row in range(len(rows)):
        values, scale = rows[row], scales[row]
        for i in range(values.size):
            counts[np.float64(values[i] * scale).view(np.uint64) >> _TOP_SHIFT] += 1


@compiled
def _keep_top_digits(
    rows: NDArray[np.floating], scales: Floats, wanted: NDArray[np.bool_], keys: Integers
) -> int:
    kept = np.uint64(0)
    for row in range(len(rows)):
        values, scale = rows[row], scales[row]
        for i in range(values.size):
            # Written, then kept or not: a branch here would be mispredicted.
            key = np.float64(values[i] * scale).view(np.uint64)
            keys[kept] = key
            kept += np.uint64(wanted[key >> _TOP_SHIFT])
    return int(kept)
