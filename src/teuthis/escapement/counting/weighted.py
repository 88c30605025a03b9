"""The weight of the biomasses below a limit, where evidence has given cells unequal weights."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.compiled import compiled
from teuthis.escapement.counting.index import BiomassIndex
from teuthis.escapement.grid import Grid
from teuthis.escapement.weights import weights_of

# The most combinations of a limit and a survey error that are looked up at once.
_LOOKED_UP = 1 << 15


@dataclass(frozen=True)
class WeightedIndex:
    """A BiomassIndex for weighted cells, of biomass `surveyed[year, error] * inverse_qv[pair]`.

    The pairs of q and v are in ascending order of 1 / (q*v). So for each M and survey error, the
    cells below a limit are a prefix of the pairs, and a cumulative sum gives their weight.
    """

    inverse_qv: Floats
    pairs: BiomassIndex
    surveyed: Floats
    cumulative: list[Floats]  # Cumulative weights of the pairs, by [year][M, pair + 1].
    # The range of pairs `first <= pair < end` that has any weight, by [year, row, error].
    first: Integers
    end: Integers
    m_of_row: Integers

    @classmethod
    def of(cls, grid: Grid, years: Sequence[int] | Integers) -> Self:
        weights, cumulative, ranges = weights_of(grid), [], []
        last, sums = None, np.empty(0)
        for year in years:
            own = weights.of_year(year)
            # Years without evidence of their own share one set of weights.
            if own is not last:
                last, sums = own, np.zeros((len(own.by_pair), weights.inverse_qv.size + 1))
                np.cumsum(own.by_pair, axis=1, out=sums[:, 1:])
            cumulative.append(sums)
            ranges.append((own.first, own.end))
        first, end = (np.array(each, order="C") for each in zip(*ranges, strict=True))
        pairs = BiomassIndex.of(np.ones((1, 1)), grid.qv)
        rows = np.arange(grid.weekly_mortality.size)
        return cls(weights.inverse_qv, pairs, grid.surveyed()[years], cumulative, first, end, rows)

    @property
    def cells_per_lookup(self) -> float:
        """How many cells can be listed for the cost of counting below one limit in each year."""
        return self.surveyed.size / 8

    @property
    def extremes(self) -> Floats:
        surveyed = np.array([self.surveyed.min(axis=1), self.surveyed.max(axis=1)])
        return surveyed * self.pairs.extremes

    def by_error(self) -> Floats:
        """The total weight of the cells, by [year, survey error]."""
        return self.range_weights().sum(axis=1)

    def with_errors_as_rows(self) -> Self:
        """An index of 1 / (q*v) alone, with a row for each survey error and M."""
        first, end = (
            each.swapaxes(1, 2).reshape(len(each), -1, 1).copy() for each in (self.first, self.end)
        )
        rows = np.tile(self.m_of_row, self.surveyed.shape[1])
        ones = np.ones((len(first), 1))
        return replace(self, surveyed=ones, first=first, end=end, m_of_row=rows)

    def below(self, limits: Floats, weights: Floats, rows: Integers | None = None) -> Floats:
        """Like BiomassIndex.below. `rows` gives each limit's row, if they are not in order."""
        rows = np.arange(limits.shape[-1]) if rows is None else rows
        rows = np.full(limits.shape[1:], rows).ravel()
        found, order = np.zeros((2, rows.size)), _by_row(rows)
        for year, sums in enumerate(self.cumulative):
            own, first, end = limits[year].ravel(), self.first[year], self.end[year]
            least, most, *whole = self._row_summaries[year].take(rows, axis=1)
            counts = np.multiply(whole, own > most)
            for at in self._in_parts(order[((least <= own) & (own <= most))[order]]):
                part, pairs = np.empty((2, at.size)), self._pairs_below(year, own[at])
                _weigh_ranges(pairs, first, end, sums, rows[at], self.m_of_row, part)
                counts[:, at] = part
            found += counts * [[weights[year]], [1]]
        return found.reshape(2, *limits.shape[1:])

    def between(
        self, low: Floats, high: Floats, weights: Floats, most: int
    ) -> tuple[Floats, Integers, Floats]:
        """Like BiomassIndex.between, but it returns every such cell and ignores `most`."""
        rows = np.tile(np.arange(low.shape[-1]), low.shape[1])
        order, parts = _by_row(rows), [(np.empty(0), np.empty(0, np.int64), np.empty(0))]
        for year, sums in enumerate(self.cumulative):
            sides = np.array([low[year], high[year]]).reshape(2, -1)
            least, greatest = self._row_summaries[year, :2]
            overlaps = (least[rows] <= sides[1]) & (sides[0] <= greatest[rows])
            for at in self._in_parts(order[overlaps[order]]):
                first, end = self.first[year, rows[at]], self.end[year, rows[at]]
                start = np.maximum(self._pairs_below(year, sides[0, at]), first).ravel()
                stop = np.minimum(self._pairs_below(year, sides[1, at]), end).ravel()
                held = np.flatnonzero(start < stop)
                stop, lengths = stop[held].astype(np.int64), (stop - start)[held].astype(np.int64)
                limit, error = np.divmod(np.repeat(held, lengths), self.surveyed.shape[1])
                pair = np.arange(limit.size) + np.repeat(stop - np.cumsum(lengths), lengths)
                m = self.m_of_row[rows[at[limit]]]
                biomass = self.surveyed[year, error] * self.inverse_qv[pair]
                weight = weights[year] * (sums[m, pair + 1] - sums[m, pair])
                parts.append((biomass, year * rows.size + at[limit], weight))
        biomass, position, weight = map(np.concatenate, zip(*parts, strict=True))
        return biomass[weight > 0], position[weight > 0], weight[weight > 0]

    @cached_property
    def _row_summaries(self) -> Floats:
        """Each row's least and greatest biomass, weight and number of cells, by [year, 4, row].

        Evidence leaves most limits outside a row's biomasses, where they need no looking up.
        """
        is_empty, surveyed = self.first == self.end, self.surveyed[:, None]
        least = np.where(is_empty, np.inf, surveyed * self.inverse_qv.take(self.first, mode="clip"))
        most = np.where(is_empty, 0, surveyed * self.inverse_qv[self.end - 1])
        bounds = least.min(axis=2) * (1 - 1e-9), most.max(axis=2) * (1 + 1e-9)
        cells = (self.end - self.first).sum(axis=2)
        return np.stack([*bounds, self.range_weights().sum(axis=2), cells], axis=1)

    def range_weights(self) -> Floats:
        """The total weight of each range of pairs, by [year, row, error]."""
        m, ranges = self.m_of_row[:, None], zip(self.cumulative, self.first, self.end, strict=True)
        return np.array([sums[m, end] - sums[m, first] for sums, first, end in ranges])

    def _in_parts(self, positions: Integers) -> Iterator[Integers]:
        step = max(1, _LOOKED_UP // self.surveyed.shape[1])
        return (positions[at : at + step] for at in range(0, positions.size, step))

    def _pairs_below(self, year: int, limits: Floats) -> Floats:
        """How many pairs give a biomass below each limit, by [limit, error]."""
        scaled = limits[:, None] / self.surveyed[year]
        return self.pairs.below(scaled[None], np.ones(1))[1]


def _by_row(rows: Integers) -> Integers:
    """An order of the limits in which each row's cumulative weights stay in the CPU's cache."""
    return np.argsort(rows.astype(np.min_scalar_type(rows.max())), stable=True)


@compiled
def _weigh_ranges(
    pairs: Floats,
    first: Integers,
    end: Integers,
    cumulative: Floats,
    rows: Integers,
    m_of_row: Integers,
    found: Floats,
) -> None:
    """Fill `found[weight or number, limit]`, given how many `pairs[limit, error]` are below."""
    for k in range(rows.size):
        row = rows[k]
        sums, starts, ends, below = cumulative[m_of_row[row]], first[row], end[row], pairs[k]
        weight, cells = 0.0, 0
        for error in range(below.size):
            stop = min(max(np.int64(below[error]), starts[error]), ends[error])
            weight += sums[np.uint64(stop)] - sums[np.uint64(starts[error])]
            cells += stop - starts[error]
        found[0, k], found[1, k] = weight, cells
