"""Which model is chosen, and every column that `calibrate` writes."""

from math import nan

import numpy as np
import pandas as pd
import pytest

from tests.survey.peers import in_r
from tests.survey.simulated import logistic_factor, paired_tows
from tests.survey.whole_table import assert_table, frame
from teuthis.errors import InputError
from teuthis.survey import calibration
from teuthis.survey.beta_binomial import fit_curve
from teuthis.survey.calibration import CalibrationModel, fit_calibration
from teuthis.survey.calibration_curves import CONSTANT, DOUBLE_LOGISTIC, LOGISTIC, size_classes
from teuthis.survey.conversion import factors_for

LENGTHS = np.array([4.0, 12, 20])


def falling_factor(length):
    return 6 * np.exp(-0.1 * length)


def test_a_curve_with_loose_parameters_is_chosen_for_its_tight_factors():
    """An exponential is a logistic's tail, which never shows where its top is."""
    fitted = fit_calibration(paired_tows(3, falling_factor, count=8, lengths=range(4, 21, 2)))
    best = fitted.ranking.iloc[0]
    assert best[["model", "identified", "determined"]].tolist() == ["logistic", False, True]
    assert fitted.best == "logistic"
    factors = fitted.models["logistic"].fits["all"].factors(LENGTHS)
    assert (abs(factors["factor"] - falling_factor(LENGTHS)) < 2 * factors["se"]).all()
    assert (factors["se"] < 0.15 * factors["factor"]).all()


def test_a_parameter_at_its_limit_is_not_taken_as_known():
    """This curve bends to meet its last length, so knows little more there than its pairs do."""
    pairs = paired_tows(3, logistic_factor, count=16, fractions=(0.5, 1), lengths=range(2, 25, 2))
    pairs, last = pairs[pairs["station"] % 2 == 1], np.array([24.0])
    fit, alone = fit_curve(DOUBLE_LOGISTIC, pairs), fit_curve(CONSTANT, pairs.query("length == 24"))
    assert fit.parameters()["at_limit"].any()
    assert 0.6 < fit.factors(last)["se"].item() / alone.factors(last)["se"].item() < 1


def with_a_size_that_the_new_gear_missed(squid):
    """The other sizes have 608 squid, so 32 more are 5% of all."""
    pairs = paired_tows(6, lambda length: 2 + 0 * length, count=4, lengths=[4, 8, 12, 16])
    pairs = pairs.assign(new=26, reference=12)
    return pd.concat([pairs, pairs[:1].assign(length=20, new=0, reference=squid)])


def test_a_factor_that_runs_off_at_a_rare_length_holds_its_neighbours_value():
    fit = fit_curve(size_classes([18]), with_a_size_that_the_new_gear_missed(32))
    factors = fit.factors(np.array([3.0, 16, 20]))
    assert fit.determined_range == (4, 16)
    assert factors["factor"].tolist() == pytest.approx([26 / 12] * 3, rel=1e-3)
    assert factors["determined"].tolist() == [False, True, False]


def test_a_factor_that_runs_off_at_a_common_length_has_no_error():
    fit = fit_curve(size_classes([18]), with_a_size_that_the_new_gear_missed(33))
    assert fit.determined_range is None
    factors = fit.factors(np.array([16.0, 20]))
    assert factors[["se", "station_se"]].isna().values.tolist() == [[False] * 2, [True] * 2]
    assert factors["determined"].tolist() == [True, False]
    assert fit.parameters()["at_limit"].tolist()[:2] == [False, True]


@pytest.mark.parametrize(("stations", "determined"), [(3, False), (5, True)])
def test_a_factor_is_determined_if_its_log_has_an_error_of_at_most_one(stations, determined):
    """With one squid a station, the variance of the log odds is 1/new + 1/reference."""
    new = np.arange(stations) % 2
    pairs = pd.DataFrame({"station": range(stations), "new": new, "reference": 1 - new})
    fit = fit_curve(CONSTANT, pairs.assign(length=5, new_subsample=1, reference_subsample=1))
    assert fit.expected_covariance.item() == pytest.approx(
        1 / new.sum() + 1 / (1 - new).sum(), rel=1e-3
    )
    assert fit.factors(np.array([9.0]))["determined"].item() is determined


def test_the_information_allows_for_dispersion():
    """With 1,440 records, the information expected is near the likelihood's curvature."""
    fit = fit_curve(CONSTANT, paired_tows(0, lambda length: 2 + 0 * length, phi=20))
    assert fit.expected_covariance.item() == pytest.approx(fit.covariances[0][0, 0], rel=0.03)


def test_parameters_factors_and_both_errors_match_r():
    """R optimises the likelihood itself, and takes every slope numerically."""
    pairs = paired_tows(2, logistic_factor, count=20)
    script = """
    rho <- function(p, length) exp(p[1]) + exp(p[2]) * plogis(p[3] + p[4] * length)
    each <- function(p) with(d, {
      b <- exp(p[5]) / (1 + rho(p, length)); a <- b * rho(p, length)
      lbeta(a + new, b + reference) - lbeta(a, b)
    })
    cost <- function(p) -sum(each(p))
    best <- nlminb(c(0, 0.5, 6, -0.5, 3), cost)$par
    slopes <- function(f) sapply(1:5, function(i) {
      nudge <- replace(numeric(5), i, 1e-5); (f(best + nudge) - f(best - nudge)) / 2e-5
    })
    V <- solve(optimHess(best, cost, control = list(ndeps = rep(2e-4, 5))))
    sandwich <- V %*% (20 * cov(rowsum(slopes(each), d$station))) %*% V
    both <- function(p) c(p, rho(p, c(4, 12, 20)))
    error <- function(V) sqrt(diag(slopes(both) %*% V %*% t(slopes(both))))
    result <- data.frame(estimate = both(best), se = error(V), station_se = error(sandwich))
    """
    theirs = in_r(script, pairs)
    model = CalibrationModel("logistic", None, {"all": fit_curve(LOGISTIC, pairs)})
    fitted = calibration.Calibration({"logistic": model}, pd.DataFrame(), [])
    labels = {"model": "logistic", "group": "all"}

    names = {"parameter": ["g", "a", "b0", "b1", "log_phi"]}
    parameters = labels | names | theirs[:5].to_dict("list") | {"at_limit": False}
    assert_table(calibration.parameter_table(fitted), parameters, rtol=1e-3)
    errors = theirs[5:].rename(columns={"estimate": "factor"}).to_dict("list")
    factors = labels | {"length": LENGTHS} | errors | {"determined": True}
    assert_table(calibration.factor_table(fitted, [1, *LENGTHS, 26]), factors, rtol=1e-3)
    series = {"year": 2020, "length": LENGTHS, "number": 100}
    converted = {"calibrated": 100 / np.array(errors["factor"]), "determined": True}
    applied = calibration.apply_calibration(model, pd.DataFrame(series))
    assert_table(applied, series | errors | converted, rtol=1e-3)
    exported = factors_for(pd.DataFrame(series), calibration.factors_to_apply(model, ()))
    assert exported.tolist() == pytest.approx(errors["factor"], rel=1e-3)


PAIRS = frame("""
    station,season,length,new,reference
    1,fall,8,20,5
    1,fall,9,6,6
    2,fall,8,40,25
    2,fall,9,0,0
    3,spring,8,7,0
""")


def test_every_ratio_by_hand():
    """Cochran's error is sqrt(n / (n - 1) * sum of squared residuals) / sum(reference)."""

    def error(new, reference):
        residuals = np.array(new) - sum(new) / sum(reference) * np.array(reference)
        return np.sqrt(len(new) * residuals.var(ddof=1)) / sum(reference)

    rows = [
        (None, "all", "all", 3, 73, 36, 73 / 36, error([26, 40, 7], [11, 25, 0])),
        (None, "all", "up to 8", 3, 67, 30, 67 / 30, error([20, 40, 7], [5, 25, 0])),
        (None, "all", "over 8", 1, 6, 6, 1, nan),
        ("season", "fall", "all", 2, 66, 36, 66 / 36, error([26, 40], [11, 25])),
        ("season", "fall", "up to 8", 2, 60, 30, 2, 2 / 3),
        ("season", "fall", "over 8", 1, 6, 6, 1, nan),
        ("season", "spring", "all", 1, 7, 0, nan, nan),
        ("season", "spring", "up to 8", 1, 7, 0, nan, nan),
        ("season", "spring", "over 8", 0, 0, 0, nan, nan),
    ]
    names = ["by", "group", "size_class", "stations", "new", "reference", "factor", "se"]
    table = calibration.ratio_estimates(PAIRS, ["season"], [8])
    assert_table(table, pd.DataFrame(rows, columns=names))


def test_a_station_with_one_squid_counts():
    assert calibration.ratio_estimates(PAIRS.replace({"new": {7: 1}}))["stations"][0] == 3


def test_a_constant_takes_four_records():
    assert fit_calibration(PAIRS).best == "constant"
    with pytest.raises(InputError, match="4 rows with a catch"):
        fit_calibration(PAIRS[1:])


def test_the_ranking_and_the_factors_to_apply_in_closed_form():
    """With one squid a record the likelihood is Bernoulli's, and a factor is a ratio of counts."""
    new = [1] * 9 + [0] * 3 + [1] * 4 + [0] * 8
    pairs = pd.DataFrame({"station": range(24), "length": np.repeat([5, 10], 12), "new": new})
    empty = pairs[:1].assign(length=7, new=0, reference=0)
    pairs = pd.concat([pairs.assign(reference=1 - pairs["new"]), empty])
    fitted = fit_calibration(pairs, size_breaks=[8])

    def cost(*counts):
        return -sum(count * np.log(count / sum(counts)) for count in counts)

    costs = np.array([cost(9, 3) + cost(4, 8), cost(13, 11)])
    aicc = 2 * costs + [6 + 24 / 20, 4 + 12 / 21]
    odds = np.exp((aicc[1] - aicc[0]) / 2)
    ranking = {
        "model": ["size-class", "constant"],
        "parameters": [3, 2],
        "records": 24,
        "negative_log_likelihood": costs,
        "identified": True,
        "aicc": aicc,
        "delta": aicc - aicc[0],
        "weight": [odds / (1 + odds), 1 / (1 + odds)],
        "determined": True,
    }
    assert_table(fitted.ranking, ranking, rtol=1e-6)
    assert fitted.not_fitted == ["logistic", "double-logistic"]
    by_class, constant = (
        calibration.factors_to_apply(fitted.models[name], [8]) for name in ranking["model"]
    )
    # The variance of a log odds is 1/new + 1/reference; between stations, n/(n - 1) times that.
    errors = np.sqrt(24 / 23 * np.array([1 / 9 + 1 / 3, 1 / 4 + 1 / 8, 1 / 13 + 1 / 11]))
    expected = {"max_length": [8, nan], "factor": [3, 0.5], "station_se": [3, 0.5] * errors[:2]}
    assert_table(by_class, expected, rtol=1e-5)
    assert_table(constant, {"factor": 13 / 11, "station_se": 13 / 11 * errors[2:]}, rtol=1e-5)
