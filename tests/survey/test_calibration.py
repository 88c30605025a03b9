import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import betabinom

from tests.survey.simulated import logistic_factor, paired_tows
from teuthis.survey.beta_binomial import fit_curve
from teuthis.survey.calibration import aicc_table, fit_calibration, ratio_estimates
from teuthis.survey.calibration_curves import CONSTANT, DOUBLE_LOGISTIC, LOGISTIC, size_classes

LENGTHS = np.arange(2.0, 26)

# SAW 51, Appendix B3, Table 1: parameters, -LL, AICc, its excess, and weight.
PUBLISHED = np.array(
    [
        (2, 10804.69, 21613.37, 539.7736, 0.0000),
        (4, 10790.77, 21589.55, 515.9484, 0.0000),
        (6, 10787.28, 21586.58, 512.9762, 0.0000),
        (5, 10562.58, 21135.17, 61.5728, 0.0000),
        (10, 10538.09, 21096.22, 22.6256, 0.0000),
        (15, 10529.00, 21088.10, 14.5053, 0.0006),
        (8, 10551.54, 21119.11, 45.5072, 0.0000),
        (16, 10522.42, 21076.96, 3.3617, 0.1569),
        (24, 10512.67, 21073.60, 0.0000, 0.8425),
    ]
)


def domed_factor(length):
    return 3 * (0.3 + 0.7 * expit(-7 + length)) * (1 - 0.6 * expit(-14.4 + 0.8 * length))


def test_the_published_aicc_table():
    """The paper gives no sample size; 4,700 records fit it. -LL is printed to 0.01."""
    table = aicc_table(PUBLISHED[:, 1], PUBLISHED[:, 0], records=4700)
    np.testing.assert_allclose(table[["aicc", "delta"]], PUBLISHED[:, 2:4], rtol=0, atol=0.013)
    np.testing.assert_allclose(table["weight"], PUBLISHED[:, 4], atol=0.0002)


@pytest.mark.parametrize(
    ("curve", "truth"),
    [
        (CONSTANT, lambda length: 2 + 0 * length),
        (size_classes([8]), lambda length: np.where(length <= 8, 1.3, 2.1)),
        (LOGISTIC, logistic_factor),
        (DOUBLE_LOGISTIC, domed_factor),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_a_known_curve_is_recovered_from_subsamples(curve, truth):
    fit = fit_curve(curve, paired_tows(0, truth, count=100, fractions=(0.25, 0.5)))
    factors = fit.factors(LENGTHS)
    assert fit.identified
    assert factors["factor"].to_numpy() == pytest.approx(truth(LENGTHS), rel=0.1)
    assert (abs(factors["factor"] - truth(LENGTHS)) < 3 * factors["se"]).all()
    assert np.exp(fit.estimate[-1]) == pytest.approx(30, rel=0.15)


def test_the_likelihood_is_scipys():
    pairs = paired_tows(1, logistic_factor, count=5)
    fit = fit_curve(LOGISTIC, pairs)
    g, a, b0, b1, log_phi = fit.parameters()["estimate"]
    factor = np.exp(g) + np.exp(a) * expit(b0 + b1 * pairs["length"])
    shapes = np.exp(log_phi) * factor / (1 + factor), np.exp(log_phi) / (1 + factor)
    expected = -betabinom.logpmf(pairs["new"], pairs["new"] + pairs["reference"], *shapes).sum()
    assert fit.negative_log_likelihood == pytest.approx(expected, rel=1e-10)


def test_station_errors_see_through_repeated_records():
    """Four copies of each record halve the naive error, and add nothing between stations."""
    pairs = paired_tows(3, lambda length: 2 + 0 * length, count=20)
    once, copied = (
        fit_curve(CONSTANT, pd.concat([pairs] * copies)).factors(np.array([5.0])).iloc[0]
        for copies in (1, 4)
    )
    assert copied["se"] == pytest.approx(once["se"] / 2, rel=1e-4)
    assert copied["station_se"] == pytest.approx(once["station_se"], rel=1e-4)


def test_aicc_finds_the_groups_and_counts_parameters_as_published():
    spring = paired_tows(4, logistic_factor, count=12).assign(season="spring")
    fall = paired_tows(5, lambda length: 2 * logistic_factor(length), count=12).assign(
        season="fall"
    )
    pairs = pd.concat([spring, fall.assign(station=fall["station"] + 12)], ignore_index=True)
    fitted = fit_calibration(pairs, by=["season"])
    ranking = fitted.ranking.set_index("model")
    assert fitted.best == "logistic:season"
    assert sorted(ranking["parameters"]) == [2, 4, 5, 8, 10, 16]
    cost = ranking["negative_log_likelihood"]
    assert cost["double-logistic"] <= cost["logistic"] <= cost["constant"]


def test_a_curve_that_runs_to_infinity_is_never_the_default():
    pairs = paired_tows(6, lambda length: 2 + 0 * length, count=8)
    pairs.loc[pairs["length"] < 6, "reference"] = 0
    fitted = fit_calibration(pairs)
    assert not fitted.ranking["determined"][0]
    assert fitted.best == "constant"


def test_the_ratio_estimator_by_hand():
    """Raised, the new gear has 20 and 40 against 5 and 25: a ratio of 2, and residuals of 10."""
    pairs = pd.DataFrame(
        {"station": [1, 2], "new": [10, 40], "new_subsample": [0.5, 1], "reference": [5, 25]}
    )
    overall = ratio_estimates(pairs).iloc[0]
    assert overall["factor"] == 2
    assert overall["se"] == pytest.approx(np.sqrt(200 / 2) / 15)
