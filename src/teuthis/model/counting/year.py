"""A year's risks and order statistics, by counting."""

from collections.abc import Callable, Sequence

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.model.catch_equation import catch_share, fishing_mortality, quota_biomass
from teuthis.model.counting.crossing import Curves, crossings
from teuthis.model.counting.index import BiomassIndex
from teuthis.model.counting.risk import Stock
from teuthis.model.criteria import Criterion
from teuthis.model.grid import Basis, Grid
from teuthis.model.percentiles import QUANTITIES, quantity_count

# Close rungs where a ratio to its typical value is likely to lie, and far ones beyond.
_LADDER = np.concatenate([[1e-60, 1e-9, 1e-5], 2.0 ** np.arange(-10, 11), [1e5, 1e9, 1e60]])


def count_year(
    grid: Grid, year: int, catches: range, criteria: Sequence[Criterion], ranks: Integers
) -> tuple[Floats, Floats]:
    """Cells at risk and order statistics, by catch: 0 is the observed one, then the quotas."""
    stock = Stock.of_year(grid, year)
    at_risk = np.empty((len(catches), len(criteria)))
    statistics = np.full((len(catches), len(QUANTITIES), ranks.size), np.nan)
    numbers, amounts = np.array(catches), np.append(grid.catch[year], grid.quotas)[catches]
    # The observed catch is always taken from the surveyed B.
    bases: list[tuple[Basis, np.ndarray]] = [("end", numbers == 0), (grid.basis, numbers > 0)]
    for basis, which in bases:
        if count := int(which.sum()):
            at_risk[which] = stock.cells_at_risk(basis, amounts[which], criteria)
            ordered = _falling(_inverse_f(stock, basis, amounts[which]), 2 * count, ranks)
            statistics[which, :2] = ordered.reshape(count, 2, -1)
    if 0 in catches:
        typical = grid.fall_biomass[year] / np.median(grid.seen_share())
        biomasses = _rising(_biomasses(stock), 2, ranks, typical)
        statistics[0, 2], statistics[0, 3] = biomasses[0], grid.catch[year] / biomasses[1, ::-1]
        if quantity_count(grid, year, observed=True) == len(QUANTITIES):
            over_fall = _falling(_fall_over_initial(grid, year), 1, ranks)
            statistics[0, 4] = over_fall * grid.fall_biomass[year] / grid.spring_biomass[year]
    return at_risk, statistics


def _rising(curves: Curves, count: int, ranks: Integers, typical: float = 1.0) -> Floats:
    """The order statistics of `count` curves, by [curve, rank]."""
    ladder = typical * _LADDER
    below = curves.weight_below(np.repeat(np.arange(count), ladder.size), np.tile(ladder, count))
    wanted = np.tile(ranks.astype(float), (count, 1))
    return crossings(curves, ladder, below.reshape(count, -1), wanted)


def _falling(inverses: Curves, count: int, ranks: Integers) -> Floats:
    """Order statistics of quantities that fall with B. `ranks` is its own mirror image."""
    with np.errstate(divide="ignore"):
        return 1 / _rising(inverses, count, ranks)[:, ::-1]


def _curves(stock: Stock, *functions: Callable[..., Floats]) -> Curves:
    return Curves(stock.index, stock.weights, stock.mortality.size, *functions)


def _inverse_f(stock: Stock, basis: Basis, catches: Floats) -> Curves:
    """1/F and M/F, of each catch in turn."""
    mortality, catch = stock.mortality, np.repeat(catches, 2)
    numerators = np.tile([np.ones_like(mortality), mortality], (catches.size, 1))

    def biomass_at(curve: Integers, inverse: Floats) -> Floats:
        shares = catch_share(basis, numerators[curve] / inverse[:, None], mortality)
        return stock.biomass_behind(basis, catch[curve, None] / shares)

    def inverse_at(curve: Integers, year: Integers, m: Integers, biomass: Floats) -> Floats:
        taken_from = quota_biomass(basis, stock.catch, biomass, mortality[m])
        f = fishing_mortality(basis, catch[curve] / taken_from, mortality[m])
        return numerators[curve, m] / f

    return _curves(stock, biomass_at, inverse_at)


def _biomasses(stock: Stock) -> Curves:
    """B0 and B."""

    def biomass_at(curve: Integers, value: Floats) -> Floats:
        values = np.repeat(value[:, None], stock.mortality.size, axis=1)
        return np.where(curve[:, None] == 0, stock.biomass_behind("start", values), values)

    def value_at(curve: Integers, year: Integers, m: Integers, biomass: Floats) -> Floats:
        initial = quota_biomass("start", stock.catch, biomass, stock.mortality[m])
        return np.where(curve == 0, initial, biomass)

    return _curves(stock, biomass_at, value_at)


def _fall_over_initial(grid: Grid, year: int) -> Curves:
    """The fall biomass without its error, over B0: `exp(-F - M) / error`.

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

    index = BiomassIndex.of(np.ones((1, 1)), grid.seen_share())
    return Curves(index, np.ones(1), mortality.size, biomass_at, ratio_at)
