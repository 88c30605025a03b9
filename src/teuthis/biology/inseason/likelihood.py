"""The deviance of a season's catches, efforts and samples, and the variance of each.

Catches are gamma. For an age-structured stock, log effort is normal with the catch's squared CV as
its variance, counts are negative binomial with variance mu + b mu^2, and log cohort sizes are
normal about those of a steady, unfished stock. See docs/in-season.md.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtri

from teuthis.arrays import Floats
from teuthis.biology.inseason import quantities
from teuthis.biology.inseason.cohorts import LOG_F_TOT, ParameterLayout, SeasonState
from teuthis.biology.inseason.fishery import AgeStructured, Fishery
from teuthis.biology.scoring import Quadratic

# The sd of a log cohort size, and of the recruits' level about that of the opening stock.
_COHORT_SD, _LEVEL_SD = 1.0, 3.0
# Added to every class's share, observed and expected, so that no one squid is impossible.
_PSEUDOCOUNT_SHARE = 1e-5
_MIN_VARIANCE, _MIN_OVERDISPERSION = 1e-6, 1e-7
# The degrees of freedom with which each fleet's variance is shrunk towards that of all fleets.
_POOLING_DF = 2
_DIFFERENCE_STEP = 1e-6


class Noise(NamedTuple):
    """Each fleet's squared CV of catch, and the overdispersion b of the sampled counts."""

    variance: Floats
    overdispersion: float

    def is_near(self, other: "Noise") -> bool:
        is_near = np.isclose(self.overdispersion, other.overdispersion, 0.02, _MIN_OVERDISPERSION)
        return bool(is_near) and np.allclose(self.variance, other.variance, 0.01, 0)


class NoiseEstimate(NamedTuple):
    """Estimated noise, with each fleet's degrees of freedom and lag-1 residual autocorrelation.

    `effort_inflation` is the factor by which errors in effort, where they are not fitted, would
    enlarge the variance of log F_TOT. `least_autocorrelation` is that which the job states.
    """

    noise: Noise
    degrees_of_freedom: Floats
    autocorrelation: Floats
    effort_inflation: float = 1.0
    least_autocorrelation: float = 0.0

    @property
    def dependence(self) -> Floats:
        """(1 + rho) / (1 - rho), by which the autocorrelation rho enlarges a mean's variance."""
        rho = self.autocorrelation.clip(self.least_autocorrelation, 0.99)
        return (1 + rho) / (1 - rho)

    def inflated(self) -> Noise:
        """The noise that intervals use, with each fleet's variance enlarged by two factors.

        One factor turns a 95% chi-square test into an F test. The other is the greater of
        `effort_inflation` and `dependence`.
        """
        dependence = np.maximum(self.dependence, self.effort_inflation)
        factor = fdtri(1, self.degrees_of_freedom, 0.95) / chdtri(1, 0.05) * dependence
        return self.noise._replace(variance=self.noise.variance * factor)


class SeasonLikelihood:
    """A fishery's deviance at any point. Its data are the catches above 0, then the counts."""

    def __init__(self, fishery: Fishery) -> None:
        self.fishery, self.layout = fishery, ParameterLayout(fishery)
        self.landed = np.nonzero(fishery.catch > 0)
        self.catch = fishery.catch[self.landed]
        # Each catch's prior weight: its squared CV is its fleet's, divided by this.
        self.catch_weights = np.ones_like(self.catch)
        if fishery.weight_by_effort:
            effort, fleet = fishery.effort[self.landed], self.landed[0]
            self.catch_weights = effort * (np.bincount(fleet) / np.bincount(fleet, effort))[fleet]
        self._fleet_of_error = np.nonzero(self.layout.fished)[0]
        classes = len(fishery.stock.classes) if isinstance(fishery.stock, AgeStructured) else 1
        none = np.zeros((fishery.steps, classes))
        counts = np.array([none if each.counts is None else each.counts for each in fishery.fleets])
        self.sampled = np.nonzero(counts.any(axis=-1) & self.layout.fished)
        self.sample_sizes = counts[self.sampled].sum(axis=-1, keepdims=True)
        self.pseudocount = _PSEUDOCOUNT_SHARE * self.sample_sizes
        self.counts = (counts[self.sampled] + self.pseudocount).ravel()
        self._last: _FittedMeans | None = None

    def at(self, point: Floats) -> "_FittedMeans":
        if self._last is None or not np.array_equal(self._last.state.point, point):
            self._last = _FittedMeans(self, point)
        return self._last

    def start(self, f_tot: float) -> Floats:
        """A starting point: a steady stock under this F_TOT, scaled to give the total catch."""
        point = self._penalty[0].copy()
        point[LOG_F_TOT] = np.log(f_tot)
        point[self.layout.sizes] += np.log(self.catch.sum() / self.at(point.copy()).catch.sum())
        return point

    def quadratic(self, point: Floats, noise: Noise) -> Quadratic:
        """The penalised deviance at `point`, with its gradient and Fisher information."""
        fitted, layout = self.at(point), self.layout
        centre, precision = self._penalty
        precision = precision.copy()
        if (errors := np.arange(len(point))[layout.errors]).size:
            precision[errors, errors] = 1 / noise.variance[self._fleet_of_error]
        penalty_gradient, weights = precision @ (point - centre), self._weights(fitted, noise)
        misfit = 1 - np.append(self.catch / fitted.catch, self.counts / fitted.counts)
        scaled = fitted.jacobian * np.sqrt(weights)[:, None]
        deviance = (
            fitted.catch_deviance @ weights[: len(self.catch)]
            + _count_deviance(self.counts, fitted.counts, noise.overdispersion)
            + penalty_gradient @ (point - centre)
        )
        gradient = (weights * misfit) @ fitted.jacobian + penalty_gradient
        quadratic = Quadratic(float(deviance), gradient, scaled.T @ scaled + precision)
        if survey := self.fishery.preseason:
            log_grams, gradient = fitted.measure(quantities.stock(0, survey.weight))
            variance = np.log1p(survey.cv**2)
            excess = log_grams - np.log(survey.biomass * 1e6) - variance / 2
            quadratic = quadratic.with_observation(excess, gradient, np.sqrt(variance))
        return quadratic

    def estimate_noise(self, point: Floats, noise: Noise) -> NoiseEstimate:
        """One update of the noise by restricted maximum likelihood (REML).

        Each observation adds 1 minus its leverage to the degrees of freedom.
        """
        fitted, layout, fleet = self.at(point), self.layout, self.landed[0]
        covariance = self.quadratic(point, noise).covariance()
        catch_df, count_df = np.split(1 - self.leverage(point, noise, covariance), [len(fleet)])
        squares = np.bincount(fleet, self.catch_weights * fitted.catch_deviance)
        df = np.bincount(fleet, catch_df)
        if (errors := point[layout.errors]).size:
            squares += np.bincount(self._fleet_of_error, errors**2)
            leverage = covariance.diagonal()[layout.errors] / noise.variance[self._fleet_of_error]
            df += np.bincount(self._fleet_of_error, 1 - leverage)
        # Unpooled, a fleet of few steps could be fitted exactly, and would outweigh the others.
        pooled = squares.sum() / df.sum()
        variance = np.maximum((squares + _POOLING_DF * pooled) / (df + _POOLING_DF), _MIN_VARIANCE)
        df = np.minimum(df + _POOLING_DF, df.sum())

        b, expected = noise.overdispersion, fitted.counts
        if expected.size:
            count_variance = expected + b * expected**2
            weight = expected**2 / count_variance
            surplus = (self.counts - expected) ** 2 / count_variance - count_df
            b = max(b + weight @ surplus / (weight**2 @ count_df), _MIN_OVERDISPERSION)

        residuals = [fitted.residuals[fleet == each] for each in range(len(variance))]
        autocorrelation = [each[1:] @ each[:-1] / (each @ each or 1) for each in residuals]
        return NoiseEstimate(Noise(variance, b), np.maximum(df, 1), np.array(autocorrelation))

    def leverage(self, point: Floats, noise: Noise, covariance: Floats) -> Floats:
        """The share of each observation's error that its own fitted value follows."""
        fitted = self.at(point)
        variance = np.vecdot(fitted.jacobian @ covariance, fitted.jacobian)
        return variance * self._weights(fitted, noise)

    def effort_inflation(self, point: Floats, noise: Noise) -> float:
        """The factor on the variance of log F_TOT if half of the noise is error in effort.

        Effort that is wrong in one step misstates the stock in all later ones, which matters only
        where fishing is heavy. The factor comes from the delta method.
        """
        if point[self.layout.errors].size:
            return 1.0
        fitted, (fleets, steps) = self.at(point), self.landed
        layout = ParameterLayout(self.fishery, with_errors=True)
        state = SeasonState(layout, np.insert(point, 1, np.zeros(layout.errors.stop - 1)))
        shares = state.caught[self.landed] / fitted.catch[:, None]
        by_effort = state.catch_jacobian(fleets, steps, shares[:, None])[:, 0, layout.errors]
        # How far each catch, and each effort, moves the estimate of log F_TOT.
        covariance = self.quadratic(point, noise).covariance()
        variance = noise.variance[fleets] / self.catch_weights
        influence = fitted.jacobian @ covariance[LOG_F_TOT] / variance
        from_effort = (influence @ by_effort) ** 2 @ noise.variance[self._fleet_of_error]
        return float(1 + from_effort / (influence**2 @ variance + 1e-300)) / 2

    def _weights(self, fitted: "_FittedMeans", noise: Noise) -> Floats:
        """The Fisher information of each observation about the log of its mean."""
        counts = fitted.counts / (1 + noise.overdispersion * fitted.counts)
        return np.append(self.catch_weights / noise.variance[self.landed[0]], counts)

    @cached_property
    def _penalty(self) -> tuple[Floats, Floats]:
        """The mean and precision matrix of the normal penalties, other than those on effort."""
        layout, stock = self.layout, self.fishery.stock
        centre, precision = np.zeros(layout.auxiliary.stop), np.zeros((layout.auxiliary.stop,) * 2)
        for index, each in enumerate(layout.auxiliaries, layout.auxiliary.start):
            centre[index], precision[index, index] = each.scaled(each.start), each.sd**-2
        if isinstance(stock, AgeStructured):
            steady = np.sum(stock.life.numbers_per_recruit(stock.life.fates()), axis=0)
            centre[layout.sizes] = np.log(steady.clip(1e-9))[layout.cohorts.first_age]
            is_recruit = layout.cohorts.entry > 0
            shared = _LEVEL_SD**2 * np.outer(is_recruit, is_recruit)
            inverse = np.linalg.inv(_COHORT_SD**2 * np.eye(len(is_recruit)) + shared)
            # The level common to all cohorts is free.
            sums = inverse.sum(axis=0)
            precision[layout.sizes, layout.sizes] = inverse - np.outer(sums, sums) / sums.sum()
        return centre, precision


class _FittedMeans:
    """The expected catches and counts at a point, and the Jacobian of their logarithms."""

    def __init__(self, likelihood: SeasonLikelihood, point: Floats) -> None:
        self._likelihood, self.state = likelihood, SeasonState(likelihood.layout, point)
        self.catch, self.counts = np.split(self._means(self.state), [len(likelihood.catch)])

    @cached_property
    def catch_deviance(self) -> Floats:
        log_ratio = np.log(self._likelihood.catch / self.catch)
        return np.maximum(2 * (np.expm1(log_ratio) - log_ratio), 0)

    @property
    def residuals(self) -> Floats:
        """The catches' deviance residuals: about their relative errors, at a prior weight of 1."""
        data = self._likelihood
        return np.copysign(
            np.sqrt(data.catch_weights * self.catch_deviance), data.catch - self.catch
        )

    @cached_property
    def jacobian(self) -> Floats:
        data, state = self._likelihood, self.state
        shares = state.caught[data.landed] / self.catch[:, None]
        fleets, steps = data.landed
        jacobian = state.catch_jacobian(fleets, steps, shares[:, None])[:, 0]
        if self.counts.size:
            fleets, steps = data.sampled
            shares = _shares(state.caught[data.sampled])[:, None]
            in_class = state.rates.classes[fleets[:, None], state.layout.age[steps]].mT
            expected = self.counts.reshape(len(steps), -1, 1) / data.sample_sizes[..., None]
            by = shares * (in_class - expected + _PSEUDOCOUNT_SHARE) / expected
            jacobian = np.vstack([jacobian, *state.catch_jacobian(fleets, steps, by)])
        auxiliary = self._differences(lambda state: np.log(self._means(state)))
        return np.column_stack([jacobian, *auxiliary])

    def measure(self, quantity: quantities.Quantity) -> tuple[float, Floats]:
        """A quantity's value, and its gradient in all the parameters."""
        gradient = np.append(quantity.gradient(self.state), self._differences(quantity.value))
        return float(quantity.value(self.state)), gradient

    def _differences(self, function: Callable[[SeasonState], Floats | float]) -> Floats:
        """Forward differences of `function` in the auxiliary parameters, a row for each."""
        here = function(self.state) if self._perturbed else 0
        return np.array([function(state) - here for state in self._perturbed]) / _DIFFERENCE_STEP

    @cached_property
    def _perturbed(self) -> list[SeasonState]:
        layout, point = self.state.layout, self.state.point
        shifts = _DIFFERENCE_STEP * np.eye(len(point))[layout.auxiliary]
        return [SeasonState(layout, point + shift) for shift in shifts]

    def _means(self, state: SeasonState) -> Floats:
        data = self._likelihood
        catch = state.caught[data.landed].sum(axis=-1) + 1e-200
        if not data.counts.size:
            return catch
        fleets, steps = data.sampled
        ages = state.layout.cohorts.ages
        cells = state.layout.age[steps] + ages * np.arange(len(steps))[:, None]
        at_age = np.bincount(cells.ravel(), state.caught[data.sampled].ravel(), ages * len(steps))
        age_shares = _shares(np.asarray(at_age, float).reshape(-1, 1, ages))
        shares = age_shares @ state.rates.classes[fleets]
        return np.append(catch, data.sample_sizes * (shares[:, 0] + _PSEUDOCOUNT_SHARE))


def _shares(parts: Floats) -> Floats:
    return parts / (parts.sum(axis=-1, keepdims=True) + 1e-200)


def _count_deviance(observed: Floats, expected: Floats, b: float) -> float:
    """The negative binomial deviance of counts whose variance is mu + b mu^2."""
    excess = np.log1p(b * (observed - expected) / (1 + b * expected))
    return 2 * float(observed @ np.log(observed / expected) - (observed + 1 / b) @ excess)
