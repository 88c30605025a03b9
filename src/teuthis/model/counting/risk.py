"""Risk by quota, and the quota at which mean risk crosses P*."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.model.catch_equation import (
    biomass_left,
    catch_share,
    quota_biomass,
)
from teuthis.model.counting.crossing import BATCH, Curves, crossings
from teuthis.model.counting.index import BiomassIndex
from teuthis.model.criteria import Criterion, FLimits, f_limits
from teuthis.model.grid import Basis, Grid

# Rungs that carry a ladder of quotas out to any catch, as multiples of its two ends.
_FARTHER = np.array([1.6, 3, 10, 1e30])
_SMALLEST_QUOTA = 1e-100


@dataclass(frozen=True)
class Stock:
    """The cells of one year or of all, ready for counting."""

    index: BiomassIndex
    catch: Floats
    weights: Floats
    mortality: Floats

    @classmethod
    def of_year(cls, grid: Grid, year: int) -> "Stock":
        index = BiomassIndex.of(grid.surveyed(year)[None], grid.seen_share())
        return cls(index, grid.catch[[year]], np.ones(1), grid.mortality)

    @classmethod
    def of_all_years(cls, grid: Grid) -> "Stock":
        # In order of catch, so that the solver can carry F from each year to the next.
        years = np.argsort(grid.catch, stable=True)
        years = years[grid.weights[years] > 0]
        surveyed, weights = grid.surveyed()[years], grid.weights[years]
        if grid.basis == "end" and (weights == weights[0]).all():
            # A limit on B is then the same in every year, and the years count as one.
            surveyed, weights, years = surveyed.reshape(1, -1), weights[:1], years[:1]
        index = BiomassIndex.of(surveyed, grid.seen_share())
        return cls(index, grid.catch[years], weights, grid.mortality)

    @property
    def total(self) -> float:
        """The weighted number of cells."""
        return float(self.weights.sum() * self.mortality.size * self.index.size)

    def biomass_behind(self, basis: Basis, taken_from: Floats) -> Floats:
        """The B, by [year, ..., M], of cells whose quota is taken from `taken_from[..., M]`."""
        if basis == "end":
            return np.full((self.catch.size, *taken_from.shape), taken_from)
        return biomass_left(self.catch, taken_from, self.mortality, self.index.extremes)

    def weight_below(self, basis: Basis, taken_from: Floats) -> Floats:
        """The weight of the cells whose quota is taken from less than `taken_from[..., M]`."""
        if basis == "end":
            return self.index.weight_below(self.biomass_behind(basis, taken_from), self.weights)
        # In order of B, whole runs of limits lie beyond a year's cells, and need no solving.
        order = np.argsort(taken_from * np.exp(-self.mortality), axis=None)
        initial, mortality = (
            taken_from.take(order),
            np.full(taken_from.shape, self.mortality).take(order),
        )
        limits = biomass_left(self.catch, initial, mortality, self.index.extremes)
        below = np.empty(taken_from.shape)
        below.put(order, self.index.weight_below(limits, self.weights))
        return below

    def cells_at_risk(self, basis: Basis, quotas: Floats, criteria: Sequence[Criterion]) -> Floats:
        """The weighted number of cells at risk, by [quota, criterion]."""
        limits = FLimits.of(criteria, self.mortality)
        shares = catch_share(basis, limits.distinct, self.mortality)
        step = max(1, BATCH // (self.catch.size * shares.size))
        at_risk = []
        for first in range(0, quotas.size, step):
            below = self.weight_below(basis, quotas[first : first + step, None, None] / shares)
            at_risk.append(limits.by_criterion(below))
        return np.concatenate(at_risk)


def mean_risk(grid: Grid, criteria: Sequence[Criterion]) -> Floats:
    """By [quota, criterion]."""
    stock = Stock.of_all_years(grid)
    return stock.cells_at_risk(grid.basis, grid.quotas, criteria) / stock.total


def break_even(grid: Grid, criteria: Sequence[Criterion], acceptable: Floats) -> Floats:
    """The largest catch of all whose mean risk meets each P*, by [criterion, P*]."""
    # Any ladder leads to the same answer, and a short one costs least.
    return assess(replace(grid, quotas=np.unique(grid.quotas[[0, -1]])), criteria, acceptable)[1]


def assess(grid: Grid, criteria: Sequence[Criterion], acceptable: Floats) -> tuple[Floats, Floats]:
    """`mean_risk` and `break_even` together: the first shortens the search for the second."""
    stock, basis = Stock.of_all_years(grid), grid.basis
    rungs = np.maximum(grid.quotas, _SMALLEST_QUOTA)
    ladder = np.unique(np.concatenate([rungs, rungs[0] / _FARTHER, rungs[-1] * _FARTHER, [1e30]]))
    below = stock.cells_at_risk(basis, ladder, criteria)

    levels, level_of = np.unique(acceptable, return_inverse=True)
    # The nudge keeps a risk of exactly P* on the acceptable side.
    wanted = np.tile(levels * stock.total * (1 + 1e-15), (len(criteria), 1))
    crossing = crossings(_quota_at_limit(stock, basis, criteria), ladder, below.T, wanted)
    return below[np.searchsorted(ladder, rungs)] / stock.total, crossing[:, level_of]


def _quota_at_limit(stock: Stock, basis: Basis, criteria: Sequence[Criterion]) -> Curves:
    """For each criterion, the quota that brings a cell to its limit."""
    mortality = stock.mortality
    shares = catch_share(basis, f_limits(criteria, mortality), mortality)

    def biomass_at(criterion: Integers, quota: Floats) -> Floats:
        return stock.biomass_behind(basis, quota[:, None] / shares[criterion])

    def quota_at(criterion: Integers, year: Integers, m: Integers, biomass: Floats) -> Floats:
        return shares[criterion, m] * quota_biomass(basis, stock.catch[year], biomass, mortality[m])

    return Curves(stock.index, stock.weights, mortality.size, biomass_at, quota_at)
