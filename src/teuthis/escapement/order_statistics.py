"""Exact order statistics of more values than fit in memory, usually in one pass.

A small sample suggests a window around each. A pass weighs what lies below each window, and keeps
what lies inside, to be sorted. Where the sample misled, or too much lay inside, another pass
follows with better windows. So the sample decides the time taken, and never the answer.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats
from teuthis.escapement.ranked import at_places

# A sketch of values too many to keep has this many points for each order statistic.
_SKETCH_POINTS = 128
# A share p of an evenly spread sample of n cells is off by less than this * sqrt(p - p²) / n^0.6.
_SAMPLE_ERROR = 3.0
# The cube may hold in single precision what the sample has in double.
_SINGLE_ROUNDING = 2.0**-22


@dataclass(frozen=True)
class Haul:
    """What a pass found in some of the values. Weights are whole numbers, so sums are exact."""

    below: Floats  # [window]
    inside: Floats  # [window]
    values: Floats
    weights: Floats | None  # None: each weighs 1.
    # How far the weight below any point may be off, once the values are only a sketch.
    blur: float = 0.0

    @classmethod
    def combine(cls, parts: Sequence[Self]) -> Self:
        is_weighted = any(part.weights is not None for part in parts)
        return cls(
            np.sum([part.below for part in parts], axis=0),
            np.sum([part.inside for part in parts], axis=0),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.each_weight() for part in parts]) if is_weighted else None,
            sum(part.blur for part in parts),
        )

    def each_weight(self) -> Floats:
        return np.ones(self.values.size) if self.weights is None else self.weights


class _Ranked:
    """Values to be picked by the weight below them."""

    def __init__(self, values: Floats, weights: Floats | None) -> None:
        if weights is None:
            self.values, self._running, self.total = values, None, float(values.size)
        else:
            order = np.argsort(values)
            self.values, self._running = values[order], np.cumsum(weights[order])
            self.total = float(weights.sum())

    def at(self, below: Floats) -> Floats:
        """The least value with more than `below` at or under it: 0 before all, infinite after."""
        if not self.values.size:
            return np.where(below < 0, 0.0, np.inf)
        if self._running is None:
            place = np.floor(below).astype(np.int64)
            picked = at_places(self.values, place.clip(0, self.values.size - 1))
        else:
            place = np.searchsorted(self._running, below, side="right")
            picked = self.values.take(place, mode="clip")
        return np.where(below < 0, 0.0, np.where(place < self.values.size, picked, np.inf))


@dataclass(frozen=True)
class Selection:
    """A search for the least value with more than each of `ranks` in weight at or below it.

    Until it `is_done`, sift every value through its windows, and hand the result to `after`.
    """

    ranks: Floats
    values: Floats  # NaN until found.
    # The windows `low <= value < high`, in rising order and apart.
    low: Floats
    high: Floats

    @classmethod
    def guided_by(cls, sample: Floats, weights: Floats | None, ranks: Floats, total: float) -> Self:
        """`total` is the weight of all the values that `sample` was taken from."""
        ordered = _Ranked(sample, weights)
        size = (
            sample.size
            if weights is None
            else weights.sum() ** 2 / max(np.square(weights).sum(), 1)
        )
        share, size = ranks / total, max(size, 1e-9)
        margin = _SAMPLE_ERROR * np.sqrt(share * (1 - share)) / size**0.6 + 3 / size
        places = np.array([share - margin, share + margin]) * max(ordered.total, 1)
        least, most = ordered.at(places) * np.array(
            [[1 - _SINGLE_ROUNDING], [1 + _SINGLE_ROUNDING]]
        )
        # With no catch, every F is 0. A window of one value need not keep any.
        ties = most[most == 0]
        return cls(ranks, np.full(ranks.size, np.nan), *_windows(least, _next(most), ties))

    @property
    def is_done(self) -> bool:
        return not np.isnan(self.values).any()

    @property
    def keeps(self) -> NDArray[np.bool_]:
        """Whether each window can hold different values."""
        return self.high > _next(self.low)

    def sketch(self, found: Haul) -> Haul:
        """A few values that stand for many, at the price of another pass."""
        ordered, points = _Ranked(found.values, found.weights), _SKETCH_POINTS * self.ranks.size
        if found.values.size <= points:
            return found
        step = ordered.total / points
        values = ordered.at(np.arange(0.5, points, dtype=np.float64) * step)
        return replace(found, values=values, weights=np.full(points, step), blur=found.blur + step)

    def after(self, found: Haul) -> Self:
        """The search that remains after a whole pass."""
        # Stretches of values: a gap, a window, a gap and so on. The last holds infinity alone.
        edges = np.concatenate([[0], np.column_stack([self.low, self.high]).ravel(), [np.inf]])
        under = np.append(0, np.column_stack([found.below, found.below + found.inside]))
        stretch = np.searchsorted(under, self.ranks, side="right") - 1
        least, beyond = edges[stretch], edges[stretch + 1]
        values = np.where(np.isnan(self.values) & (beyond <= _next(least)), least, self.values)

        is_kept = np.isnan(values) & (stretch % 2 == 1)
        kept_below = np.append(0, np.cumsum(found.inside * self.keeps))[stretch // 2]
        place, ordered = (
            self.ranks - under[stretch] + kept_below,
            _Ranked(found.values, found.weights),
        )
        ties = np.full((2, values.size), np.nan)
        if found.blur:
            ties[:, is_kept] = [ordered.at(place + side * found.blur)[is_kept] for side in (-1, 1)]
            least, beyond = np.fmax(least, ties[0]), np.fmin(beyond, _next(ties[1]))
        else:
            values = np.where(is_kept, ordered.at(place), values)
        left = np.isnan(values)
        low, high = _windows(least[left], beyond[left], ties.ravel())
        return replace(self, values=values, low=low, high=high)


def _next(values: Floats) -> Floats:
    return np.nextafter(values, np.inf)


def _windows(least: Floats, beyond: Floats, ties: Floats) -> tuple[Floats, Floats]:
    """Windows that cover each range once, cut so that each of `ties` stands alone."""
    opens, closes = np.sort(least), np.sort(beyond)
    apart = opens[1:] > closes[:-1]
    cuts = [opens[:1], opens[1:][apart], closes[:-1][apart], closes[-1:], ties, _next(ties)]
    edges = np.unique(np.concatenate(cuts))
    edges = edges[~np.isnan(edges)]
    low, high = edges[:-1], edges[1:]
    # An empty window at infinity stays, to tell the weight of all that is finite.
    if closes.size and np.isinf(closes[-1]):
        low, high = edges, np.append(high, np.inf)
    is_covered = np.searchsorted(opens, low, "right") > np.searchsorted(closes, low, "right")
    is_covered |= np.isinf(low)
    return low[is_covered], high[is_covered]
