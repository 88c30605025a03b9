"""Risk by quota, and the quota at which mean risk crosses P*."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.calendar import Place
from teuthis.escapement.counting.crossing import Curves, crossings
from teuthis.escapement.counting.indexed_cells import IndexedCells
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid
from teuthis.escapement.limits import Limits
from teuthis.escapement.policy import ROUNDING

# The listed quotas are extended by these factors at both ends, so as to bracket any catch.
_EXTENSIONS = np.array([1.4, 2, 3, 10, 1e30])
_SMALLEST_QUOTA = 1e-100


def mean_risk(grid: Grid, criteria: Sequence[Criterion]) -> Floats:
    """The weighted mean over years of the share of cells at risk, by [quota, criterion]."""
    cells = IndexedCells.of_all_years(grid)
    return (
        cells.at_risk(grid.held_fixed, grid.quotas, Limits(criteria, cells.season))[0] / cells.total
    )


def break_even(grid: Grid, criteria: Sequence[Criterion], acceptable: Floats) -> Floats:
    """The largest catch (t), listed or not, whose mean risk meets each P*, by [criterion, P*]."""
    # The listed quotas only start the search, so the fewest cost least.
    return assess(replace(grid, quotas=np.unique(grid.quotas[[0, -1]])), criteria, acceptable)[1]


def assess(grid: Grid, criteria: Sequence[Criterion], acceptable: Floats) -> tuple[Floats, Floats]:
    """`mean_risk` and `break_even` together: the first shortens the search for the second."""
    cells, place = IndexedCells.of_all_years(grid), grid.held_fixed
    quotas = np.maximum(grid.quotas, _SMALLEST_QUOTA)
    extended = np.concatenate([quotas, quotas[0] / _EXTENSIONS, quotas[-1] * _EXTENSIONS])
    edges = _distinct([*extended.tolist(), 1e30])
    limits = Limits(criteria, cells.season)
    below = cells.at_risk(place, edges, limits)

    levels = _distinct(acceptable.tolist())
    wanted = np.full((len(criteria), levels.size), levels * cells.total * (1 + ROUNDING))
    curves = _quota_at_limit(cells, place, limits)
    crossing = crossings(curves, edges, below.swapaxes(1, 2), wanted)
    risk = below[0, edges.searchsorted(quotas)] / cells.total
    return risk, crossing[:, levels.searchsorted(acceptable)]


def _distinct(values: list[float]) -> Floats:
    """`np.unique` for a short list. It is quicker, and a study calls it for every scenario."""
    return np.array(sorted(set(values)))


def shares_past_the_peak(grid: Grid, year: int) -> tuple[float, float]:
    """The shares of a year's cells in which the observed catch is more than the stock can give.

    In the first, F is past the one at which the catch peaks. In the second, no F takes the catch.
    """
    limits = grid.catch[year] / grid.season.greatest_shares
    # Most years have no such cell, and need no index. A NaN catch also returns here.
    if not grid.surveyed(year).min() / grid.qv.max() <= (limits * grid.qv_by_m).max():
        return 0.0, 0.0
    cells = IndexedCells.of_year(grid, year)
    past, uncatchable = cells.below("survey", np.nextafter(limits, np.inf))[0].sum(axis=1)
    return (past - uncatchable) / cells.total, uncatchable / cells.total


def _quota_at_limit(cells: IndexedCells, place: Place, limits: Limits) -> Curves:
    """For each criterion, the quota (t) that brings a cell exactly to its threshold."""

    def biomass_at(criterion: Integers, quota: Floats) -> Floats:
        taken_from = limits.biomass(place, quota[:, None], limits.choice[criterion])
        return cells.surveyed_biomass(place, taken_from)

    def quota_at(criterion: Integers, year: Integers, m: Integers, surveyed: Floats) -> Floats:
        taken_from = cells.biomass(place, year, m, surveyed)
        return limits.quota(place, taken_from, limits.choice[criterion, m], m)

    return cells.curves(biomass_at, quota_at)
