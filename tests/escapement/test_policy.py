import numpy as np
import pytest

from teuthis.escapement import policy


def test_p_star_follows_50_cfr_648_21():
    found = policy.p_star([0, 0.1, 0.5, 1, 1.25, 1.5, 3], [0.1, 1, 1.5], [0, 0.45, 0.49])
    assert found.tolist() == [0, 0, 0.2, 0.45, 0.47, 0.49, 0.49]


@pytest.mark.parametrize(("cv", "ratio"), [(0.6, 0.9327), (1, 0.9007), (1.5, 0.8725)])
def test_abc_over_ofl_is_the_lognormal_quantile(cv, ratio):
    assert policy.abc_over_ofl(0.45, cv) == pytest.approx(ratio, abs=5e-5)
    assert policy.abc_over_ofl(0, cv) == 0


def test_advice_compares_unrounded_risk():
    risk = np.array([[0.1], [0.2], [0.2019]])
    advice = policy.max_quota(np.array([1.0, 2, 3]), risk, np.array([0.05, 0.2, 0.5]))
    np.testing.assert_array_equal(advice, [[np.nan, 2, 3]])
