"""Risk by quota, and the quota at which mean risk crosses P*."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.axes import Basis
from teuthis.escapement.counting.crossing import Curves, crossings
from teuthis.escapement.counting.indexed_cells import IndexedCells
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid
from teuthis.escapement.limits import Limits
from teuthis.escapement.policy import ROUNDING

# The listed quotas are extended by these factors at both ends, so as to bracket any catch.
_EXTENSIONS = np.array([1.6, 3, 10, 1e30])
_SMALLEST_QUOTA = 1e-100


def mean_risk(grid: Grid, criteria: Sequence[Criterion]) -> Floats:
    """The weighted mean over years of the share of cells at risk, by [quota, criterion]."""
    cells = IndexedCells.of_all_years(grid)
    return cells.at_risk(grid.basis, grid.quotas, criteria)[0] / cells.total


def break_even(grid: Grid, criteria: Sequence[Criterion], acceptable: Floats) -> Floats:
    """The largest catch (t), listed or not, whose mean risk meets each P*, by [criterion, P*]."""
    # The listed quotas only start the search, so the fewest cost least.
    return assess(replace(grid, quotas=np.unique(grid.quotas[[0, -1]])), criteria, acceptable)[1]


def assess(grid: Grid, criteria: Sequence[Criterion], acceptable: Floats) -> tuple[Floats, Floats]:
    """`mean_risk` and `break_even` together: the first shortens the search for the second."""
    cells, basis = IndexedCells.of_all_years(grid), grid.basis
    quotas = np.maximum(grid.quotas, _SMALLEST_QUOTA)
    edges = np.unique([*quotas, *(quotas[0] / _EXTENSIONS), *(quotas[-1] * _EXTENSIONS), 1e30])
    below = cells.at_risk(basis, edges, criteria)

    levels, level_of = np.unique(acceptable, return_inverse=True)
    wanted = np.tile(levels * cells.total * (1 + ROUNDING), (len(criteria), 1))
    curves = _quota_at_limit(cells, basis, criteria)
    crossing = crossings(curves, edges, below.swapaxes(1, 2), wanted)
    return below[0, np.searchsorted(edges, quotas)] / cells.total, crossing[:, level_of]


def uncatchable_share(grid: Grid, year: int) -> float:
    """The share of a year's cells whose starting stock is no more than the observed catch."""
    catch = grid.catch[year]
    # Most years have no such cell, and need no index. A NaN catch also returns here.
    least = grid.surveyed(year).min() / grid.qv().max()
    if grid.survey_basis == "end" or not least <= catch:
        return 0.0
    cells = IndexedCells.of_year(grid, year)
    limits = np.full(grid.mortality.size, np.nextafter(catch, np.inf))
    return float(cells.below("start", limits)[0].sum() / cells.total)


def _quota_at_limit(cells: IndexedCells, basis: Basis, criteria: Sequence[Criterion]) -> Curves:
    """For each criterion, the quota (t) that brings a cell exactly to its threshold."""
    limits = Limits(criteria, cells.mortality)

    def biomass_at(criterion: Integers, quota: Floats) -> Floats:
        taken_from = limits.biomass(basis, quota[:, None], limits.choice[criterion])
        return cells.surveyed_biomass(basis, taken_from)

    def quota_at(criterion: Integers, year: Integers, m: Integers, surveyed: Floats) -> Floats:
        taken_from = cells.biomass(basis, year, m, surveyed)
        return limits.quota(basis, taken_from, limits.choice[criterion, m], m)

    return cells.curves(biomass_at, quota_at)
