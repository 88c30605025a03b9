"""A set of one year's grid cells, with the catch equation solved in each."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats, Integers
from teuthis.escapement.calendar import Place
from teuthis.escapement.grid import WHOLE, Grid, Tile
from teuthis.escapement.weights import year_weights

# The steps of a low-discrepancy additive recurrence (a Kronecker sequence) in four dimensions:
# powers of the fifth root of 2. Other usual steps resonate with a regular grid in more years, whose
# percentiles then miss their windows, so that the cube must be read back.
_STRIDES = 2 ** (np.arange(1, 5) / 5)


@dataclass(frozen=True, eq=False)
class GridCells:
    """Cells of one year. `positions` index the grid's four axes, and broadcast to `shape`."""

    grid: Grid
    year: int
    positions: tuple[Integers, ...]

    @classmethod
    def of_tile(cls, grid: Grid, year: int, tile: Tile = WHOLE) -> Self:
        axes = (np.arange(n)[part] for n, part in zip(grid.shape, tile, strict=True))
        return cls(grid, year, np.ix_(*axes))

    @classmethod
    def sample(cls, grid: Grid, year: int, size: int) -> Self:
        """A quasi-random sample of `size` cells, of shape (1, size)."""
        sequence = 0.5 + _STRIDES[:, None, None] * np.arange(size)
        shares = sequence - np.floor(sequence)
        return cls(grid, year, tuple((shares.T * grid.shape).T.astype(np.int64, order="C")))

    def take(self, numbers: Integers) -> Self:
        """The cells at these flat indices, of shape (1, len(numbers))."""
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
        """Each cell's natural mortality M, per season."""
        m, *_ = self.positions
        return self.grid.mortality[m]

    @cached_property
    def surveyed(self) -> Floats:
        """Each cell's swept-area biomass (t), multiplied by its survey error."""
        *_, error = self.positions
        return self.grid.surveyed(self.year)[error]

    @cached_property
    def biomass(self) -> Floats:
        """The stock (t) at the survey, I * error / (q*v)."""
        grid, (m, q, v, _) = self.grid, self.positions
        return self.surveyed / (grid.qv[q, v] * (grid.qv_by_m[m] if grid.is_m_joined else 1))

    @cached_property
    def weights(self) -> Floats | None:
        """Each cell's weight, a whole number. None without evidence, when each weighs 1."""
        weights = year_weights(self.grid, self.year)
        return None if weights is None else weights.at(self.positions)

    @cached_property
    def observed_f(self) -> Floats:
        """F (per season) at the observed catch. NaN for a season that has no catch yet."""
        if np.isnan(catch := self.grid.catch[self.year]):
            return np.full(self.shape, np.nan)
        return self.grid.season.fishing_mortalities("survey", catch, *self._biomass_and_m)[0]

    def quota_f(self, quotas: Floats, out: NDArray[Any] | None = None) -> NDArray[Any]:
        """F (per season) at each quota (t), by [quota, *shape]. `out` is an array to fill."""
        season, place, (biomass, m) = self.grid.season, self.grid.held_fixed, self._biomass_and_m
        if not season.is_survey_at(place):
            biomass = biomass * self._over_surveyed(place, self.observed_f)
        return season.fishing_mortalities(place, quotas, biomass, m, out)

    def observed(self, quantity: str, f: NDArray[np.floating]) -> Floats:
        """`initial_biomass` (t), `catch_over_biomass` or `initial_over_spring` in each cell.

        These exist only for the observed catch, whose F is `f`. The result broadcasts to `shape`.
        """
        grid = self.grid
        if quantity == "catch_over_biomass":
            with np.errstate(divide="ignore", over="ignore"):
                return grid.catch[self.year] / (self.biomass * self._over_surveyed("end", f))
        if quantity == "initial_biomass":
            return self._over_surveyed("start", f) * self.biomass
        # B0 over the spring biomass: q * v divides both surveys, and cancels.
        spring = grid.spring_biomass[self.year] / grid.qv_factor(grid.years)[self.year]
        return self._over_surveyed("start", f) * (self.surveyed / spring)

    def is_below(
        self, floor: float, f: NDArray[np.floating], observed_f: NDArray[np.floating] | None
    ) -> NDArray[np.bool_]:
        """Whether fishing at `f` leaves less than `floor` (t) at the season's end.

        `observed_f` is needed only where fishing came before the survey.
        """
        initial = self.biomass * self._over_surveyed("start", observed_f)
        return f > np.log(initial / floor) + self.grid.season.log_unfished["end"][self.positions[0]]

    def _over_surveyed(self, place: Place, observed_f: Any) -> Floats:
        catch, m = self.grid.catch[self.year], self.positions[0]
        return self.grid.season.over_surveyed(place, catch, self.biomass, m, observed_f)

    @cached_property
    def _biomass_and_m(self) -> tuple[Floats, Integers]:
        return np.full(self.shape, self.biomass), self.positions[0]
