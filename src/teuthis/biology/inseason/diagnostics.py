"""Checks of the assumptions of a fit by likelihood."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, stdtr

from teuthis.arrays import Floats
from teuthis.biology.inseason.fishery import AgeStructured, Fishery, Logistic
from teuthis.biology.inseason.likelihood import Noise, SeasonLikelihood
from teuthis.biology.inseason.likelihood_fit import LikelihoodFit, fit_likelihood
from teuthis.biology.scoring import fisher_scoring
from teuthis.errors import InputError

_MIN_EFFORT_BIAS, _STANDARD_ERRORS = 0.05, 3
_SIGNIFICANCE = 0.005
# The most that a search over all of a season's steps may raise a false alarm.
_PULSE_SIGNIFICANCE, _OUTLIER_SIGNIFICANCE = 0.1, 0.05
# The factor by which one catch must move N0 to be said to drive the result.
_MIN_INFLUENCE = 1.2


class Influence(NamedTuple):
    """A fleet's catch in one step, both counted from 0, and N0 without it (NaN if unknown)."""

    fleet: int
    step: int
    n0: float


def steps_without_catch(fit: LikelihoodFit) -> int:
    """How many steps, over all fleets, have effort but no catch. The likelihood omits them."""
    return int(np.sum(fit.likelihood.layout.fished & (fit.fishery.catch == 0)))


def effort_bias(fit: LikelihoodFit) -> float:
    """The fraction by which errors in effort overstate the stock; 0 unless it is significant.

    A fit without samples takes effort as exact. If log effort has errors of variance s2, the mean
    catch rate, and so the stock, is too high by the factor exp(s2). An error in effort moves the
    catch's residual the other way, so s2 is minus the covariance of the two.
    """
    if isinstance(fit.fishery.stock, AgeStructured):
        return 0.0
    landed = fit.likelihood.landed
    log_effort = np.log(fit.fishery.effort[landed])
    residuals = np.log(fit.likelihood.catch / fit.likelihood.at(fit.best.point).catch)
    # First differences are free of the season's trends.
    same_fleet = np.diff(landed[0]) == 0
    effort, misfit = np.diff(log_effort)[same_fleet], np.diff(residuals)[same_fleet]
    variance = -np.mean(effort * misfit) / 2
    error = np.sqrt(np.mean(effort**2) * np.mean(misfit**2) / effort.size) / 2
    is_significant = variance > max(_STANDARD_ERRORS * error, np.log1p(_MIN_EFFORT_BIAS))
    return float(np.expm1(variance)) if is_significant else 0.0


def unnamed_pulse(fit: LikelihoodFit) -> tuple[int, bool] | None:
    """The step, counted from 0, of the further pulse that fits best, and whether clearly so.

    Each step is tried that has two steps with catch on each side, since one alone cannot be told
    from an outlier. The best is judged by a one-sided t test, with Bonferroni's correction.
    """
    fishery = fit.fishery
    if isinstance(fishery.stock, AgeStructured):
        return None
    landed = np.unique(fit.likelihood.landed[1])
    candidates = {
        int(step): fishery.with_pulse(step)
        for before, step in pairwise(landed[1:-1])
        if not any(before < named <= step for named in fishery.pulses.values())
    }
    if not candidates:
        return None

    def deviance(step: int) -> float:
        likelihood = SeasonLikelihood(candidates[step])
        return _least_deviance(likelihood, likelihood.start(1.0), fit.noise.noise)

    best = min(candidates, key=deviance)
    try:
        p_value = _p_value(fit, fit_likelihood(candidates[best]))
    except InputError:  # Too few steps for another parameter.
        return None
    return best, p_value / 2 * len(candidates) < _PULSE_SIGNIFICANCE


def influential_catch(fit: LikelihoodFit) -> Influence | None:
    """The one catch that drives the result, if it both is an outlier and moves N0 much.

    The catch with the largest studentised residual is left out, though its effort still depletes
    the stock. It is judged by a t test, with Bonferroni's correction.
    """
    likelihood, point, noise = fit.likelihood, fit.best.point, fit.noise.noise
    (fleet_of, step_of), fleets = likelihood.landed, list(fit.fishery.fleets)
    leverage = likelihood.leverage(point, noise, likelihood.quadratic(point, noise).covariance())
    variance = noise.variance[fleet_of] * np.maximum(1 - leverage[: len(step_of)], 0.05)
    worst = np.argmax(likelihood.at(point).residuals ** 2 / variance)
    fleet, step = int(fleet_of[worst]), int(step_of[worst])
    others = np.arange(fit.fishery.steps) != step
    fleets[fleet] = replace(fleets[fleet], catch=fleets[fleet].catch * others)
    try:
        without = fit_likelihood(replace(fit.fishery, fleets=fleets))
    except InputError:  # Too few steps to spare one.
        return None
    n0 = without.parameters["N0"]
    if abs(np.log(n0 / fit.parameters["N0"])) < np.log(_MIN_INFLUENCE):
        return None
    if _p_value(fit, without) * len(step_of) > _OUTLIER_SIGNIFICANCE:
        return None
    return Influence(fleet, step, n0 if without.has_size_estimate else np.nan)


def _p_value(fit: LikelihoodFit, freer: LikelihoodFit) -> float:
    """The two-sided t test of a fit with one more parameter, or one less catch, by its noise."""
    noise = freer.noise.noise._replace(variance=freer.noise.noise.variance * freer.noise.dependence)
    before, after = (
        _least_deviance(each.likelihood, each.best.point, noise) for each in (fit, freer)
    )
    return 2 * stdtr(freer.noise.degrees_of_freedom.max(), -np.sqrt(max(before - after, 0)))


def _least_deviance(likelihood: SeasonLikelihood, start: Floats, noise: Noise) -> float:
    quadratic = partial(likelihood.quadratic, noise=noise)
    return fisher_scoring(quadratic, start, likelihood.layout.bounds).deviance


def contradicted_inputs(fit: LikelihoodFit) -> list[str]:
    """Which of `selectivity`, `growth.asymptote` and `growth.cv` the samples contradict.

    Each that was given is estimated in turn, and judged by a likelihood-ratio test.
    """
    contradicted = []
    for name, freed, degrees_of_freedom in _alternatives(fit):
        likelihood = SeasonLikelihood(freed)
        start, shared = likelihood.start(1.0), likelihood.layout.sizes.stop
        start[:shared] = fit.best.point[:shared]
        gain = fit.objective - _least_deviance(likelihood, start, fit.noise.inflated())
        if gain > chdtri(degrees_of_freedom, _SIGNIFICANCE):
            contradicted.append(name)
    return contradicted


def _alternatives(fit: LikelihoodFit) -> Iterator[tuple[str, Fishery, int]]:
    """For each testable input: its name, the fishery that estimates it, and its parameter count."""
    fishery, stock = fit.fishery, fit.fishery.stock
    if not isinstance(stock, AgeStructured):
        return
    fleets, parameters = list(fishery.fleets), 0
    for index in set(fit.likelihood.sampled[0]):
        curve = fleets[index].selectivity
        if isinstance(curve, Logistic) and not curve.estimated and curve.half > 0:
            fleets[index] = replace(fleets[index], selectivity=curve._replace(estimated=True))
            parameters += 2
    if parameters:
        yield "selectivity", replace(fishery, fleets=fleets), parameters
    if key := stock.key:
        keys = {"asymptote": replace(key, asymptote=None), "cv": replace(key, cv=None)}
        for name in (name for name in keys if getattr(key, name) is not None):
            yield f"growth.{name}", replace(fishery, stock=stock._replace(key=keys[name])), 1
