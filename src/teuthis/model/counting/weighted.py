"""Weighing the biomasses below a limit, where evidence has made cells unequal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.model.compiled import compiled
from teuthis.model.counting.index import BiomassIndex
from teuthis.model.grid import Grid
from teuthis.model.weights import weights_of

# Limits looked up at once.
_LOOKED_UP = 1 << 16


@dataclass(frozen=True)
class WeightedIndex:
    """The biomasses `surveyed[year, error] * unseen[pair]`, as a BiomassIndex has them.

    For each M and error, those below a limit are the first so many pairs. A running sum over the
    pairs gives their weight.
    """

    unseen: Floats
    pairs: BiomassIndex
    surveyed: Floats
    running: list[Floats]  # By [year][M, pair + 1].
    # The run of pairs that has any weight, by [year, error, row].
    first: Integers
    end: Integers
    m_of_row: Integers

    @classmethod
    def of(cls, grid: Grid, years: Sequence[int] | Integers) -> Self:
        weights, running, runs = weights_of(grid), [], []
        last, sums = None, np.empty(0)
        for year in years:
            own = weights.of_year(year)
            # Years that no evidence speaks of have the same weights.
            if own is not last:
                last, sums = own, np.zeros((len(own.each), weights.unseen.size + 1))
                np.cumsum(own.each, axis=1, out=sums[:, 1:])
            running.append(sums)
            runs.append((own.first.T, own.end.T))
        first, end = (np.array(each, order="C") for each in zip(*runs, strict=True))
        pairs = BiomassIndex.of(np.ones((1, 1)), grid.seen_share())
        rows = np.arange(grid.shape[0])
        return cls(weights.unseen, pairs, grid.surveyed()[years], running, first, end, rows)

    @property
    def look_ups(self) -> int:
        """For one limit in every year."""
        return self.surveyed.size

    @property
    def extremes(self) -> Floats:
        return (
            np.array([self.surveyed.min(axis=1), self.surveyed.max(axis=1)]) * self.pairs.extremes
        )

    def by_error(self) -> Floats:
        """All the weight, by [year, error]."""
        rows = self.m_of_row
        runs = zip(self.running, self.first, self.end, strict=True)
        return np.array([(sums[rows, end] - sums[rows, first]).sum(1) for sums, first, end in runs])

    def with_errors_as_rows(self) -> Self:
        """The biomasses `unseen`, in a row for each error and M."""
        first, end = (each.reshape(len(each), 1, -1) for each in (self.first, self.end))
        rows = np.tile(self.m_of_row, self.surveyed.shape[1])
        ones = np.ones((len(first), 1))
        return replace(self, surveyed=ones, first=first, end=end, m_of_row=rows)

    def below(self, limits: Floats, weights: Floats, rows: Integers | None = None) -> Floats:
        """As a BiomassIndex's. `rows` numbers the last axis of `limits`, if not in order."""
        rows = np.arange(limits.shape[-1]) if rows is None else rows
        rows = np.full(limits.shape[1:], rows).ravel()
        found, ms = np.zeros((2, rows.size)), self.m_of_row[rows]
        for year, sums in enumerate(self.running):
            own = np.zeros(found.shape)
            for errors, pairs in self._pairs_below(year, limits[year].ravel()):
                _add_runs(
                    pairs, self.first[year, errors], self.end[year, errors], sums, rows, ms, own
                )
            found += own * [[weights[year]], [1]]
        return found.reshape(2, *limits.shape[1:])

    def between(
        self, low: Floats, high: Floats, weights: Floats, most: int
    ) -> tuple[Floats, Integers, Floats]:
        """As a BiomassIndex's, but with no need of a `most`."""
        rows, parts = np.resize(np.arange(low.shape[-1]), low[0].size), []
        for year, sums in enumerate(self.running):
            sides = (self._pairs_below(year, side[year].ravel()) for side in (low, high))
            for (errors, starts), (_, stops) in zip(*sides, strict=True):
                error, at = np.nonzero(starts < stops)
                start, stop, error = starts[error, at], stops[error, at], error + errors.start
                start = np.maximum(start, self.first[year, error, rows[at]]).astype(np.int64)
                stop = np.minimum(stop, self.end[year, error, rows[at]]).astype(np.int64)
                lengths = np.maximum(stop - start, 0)
                error, at = np.repeat(error, lengths), np.repeat(at, lengths)
                pair = np.arange(at.size) + np.repeat(stop - np.cumsum(lengths), lengths)
                m, biomass = self.m_of_row[rows[at]], self.surveyed[year, error] * self.unseen[pair]
                weight = weights[year] * (sums[m, pair + 1] - sums[m, pair])
                parts.append((biomass, year * rows.size + at, weight))
        biomass, position, weight = map(np.concatenate, zip(*parts, strict=True))
        return biomass[weight > 0], position[weight > 0], weight[weight > 0]

    def _pairs_below(self, year: int, limits: Floats) -> Iterator[tuple[slice, Floats]]:
        """Some of the errors, with the number of pairs below each limit by [error, limit]."""
        step = max(1, _LOOKED_UP // limits.size)
        for first in range(0, self.surveyed.shape[1], step):
            errors = slice(first, first + step)
            scaled = limits / self.surveyed[year, errors, None]
            yield errors, self.pairs.below(scaled[None], np.ones(1))[1]


@compiled
def _add_runs(
    pairs: Floats,
    first: Integers,
    end: Integers,
    running: Floats,
    rows: Integers,
    ms: Integers,
    found: Floats,
) -> None:
    for error in range(len(pairs)):
        for k in range(rows.size):
            row, m = np.uint64(rows[k]), np.uint64(ms[k])
            start = first[error, row]
            stop = min(max(np.int64(pairs[error, k]), start), end[error, row])
            found[0, k] += running[m, np.uint64(stop)] - running[m, np.uint64(start)]
            found[1, k] += stop - start
