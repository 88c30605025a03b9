"""The year in focus, solved afresh at its observed catch."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from teuthis.arrays import Floats
from teuthis.model.catch_equation import fishing_mortalities, initial_biomass
from teuthis.model.grid import Grid

_MOST_CELLS = 500_000
_SURFACE_POINTS = 40


@dataclass(frozen=True)
class FocusYear:
    """`cells` holds each quantity by [M, q, v, survey error]. `at` is the year's position."""

    grid: Grid
    at: int
    cells: dict[str, Floats]
    cells_in_job: int

    @classmethod
    def solve(cls, full: Grid, year: int) -> Self:
        grid, at = _thinned(full), full.years.tolist().index(year)
        biomass, mortality = np.full(grid.shape, grid.biomass(at)), grid.mortality_in()
        f = fishing_mortalities("end", grid.catch[at], biomass, mortality)[0]
        cells = {
            "fishing_mortality": f,
            "weekly_f": f / grid.season_weeks,
            "escapement": np.exp(-f),
            "f_over_m": f / mortality,
            "catch_over_biomass": grid.catch[at] / biomass,
            "initial_biomass": initial_biomass(biomass, f, mortality),
        }
        if grid.spring_biomass[at] > 0:
            spring = grid.spring_biomass[at] / grid.seen_share()[:, :, None]
            cells["initial_over_spring"] = cells["initial_biomass"] / spring
        return cls(grid, at, cells, full.cells_a_year)

    @property
    def year(self) -> int:
        return int(self.grid.years[self.at])

    @property
    def thinning(self) -> str:
        """A sentence for the caption of any figure that is drawn from these cells."""
        drawn = self.grid.cells_a_year
        if drawn == self.cells_in_job:
            return ""
        return f" Drawn from a thinned grid: {drawn:,} of the year's {self.cells_in_job:,} cells."

    def surface(self) -> Self:
        """The year on an even mesh of q and v, at the median M and with no survey error."""
        grid = self.grid
        q, v = (
            np.unique(np.linspace(axis.min(), axis.max(), _SURFACE_POINTS))
            for axis in (grid.catchability, grid.availability)
        )
        mesh = replace(
            grid,
            catchability=q,
            availability=v,
            rank_correlation=0.0,
            weekly_mortality=np.median(grid.weekly_mortality, keepdims=True),
            error_scores=np.zeros(1),
            lognormal_error=False,
        )
        return self.solve(mesh, self.year)


def _thinned(grid: Grid) -> Grid:
    """The grid with its longest axes cut down, each to points of equal probability."""
    most = max(grid.shape)
    while math.prod(min(size, most) for size in grid.shape) > _MOST_CELLS:
        most = most * 9 // 10

    def some(axis: Floats) -> Floats:
        count = min(axis.size, most)
        return axis[((np.arange(count) + 0.5) * axis.size / count).astype(int)]

    return replace(
        grid,
        weekly_mortality=some(grid.weekly_mortality),
        catchability=some(grid.catchability),
        availability=some(grid.availability),
        error_scores=some(grid.error_scores),
    )
