"""The year in focus, solved afresh at its observed catch."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.cells import GridCells
from teuthis.escapement.grid import Grid
from teuthis.report.formats import TONNES

_MOST_CELLS = 500_000
_SURFACE_POINTS = 40


@dataclass(frozen=True)
class FocusYear:
    """`cells` holds each quantity by [M, q, v, survey error]. `at` is the year's position.

    A season with no catch yet has only its starting biomass.
    """

    grid: Grid
    at: int
    mortality: Floats
    cells: dict[str, Floats]
    weights: Floats

    @classmethod
    def solve(cls, grid: Grid, year: int) -> Self:
        at = grid.years.tolist().index(year)
        cells = GridCells(grid, at, np.ix_(*_thinned(grid.shape)))
        f = cells.observed_f
        found = {"initial_biomass": cells.observed("initial_biomass", f)}
        if not np.isnan(grid.catch[at]):
            found |= {
                "fishing_mortality": f,
                "weekly_f": f / grid.season_weeks,
                "escapement": np.exp(-f),
                "f_over_m": f / cells.mortality,
                "catch_over_biomass": cells.observed("catch_over_biomass", f),
            }
            if grid.spring_biomass[at] > 0:
                found["initial_over_spring"] = cells.observed("initial_over_spring", f)
        full = {name: np.broadcast_to(values, cells.shape) for name, values in found.items()}
        weights = np.ones(cells.shape) if cells.weights is None else cells.weights
        return cls(grid, at, cells.mortality.ravel(), full, weights)

    @property
    def year(self) -> int:
        return int(self.grid.years[self.at])

    @property
    def has_catch(self) -> bool:
        return "fishing_mortality" in self.cells

    @property
    def thinning(self) -> str:
        """A sentence for the caption of any figure that is drawn from these cells."""
        drawn, every = self.weights.size, self.grid.cells_a_year
        if drawn == every:
            return ""
        return f" Drawn from a thinned grid: {drawn:,} of the year's {every:,} cells."

    def weighted(self, quantity: str, row: int | slice = slice(None)) -> tuple[Floats, Floats]:
        """The values that have any weight, at every M or at one, and their weights."""
        weights = self.weights[row]
        return self.cells[quantity][row][weights > 0], weights[weights > 0]

    def percentiles(
        self, quantity: str, levels: list[int], row: int | slice = slice(None)
    ) -> Floats:
        values, weights = self.weighted(quantity, row)
        if self.grid.evidence or np.isinf(values).any():
            return np.percentile(values, levels, method="inverted_cdf", weights=weights)
        return np.percentile(values, levels)

    def spread(self, quantity: str, unit: str = "") -> str:
        """The median and the central 90%, in words."""
        if not self.weights.any():
            return "unknown, since the evidence keeps none of the cells drawn"
        low, median, high = map(TONNES.text, self.percentiles(quantity, [5, 50, 95]))
        if low == high:
            return f"{median}{unit}"
        return f"{median}{unit} at the median, and {low} to {high}{unit} in 90% of cells"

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
            evidence=(),
        )
        return self.solve(mesh, self.year)


def _thinned(shape: tuple[int, ...]) -> list[Integers]:
    """Positions on each axis. The longest are cut down, to points of equal probability."""
    most = max(shape)
    while math.prod(min(size, most) for size in shape) > _MOST_CELLS:
        most = most * 9 // 10
    counts = ((min(size, most), size) for size in shape)
    return [((np.arange(count) + 0.5) * size / count).astype(np.int64) for count, size in counts]
