import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

from teuthis.biology.scoring import Profile, Quadratic, fisher_scoring

WIDE = np.array([[-50.0, -50], [50, 50]])


def least_squares(matrix, data):
    def quadratic(point):
        misfit = matrix @ point - data
        return Quadratic(misfit @ misfit, matrix.T @ misfit, matrix.T @ matrix)

    return quadratic


@pytest.mark.parametrize("seed", range(20))
def test_a_bounded_fit_is_that_of_scipys_bounded_least_squares(seed):
    random = np.random.default_rng(seed)
    matrix, data = random.normal(size=(9, 6)) + 2, 4 * random.normal(size=9)
    bounds = np.tile([[-0.5], [0.7]], 6)
    found = fisher_scoring(least_squares(matrix, data), bounds[seed % 2], bounds)
    expected = lsq_linear(matrix, data, bounds, method="bvls")
    assert found.converged
    assert_allclose(found.point, expected.x, atol=1e-6)
    assert found.deviance == pytest.approx(2 * expected.cost)


def test_the_profile_of_a_curved_function_has_the_limits_of_its_normal_argument():
    # x and y are independent about 1 and -3, with sd 0.3 and 0.4: x + y has an sd of 0.5.
    quadratic = least_squares(np.diag([1 / 0.3, 1 / 0.4]), np.array([1 / 0.3, -3 / 0.4]))

    def measure(point):
        return np.sinh(point.sum()), np.cosh(point.sum()) * np.ones(2)

    profile = Profile(quadratic, measure, fisher_scoring(quadratic, np.zeros(2), WIDE), WIDE)
    limits = [profile.limit(-1.96, -99), profile.limit(0, 99), profile.limit(1, 99)]
    assert_allclose(limits, np.sinh([-2.98, -2, -1.5]), rtol=1e-3)
    assert profile.signed_root(np.sinh(-3)) == pytest.approx(-2, abs=1e-3)
    assert np.isnan(profile.limit(1, np.sinh(-1.6)))
    assert np.isnan(profile.limit(-1, 99))


def test_steps_that_overshoot_are_shortened():
    # The information is a tenth of the true curvature.
    found = fisher_scoring(lambda x: Quadratic(x @ x, x, np.eye(2) / 10), np.array([3.0, 1]), WIDE)
    assert found.converged
    assert_allclose(found.point, 0, atol=0.01)


def test_a_slope_that_leads_nowhere_is_not_called_converged():
    assert not fisher_scoring(lambda x: Quadratic(x @ x, -x, np.eye(2)), np.ones(2), WIDE).converged
