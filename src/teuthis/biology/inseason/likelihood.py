"""The deviance of a season's catches, efforts and samples, and the noise in each.

Catches are gamma. With ages, log effort is normal with the same variance, counts have the
variance mu + b mu^2, and log cohort sizes are normal about those of a steady, unfished stock.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtri

from teuthis.arrays import Floats
from teuthis.biology.inseason import quantities
from teuthis.biology.inseason.cohorts import Layout, Run
from teuthis.biology.inseason.fishery import Aged, Fishery
from teuthis.biology.scoring import Surface

# The sd of a log cohort size, and of the recruits' level about that of the opening stock.
_COHORT_SD, _LEVEL_SD = 1.0, 3.0
# Added to every class's share, seen and expected, so that one stray squid is not impossible.
_STRAY = 1e-5
_LEAST_VARIANCE, _LEAST_OVERDISPERSION = 1e-6, 1e-7
# The degrees of freedom that each fleet's variance takes from that of all fleets.
_BORROWED = 2
_NUDGE = 1e-6


class Noise(NamedTuple):
    """Each fleet's squared CV of catch, and the counts' b."""

    variance: Floats
    overdispersion: float

    def is_near(self, other: "Noise") -> bool:
        return np.allclose(self.variance, other.variance, 0.01, 0) and bool(
            np.isclose(self.overdispersion, other.overdispersion, 0.02, _LEAST_OVERDISPERSION)
        )


class NoiseEstimate(NamedTuple):
    """With each fleet's degrees of freedom, and the autocorrelation of its residuals.

    `drift` is the factor by which errors in effort that are not fitted would enlarge the variance
    of F_TOT.
    """

    noise: Noise
    freedom: Floats
    autocorrelation: Floats
    drift: float = 1.0

    def widened(self) -> Noise:
        """Enlarged so that a chi-square test at 95% is the F test, and for streaks or drift."""
        streaks = self.autocorrelation.clip(0, 0.99)
        dependence = np.maximum((1 + streaks) / (1 - streaks), self.drift)
        factor = fdtri(1, self.freedom, 0.95) / chdtri(1, 0.05) * dependence
        return self.noise._replace(variance=self.noise.variance * factor)


class Likelihood:
    """A fishery's deviance at any point. Its data are the catches above 0, then the counts."""

    def __init__(self, fishery: Fishery) -> None:
        self.fishery, self.layout = fishery, Layout(fishery)
        self.landed = np.nonzero(fishery.catch > 0)
        self.catch = fishery.catch[self.landed]
        classes = len(fishery.stock.classes) if isinstance(fishery.stock, Aged) else 1
        none = np.zeros((fishery.steps, classes))
        counts = np.array([none if each.counts is None else each.counts for each in fishery.fleets])
        self.sampled = np.nonzero(counts.any(axis=-1) & self.layout.fished)
        self.sample_sizes = counts[self.sampled].sum(axis=-1, keepdims=True)
        self.stray = _STRAY * self.sample_sizes
        self.counts = (counts[self.sampled] + self.stray).ravel()
        self._last: _Prediction | None = None

    def at(self, point: Floats) -> "_Prediction":
        if self._last is None or not np.array_equal(self._last.run.point, point):
            self._last = _Prediction(self, point)
        return self._last

    def start(self, f_tot: float) -> Floats:
        """A steady stock under this F_TOT, of the size that gives the catch."""
        point = self._penalty[0].copy()
        point[0] = np.log(f_tot)
        point[self.layout.sizes] += np.log(self.catch.sum() / self.at(point.copy()).catch.sum())
        return point

    def surface(self, point: Floats, noise: Noise) -> Surface:
        fitted, layout = self.at(point), self.layout
        centre, precision = self._penalty
        precision = precision.copy()
        if (errors := np.arange(len(point))[layout.errors]).size:
            precision[errors, errors] = 1 / noise.variance[np.nonzero(layout.fished)[0]]
        pull, weights = precision @ (point - centre), self._weights(fitted, noise)
        misfit = 1 - np.append(self.catch / fitted.catch, self.counts / fitted.counts)
        scaled = fitted.slopes * np.sqrt(weights)[:, None]
        deviance = (
            fitted.catch_deviance @ weights[: len(self.catch)]
            + _count_deviance(self.counts, fitted.counts, noise.overdispersion)
            + pull @ (point - centre)
        )
        slope = (weights * misfit) @ fitted.slopes + pull
        surface = Surface(float(deviance), slope, scaled.T @ scaled + precision)
        if survey := self.fishery.preseason:
            grams, slopes = fitted.measure(quantities.stock(0, survey.weight))
            variance = np.log1p(survey.cv**2)
            excess = grams - np.log(survey.biomass * 1e6) - variance / 2
            surface = surface.observing(excess, slopes, np.sqrt(variance))
        return surface

    def estimate_noise(self, point: Floats, noise: Noise) -> NoiseEstimate:
        """One step of restricted maximum likelihood: each datum counts less its leverage."""
        fitted, layout, fleet = self.at(point), self.layout, self.landed[0]
        covariance = self.surface(point, noise).covariance()
        leverage = np.vecdot(fitted.slopes @ covariance, fitted.slopes)
        left, counts_left = np.split(1 - leverage * self._weights(fitted, noise), [len(fleet)])
        squares, freedom = np.bincount(fleet, fitted.catch_deviance), np.bincount(fleet, left)
        if (errors := point[layout.errors]).size:
            of = np.nonzero(layout.fished)[0]
            squares += np.bincount(of, errors**2)
            freedom += np.bincount(
                of, 1 - covariance.diagonal()[layout.errors] / noise.variance[of]
            )
        # A fleet of few steps could be fitted exactly, and would then rule the others.
        pooled = squares.sum() / freedom.sum()
        variance = np.maximum(
            (squares + _BORROWED * pooled) / (freedom + _BORROWED), _LEAST_VARIANCE
        )
        freedom = np.minimum(freedom + _BORROWED, freedom.sum())

        b, expected = noise.overdispersion, fitted.counts
        if expected.size:
            spread = expected + b * expected**2
            weight = expected**2 / spread
            surplus = (self.counts - expected) ** 2 / spread - counts_left
            b = max(b + weight @ surplus / (weight**2 @ counts_left), _LEAST_OVERDISPERSION)

        residuals = [fitted.residuals[fleet == each] for each in range(len(variance))]
        streaks = [each[1:] @ each[:-1] / (each @ each or 1) for each in residuals]
        return NoiseEstimate(Noise(variance, b), np.maximum(freedom, 1), np.array(streaks))

    def drift(self, point: Floats, noise: Noise) -> float:
        """See `NoiseEstimate`. Half of the noise is taken to be in effort.

        Effort that is wrong in one step misstates the stock in all later ones. That tells only
        where fishing is heavy.
        """
        if point[self.layout.errors].size:
            return 1.0
        fitted, (fleets, steps) = self.at(point), self.landed
        layout = Layout(self.fishery, with_errors=True)
        run = Run(layout, np.insert(point, 1, np.zeros(layout.errors.stop - 1)))
        shares = run.caught[self.landed] / fitted.catch[:, None]
        by_effort = run.catch_slopes(fleets, steps, shares[:, None])[:, 0, layout.errors]
        # How far each catch, and each effort, moves the estimate of log F_TOT.
        pull = fitted.slopes @ self.surface(point, noise).covariance()[0] / noise.variance[fleets]
        from_effort = (pull @ by_effort) ** 2 @ noise.variance[np.nonzero(layout.fished)[0]]
        return float(1 + from_effort / (pull**2 @ noise.variance[fleets] + 1e-300)) / 2

    def _weights(self, fitted: "_Prediction", noise: Noise) -> Floats:
        """The information that each datum holds on the log of its mean."""
        counts = fitted.counts / (1 + noise.overdispersion * fitted.counts)
        return np.append(1 / noise.variance[self.landed[0]], counts)

    @cached_property
    def _penalty(self) -> tuple[Floats, Floats]:
        """The centre and precision of the normal penalties, but for those on effort."""
        layout, stock = self.layout, self.fishery.stock
        centre, precision = np.zeros(layout.others.stop), np.zeros((layout.others.stop,) * 2)
        for place, (parameter, start, sd) in enumerate(layout.unknowns, layout.others.start):
            centre[place], precision[place, place] = parameter.scaled(start), sd**-2
        if isinstance(stock, Aged):
            steady = np.sum(stock.life.numbers_per_recruit(stock.life.fates()), axis=0)
            centre[layout.sizes] = np.log(steady.clip(1e-9))[layout.cohorts.first_age]
            late = layout.cohorts.entry > 0
            inverse = np.linalg.inv(
                _COHORT_SD**2 * np.eye(len(late)) + _LEVEL_SD**2 * np.outer(late, late)
            )
            # The level common to all cohorts is free.
            sums = inverse.sum(axis=0)
            precision[layout.sizes, layout.sizes] = inverse - np.outer(sums, sums) / sums.sum()
        return centre, precision


class _Prediction:
    """The means of the data at a point, and the slopes of their logarithms."""

    def __init__(self, likelihood: Likelihood, point: Floats) -> None:
        self._likelihood, self.run = likelihood, Run(likelihood.layout, point)
        self.catch, self.counts = np.split(self._means(self.run), [len(likelihood.catch)])

    @cached_property
    def catch_deviance(self) -> Floats:
        log_ratio = np.log(self._likelihood.catch / self.catch)
        return np.maximum(2 * (np.expm1(log_ratio) - log_ratio), 0)

    @property
    def residuals(self) -> Floats:
        """The catches' deviance residuals, which are about their relative errors."""
        return np.copysign(np.sqrt(self.catch_deviance), self._likelihood.catch - self.catch)

    @cached_property
    def slopes(self) -> Floats:
        data, run = self._likelihood, self.run
        shares = run.caught[data.landed] / self.catch[:, None]
        fleets, steps = data.landed
        slopes = run.catch_slopes(fleets, steps, shares[:, None])[:, 0]
        if self.counts.size:
            fleets, steps = data.sampled
            shares = _shares(run.caught[data.sampled])[:, None]
            in_class = run.rates.classes[fleets[:, None], run.layout.age[steps]].mT
            expected = self.counts.reshape(len(steps), -1, 1) / data.sample_sizes[..., None]
            by = shares * (in_class - expected + _STRAY) / expected
            slopes = np.vstack([slopes, *run.catch_slopes(fleets, steps, by)])
        return np.column_stack([slopes, *self._differences(lambda run: np.log(self._means(run)))])

    def measure(self, quantity: quantities.Quantity) -> tuple[float, Floats]:
        """A quantity, and its slopes in all the parameters."""
        slopes = np.append(quantity.slopes(self.run), self._differences(quantity.value))
        return float(quantity.value(self.run)), slopes

    def _differences(self, function: Callable[[Run], Floats | float]) -> Floats:
        """Slopes in the unknowns, a row for each."""
        here = function(self.run) if self._nudged else 0
        return np.array([function(run) - here for run in self._nudged]) / _NUDGE

    @cached_property
    def _nudged(self) -> list[Run]:
        layout, point = self.run.layout, self.run.point
        return [Run(layout, point + each) for each in _NUDGE * np.eye(len(point))[layout.others]]

    def _means(self, run: Run) -> Floats:
        data = self._likelihood
        catch = run.caught[data.landed].sum(axis=-1) + 1e-200
        if not data.counts.size:
            return catch
        fleets, steps = data.sampled
        ages = run.layout.cohorts.ages
        cells = run.layout.age[steps] + ages * np.arange(len(steps))[:, None]
        at_age = np.bincount(cells.ravel(), run.caught[data.sampled].ravel(), ages * len(steps))
        shares = _shares(np.asarray(at_age, float).reshape(-1, 1, ages)) @ run.rates.classes[fleets]
        return np.append(catch, data.sample_sizes * (shares[:, 0] + _STRAY))


def _shares(parts: Floats) -> Floats:
    return parts / (parts.sum(axis=-1, keepdims=True) + 1e-200)


def _count_deviance(seen: Floats, expected: Floats, b: float) -> float:
    """Of the negative binomial."""
    excess = np.log1p(b * (seen - expected) / (1 + b * expected))
    return 2 * float(seen @ np.log(seen / expected) - (seen + 1 / b) @ excess)
