"""First-order shares of variance, against functions whose shares are known."""

import itertools

import numpy as np
import pytest
from scipy.stats import qmc

from teuthis.escapement.drivers import Factor, first_order


def factors(x):
    return [Factor(np.unique(column, return_inverse=True)[1], True) for column in x.T]


@pytest.mark.parametrize(("sampler", "within"), [(qmc.Sobol, 0.01), (qmc.LatinHypercube, 0.03)])
def test_ishigamis_function_has_its_analytic_shares(sampler, within):
    """With a = 7 and b = 0.1: (1 + b pi^4 / 5)^2 / 2, a^2 / 8 and 0, over a variance of 13.8446."""
    x = np.pi * (2 * sampler(3, seed=1).random(4096) - 1)
    y = np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2
    shares, directions = first_order(y, factors(x))
    np.testing.assert_allclose(shares, [0.3139, 0.4424, 0], atol=within)
    np.testing.assert_array_equal(directions, [1, np.nan, np.nan])


def test_a_full_factorial_is_exact():
    """For 2a - b + ab on -1, 0, 1, the terms have the variances 8/3, 2/3 and 4/9."""
    x = np.array([*itertools.product([-1, 0, 1], repeat=3)])
    shares, directions = first_order(2.0 * x[:, 0] - x[:, 1] + x[:, 0] * x[:, 1], factors(x))
    np.testing.assert_allclose(shares, np.array([24, 6, 0]) / 34, atol=1e-12)
    np.testing.assert_array_equal(directions, [1, -1, np.nan])


def test_an_input_with_no_effect_gets_no_share_from_a_small_random_design():
    random = np.random.default_rng(3)
    designs = (random.random((40, 2)) for _ in range(200))
    found = np.array([first_order(x[:, 0] ** 2, factors(x)) for x in designs])
    assert found[:, 0, 0].mean() > 0.95
    assert found[:, 0, 1].mean() < 0.03
    assert np.isnan(found[:, 1, 1]).mean() > 0.95


def test_an_input_that_only_moves_with_the_cause_has_a_share_too():
    """With a correlation of 0.8, it explains 0.64 of the variance alone."""
    a, noise = np.random.default_rng(4).normal(size=(2, 4000))
    shares, _ = first_order(a, factors(np.transpose([a, 0.8 * a + 0.6 * noise])))
    np.testing.assert_allclose(shares, [1, 0.64], atol=0.02)


@pytest.mark.parametrize("y", [[1.0, 1.0, 1.0], [-np.inf, np.nan, np.inf], [1.0, 2.0, 4.0]])
def test_shares_that_the_scenarios_cannot_show_are_unknown(y):
    assert np.isnan(first_order(np.array(y), factors(np.array([[1, 3], [2, 1], [3, 2]])))).all()


def test_inputs_that_rise_together_have_no_direction():
    x = np.arange(12.0)
    shares, directions = first_order(x, factors(np.transpose([x, 2 * x])))
    np.testing.assert_allclose(shares, [1, 1])
    assert np.isnan(directions).all()


def test_one_at_a_time_each_input_has_its_own_sum_of_squares():
    x = np.vstack([np.eye(3), -np.eye(3)])
    shares, directions = first_order(x @ [3, -2, 1], factors(x))
    np.testing.assert_allclose(shares, np.array([9, 4, 1]) / 14)
    np.testing.assert_array_equal(directions, [1, -1, 1])


def test_an_input_that_makes_the_quota_infinite_has_an_unknown_share():
    x = np.array([*itertools.product([0, 1], repeat=2)])
    shares, _ = first_order(np.where(x[:, 1], np.inf, x[:, 0]), factors(x))
    np.testing.assert_array_equal(shares, [1, np.nan])
