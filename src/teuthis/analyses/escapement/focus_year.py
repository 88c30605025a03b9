"""Single years, solved cell by cell at their observed catch, for the figures that show a spread."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from teuthis.arrays import Floats, Integers, thin
from teuthis.escapement.cells import GridCells
from teuthis.escapement.grid import Grid
from teuthis.escapement.percentiles import Percentiles, WeightedPercentiles
from teuthis.report.formats import is_constant, suits_log
from teuthis.results.job import Distribution, FocusYear

_MOST_CELLS = 500_000
_SURFACE_POINTS, _BINS = 40, 40
_MOST_CURVES, _MOST_MORTALITIES = 6, 30
# A catch of nearly all the stock makes ratios without bound, which no curve could show.
_LARGEST_RATIO = 1e4


class SolvedYear:
    """One year with every cell solved at the observed catch.

    `values` holds each quantity, and `weights` each cell's weight, by [M, q, v, survey error]. A
    large grid is thinned to about half a million cells.
    """

    def __init__(self, grid: Grid, year: int) -> None:
        self._grid, self._year, at = grid, year, grid.years.tolist().index(year)
        cells = GridCells(grid, at, np.ix_(*_thinned(grid.shape)))
        f, self._catch, self._mortality = cells.observed_f, grid.catch[at], cells.mortality.ravel()
        found = {"initial_biomass": cells.observed("initial_biomass", f)}
        if not np.isnan(self._catch):
            found |= {
                "fishing_mortality": f,
                "weekly_f": f / grid.season_weeks,
                "escapement": np.exp(-f),
                "f_over_m": f / cells.mortality,
                "catch_over_biomass": cells.observed("catch_over_biomass", f),
            }
            if grid.spring_biomass[at] > 0:
                found["initial_over_spring"] = cells.observed("initial_over_spring", f)
        self.values = {name: np.broadcast_to(each, cells.shape) for name, each in found.items()}
        self.weights = np.ones(cells.shape) if cells.weights is None else cells.weights

    def in_focus(self) -> FocusYear:
        """All that Figures 1 to 8 show of the year."""
        # Each value of M once, since samples may repeat, and only if the evidence leaves it weight.
        _, distinct = np.unique(self._mortality, return_index=True)
        rows = [m for m in distinct.tolist() if self.weights[m].any()]
        ratios = self.values.keys() & {"f_over_m", "catch_over_biomass"}
        rates = self.values.keys() & {"escapement", "fishing_mortality"}
        with_histograms = self.values.keys() - {"fishing_mortality", "initial_over_spring"}
        median_mortality = float(np.median(self._grid.weekly_mortality))
        return FocusYear(
            self._year,
            self._catch,
            distributions={name: self.distribution(name) for name in with_histograms},
            surface=self._surface(median_mortality),
            surface_mortality=median_mortality,
            escapement_curves={
                name: {self._mortality[m]: self._curve(name, m) for m in thin(rows, _MOST_CURVES)}
                for name in ratios
            },
            by_mortality={
                name: self._by_mortality(name, thin(rows, _MOST_MORTALITIES)) for name in rates
            },
        )

    def distribution(self, quantity: str) -> Distribution:
        values, below = self._ordered(quantity)
        percentiles = self._percentiles(values, below, [0, 5, 50, 95, 100])
        found = Distribution(quantity, self._year, self.weights.size, percentiles, None)
        if is_constant(finite := values[np.isfinite(values)]):
            return found
        is_log = quantity != "escapement" and finite[0] > 0 and suits_log(finite)
        edges = (np.geomspace if is_log else np.linspace)(finite[0], finite[-1], _BINS + 1)
        shares = np.diff(below[[*np.searchsorted(finite, edges[:-1]), finite.size]]) / below[-1]
        return replace(
            found,
            histogram=pd.Series(shares, pd.IntervalIndex.from_breaks(edges, name=quantity)),
            is_log=is_log,
            infinite_share=(below[-1] - below[finite.size]) / below[-1],
        )

    def shares_around(self, quantity: str, low: float, high: float) -> pd.Series | None:
        """The shares of the weight below, within and above a range. None if no cell has weight."""
        values, weights = self._weighted(quantity)
        if not values.size:
            return None
        below, above = values < low, values > high
        sides = {"below": below, "within": ~(below | above), "above": above}
        return pd.Series({name: np.average(side, weights=weights) for name, side in sides.items()})

    def _weighted(self, quantity: str, m: int | slice = slice(None)) -> tuple[Floats, Floats]:
        """The values that have any weight, at every M or at one, and their weights."""
        weights = self.weights[m]
        return self.values[quantity][m][weights > 0], weights[weights > 0]

    def _ordered(self, quantity: str, m: int | slice = slice(None)) -> tuple[Floats, Floats]:
        """The values that have any weight, in order; and the weight before each, then of all."""
        values, weights = self._weighted(quantity, m)
        if not self._grid.evidence:  # Sorting alone is several times as fast.
            return np.sort(values), np.arange(values.size + 1.0)
        order = np.argsort(values)
        return values[order], np.append(0, np.cumsum(weights[order]))

    def _percentiles(self, ordered: Floats, below: Floats, levels: list[int]) -> pd.Series:
        if not ordered.size:
            return pd.Series(np.nan, levels)
        # By the rule of the tables, so that a figure's median is the one in Tables 2 to 4.
        rule = (WeightedPercentiles if self._grid.evidence else Percentiles)(levels, ordered.size)
        at = np.searchsorted(below[1:], rule.ranks_among(below[-1]), "right")
        return pd.Series(rule.of(ordered[at]), levels)

    def _by_mortality(self, quantity: str, rows: list[int]) -> pd.DataFrame:
        levels = [0, 25, 50, 75, 100]
        found = [self._percentiles(*self._ordered(quantity, m), levels) for m in rows]
        return pd.DataFrame(found, pd.Index(self._mortality[rows], name="mortality"), levels)

    def _curve(self, quantity: str, m: int) -> pd.Series:
        """Escapement against a ratio. At one M both are set by B, so the cells lie on one curve."""
        ratio = np.sort(self._weighted(quantity, m)[0])
        escapement = np.sort(self._weighted("escapement", m)[0])
        curve = pd.Series(escapement[::-1], pd.Index(ratio, name=quantity))[ratio < _LARGEST_RATIO]
        if curve.empty:
            return curve
        evenly = curve.index.searchsorted(np.linspace(curve.index[0], curve.index[-1], 200))
        return curve.iloc[np.union1d(evenly, thin(range(curve.size), 100))]

    def _surface(self, weekly_mortality: float) -> pd.DataFrame:
        """Each quantity on an even mesh of q and v, at one M and with no survey error."""
        q, v = (
            np.unique(np.linspace(points.min(), points.max(), _SURFACE_POINTS))
            for points in (self._grid.catchability, self._grid.availability)
        )
        mesh = replace(
            self._grid,
            catchability=q,
            availability=v,
            rank_correlation=0.0,
            joined=(),
            weekly_mortality=np.array([weekly_mortality]),
            error_scores=np.zeros(1),
            lognormal_error=False,
            evidence=(),
        )
        values = SolvedYear(mesh, self._year).values
        index = pd.MultiIndex.from_product([q, v], names=["catchability", "availability"])
        return pd.DataFrame({name: each.ravel() for name, each in values.items()}, index)


def _thinned(shape: tuple[int, ...]) -> list[Integers]:
    """Positions on each axis. The longest axes are cut down, to points of equal probability."""
    most = max(shape)
    while math.prod(min(size, most) for size in shape) > _MOST_CELLS:
        most = most * 9 // 10
    counts = ((min(size, most), size) for size in shape)
    return [((np.arange(count) + 0.5) * size / count).astype(np.int64) for count, size in counts]
