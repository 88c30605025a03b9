"""Known reasons to doubt a fit by likelihood."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import chdtri

from teuthis.biology.inseason.estimator import STREAKS
from teuthis.biology.inseason.fishery import Aged, Fishery, Logistic
from teuthis.biology.inseason.likelihood import Likelihood
from teuthis.biology.inseason.likelihood_fit import LikelihoodFit
from teuthis.biology.scoring import descend

_LEAST_BIAS_TOLD, _STANDARD_ERRORS = 0.05, 3


def cautions(fit: LikelihoodFit) -> list[str]:
    found = []
    landings = np.bincount(fit.likelihood.landed[0])
    if np.any(fit.noise.autocorrelation > 2 / np.sqrt(landings)):
        found.append(STREAKS)
    if empty := np.sum(fit.likelihood.layout.fished & (fit.fishery.catch == 0)):
        found.append(
            f"Steps with effort but no catch are left out of the likelihood: {empty}. "
            "If there are many, sum the days into weeks."
        )
    return [*found, *_noisy_effort(fit), *_contradictions(fit)]


def _noisy_effort(fit: LikelihoodFit) -> Iterator[str]:
    """Without samples, effort is taken as exact. An error in it moves the residual the other way.

    If log effort errs with variance s2, the mean catch rate, and so the stock, is exp(s2) too high.
    """
    if isinstance(fit.fishery.stock, Aged):
        return
    landed = fit.likelihood.landed
    log_effort = np.log(fit.fishery.effort[landed])
    residuals = np.log(fit.likelihood.catch / fit.likelihood.at(fit.best.point).catch)
    # Changes from step to step are free of the season's trends.
    of_one_fleet = np.diff(landed[0]) == 0
    effort, misfit = np.diff(log_effort)[of_one_fleet], np.diff(residuals)[of_one_fleet]
    variance = -np.mean(effort * misfit) / 2
    error = np.sqrt(np.mean(effort**2) * np.mean(misfit**2) / effort.size) / 2
    if variance > max(_STANDARD_ERRORS * error, np.log1p(_LEAST_BIAS_TOLD)):
        yield (
            "Catch does not rise in proportion to effort. If that is error in the effort, the "
            f"stock is overstated by about {np.expm1(variance):.0%}, which the intervals leave "
            "out. Check the effort, or sum it over longer steps."
        )


def _contradictions(fit: LikelihoodFit) -> Iterator[str]:
    for what, cure, freed, freedom in _alternatives(fit):
        likelihood = Likelihood(freed)
        start = likelihood.start(1.0)
        start[: likelihood.layout.others.start] = fit.best.point[: fit.run.layout.sizes.stop]
        surface = partial(likelihood.surface, noise=fit.noise.widened())
        gain = fit.objective - descend(surface, start, likelihood.layout.box).deviance
        if gain > chdtri(freedom, 0.005):
            yield (
                f"The samples contradict the given {what}, so the intervals may be far from "
                f"the truth. {cure}"
            )


def _alternatives(fit: LikelihoodFit) -> Iterator[tuple[str, str, Fishery, int]]:
    """The fishery with each thing freed that was given, and that its samples could test."""
    fishery, stock = fit.fishery, fit.fishery.stock
    if not isinstance(stock, Aged):
        return
    fleets, freedom = list(fishery.fleets), 0
    for place in set(fit.likelihood.sampled[0]):
        curve = fleets[place].selectivity
        if isinstance(curve, Logistic) and not curve.estimated and curve.half > 0:
            fleets[place] = replace(fleets[place], selectivity=curve._replace(estimated=True))
            freedom += 2
    if freedom:
        cure = "Set selectivity.estimate = true."
        yield "selectivity", cure, replace(fishery, fleets=fleets), freedom
    if key := stock.key:
        keys = {"asymptote": replace(key, asymptote=None), "cv": replace(key, cv=None)}
        for name in (name for name in keys if getattr(key, name) is not None):
            freed = replace(fishery, stock=stock._replace(key=keys[name]))
            yield f"growth.{name}", "Leave it out to estimate it.", freed, 1
