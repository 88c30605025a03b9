"""Percentiles from order statistics, as NumPy and R compute them by default."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from teuthis.arrays import Floats
from teuthis.model.grid import Grid

# Order statistics are kept of these. All but the first two are for the observed catch only.
QUANTITIES = (
    "fishing_mortality",
    "f_over_m",
    "initial_biomass",
    "catch_over_biomass",
    "initial_over_spring",
)


def quantity_count(grid: Grid, year: int, *, observed: bool) -> int:
    """How many of the QUANTITIES exist."""
    if not observed:
        return 2
    return 5 if grid.spring_biomass[year] > 0 else 4


class Percentiles:
    """Which order statistics some percentiles of `size` values need, and how they combine."""

    def __init__(self, levels: Sequence[float], size: int) -> None:
        # Fractions, because a float cannot hold a position among 1e15 values.
        positions = [Fraction(str(level)) * (size - 1) / 100 for level in levels]
        neighbours = np.array([[math.floor(at), math.ceil(at)] for at in positions]).T
        self.ranks = np.union1d(neighbours, size - 1 - neighbours)
        self._neighbours = np.searchsorted(self.ranks, neighbours)
        self._weight = np.array([float(at % 1) for at in positions])

    def of(self, ordered: Floats) -> Floats:
        """The percentiles, given the values at `ranks` on the last axis."""
        lower, upper = (ordered[..., side] for side in self._neighbours)
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(upper), upper, lower + self._weight * (upper - lower))

    def of_escapement(self, ordered_f: Floats) -> Floats:
        """Escapement falls as F rises, which is why `ranks` holds each rank's mirror image."""
        return self.of(np.exp(-ordered_f[..., ::-1]))
