import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize
from scipy.special import expit

from teuthis.biology.inseason.selectivity import fit_selectivity
from teuthis.errors import InputError

LENGTHS = np.arange(8.0, 29)
STOCK = 900 * stats.norm.pdf(LENGTHS, 17, 4) * 10
SELECTED = expit(0.82 * (LENGTHS - 15.8))


def test_exact_counts_give_back_the_curve():
    survey = STOCK * (LENGTHS < 28)
    fit = fit_selectivity(LENGTHS, survey, 3 * survey * SELECTED)
    assert_allclose(fit.estimates.estimate, [15.8, 0.82], rtol=1e-4)
    expected = np.array([LENGTHS, STOCK, 3 * STOCK * SELECTED, SELECTED, SELECTED]).T[:-1]
    assert_allclose(fit.by_length, expected, rtol=1e-3)
    assert (fit.converged, fit.levels_off) == (True, True)


@pytest.mark.parametrize("clumping", [1e-6, 0.05])
def test_the_limits_are_those_of_scipys_binomial_widened_for_overdispersion(clumping):
    random = np.random.default_rng(3)
    means = STOCK * [np.ones(21), 3 * SELECTED] * random.gamma(1 / clumping, clumping, (2, 21))
    survey, fishery = random.poisson(means)
    total = survey + fishery

    def deviance(half, slope, ratio):
        odds = ratio * expit(slope * (LENGTHS - half))
        probabilities = (fishery / total, odds / (1 + odds))
        return 2 * np.subtract(
            *(stats.binom.logpmf(fishery, total, p).sum() for p in probabilities)
        )

    def least(function, start):
        return minimize(function, start, method="Nelder-Mead", tol=1e-3).fun

    lowest = least(lambda x: deviance(*x), [16, 0.8, 3])
    rise = max(lowest / 18 * stats.f.ppf(0.95, 1, 18), 1.96**2)
    half = fit_selectivity(LENGTHS, survey, fishery).estimates.iloc[0]
    for limit in (half.lower, half.upper):
        height = least(lambda x, limit=limit: deviance(limit, *x), [0.8, 3]) - lowest
        assert height == pytest.approx(rise, rel=2e-3)


def test_a_curve_that_never_levels_off_is_pointed_out():
    fit = fit_selectivity(LENGTHS[:7], STOCK[:7] / 9, (STOCK * SELECTED)[:7] / 3)
    assert not fit.levels_off
    assert fit.estimates.status[0] == "no upper limit"


def test_lengths_that_hardly_overlap_are_refused():
    with pytest.raises(InputError, match="share fewer than 5"):
        fit_selectivity(LENGTHS, STOCK * (LENGTHS < 20), STOCK * (LENGTHS > 15))


def test_a_lone_squid_counts_and_a_length_the_survey_missed_has_no_ratio():
    survey, fishery = (
        np.append(STOCK[:18], [1, 1, 0]),
        np.append((STOCK * SELECTED)[:18], [1, 0, 1]),
    )
    observed = fit_selectivity(LENGTHS, survey, fishery).by_length.observed
    assert_allclose(observed[18:], [1, 0, np.nan], rtol=0.01)
