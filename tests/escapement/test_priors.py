"""Expected quantiles are SciPy's, from distributions that the package does not build on."""

import numpy as np
import pytest
from scipy import stats

from teuthis.escapement import priors

P = np.linspace(0, 1, 11)


def truncated(distribution, low, high):
    return distribution.ppf(distribution.cdf(low) + P * np.diff(distribution.cdf([low, high])))


@pytest.mark.parametrize(
    ("ours", "expected"),
    [
        (priors.uniform(P, 0.1, 0.4), stats.uniform(0.1, 0.3).ppf(P)),
        (priors.loguniform(P, 0.1, 0.4), stats.loguniform(0.1, 0.4).ppf(P)),
        (priors.beta(P, 0.1, 0.4, 2, 5), stats.beta(2, 5, 0.1, 0.3).ppf(P)),
        (priors.triangular(P, 0.1, 0.5, 0.2), stats.triang(0.25, 0.1, 0.4).ppf(P)),
        (priors.triangular(P, 0.1, 0.5, 0.5), stats.triang(1, 0.1, 0.4).ppf(P)),
        (priors.normal(P, 0.1, 0.4, 0.2, 0.1), truncated(stats.norm(0.2, 0.1), 0.1, 0.4)),
        (priors.lognormal(P, 0.1, 0.4, 0.2, 0.5), truncated(stats.lognorm(0.5, 0, 0.2), 0.1, 0.4)),
    ],
)
def test_quantiles(ours, expected):
    np.testing.assert_allclose(ours, expected, rtol=1e-12)


def test_spacings():
    assert priors.probabilities(3, "endpoints").tolist() == [0, 0.5, 1]
    assert priors.probabilities(4, "midpoints").tolist() == [0.125, 0.375, 0.625, 0.875]
    assert priors.probabilities(1, "endpoints").tolist() == [0.5]


def test_a_sample_stands_whole_or_by_its_quantiles():
    values = np.array([4.0, 1, 3, 2])
    assert priors.sampled(values, 4, "midpoints").tolist() == [1, 2, 3, 4]
    assert priors.sampled(values, 3, "endpoints").tolist() == [1, 2.5, 4]
    assert priors.sampled(values, 2, "midpoints").tolist() == [1.5, 3.5]


@pytest.mark.parametrize("correlation", [-1, -0.7, -0.2, 0.2, 0.5, 0.9, 1])
def test_pairing_keeps_the_prior_and_gives_the_rank_correlation(correlation):
    values = np.linspace(0.37, 0.73, 20)
    paired = priors.paired(values, 25, correlation)
    assert np.array_equal(np.sort(paired, axis=None), np.repeat(values, 25))
    found = stats.spearmanr(np.repeat(np.arange(25), 20), paired.ravel()).statistic
    assert found == pytest.approx(correlation, abs=0.01)


def test_no_correlation_is_the_factorial_grid():
    values = np.linspace(0.37, 0.73, 6)
    assert np.array_equal(priors.paired(values, 4, 0), np.tile(values, (4, 1)))
