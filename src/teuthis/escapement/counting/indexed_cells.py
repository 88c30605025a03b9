"""The cells of one year or of all years, indexed by biomass for counting."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.calendar import Place
from teuthis.escapement.counting.crossing import BATCH, BiomassAt, Curves, Index, ValueAt
from teuthis.escapement.counting.index import BiomassIndex
from teuthis.escapement.counting.weighted import WeightedIndex
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid
from teuthis.escapement.limits import Limits
from teuthis.escapement.season import SeasonModel


@dataclass(frozen=True)
class IndexedCells:
    """Cells indexed by their surveyed biomass."""

    index: Index
    season: SeasonModel
    catch: Floats
    weights: Floats  # Each year's weight, which multiplies its cells' weights in the index.
    total: float  # The weight of all cells.

    @classmethod
    def of_year(cls, grid: Grid, year: int) -> Self:
        index: Index
        if grid.evidence:
            index = WeightedIndex.of(grid, [year])
            total = index.by_error().sum()
        else:
            index = BiomassIndex.of(grid.surveyed(year)[None], grid.qv())
            total = grid.cells_a_year
        catch = grid.catch[[year]]
        return cls(index, grid.season, catch, np.ones(1), float(total))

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
            return cls(index, grid.season, grid.catch[years], weights, total)
        surveyed = grid.surveyed()[years]
        if not grid.season.needs_catch(grid.held_fixed) and (weights == weights[0]).all():
            # A limit on biomass is then the same in every year, and the years count as one.
            surveyed, weights, years = surveyed.reshape(1, -1), weights[:1], years[:1]
        unweighted = BiomassIndex.of(surveyed, grid.qv())
        return cls(unweighted, grid.season, grid.catch[years], weights, total)

    def curves(self, biomass_at: BiomassAt, value_at: ValueAt) -> Curves:
        rows = self.season.mortality.size
        return Curves(self.index, self.weights, rows, self.total, biomass_at, value_at)

    def surveyed_biomass(self, place: Place, biomass: Floats) -> Floats:
        """The surveyed biomass (t) that implies `biomass[..., M]` at a place, by [year, ..., M]."""
        season = self.season
        return season.surveyed(place, self.catch, biomass, season.every_m, self.index.extremes)

    def biomass(self, place: Place, year: Integers, m: Integers, surveyed: Floats) -> Floats:
        """The inverse of `surveyed_biomass`, cell by cell."""
        return self.season.convert("survey", place, self.catch[year], surveyed, m)

    def at_risk(self, place: Place, quotas: Floats, criteria: Sequence[Criterion]) -> Floats:
        """The weight and the number of cells at risk, by [2, quota, criterion].

        Each quota (t) is taken from the biomass at `place`.
        """
        limits = Limits(criteria, self.season)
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
        limits = season.surveyed(place, self.catch, biomass.take(order), m, self.index.extremes)
        below = np.empty((2, order.size))
        below[:, order] = self.index.below(limits, self.weights, m)
        return below.reshape(2, *biomass.shape)
