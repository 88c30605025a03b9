"""A year's risks and order statistics, by counting."""

from collections.abc import Sequence

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.axes import Basis
from teuthis.escapement.catch_equation import catch_share, fishing_mortality
from teuthis.escapement.counting.crossing import Curves, Index, crossings
from teuthis.escapement.counting.index import BiomassIndex
from teuthis.escapement.counting.stock import Stock
from teuthis.escapement.counting.weighted import WeightedIndex
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid
from teuthis.escapement.percentiles import QUANTITIES, Percentiles, quantity_count

# Close rungs where a ratio to its typical value is likely to lie, and far ones beyond.
_LADDER = np.concatenate([[1e-60, 1e-9, 1e-5], 2.0 ** np.arange(-10, 11), [1e5, 1e9, 1e60]])
# A catch of nearly all of a surveyed starting stock leaves next to nothing.
_DEEP_LADDER = np.append(1e-290, _LADDER)


def count_year(
    grid: Grid, year: int, catches: range, criteria: Sequence[Criterion], percentiles: Percentiles
) -> tuple[Floats, Floats]:
    """Cells at risk and order statistics, by catch: 0 is the observed one, then the quotas.

    Weights are scaled to a mean of 1. What does not exist is NaN.
    """
    stock = Stock.of_year(grid, year)
    ranks = percentiles.ranks_among(stock.total)
    at_risk = np.full((len(catches), len(criteria)), np.nan)
    statistics = np.full((len(catches), len(QUANTITIES), ranks.size), np.nan)
    amounts = np.append(grid.catch[year], grid.quotas)[catches]
    is_quota = np.array(catches) > 0
    is_observed = ~is_quota & ~np.isnan(amounts)
    # The observed catch is always taken from the surveyed biomass.
    for basis, which in ((grid.survey_basis, is_observed), (grid.basis, is_quota)):
        if count := int(which.sum()):
            at_risk[which] = stock.at_risk(basis, amounts[which], criteria)[0]
            ordered = _falling(_inverse_f(stock, basis, amounts[which]), 2 * count, ranks)
            statistics[which, :2] = ordered.reshape(count, 2, -1)
    if is_observed.any():
        typical = grid.fall_biomass[year] / np.median(grid.seen_share())
        ladder = typical * (_LADDER if grid.survey_basis == "end" else _DEEP_LADDER)
        initial, final = _rising(_biomasses(stock), 2, ranks, ladder)
        with np.errstate(divide="ignore"):
            statistics[0, 2], statistics[0, 3] = initial, grid.catch[year] / final[::-1]
        if quantity_count(grid, year, observed=True) == len(QUANTITIES):
            over_survey = _initial_over_survey(grid, year, stock, ranks)
            statistics[0, 4] = over_survey * grid.fall_biomass[year] / grid.spring_biomass[year]
    return at_risk / (stock.total / grid.cells_a_year), statistics


def _rising(curves: Curves, count: int, ranks: Integers, ladder: Floats = _LADDER) -> Floats:
    """The order statistics of `count` curves, by [curve, rank]."""
    below = curves.below(np.repeat(np.arange(count), ladder.size), np.tile(ladder, count))
    wanted = np.tile(ranks.astype(float), (count, 1))
    return crossings(curves, ladder, below.reshape(2, count, -1), wanted)


def _falling(inverses: Curves, count: int, ranks: Integers) -> Floats:
    """Order statistics of quantities that fall with B. `ranks` is its own mirror image."""
    with np.errstate(divide="ignore"):
        return 1 / _rising(inverses, count, ranks)[:, ::-1]


def _inverse_f(stock: Stock, basis: Basis, catches: Floats) -> Curves:
    """1/F and M/F, of each catch in turn."""
    mortality, catch = stock.mortality, np.repeat(catches, 2)
    numerators = np.tile([np.ones_like(mortality), mortality], (catches.size, 1))

    def biomass_at(curve: Integers, inverse: Floats) -> Floats:
        shares = catch_share(basis, numerators[curve] / inverse[:, None], mortality)
        return stock.surveyed_biomass(basis, catch[curve, None] / shares)

    def inverse_at(curve: Integers, year: Integers, m: Integers, surveyed: Floats) -> Floats:
        taken_from = stock.biomass(basis, year, m, surveyed)
        f = fishing_mortality(basis, catch[curve] / taken_from, mortality[m])
        return numerators[curve, m] / f

    return stock.curves(biomass_at, inverse_at)


def _biomasses(stock: Stock) -> Curves:
    """B0 and B."""
    bases: tuple[Basis, Basis] = ("start", "end")

    def biomass_at(curve: Integers, value: Floats) -> Floats:
        values = np.repeat(value[:, None], stock.mortality.size, axis=1)
        return np.choose(curve[:, None], [stock.surveyed_biomass(basis, values) for basis in bases])

    def value_at(curve: Integers, year: Integers, m: Integers, surveyed: Floats) -> Floats:
        return np.choose(curve, [stock.biomass(basis, year, m, surveyed) for basis in bases])

    return stock.curves(biomass_at, value_at)


def _initial_over_survey(grid: Grid, year: int, stock: Stock, ranks: Integers) -> Floats:
    """Order statistics of B0 over the survey's biomass, scaled by q and v but with no error."""
    index: Index = stock.index
    if grid.survey_basis == "end":
        return _falling(_survey_over_initial(grid, year, stock), 1, ranks)[0]
    # The ratio is then the error itself.
    errors = grid.survey_multiplier(year)
    weights = np.full(errors.size, stock.total / errors.size)
    weights = index.by_error()[0] if isinstance(index, WeightedIndex) else weights
    order = np.argsort(errors)
    return errors[order[np.searchsorted(np.cumsum(weights[order]), ranks, side="right")]]


def _survey_over_initial(grid: Grid, year: int, stock: Stock) -> Curves:
    """Of a survey after the season: `exp(-F - M) / error`.

    This depends on the survey error apart from B, so a row fixes the error as well as M, and
    1 / (q * v) stands in for B.
    """
    catch = grid.catch[year]
    pairs = np.meshgrid(grid.mortality, grid.survey_multiplier(year))
    mortality, error = (each.reshape(-1) for each in pairs)
    surveyed, most_f = grid.fall_biomass[year] * error, -np.log(error) - mortality

    def biomass_at(curve: Integers, ratio: Floats) -> Floats:
        f = most_f - np.log(ratio[:, None])
        shares = catch_share("end", np.maximum(f, 1e-100), mortality)
        return np.where(f > 0, catch / surveyed / shares, np.inf)[None]

    def ratio_at(curve: Integers, year: Integers, row: Integers, unseen: Floats) -> Floats:
        f = fishing_mortality("end", catch / (surveyed[row] * unseen), mortality[row])
        return np.exp(most_f[row] - f)

    index: Index
    if isinstance(stock.index, WeightedIndex):
        index = stock.index.with_errors_as_rows()
    else:
        index = BiomassIndex.of(np.ones((1, 1)), grid.seen_share())
    return Curves(index, stock.weights, mortality.size, stock.total, biomass_at, ratio_at)
