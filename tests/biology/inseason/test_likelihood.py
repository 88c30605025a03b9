"""The deviance and its gradient, against SciPy's distributions and central differences."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.biology.illex import AGES, LIFE, WEIGHT
from tests.biology.inseason.seasons import (
    AGED,
    KEY,
    everything_at_once,
    fishery_of,
    plain_fishery,
)
from teuthis.biology.inseason import quantities
from teuthis.biology.inseason.cohorts import SeasonState
from teuthis.biology.inseason.fishery import Preseason
from teuthis.biology.inseason.likelihood import Noise, NoiseEstimate, SeasonLikelihood
from teuthis.biology.inseason.remaining_catch import SeasonOutlook, Threshold, remaining_catch


def somewhere(fishery, seed=1):
    likelihood = SeasonLikelihood(fishery)
    start = likelihood.start(1.5)
    return likelihood, start + np.random.default_rng(seed).normal(0, 0.03, len(start))


def differences(function, point):
    steps = 1e-5 * np.eye(len(point))
    return np.array([function(point + each) - function(point - each) for each in steps]) / 2e-5


PULSED = plain_fishery(arrivals={5: 1e8}, ranges={"M": (0.03, 0.1)})


GROWING = replace(PULSED, given={"hyperstability": 0.6, "growth": 0.2}, in_biomass=True)


@pytest.mark.parametrize(
    "fishery",
    [
        everything_at_once(),
        everything_at_once(False),
        everything_at_once(True, True),
        PULSED,
        GROWING,
    ],
)
def test_the_gradient_is_half_that_of_the_deviance(fishery):
    likelihood, point = somewhere(fishery)
    noise = Noise(np.array([0.02, 0.05])[: len(fishery.fleets)], 0.03)

    def deviance(point):
        return likelihood.quadratic(point, noise).deviance

    ours = 2 * likelihood.quadratic(point, noise).gradient
    assert_allclose(ours, differences(deviance, point), rtol=2e-3, atol=1e-3)


def test_the_information_is_half_the_curvature_where_the_model_fits():
    likelihood, point = somewhere(fishery_of(AGED).until(5))
    fitted, noise = likelihood.at(point), Noise(np.array([0.02]), 0.03)
    likelihood.catch, likelihood.counts = fitted.catch, fitted.counts
    curvature = differences(lambda point: likelihood.quadratic(point, noise).gradient, point)
    assert_allclose(likelihood.quadratic(point, noise).information, curvature, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    "quantity",
    [
        quantities.stock(5, WEIGHT),
        quantities.product(quantities.stock(0), quantities.parameter(0)),
        quantities.arcsinh_scaled(quantities.cohort_size(27), 2e7),
        quantities.fleet_total(1),
        quantities.mean_fishing(6),
        remaining_catch(SeasonOutlook(14, WEIGHT), Threshold("escapement", 0.2), 1e4),
        remaining_catch(SeasonOutlook(14, WEIGHT, False, 0.7), Threshold("escapement", 0.9), 1e8),
        remaining_catch(SeasonOutlook(11, WEIGHT, True, 0.7), Threshold("biomass", 9000), 1e4),
    ],
)
@pytest.mark.parametrize("departing", [False, True])
def test_each_quantitys_gradient_matches_central_differences(quantity, departing):
    likelihood, point = somewhere(everything_at_once(departing=departing))
    expected = differences(
        lambda point: quantity.value(SeasonState(likelihood.layout, point)), point
    )
    assert_allclose(likelihood.at(point).measure(quantity)[1], expected, rtol=1e-3, atol=1e-6)


def test_differences_of_deviance_are_those_of_the_stated_distributions():
    fishery = replace(fishery_of(AGED).until(6), preseason=Preseason(2e4, 0.3, WEIGHT))
    (fleet,), steady = fishery.fleets, np.sum(LIFE.numbers_per_recruit(LIFE.fates()), axis=0)
    is_recruit = np.arange(30) >= 25
    # A variance of a million stands for a level that is free.
    spread = np.eye(30) + 3**2 * np.outer(is_recruit, is_recruit) + 1e6
    sizes = stats.multivariate_normal(np.log(np.append(steady, [1] * 5)) + 17, spread)

    def both(seed):
        likelihood, point = somewhere(fishery, seed)
        state = likelihood.at(point).state
        by_age = np.array(
            [np.bincount(state.layout.age[t], state.caught[0, t], 25) for t in range(6)]
        )
        catch = by_age.sum(axis=1)
        # A fiftieth of a squid is added to each class, both seen and expected.
        counts, sd = 2000 * by_age / catch[:, None] + 0.02, np.sqrt(np.log(1.09))
        tonnes = state.sizes[:25] @ WEIGHT / 1e6
        density = (
            stats.gamma.logpdf(fleet.catch, 50, scale=catch / 50).sum()
            + stats.norm.logpdf(point[1:7], 0, np.sqrt(0.02)).sum()
            + stats.nbinom.logpmf(fleet.counts, 1 / 0.03, 1 / (1 + 0.03 * counts)).sum()
            + 0.02 * np.log(counts / (1 + 0.03 * counts)).sum()
            + sizes.logpdf(np.log(state.sizes))
            + stats.lognorm.logpdf(2e4, sd, scale=tonnes * np.exp(-(sd**2) / 2))
        )
        return np.array(
            [likelihood.quadratic(point, Noise(np.array([0.02]), 0.03))[0], -2 * density]
        )

    ours, expected = both(1) - both(2)
    assert ours == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("cv", [0, 0.08])
def test_the_length_key_is_that_of_squid_grown_one_by_one(cv):
    random, key = np.random.default_rng(1), replace(KEY, lengths=np.arange(13.0, 26), cv=cv)
    days = 7 * (AGES[:, None] + np.linspace(-0.5, 0.5, 40_000))
    lengths = 30 * np.exp(-1.958 * np.exp(-0.01 * days)) * random.normal(1, cv, days.shape)
    edges = [*np.arange(12.5, 25), np.inf]
    expected = [np.histogram(each, edges)[0] / 40_000 for each in lengths]
    assert_allclose(key.probabilities(AGES), expected, atol=0.01)
    assert key.starting_asymptote(AGES) == pytest.approx(30, rel=1e-3)


def test_the_penalty_on_cohorts_is_a_normal_density_whose_common_level_is_free():
    """Each has sd 1, and the recruits share a further sd of 3. A vast sd stands for the level."""
    likelihood, point = somewhere(fishery_of(AGED).until(5))
    layout, steady = likelihood.layout, likelihood.start(1.5)
    late = layout.cohorts.entry > 0
    point = steady.copy()
    point[layout.sizes] += np.random.default_rng(1).normal(size=late.size) + 2 * late
    fitted = likelihood.at(point)
    likelihood.catch, likelihood.counts = fitted.catch, fitted.counts
    away = (point - steady)[layout.sizes]
    expected = away @ np.linalg.solve(np.eye(late.size) + 9 * np.outer(late, late) + 1e8, away)
    deviance = likelihood.quadratic(point, Noise(np.array([0.02]), 0.03)).deviance
    assert deviance == pytest.approx(expected, rel=1e-5)


def test_residuals_that_alternate_do_not_narrow_the_intervals():
    estimate = NoiseEstimate(
        Noise(np.ones(2), 0), np.full(2, 12), np.array([-0.5, 0.5]), effort_inflation=0.6
    )
    f_test = stats.f.ppf(0.95, 1, 12) / stats.chi2.ppf(0.95, 1)
    assert_allclose(estimate.inflated().variance, [f_test, 3 * f_test])
