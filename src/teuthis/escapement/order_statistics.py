"""Exact order statistics of more values than fit in memory, usually in one pass.

This is selection by sampling, as in the Floyd-Rivest algorithm. A small sample suggests a window of
values around each order statistic. A pass over all the values counts the weight below each window,
and keeps the values inside it, to be sorted. If a window missed, or held too many values, another
pass follows with better windows. So the sample decides the time taken, and never the answer.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats
from teuthis.escapement.bucket_select import values_at_ranks

# Values too many to keep are replaced by a quantile sketch, of this many points for each rank.
# A pass then leaves at most 8 / this of the weight in the windows, so passes end if it exceeds 8.
_SKETCH_POINTS = 32
# A share p of a quasi-random sample of n cells is taken to be within this * sqrt(p - p²) / n^0.6.
_SAMPLE_ERROR = 3.0
# The cube may hold in single precision what the sample has in double.
_FLOAT32_ROUNDING = 2.0**-22


@dataclass(frozen=True)
class WindowCounts:
    """What a pass over some of the values found below and inside each window.

    Weights are whole numbers, so parts combine exactly, in any order.
    """

    below: Floats  # The weight below each window.
    inside: Floats  # The weight inside each window.
    values: Floats  # The values inside the windows.
    weights: Floats | None  # None if each value weighs 1.
    # If `values` is only a sketch, the most by which the weight below any point may be wrong.
    rank_error: float = 0.0

    @classmethod
    def combine(cls, parts: Sequence[Self]) -> Self:
        is_weighted = any(part.weights is not None for part in parts)
        return cls(
            np.sum([part.below for part in parts], axis=0),
            np.sum([part.inside for part in parts], axis=0),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.each_weight() for part in parts]) if is_weighted else None,
            sum(part.rank_error for part in parts),
        )

    def each_weight(self) -> Floats:
        return np.ones(self.values.size) if self.weights is None else self.weights


class _WeightedValues:
    """Values with weights, from which order statistics are taken."""

    def __init__(self, values: Floats, weights: Floats | None) -> None:
        if weights is None:
            self.values, self._cumulative, self.total = values, None, float(values.size)
        else:
            order = np.argsort(values)
            self.values, self._cumulative = values[order], np.cumsum(weights[order])
            self.total = float(weights.sum())

    def at(self, below: Floats) -> Floats:
        """The least value with more than `below` weight at or under it.

        The result is 0 where `below` is negative, and infinite where it is the total or more.
        """
        if not self.values.size:
            return np.where(below < 0, 0.0, np.inf)
        if self._cumulative is None:
            place = np.floor(below).astype(np.int64)
            picked = values_at_ranks(self.values, place.clip(0, self.values.size - 1))
        else:
            place = np.searchsorted(self._cumulative, below, side="right")
            picked = self.values.take(place, mode="clip")
        return np.where(below < 0, 0.0, np.where(place < self.values.size, picked, np.inf))


@dataclass(frozen=True)
class RankSearch:
    """A search for the least value with more than each of `ranks` in weight at or below it.

    Until it `is_done`, filter every value through its windows, and give the counts to `after`.
    """

    ranks: Floats
    values: Floats  # NaN until found.
    # The windows `low <= value < high`, which ascend and do not overlap.
    low: Floats
    high: Floats

    @classmethod
    def from_sample(
        cls, sample: Floats, weights: Floats | None, ranks: Floats, total: float
    ) -> Self:
        """A search whose first windows come from a sample of values that weigh `total` in all."""
        ordered = _WeightedValues(sample, weights)
        size: float = sample.size
        if weights is not None:  # Kish's effective sample size.
            size = weights.sum() ** 2 / max(np.square(weights).sum(), 1)
        share, size = ranks / total, max(size, 1e-9)
        margin = _SAMPLE_ERROR * np.sqrt(share * (1 - share)) / size**0.6 + 3 / size
        places = np.array([share - margin, share + margin]) * max(ordered.total, 1)
        least, most = ordered.at(places)
        least, most = least * (1 - _FLOAT32_ROUNDING), most * (1 + _FLOAT32_ROUNDING)
        # With no catch, every F is 0. A window of a single value need not keep its ties.
        ties = most[most == 0]
        return cls(ranks, np.full(ranks.size, np.nan), *_windows(least, _next_float(most), ties))

    @property
    def is_done(self) -> bool:
        return not np.isnan(self.values).any()

    @property
    def keeps(self) -> NDArray[np.bool_]:
        """Whether each window spans more than one float, so that its values must be kept."""
        return self.high > _next_float(self.low)

    def sketch(self, found: WindowCounts) -> WindowCounts:
        """`found` with its values cut to evenly spaced quantiles, which costs another pass."""
        points = _SKETCH_POINTS * self.ranks.size
        if found.values.size <= points:
            return found
        ordered = _WeightedValues(found.values, found.weights)
        step = ordered.total / points
        values = ordered.at(np.arange(0.5, points, dtype=np.float64) * step)
        weights, error = np.full(points, step), found.rank_error + step
        return replace(found, values=values, weights=weights, rank_error=error)

    def after(self, found: WindowCounts) -> Self:
        """The search that remains, given the counts of a pass over all the values."""
        # The intervals alternate: a gap, a window, a gap and so on. The last holds infinity alone.
        edges = np.concatenate([[0], np.column_stack([self.low, self.high]).ravel(), [np.inf]])
        under = np.append(0, np.column_stack([found.below, found.below + found.inside]))
        interval = np.searchsorted(under, self.ranks, side="right") - 1
        least, beyond = edges[interval], edges[interval + 1]
        values = np.where(
            np.isnan(self.values) & (beyond <= _next_float(least)), least, self.values
        )

        is_kept = np.isnan(values) & (interval % 2 == 1)
        kept_below = np.append(0, np.cumsum(found.inside * self.keeps))[interval // 2]
        place = self.ranks - under[interval] + kept_below
        ordered = _WeightedValues(found.values, found.weights)
        ties = np.full((2, values.size), np.nan)
        if error := found.rank_error:
            ties[:, is_kept] = [ordered.at(place + side * error)[is_kept] for side in (-1, 1)]
            least, beyond = np.fmax(least, ties[0]), np.fmin(beyond, _next_float(ties[1]))
        else:
            values = np.where(is_kept, ordered.at(place), values)
        left = np.isnan(values)
        low, high = _windows(least[left], beyond[left], ties.ravel())
        return replace(self, values=values, low=low, high=high)


def _next_float(values: Floats) -> Floats:
    return np.nextafter(values, np.inf)


def _windows(least: Floats, beyond: Floats, ties: Floats) -> tuple[Floats, Floats]:
    """Windows that cover each range once, cut so that each of `ties` stands alone."""
    opens, closes = np.sort(least), np.sort(beyond)
    apart = opens[1:] > closes[:-1]
    cuts = [opens[:1], opens[1:][apart], closes[:-1][apart], closes[-1:], ties, _next_float(ties)]
    edges = np.unique(np.concatenate(cuts))
    edges = edges[~np.isnan(edges)]
    low, high = edges[:-1], edges[1:]
    # An empty window at infinity is kept, because the weight below it is that of all finite values.
    if closes.size and np.isinf(closes[-1]):
        low, high = edges, np.append(high, np.inf)
    is_covered = np.searchsorted(opens, low, "right") > np.searchsorted(closes, low, "right")
    is_covered |= np.isinf(low)
    return low[is_covered], high[is_covered]
