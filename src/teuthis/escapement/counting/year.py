"""A year's risks and order statistics, by counting."""

from collections.abc import Sequence

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.axes import Basis
from teuthis.escapement.catch_equation import catch_share, fishing_mortality
from teuthis.escapement.counting.crossing import Curves, Index, crossings
from teuthis.escapement.counting.index import BiomassIndex
from teuthis.escapement.counting.indexed_cells import IndexedCells
from teuthis.escapement.counting.weighted import WeightedIndex
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid
from teuthis.escapement.percentiles import QUANTITIES, Percentiles, quantity_count

# A search's first bracket edges, as multiples of a typical value: close near 1, and sparse beyond.
_EDGES = np.concatenate([[1e-60, 1e-9, 1e-5], 2.0 ** np.arange(-10, 11), [1e5, 1e9, 1e60]])
# One more edge for a survey before the season, where a catch of nearly all of B0 leaves a tiny B.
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
    for basis, which in ((grid.survey_basis, is_observed), (grid.basis, is_quota)):
        if count := int(which.sum()):
            at_risk[which] = cells.at_risk(basis, amounts[which], criteria)[0]
            ordered = _from_reciprocals(_inverse_f(cells, basis, amounts[which]), 2 * count, ranks)
            statistics[which, :2] = ordered.reshape(count, 2, -1)
    if is_observed.any():
        typical = grid.fall_biomass[year] / np.median(grid.qv())
        edges = typical * (_EDGES if grid.survey_basis == "end" else _EDGES_TO_ZERO)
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


def _inverse_f(cells: IndexedCells, basis: Basis, catches: Floats) -> Curves:
    """The curves 1/F and M/F, for each catch in turn."""
    mortality, catch = cells.mortality, np.repeat(catches, 2)
    numerators = np.tile([np.ones_like(mortality), mortality], (catches.size, 1))

    def biomass_at(curve: Integers, inverse: Floats) -> Floats:
        shares = catch_share(basis, numerators[curve] / inverse[:, None], mortality)
        return cells.surveyed_biomass(basis, catch[curve, None] / shares)

    def inverse_at(curve: Integers, year: Integers, m: Integers, surveyed: Floats) -> Floats:
        taken_from = cells.biomass(basis, year, m, surveyed)
        f = fishing_mortality(basis, catch[curve] / taken_from, mortality[m])
        return numerators[curve, m] / f

    return cells.curves(biomass_at, inverse_at)


def _biomasses(cells: IndexedCells) -> Curves:
    """The curves B0 and B (t), at the observed catch."""
    bases: tuple[Basis, Basis] = ("start", "end")

    def biomass_at(curve: Integers, value: Floats) -> Floats:
        values = np.repeat(value[:, None], cells.mortality.size, axis=1)
        return np.choose(curve[:, None], [cells.surveyed_biomass(basis, values) for basis in bases])

    def value_at(curve: Integers, year: Integers, m: Integers, surveyed: Floats) -> Floats:
        return np.choose(curve, [cells.biomass(basis, year, m, surveyed) for basis in bases])

    return cells.curves(biomass_at, value_at)


def _initial_over_survey(grid: Grid, year: int, cells: IndexedCells, ranks: Integers) -> Floats:
    """Order statistics of B0 / (I / (q*v)), where I is the survey's biomass without error."""
    index: Index = cells.index
    if grid.survey_basis == "end":
        return _from_reciprocals(_survey_over_initial(grid, year, cells), 1, ranks)[0]
    # The ratio is then the error itself.
    errors = grid.survey_multiplier(year)
    weights = np.full(errors.size, cells.total / errors.size)
    weights = index.by_error()[0] if isinstance(index, WeightedIndex) else weights
    order = np.argsort(errors)
    return errors[order[np.searchsorted(np.cumsum(weights[order]), ranks, side="right")]]


def _survey_over_initial(grid: Grid, year: int, cells: IndexedCells) -> Curves:
    """The curve (I / (q*v)) / B0 = exp(-F-M) / error, for a survey after the season.

    The ratio depends on the survey error directly as well as through B. So a row fixes the error as
    well as M, and the index holds 1 / (q*v) in place of B.
    """
    catch = grid.catch[year]
    pairs = np.meshgrid(grid.mortality, grid.survey_multiplier(year))
    mortality, error = (each.reshape(-1) for each in pairs)
    surveyed, most_f = grid.fall_biomass[year] * error, -np.log(error) - mortality

    def biomass_at(curve: Integers, ratio: Floats) -> Floats:
        f = most_f - np.log(ratio[:, None])
        shares = catch_share("end", np.maximum(f, 1e-100), mortality)
        return np.where(f > 0, catch / surveyed / shares, np.inf)[None]

    def ratio_at(curve: Integers, year: Integers, row: Integers, inverse_qv: Floats) -> Floats:
        f = fishing_mortality("end", catch / (surveyed[row] * inverse_qv), mortality[row])
        return np.exp(most_f[row] - f)

    index: Index
    if isinstance(cells.index, WeightedIndex):
        index = cells.index.with_errors_as_rows()
    else:
        index = BiomassIndex.of(np.ones((1, 1)), grid.qv())
    return Curves(index, cells.weights, mortality.size, cells.total, biomass_at, ratio_at)
