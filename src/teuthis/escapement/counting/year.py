"""A year's risks and order statistics, by counting."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.calendar import Place
from teuthis.escapement.counting.crossing import Curves, Index, crossings
from teuthis.escapement.counting.index import BiomassIndex
from teuthis.escapement.counting.indexed_cells import IndexedCells
from teuthis.escapement.counting.weighted import WeightedIndex
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid
from teuthis.escapement.limits import Limits
from teuthis.escapement.percentiles import QUANTITIES, Percentiles, quantity_count

# A search's first bracket edges, as multiples of a typical value: close near 1, and sparse beyond.
_EDGES = np.concatenate([[1e-60, 1e-9, 1e-5], 2.0 ** np.arange(-10, 11), [1e5, 1e9, 1e60]])
# One more edge where the survey does not measure B, which a catch of nearly all of B0 makes tiny.
_EDGES_TO_ZERO = np.append(1e-290, _EDGES)


def count_year(
    grid: Grid, year: int, catches: range, criteria: Sequence[Criterion], percentiles: Percentiles
) -> tuple[Floats, Floats]:
    """One year's cells at risk [catch, criterion] and order statistics [catch, quantity, rank].

    Catch 0 is the observed one, and the quotas follow. Weights are scaled to a mean of 1. A
    quantity that does not exist for a catch is NaN.
    """
    cells = IndexedCells.of_year(grid, year)
    ranks = percentiles.ranks_among(cells.total)
    at_risk = np.full((len(catches), len(criteria)), np.nan)
    statistics = np.full((len(catches), len(QUANTITIES), ranks.size), np.nan)
    amounts = np.append(grid.catch[year], grid.quotas)[catches]
    is_quota = np.array(catches) > 0
    is_observed = ~is_quota & ~np.isnan(amounts)
    # The observed catch is always taken from the surveyed biomass.
    taken_from: list[tuple[Place, Any]] = [("survey", is_observed), (grid.held_fixed, is_quota)]
    for place, which in taken_from:
        if count := int(which.sum()):
            at_risk[which] = cells.at_risk(place, amounts[which], Limits(criteria, grid.season))[0]
            ordered = _from_reciprocals(_inverse_f(cells, place, amounts[which]), 2 * count, ranks)
            statistics[which, :2] = ordered.reshape(count, 2, -1)
    if is_observed.any():
        typical = grid.standard_biomass[year] / np.median(grid.qv) / np.median(grid.qv_by_m)
        edges = typical * (_EDGES if grid.season.is_survey_at("end") else _EDGES_TO_ZERO)
        initial, final = _at_ranks(_biomasses(cells), 2, ranks, edges)
        with np.errstate(divide="ignore"):
            statistics[0, 2], statistics[0, 3] = initial, grid.catch[year] / final[::-1]
        if quantity_count(grid, year, observed=True) == len(QUANTITIES):
            over_survey = _initial_over_survey(grid, year, cells, ranks)
            statistics[0, 4] = over_survey * grid.fall_biomass[year] / grid.spring_biomass[year]
    return at_risk / (cells.total / grid.cells_a_year), statistics


def _at_ranks(curves: Curves, count: int, ranks: Integers, edges: Floats = _EDGES) -> Floats:
    """The order statistics of `count` curves, by [curve, rank]."""
    below = curves.below(np.repeat(np.arange(count), edges.size), np.tile(edges, count))
    wanted = np.tile(ranks.astype(float), (count, 1))
    return crossings(curves, edges, below.reshape(2, count, -1), wanted)


def _from_reciprocals(inverses: Curves, count: int, ranks: Integers) -> Floats:
    """Order statistics of quantities that fall with B, given curves of their reciprocals.

    This needs `ranks` to be symmetric: with each rank from the bottom, the same from the top.
    """
    with np.errstate(divide="ignore"):
        return 1 / _at_ranks(inverses, count, ranks)[:, ::-1]


def _inverse_f(cells: IndexedCells, place: Place, catches: Floats) -> Curves:
    """The curves 1/F and M/F, for each catch in turn."""
    season, catch = cells.season, np.repeat(catches, 2)
    numerators = np.tile([np.ones_like(season.mortality), season.mortality], (catches.size, 1))

    def biomass_at(curve: Integers, inverse: Floats) -> Floats:
        shares = season.share(place, numerators[curve] / inverse[:, None], season.every_m)
        return cells.surveyed_biomass(place, catch[curve, None] / shares)

    def inverse_at(curve: Integers, year: Integers, m: Integers, surveyed: Floats) -> Floats:
        taken_from = cells.biomass(place, year, m, surveyed)
        return numerators[curve, m] / season.fishing_mortality(place, catch[curve] / taken_from, m)

    return cells.curves(biomass_at, inverse_at)


def _biomasses(cells: IndexedCells) -> Curves:
    """The curves B0 and B (t), at the observed catch."""
    places: tuple[Place, Place] = ("start", "end")

    def biomass_at(curve: Integers, value: Floats) -> Floats:
        values = np.repeat(value[:, None], cells.season.mortality.size, axis=1)
        return np.choose(curve[:, None], [cells.surveyed_biomass(at, values) for at in places])

    def value_at(curve: Integers, year: Integers, m: Integers, surveyed: Floats) -> Floats:
        return np.choose(curve, [cells.biomass(at, year, m, surveyed) for at in places])

    return cells.curves(biomass_at, value_at)


def _initial_over_survey(grid: Grid, year: int, cells: IndexedCells, ranks: Integers) -> Floats:
    """Order statistics of B0 / (I / (q*v)), where I is the survey's biomass without error."""
    index, season = cells.index, grid.season
    if season.needs_catch("start") and grid.catch[year]:
        return _from_reciprocals(_survey_over_initial(grid, year, cells), 1, ranks)[0]
    # The ratio then depends only on M and the error.
    ratios = np.exp(-season.log_unfished["survey"])[:, None] * grid.survey_multiplier(year)
    weights = np.full(ratios.shape, cells.total / ratios.size)
    weights = index.range_weights()[0] if isinstance(index, WeightedIndex) else weights
    order = np.argsort(ratios, axis=None)
    return ratios.take(order[np.searchsorted(weights.take(order).cumsum(), ranks, side="right")])


def _survey_over_initial(grid: Grid, year: int, cells: IndexedCells) -> Curves:
    """The curve (I / (q*v)) / B0, for a survey after some of the catch.

    The ratio depends on the survey error directly as well as through B. So a row fixes the error as
    well as M, and the index holds 1 / (q*v) in place of B.
    """
    season, catch = grid.season, grid.catch[year]
    errors = grid.survey_multiplier(year)
    m, error = np.tile(season.every_m, errors.size), np.repeat(errors, season.every_m.size)
    surveyed = grid.standard_biomass[year] * error / grid.qv_by_m[m]

    def biomass_at(curve: Integers, ratio: Floats) -> Floats:
        shares = season.share_at_ratio(-np.log(error * ratio[:, None]), m)
        with np.errstate(divide="ignore"):
            return (catch / surveyed / shares)[None]

    def ratio_at(curve: Integers, year: Integers, row: Integers, inverse_qv: Floats) -> Floats:
        biomass = surveyed[row] * inverse_qv
        return biomass / season.convert("survey", "start", catch, biomass, m[row]) / error[row]

    index: Index
    if isinstance(cells.index, WeightedIndex):
        index = cells.index.with_errors_as_rows()
    else:
        index = BiomassIndex.of(np.ones((1, 1)), grid.qv)
    return Curves(index, cells.weights, m.size, cells.total, biomass_at, ratio_at)
