"""One year's risks and percentiles, found by counting cells and not by solving each for F.

A cell is one combination of natural mortality M, catchability q, availability v and survey error.
It implies a biomass at the survey, I * error / (q*v), where I is the swept-area estimate (t). B0
and B are the biomass (t) at the season's start and end, and F and M are per season.

An order statistic is the value at a given rank among the cells, and percentiles are made from them.
At one M, each quantity here rises or falls with the surveyed biomass. So the cells below any value
can be counted in an index of those biomasses, and `crossings` searches for the value at which the
count reaches a rank. It takes `Curves`: rising quantities, each given as a function of the surveyed
biomass and as its inverse. A quantity that falls, as F does, is given as its reciprocal.
"""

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

# The values that first bracket a search, as multiples of a typical one: dense near 1, then sparse.
_EDGES = np.concatenate([[1e-60, 1e-9, 1e-5], 2.0 ** np.arange(-10, 11), [1e5, 1e9, 1e60]])
# One more edge where the survey does not measure B, which a catch of nearly all of B0 makes tiny.
_EDGES_TO_ZERO = np.append(1e-290, _EDGES)


def count_year(
    grid: Grid, year: int, catches: range, criteria: Sequence[Criterion], percentiles: Percentiles
) -> tuple[Floats, Floats]:
    """How many of a year's cells are at risk under each catch, and the order statistics.

    `catches` are positions in a list of the observed catch and then the quotas. The counts are by
    [catch, criterion], with any weights of cells scaled to a mean of 1. The statistics are by
    [catch, one of the QUANTITIES, rank], and are NaN for a quantity that a catch does not have.
    """
    cells = IndexedCells.of_year(grid, year)
    ranks = percentiles.ranks_among(cells.total)
    at_risk = np.full((len(catches), len(criteria)), np.nan)
    statistics = np.full((len(catches), len(QUANTITIES), ranks.size), np.nan)
    by_quantity = dict(zip(QUANTITIES, statistics.swapaxes(0, 1), strict=True))  # Views, to fill.
    amounts = np.append(grid.catch[year], grid.quotas)[catches]
    is_quota = np.array(catches) > 0
    is_observed = ~is_quota & ~np.isnan(amounts)
    # The observed catch goes with the surveyed biomass. A quota goes with the biomass that the
    # job's basis holds fixed as the quota changes: B0 or B.
    taken_from: list[tuple[Place, Any]] = [("survey", is_observed), (grid.held_fixed, is_quota)]
    for place, which in taken_from:
        if count := int(which.sum()):
            at_risk[which], _ = cells.at_risk(place, amounts[which], Limits(criteria, grid.season))
            ordered = _from_reciprocals(_inverse_f(cells, place, amounts[which]), 2 * count, ranks)
            f, f_over_m = ordered.reshape(count, 2, -1).swapaxes(0, 1)
            by_quantity["fishing_mortality"][which], by_quantity["f_over_m"][which] = f, f_over_m
    if is_observed.any():
        typical = grid.standard_biomass[year] / np.median(grid.qv) / np.median(grid.qv_by_m)
        edges = typical * (_EDGES if grid.season.is_survey_at("end") else _EDGES_TO_ZERO)
        initial, final = _at_ranks(_biomasses(cells), 2, ranks, edges)
        by_quantity["initial_biomass"][is_observed] = initial
        with np.errstate(divide="ignore"):
            by_quantity["catch_over_biomass"][is_observed] = grid.catch[year] / final[::-1]
        if quantity_count(grid, year, observed=True) == len(QUANTITIES):
            over_survey = _initial_over_survey(grid, year, cells, ranks)
            over_spring = over_survey * grid.fall_biomass[year] / grid.spring_biomass[year]
            by_quantity["initial_over_spring"][is_observed] = over_spring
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
    """The curves 1/F and M/F for each catch (t) in turn, with the biomass at `place` held fixed."""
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
    """Order statistics of B0 / (I / (q*v)), a step towards B0 over the spring survey's biomass."""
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

    The ratio depends on the survey error directly as well as through the biomass. So it rises along
    a curve only within a "row" of cells that share an error as well as an M, and the index holds
    1 / (q*v) in place of the biomass.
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
