"""Percentiles from order statistics."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.grid import Grid

# The quantities that have percentiles. All but the first two exist for the observed catch only.
QUANTITIES = (
    "fishing_mortality",
    "f_over_m",
    "initial_biomass",
    "catch_over_biomass",
    "initial_over_spring",
)


def quantity_count(grid: Grid, year: int, *, observed: bool) -> int:
    """How many of the QUANTITIES, from the first, exist for a year's observed catch or a quota."""
    if not observed:
        return 2
    if np.isnan(grid.catch[year]):
        return 0
    return 5 if grid.spring_biomass[year] > 0 else 4


class Percentiles:
    """The order statistics that percentiles of `size` values need, and how they combine.

    A percentile p lies at the rank p/100 * (size - 1), counted from 0, and interpolates linearly
    between its neighbours. That is the default of NumPy, and of R (type 7).
    """

    def __init__(self, levels: Sequence[float], size: int) -> None:
        # Fractions, because a float cannot hold a position among 1e15 values.
        positions = [Fraction(str(level)) * (size - 1) / 100 for level in levels]
        neighbours = np.array([[math.floor(at), math.ceil(at)] for at in positions]).T
        self.ranks = np.union1d(neighbours, size - 1 - neighbours)
        self._neighbours = np.searchsorted(self.ranks, neighbours)
        self._weight = np.array([float(at % 1) for at in positions])

    def ranks_among(self, weight: float) -> Integers:
        """The `ranks` for a year whose cells have this total weight."""
        return self.ranks

    def of(self, ordered: Floats) -> Floats:
        """The percentiles, given the values at `ranks` on the last axis."""
        lower, upper = (ordered[..., side] for side in self._neighbours)
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(upper), upper, lower + self._weight * (upper - lower))

    def of_escapement(self, ordered_f: Floats) -> Floats:
        """Percentiles of escapement, exp(-F), given the order statistics of F.

        Escapement falls as F rises, which is why `ranks` counts each rank from both ends.
        """
        return self.of(np.exp(-ordered_f[..., ::-1]))


class WeightedPercentiles(Percentiles):
    """Percentiles of weighted cells: the least value whose cumulative weight reaches each level.

    Weights are whole numbers, so a cell counts as that many values, and ranks count those values.
    """

    def __init__(self, levels: Sequence[float], size: int) -> None:
        self._shares, self._size = [Fraction(str(level)) / 100 for level in levels], size
        self.ranks = self.ranks_among(2.0**52)
        self._neighbours = np.tile(np.arange(len(levels)), (2, 1))
        self._weight = np.zeros(len(levels))

    def ranks_among(self, weight: float) -> Integers:
        # Rounding moves each cell's weight by under 1. Allow for that, so that a level which is
        # reached exactly still counts as reached.
        total = int(weight)
        reached = [share * total - self._size * (share < 1) for share in self._shares]
        ranks = np.array([max(math.ceil(each) - 1, 0) for each in reached])
        return np.concatenate([ranks, total - 1 - ranks[::-1]])


def percentiles_of(grid: Grid, levels: Sequence[float]) -> Percentiles:
    return (WeightedPercentiles if grid.evidence else Percentiles)(levels, grid.cells_a_year)
