"""Risk by quota, and the quota at which mean risk crosses P*."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.axes import Basis
from teuthis.escapement.counting.crossing import Curves, crossings
from teuthis.escapement.counting.stock import Stock
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid
from teuthis.escapement.limits import Limits
from teuthis.escapement.policy import ROUNDING

# Rungs that carry a ladder of quotas out to any catch, as multiples of its two ends.
_FARTHER = np.array([1.6, 3, 10, 1e30])
_SMALLEST_QUOTA = 1e-100


def mean_risk(grid: Grid, criteria: Sequence[Criterion]) -> Floats:
    """By [quota, criterion]."""
    stock = Stock.of_all_years(grid)
    return stock.at_risk(grid.basis, grid.quotas, criteria)[0] / stock.total


def break_even(grid: Grid, criteria: Sequence[Criterion], acceptable: Floats) -> Floats:
    """The largest catch of all whose mean risk meets each P*, by [criterion, P*]."""
    # Any ladder leads to the same answer, and a short one costs least.
    return assess(replace(grid, quotas=np.unique(grid.quotas[[0, -1]])), criteria, acceptable)[1]


def assess(grid: Grid, criteria: Sequence[Criterion], acceptable: Floats) -> tuple[Floats, Floats]:
    """`mean_risk` and `break_even` together: the first shortens the search for the second."""
    stock, basis = Stock.of_all_years(grid), grid.basis
    rungs = np.maximum(grid.quotas, _SMALLEST_QUOTA)
    ladder = np.unique(np.concatenate([rungs, rungs[0] / _FARTHER, rungs[-1] * _FARTHER, [1e30]]))
    below = stock.at_risk(basis, ladder, criteria)

    levels, level_of = np.unique(acceptable, return_inverse=True)
    wanted = np.tile(levels * stock.total * (1 + ROUNDING), (len(criteria), 1))
    curves = _quota_at_limit(stock, basis, criteria)
    crossing = crossings(curves, ladder, below.swapaxes(1, 2), wanted)
    return below[0, np.searchsorted(ladder, rungs)] / stock.total, crossing[:, level_of]


def uncatchable_share(grid: Grid, year: int) -> float:
    """The share of a year's cells whose starting stock is no more than the observed catch."""
    catch = grid.catch[year]
    # Most years have none, which takes no index to see.
    if (
        grid.survey_basis == "end"
        or not grid.surveyed(year).min() / grid.seen_share().max() <= catch
    ):
        return 0.0
    stock = Stock.of_year(grid, year)
    limits = np.full(grid.mortality.size, np.nextafter(catch, np.inf))
    return float(stock.below("start", limits)[0].sum() / stock.total)


def _quota_at_limit(stock: Stock, basis: Basis, criteria: Sequence[Criterion]) -> Curves:
    """For each criterion, the quota that brings a cell to its limit."""
    limits = Limits(criteria, stock.mortality)

    def biomass_at(criterion: Integers, quota: Floats) -> Floats:
        taken_from = limits.biomass(basis, quota[:, None], limits.choice[criterion])
        return stock.surveyed_biomass(basis, taken_from)

    def quota_at(criterion: Integers, year: Integers, m: Integers, surveyed: Floats) -> Floats:
        taken_from = stock.biomass(basis, year, m, surveyed)
        return limits.quota(basis, taken_from, limits.choice[criterion, m], m)

    return stock.curves(biomass_at, quota_at)
