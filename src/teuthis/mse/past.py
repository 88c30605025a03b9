"""Each replicate's parameters and past, drawn from the job's grid."""

import math
from typing import NamedTuple

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement import solver
from teuthis.escapement.compiled import compiled, compiled_with
from teuthis.escapement.replicates import reconstruct
from teuthis.escapement.weights import weights_of
from teuthis.mse import dynamics
from teuthis.mse.definitions import OperatingModel
from teuthis.mse.dynamics import recruit
from teuthis.mse.sampling import draw_from_rows, pick, uniforms

# Earlier streams of random numbers are kept for the future. Each attempt at a past takes the next.
_FIRST_STREAM = 4
_MOST_NEWTON_STEPS = 50
# This many biomasses can be multiplied without overflow, which saves most of the logarithms.
_YEARS_A_LOGARITHM = 8


class Past(NamedTuple):
    """Arrays by [year,] replicate. Biomass is in tonnes, and F is per season.

    F and the spawners X = B0 exp(-F) are NaN in a year with no catch figure.
    """

    qv: Floats
    m: Integers  # The number of the natural mortality, among the grid's.
    r0: Floats  # NaN if the draw is impossible under the operating model.
    initial: Floats
    f: Floats
    spawners: Floats
    factors: Floats  # exp(deviation) = B0 / f(last year's X)
    draws: Floats  # How many were made, the last being possible.

    def deviations(self) -> tuple[Floats, Floats]:
        """The mean and the sample standard deviation of each replicate's deviations."""
        # Python's sum adds in order. NumPy's order, and so its last bit, depends on the shape.
        own, years = np.log(self.factors), len(self.factors)
        mean = np.asarray(sum(own)) / years
        return mean, np.sqrt(sum((own - mean) ** 2) / max(years - 1, 1))


class PastSampler:
    """Draws q, v, M and each year's survey error, with the weights of any evidence."""

    def __init__(self, model: OperatingModel, seed: int) -> None:
        grid = model.grid
        self._model, self._seed, self._qv = model, seed, grid.qv.ravel()
        self._surveyed, self._fished = grid.surveyed(), np.flatnonzero(~np.isnan(grid.catch))
        self._every = np.arange(grid.years.size)
        # Each year's parents: the row of the year before, or else one more, for the typical X.
        has_parents = np.isin(grid.years - 1, grid.years[self._fished])
        self._parents = np.where(has_parents, self._every - 1, grid.years.size)
        self._childless = np.setdiff1d(self._fished, self._parents)
        self._ranges: list[tuple[Integers, Integers]] = []
        if grid.evidence:
            weights = weights_of(grid)
            self._qv = 1 / weights.inverse_qv
            self._cumulative = np.cumsum(weights.posterior)
            by_year = map(weights.of_year, range(grid.years.size))
            self._ranges = [(own.first, own.end) for own in by_year]

    def draw(self, replicates: Integers) -> Past:
        """Each replicate's first possible draw. Some draw must be possible."""
        past, attempt = self.attempt(replicates, 0), 0
        while (again := np.flatnonzero(np.isnan(past.r0))).size:
            attempt += 1
            for kept, new in zip(past, self.attempt(replicates[again], attempt), strict=True):
                kept[..., again] = new
        return past

    def attempt(self, replicates: Integers, number: int) -> Past:
        grid = self._model.grid
        drawn = uniforms(self._seed, replicates, _FIRST_STREAM + number, 1 + grid.years.size)
        m, pair = np.divmod(self._parameter_set(drawn[0]), self._qv.size)
        for (first, end), uniform in zip(self._ranges, drawn[1:], strict=False):
            # The uniform number is moved so as to pick among the errors that the evidence allows.
            allowed = ((first[m] <= pair[:, None]) & (pair[:, None] < end[m])).cumsum(axis=1)
            chosen = (allowed > pick(uniform, allowed[:, -1])[:, None]).argmax(axis=1)
            uniform[:] = (chosen + 0.5) / allowed.shape[1]
        qv = self._qv[pair] * grid.qv_by_m[m]
        surveyed = draw_from_rows(self._surveyed, drawn[1:], 1 / qv)
        spawners = np.empty((len(surveyed) + 1, m.size))
        initial, f = reconstruct(grid.season, grid.catch, surveyed, m, spawners[:-1])
        factors = surveyed  # Its memory is free now, and in the cache.
        with np.errstate(all="ignore"):
            r0 = self._fit_curve(initial, spawners, factors)
        if not grid.season.is_survey_at("end"):  # Any catch can leave a given B.
            r0[np.isinf(f).any(axis=0)] = np.nan
        draws = np.full(m.size, number + 1.0)
        return Past(qv, m, r0, initial, f, spawners[:-1], factors, draws)

    def _parameter_set(self, uniform: Floats) -> Integers:
        """A position among the sets of M and q * v."""
        if self._ranges:
            return np.searchsorted(self._cumulative, uniform * self._cumulative[-1])
        return pick(uniform, self._model.grid.mortality.size * self._qv.size)

    def _fit_curve(self, initial: Floats, spawners: Floats, factors: Floats) -> Floats:
        """R0 (t), which makes the mean deviation zero unless it is given. It fills `factors`."""
        is_ricker, shape = self._model.curve
        given, parents = self._model.unfished_biomass, self._parents
        # The last row of `spawners` is the geometric mean of X, for years with no known parents.
        logs, total = _sums(spawners, parents[parents < parents.size])
        typical = (logs + _sums(spawners, self._childless)[0]) / self._fished.size
        spawners[-1], orphans = np.exp(typical), np.count_nonzero(parents == parents.size)
        mean = (total + orphans * spawners[-1]) / parents.size
        # The mean of ln(B0 / X), which the curve's ln(f(X) / X) must match on average.
        growth = (_sums(initial, self._every)[0] - logs - orphans * typical) / parents.size
        if given:
            r0 = np.full(growth.size, given)
        elif is_ricker:
            r0 = np.where((growth < shape) & (shape > 0), mean / (1 - growth / shape), np.nan)
        else:
            r0 = _beverton_holt_r0(shape, spawners, parents, mean, np.exp(-growth))
        _over_expected(is_ricker, shape, initial, spawners, parents, r0, factors)
        return r0


def _sums(values: Floats, rows: Integers) -> tuple[Floats, Floats]:
    """The sum of the logarithms of some rows of `values`, and the sum of those rows."""
    products = np.ones((math.ceil(rows.size / _YEARS_A_LOGARITHM), values.shape[1]))
    total = np.zeros(values.shape[1])
    _accumulate(values, rows, products, total)
    return np.asarray(sum(np.log(products))), total


def _beverton_holt_r0(
    a: float, spawners: Floats, rows: Integers, mean: Floats, target: Floats
) -> Floats:
    """The R0 at which the geometric mean of 1 - A + A X / R0 over `rows` is `target`, or NaN.

    That mean rises with 1 / R0 and is concave. Newton's method starts where the arithmetic mean
    would meet the target, which is never past the root, and so climbs steadily to it.
    """
    # A term over the target is `constant + unknown * X`, and their product is near 1.
    constant, is_open = (1 - a) / target, (target > 1 - a) & (a > 0)
    unknown = np.where(is_open, (1 - constant) / mean, np.nan)
    product, slope = np.empty((2, mean.size))
    for _ in range(_MOST_NEWTON_STEPS):
        if not is_open.any():
            break
        _product_and_slope(constant, unknown, spawners, rows, product, slope)
        step = (np.exp(np.log(product) / -rows.size) - 1) * rows.size * product / slope
        unknown += np.where(is_open, step, 0)
        is_open &= step > 1e-6 * unknown  # The next step would be about its square.
    return a / (unknown * target)


@compiled
def _accumulate(values: Floats, rows: Integers, products: Floats, total: Floats) -> None:
    for count in range(rows.size):
        own, product = values[rows[count]], products[count // _YEARS_A_LOGARITHM]
        for i in range(total.size):
            product[i] *= own[i]
            total[i] += own[i]


@compiled
def _product_and_slope(
    a: Floats, b: Floats, values: Floats, rows: Integers, product: Floats, slope: Floats
) -> None:
    """Fill in the product of a + b x over some rows x of `values`, and its derivative in b."""
    for i in range(a.size):
        product[i], slope[i] = 1.0, 0.0
    for row in rows:
        x = values[row]
        for i in range(a.size):
            term = a[i] + b[i] * x[i]
            slope[i] = slope[i] * term + product[i] * x[i]
            product[i] *= term


@compiled_with(solver, dynamics)
def _over_expected(
    is_ricker: bool,
    shape: float,
    initial: Floats,
    spawners: Floats,
    parents: Integers,
    r0: Floats,
    factors: Floats,
) -> None:
    """Fill `factors` with each year's B0 over what the curve expects of its parents."""
    ones = np.ones(r0.size)
    for year in range(parents.size):
        own, factor = initial[year], factors[year]
        recruit(is_ricker, shape, spawners[parents[year]], r0, ones, factor)
        for i in range(r0.size):
            factor[i] = own[i] / factor[i]
