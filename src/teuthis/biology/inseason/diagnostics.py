"""Checks of the assumptions of a fit by likelihood."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import chdtri

from teuthis.biology.inseason.fishery import AgeStructured, Fishery, Logistic
from teuthis.biology.inseason.likelihood import SeasonLikelihood
from teuthis.biology.inseason.likelihood_fit import LikelihoodFit
from teuthis.biology.scoring import fisher_scoring

_MIN_EFFORT_BIAS, _STANDARD_ERRORS = 0.05, 3
_SIGNIFICANCE = 0.005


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


def contradicted_inputs(fit: LikelihoodFit) -> list[str]:
    """Which of `selectivity`, `growth.asymptote` and `growth.cv` the samples contradict.

    Each that was given is estimated in turn, and judged by a likelihood-ratio test.
    """
    contradicted = []
    for name, freed, degrees_of_freedom in _alternatives(fit):
        likelihood = SeasonLikelihood(freed)
        start, shared = likelihood.start(1.0), likelihood.layout.sizes.stop
        start[:shared] = fit.best.point[:shared]
        quadratic = partial(likelihood.quadratic, noise=fit.noise.inflated())
        gain = fit.objective - fisher_scoring(quadratic, start, likelihood.layout.bounds).deviance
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
