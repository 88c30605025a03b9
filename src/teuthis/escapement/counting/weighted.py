"""Weighing the biomasses below a limit, where evidence has made cells unequal."""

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

# Limits looked up at once.
_LOOKED_UP = 1 << 15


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
    # The run of pairs that has any weight, by [year, row, error].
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
            runs.append((own.first, own.end))
        first, end = (np.array(each, order="C") for each in zip(*runs, strict=True))
        pairs = BiomassIndex.of(np.ones((1, 1)), grid.seen_share())
        rows = np.arange(grid.shape[0])
        return cls(weights.unseen, pairs, grid.surveyed()[years], running, first, end, rows)

    @property
    def cells_a_limit(self) -> float:
        """Listing this many cells costs as much as counting under one limit in every year."""
        return self.surveyed.size / 8

    @property
    def extremes(self) -> Floats:
        return (
            np.array([self.surveyed.min(axis=1), self.surveyed.max(axis=1)]) * self.pairs.extremes
        )

    def by_error(self) -> Floats:
        """All the weight, by [year, error]."""
        return self._of_runs().sum(axis=1)

    def with_errors_as_rows(self) -> Self:
        """The biomasses `unseen`, in a row for each error and M."""
        first, end = (
            each.swapaxes(1, 2).reshape(len(each), -1, 1).copy() for each in (self.first, self.end)
        )
        rows = np.tile(self.m_of_row, self.surveyed.shape[1])
        ones = np.ones((len(first), 1))
        return replace(self, surveyed=ones, first=first, end=end, m_of_row=rows)

    def below(self, limits: Floats, weights: Floats, rows: Integers | None = None) -> Floats:
        """As a BiomassIndex's. `rows` numbers the last axis of `limits`, if not in order."""
        rows = np.arange(limits.shape[-1]) if rows is None else rows
        rows = np.full(limits.shape[1:], rows).ravel()
        found, order = np.zeros((2, rows.size)), _by_row(rows)
        for year, sums in enumerate(self.running):
            own, (least, most, *whole) = limits[year].ravel(), self._spans[year].take(rows, axis=1)
            counts = np.multiply(whole, own > most)
            for at in self._in_parts(order[((least <= own) & (own <= most))[order]]):
                part, pairs = np.empty((2, at.size)), self._pairs_below(year, own[at])
                _weigh_runs(
                    pairs, self.first[year], self.end[year], sums, rows[at], self.m_of_row, part
                )
                counts[:, at] = part
            found += counts * [[weights[year]], [1]]
        return found.reshape(2, *limits.shape[1:])

    def between(
        self, low: Floats, high: Floats, weights: Floats, most: int
    ) -> tuple[Floats, Integers, Floats]:
        """As a BiomassIndex's, but with no need of a `most`."""
        rows = np.tile(np.arange(low.shape[-1]), low.shape[1])
        order, parts = _by_row(rows), [(np.empty(0), np.empty(0, np.int64), np.empty(0))]
        for year, sums in enumerate(self.running):
            sides, (least, greatest) = (
                np.array([low[year], high[year]]).reshape(2, -1),
                self._spans[year, :2],
            )
            overlaps = (least[rows] <= sides[1]) & (sides[0] <= greatest[rows])
            for at in self._in_parts(order[overlaps[order]]):
                first, end = self.first[year, rows[at]], self.end[year, rows[at]]
                start = np.maximum(self._pairs_below(year, sides[0, at]), first).ravel()
                stop = np.minimum(self._pairs_below(year, sides[1, at]), end).ravel()
                held = np.flatnonzero(start < stop)
                stop, lengths = stop[held].astype(np.int64), (stop - start)[held].astype(np.int64)
                limit, error = np.divmod(np.repeat(held, lengths), self.surveyed.shape[1])
                pair = np.arange(limit.size) + np.repeat(stop - np.cumsum(lengths), lengths)
                m, biomass = (
                    self.m_of_row[rows[at[limit]]],
                    self.surveyed[year, error] * self.unseen[pair],
                )
                weight = weights[year] * (sums[m, pair + 1] - sums[m, pair])
                parts.append((biomass, year * rows.size + at[limit], weight))
        biomass, position, weight = map(np.concatenate, zip(*parts, strict=True))
        return biomass[weight > 0], position[weight > 0], weight[weight > 0]

    @cached_property
    def _spans(self) -> Floats:
        """Of each row's runs: bounds on their biomass, their weight and cells, by [year, 4, row].

        Evidence leaves most limits outside those bounds, where they need no looking up.
        """
        is_empty, surveyed = self.first == self.end, self.surveyed[:, None]
        least = np.where(is_empty, np.inf, surveyed * self.unseen.take(self.first, mode="clip"))
        most = np.where(is_empty, 0, surveyed * self.unseen[self.end - 1])
        bounds = least.min(axis=2) * (1 - 1e-9), most.max(axis=2) * (1 + 1e-9)
        cells = (self.end - self.first).sum(axis=2)
        return np.stack([*bounds, self._of_runs().sum(axis=2), cells], axis=1)

    def _of_runs(self) -> Floats:
        """The weight, by [year, row, error]."""
        m, runs = self.m_of_row[:, None], zip(self.running, self.first, self.end, strict=True)
        return np.array([sums[m, end] - sums[m, first] for sums, first, end in runs])

    def _in_parts(self, positions: Integers) -> Iterator[Integers]:
        step = max(1, _LOOKED_UP // self.surveyed.shape[1])
        return (positions[at : at + step] for at in range(0, positions.size, step))

    def _pairs_below(self, year: int, limits: Floats) -> Floats:
        """By [limit, error]."""
        scaled = limits[:, None] / self.surveyed[year]
        return self.pairs.below(scaled[None], np.ones(1))[1]


def _by_row(rows: Integers) -> Integers:
    """An order in which one row's running sums stay in the cache."""
    return np.argsort(rows.astype(np.min_scalar_type(rows.max())), stable=True)


@compiled
def _weigh_runs(
    pairs: Floats,
    first: Integers,
    end: Integers,
    running: Floats,
    rows: Integers,
    m_of_row: Integers,
    found: Floats,
) -> None:
    for k in range(rows.size):
        row = rows[k]
        sums, starts, ends, below = running[m_of_row[row]], first[row], end[row], pairs[k]
        weight, cells = 0.0, 0
        for error in range(below.size):
            stop = min(max(np.int64(below[error]), starts[error]), ends[error])
            weight += sums[np.uint64(stop)] - sums[np.uint64(starts[error])]
            cells += stop - starts[error]
        found[0, k], found[1, k] = weight, cells
