"""The cells of one year or of all years, indexed by biomass for counting."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.calendar import Place
from teuthis.escapement.counting.crossing import BATCH, BiomassAt, Curves, Index, ValueAt
from teuthis.escapement.counting.index import BiomassIndex
from teuthis.escapement.counting.weighted import WeightedIndex
from teuthis.escapement.grid import Grid
from teuthis.escapement.limits import Limits
from teuthis.escapement.season import SeasonModel


@dataclass(frozen=True)
class IndexedCells:
    """Cells indexed by their surveyed biomass.

    Where a joint sample ties a factor of q * v to M, the index lacks that factor, `qv_by_m`.
    The "surveyed biomass" that these methods take and give is then the index's: the true one times
    that factor.
    """

    index: Index
    season: SeasonModel
    catch: Floats
    weights: Floats  # Each year's weight, which multiplies its cells' weights in the index.
    total: float  # The weight of all cells.
    qv_by_m: Floats | None

    @classmethod
    def _of(cls, grid: Grid, index: Index, years: Integers, weights: Floats, total: float) -> Self:
        qv_by_m = grid.qv_by_m if grid.is_m_joined else None
        return cls(index, grid.season, grid.catch[years], weights, total, qv_by_m)

    @classmethod
    def of_year(cls, grid: Grid, year: int) -> Self:
        index: Index
        if grid.evidence:
            index = WeightedIndex.of(grid, [year])
            total = index.by_error().sum()
        else:
            index = BiomassIndex.of(grid.surveyed(year)[None], grid.qv)
            total = grid.cells_a_year
        return cls._of(grid, index, np.array([year]), np.ones(1), float(total))

    @classmethod
    def of_all_years(cls, grid: Grid) -> Self:
        # In order of catch, so that the solver can start each year from the previous year's F.
        years = np.argsort(grid.catch, stable=True)
        years = years[grid.weights[years] > 0]
        weights = grid.weights[years]
        total = float(weights.sum() * grid.cells_a_year)
        if grid.evidence:
            index = WeightedIndex.of(grid, years)
            weights = weights / (index.by_error().sum(axis=1) / grid.cells_a_year)
            return cls._of(grid, index, years, weights, total)
        surveyed = grid.surveyed()[years]
        if not grid.season.needs_catch(grid.held_fixed) and (weights == weights[0]).all():
            # A limit on biomass is then the same in every year, and the years count as one.
            surveyed, weights, years = surveyed.reshape(1, -1), weights[:1], years[:1]
        return cls._of(grid, BiomassIndex.of(surveyed, grid.qv), years, weights, total)

    def curves(self, biomass_at: BiomassAt, value_at: ValueAt) -> Curves:
        rows = self.season.mortality.size
        return Curves(self.index, self.weights, rows, self.total, biomass_at, value_at)

    def surveyed_biomass(self, place: Place, biomass: Floats, m: Integers | None = None) -> Floats:
        """The surveyed biomass (t) that implies `biomass[..., M]` at a place, by [year, ..., M].

        `m` numbers each biomass's M, if they are not in order.
        """
        season, extremes, scale = self.season, self.index.extremes, self.qv_by_m
        m = season.every_m if m is None else m
        if scale is None:
            return season.surveyed(place, self.catch, biomass, m, extremes)
        extremes = extremes / [[scale.max()], [scale.min()]]
        return season.surveyed(place, self.catch, biomass, m, extremes) * scale[m]

    def biomass(self, place: Place, year: Integers, m: Integers, surveyed: Floats) -> Floats:
        """The inverse of `surveyed_biomass`, cell by cell."""
        surveyed = surveyed if self.qv_by_m is None else surveyed / self.qv_by_m[m]
        return self.season.convert("survey", place, self.catch[year], surveyed, m)

    def at_risk(self, place: Place, quotas: Floats, limits: Limits) -> Floats:
        """The weight and the number of cells at risk, by [2, quota, criterion].

        Each quota (t) is taken from the biomass at `place`.
        """
        step = max(1, BATCH // (self.catch.size * limits.count * self.season.mortality.size))
        components, at_risk = np.arange(limits.count)[:, None], []
        for first in range(0, quotas.size, step):
            biomass = limits.biomass(place, quotas[first : first + step, None, None], components)
            at_risk.append(limits.by_criterion(self.below(place, biomass)))
        return np.concatenate(at_risk, axis=1)

    def below(self, place: Place, biomass: Floats) -> Floats:
        """The weight and number of cells under `biomass[..., M]` (t) at a place, by [2, ..., M]."""
        season = self.season
        if not season.needs_catch(place):
            return self.index.below(self.surveyed_biomass(place, biomass), self.weights)
        # Sorted so, long runs of limits lie outside a year's biomasses, and need no solving.
        order = np.argsort(biomass * np.exp(season.log_unfished["survey"]), axis=None)
        m = order % season.mortality.size
        limits = self.surveyed_biomass(place, biomass.take(order), m)
        below = np.empty((2, order.size))
        below[:, order] = self.index.below(limits, self.weights, m)
        return below.reshape(2, *biomass.shape)
