"""Some of a year's cells, solved one by one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats, Integers
from teuthis.escapement.catch_equation import (
    fishing_mortalities,
    initial_biomass,
    initial_over_final,
)
from teuthis.escapement.grid import WHOLE, Grid, Tile
from teuthis.escapement.weights import year_weights

# Multiples of these fill four dimensions evenly: inverse powers of the root of x^5 = x + 1.
_STRIDES = 1.1673039782614187 ** -np.arange(1.0, 5.0)


@dataclass(frozen=True, eq=False)
class GridCells:
    """`positions` on each of the grid's axes broadcast to the cells' shape."""

    grid: Grid
    year: int
    positions: tuple[Integers, ...]

    @classmethod
    def of_tile(cls, grid: Grid, year: int, tile: Tile = WHOLE) -> Self:
        axes = (np.arange(n)[part] for n, part in zip(grid.shape, tile, strict=True))
        return cls(grid, year, np.ix_(*axes))

    @classmethod
    def sample(cls, grid: Grid, year: int, size: int) -> Self:
        """One row of cells, spread over the grid more evenly than chance would spread them."""
        turns = 0.5 + _STRIDES[:, None, None] * np.arange(size)
        shares = turns - np.floor(turns)
        return cls(grid, year, tuple((shares.T * grid.shape).T.astype(np.int64, order="C")))

    def take(self, numbers: Integers) -> Self:
        """One row of these cells."""
        positions = (each.flat[numbers][None] for each in np.broadcast_arrays(*self.positions))
        return replace(self, positions=tuple(positions))

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(each.shape for each in self.positions))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def mortality(self) -> Floats:
        return self.grid.mortality[self.positions[0]]

    @cached_property
    def surveyed(self) -> Floats:
        """The survey's biomass, with its error."""
        return self.grid.surveyed(self.year)[self.positions[3]]

    @cached_property
    def biomass(self) -> Floats:
        """What the survey saw: B, or B0 if it came before the season."""
        grid, (_, q, v, _) = self.grid, self.positions
        return self.surveyed / (grid.catchability[q] * grid.paired_availability[q, v])

    @cached_property
    def weights(self) -> Floats | None:
        """Whole numbers, or None if there is no evidence and every cell weighs 1."""
        weights = year_weights(self.grid, self.year)
        return None if weights is None else weights.at(self.positions)

    @cached_property
    def observed_f(self) -> Floats:
        """NaN for a season that has no catch yet."""
        if np.isnan(catch := self.grid.catch[self.year]):
            return np.full(self.shape, np.nan)
        return fishing_mortalities(self.grid.survey_basis, catch, *self._in_full)[0]

    def quota_f(self, quotas: Floats, out: NDArray[Any] | None = None) -> NDArray[Any]:
        """F by [quota, *shape]. `out` is memory to fill."""
        biomass, mortality = self._in_full
        if self.grid.basis != self.grid.survey_basis:
            biomass = initial_biomass(biomass, self.observed_f, mortality)
        return fishing_mortalities(self.grid.basis, quotas, biomass, mortality, out)

    def observed(self, quantity: str, f: NDArray[np.floating]) -> Floats:
        """A quantity that only the observed catch has, given its F. It broadcasts to `shape`."""
        grid, is_after = self.grid, self.grid.survey_basis == "end"
        if quantity == "catch_over_biomass":
            final = self.biomass if is_after else self.biomass * np.exp(-(f + self.mortality))
            with np.errstate(divide="ignore", over="ignore"):
                return grid.catch[self.year] / final
        values = initial_over_final(f, self.mortality) if is_after else np.ones(self.biomass.shape)
        if quantity == "initial_biomass":
            values *= self.biomass
        else:  # Over the spring biomass: q * v divides both surveys, and cancels.
            values *= self.surveyed / grid.spring_biomass[self.year]
        return values

    def is_below(
        self, floor: float, f: NDArray[np.floating], observed_f: NDArray[np.floating] | None
    ) -> NDArray[np.bool_]:
        """Whether F leaves less than `floor`. Only a survey after the season needs `observed_f`."""
        # What is left is the surveyed biomass times exp(-lost).
        if self.grid.survey_basis == "end":
            assert observed_f is not None
            lost = np.subtract(f, observed_f, dtype=np.float64)
        else:
            lost = f + self.mortality
        return lost > np.log(self.biomass / floor)

    @cached_property
    def _in_full(self) -> tuple[Floats, Floats]:
        return np.full(self.shape, self.biomass), np.full(self.shape, self.mortality)
