"""The cells of one year or of all years, indexed by biomass for counting."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.axes import Basis
from teuthis.escapement.catch_equation import biomass_left, convert_biomass
from teuthis.escapement.counting.crossing import BATCH, BiomassAt, Curves, Index, ValueAt
from teuthis.escapement.counting.index import BiomassIndex
from teuthis.escapement.counting.weighted import WeightedIndex
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid
from teuthis.escapement.limits import Limits


@dataclass(frozen=True)
class IndexedCells:
    """Cells indexed by their surveyed biomass. `surveyed` is the end of the season it is at."""

    index: Index
    surveyed: Basis
    catch: Floats
    weights: Floats  # Each year's weight, which multiplies its cells' weights in the index.
    mortality: Floats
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
        return cls(index, grid.survey_basis, catch, np.ones(1), grid.mortality, float(total))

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
            return cls(index, grid.survey_basis, grid.catch[years], weights, grid.mortality, total)
        surveyed = grid.surveyed()[years]
        if grid.basis == grid.survey_basis and (weights == weights[0]).all():
            # A limit on biomass is then the same in every year, and the years count as one.
            surveyed, weights, years = surveyed.reshape(1, -1), weights[:1], years[:1]
        unweighted = BiomassIndex.of(surveyed, grid.qv())
        return cls(unweighted, grid.survey_basis, grid.catch[years], weights, grid.mortality, total)

    def curves(self, biomass_at: BiomassAt, value_at: ValueAt) -> Curves:
        rows = self.mortality.size
        return Curves(self.index, self.weights, rows, self.total, biomass_at, value_at)

    def surveyed_biomass(self, basis: Basis, biomass: Floats) -> Floats:
        """The surveyed biomass (t) that implies `biomass[..., M]` at `basis`, by [year, ..., M]."""
        if basis == self.surveyed:
            return np.full((self.catch.size, *biomass.shape), biomass)
        if basis == "start":
            return biomass_left(self.catch, biomass, self.mortality, self.index.extremes)
        catch = self.catch.reshape(-1, *[1] * biomass.ndim)
        return convert_biomass(basis, self.surveyed, catch, biomass, self.mortality)

    def biomass(self, basis: Basis, year: Integers, m: Integers, surveyed: Floats) -> Floats:
        """The inverse of `surveyed_biomass`, cell by cell."""
        return convert_biomass(self.surveyed, basis, self.catch[year], surveyed, self.mortality[m])

    def at_risk(self, basis: Basis, quotas: Floats, criteria: Sequence[Criterion]) -> Floats:
        """The weight and the number of cells at risk, by [2, quota, criterion]."""
        limits = Limits(criteria, self.mortality)
        step = max(1, BATCH // (self.catch.size * limits.count * self.mortality.size))
        components, at_risk = np.arange(limits.count)[:, None], []
        for first in range(0, quotas.size, step):
            biomass = limits.biomass(basis, quotas[first : first + step, None, None], components)
            at_risk.append(limits.by_criterion(self.below(basis, biomass)))
        return np.concatenate(at_risk, axis=1)

    def below(self, basis: Basis, biomass: Floats) -> Floats:
        """The weight and number of cells under `biomass[..., M]` (t) at `basis`, by [2, ..., M]."""
        if (basis, self.surveyed) != ("start", "end"):
            return self.index.below(self.surveyed_biomass(basis, biomass), self.weights)
        # Sorted by B, long runs of limits lie outside a year's biomasses, and need no solving.
        order = np.argsort(biomass * np.exp(-self.mortality), axis=None)
        m = order % self.mortality.size
        limits = biomass_left(
            self.catch, biomass.take(order), self.mortality[m], self.index.extremes
        )
        below = np.empty((2, order.size))
        below[:, order] = self.index.below(limits, self.weights, m)
        return below.reshape(2, *biomass.shape)
