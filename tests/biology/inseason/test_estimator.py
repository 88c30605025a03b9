from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize, minimize_scalar
from scipy.stats import f as f_distribution

from tests.biology.illex import LIFE, PULSE, SELECTIVITY, WEEKS
from teuthis.biology.inseason.composition import composition_by_age
from teuthis.biology.inseason.depletion import Depletion, Penalty, Pulses
from teuthis.biology.inseason.estimator import fit_depletion
from teuthis.biology.inseason.simulator import simulate
from teuthis.biology.life_history import Ogive
from teuthis.errors import InputError

EFFORT = 5 + np.minimum(WEEKS, 20 - WEEKS)
CATCH_AT_AGE = simulate(LIFE, SELECTIVITY, EFFORT, 250e6, 3.8, PULSE).catch
SAMPLED = composition_by_age(LIFE, CATCH_AT_AGE, SELECTIVITY)
NOISE = np.random.default_rng(1).lognormal(0, 0.1, 19)
NOISY = Depletion(CATCH_AT_AGE.sum(axis=1) * NOISE, EFFORT, SAMPLED)


def catches(n0, f_tot):
    """SARC 42's recursion, as a plain loop."""
    mortality = SAMPLED.shares @ LIFE.natural_mortality
    stock, caught = n0, []
    for week, recruits in enumerate([*SAMPLED.recruits[1:], 0]):
        fishing = f_tot * SAMPLED.selected[week] * EFFORT[week] / EFFORT.sum()
        z = fishing + mortality[week]
        caught.append(stock * fishing / z * (1 - np.exp(-z)))
        stock *= np.exp(-z) / (1 - recruits)
    return np.array(caught)


def chi_square(n0, f_tot):
    predicted = catches(n0, f_tot) / 1000
    return np.sum((NOISY.catch / 1000 - predicted) ** 2 / predicted)


@pytest.mark.parametrize("f_tot", [0.95, 3.8, 11.4])
def test_recovers_catches_made_by_its_own_equations(f_tot):
    fit = fit_depletion(Depletion(catches(250e6, f_tot), EFFORT, SAMPLED))
    assert fit.converged
    assert fit.parameters == pytest.approx({"N0": 250e6, "F_TOT": f_tot}, rel=1e-6)


def test_penalised_fit_matches_a_simplex_search_of_the_stated_objective():
    def objective(logs):
        penalty = 3000 * (logs[0] - np.log(4e8)) ** 2 + 5000 * (logs[1] - np.log(2)) ** 2
        return chi_square(*np.exp(logs)) + penalty

    expected = minimize(objective, np.log([3e8, 3]), method="Nelder-Mead", tol=1e-8)
    penalties = {"N0": Penalty(4e8, 3000), "F_TOT": Penalty(2, 5000)}
    fit = fit_depletion(replace(NOISY, penalties=penalties))
    assert fit.objective == pytest.approx(expected.fun)
    assert_allclose([fit.parameters["N0"], fit.parameters["F_TOT"]], np.exp(expected.x), 1e-5)


def test_alpha_is_found_from_a_wrong_start_unless_its_penalty_holds_it():
    wrong = replace(SAMPLED, life=replace(LIFE, maturation=Ogive(-7, 0.0435)))
    free, held = (
        fit_depletion(Depletion(catches(250e6, 3.8), EFFORT, wrong, {"alpha": Penalty(-7, weight)}))
        for weight in (0, 1e7)
    )
    assert free.parameters == pytest.approx({"N0": 250e6, "F_TOT": 3.8, "alpha": -7.93}, rel=1e-3)
    assert held.parameters["alpha"] == pytest.approx(-7, abs=1e-3)


def test_each_limit_stands_at_the_f_tests_height_on_an_independent_profile():
    fit = fit_depletion(NOISY)
    autocorrelation = max(fit.autocorrelation, 0)
    rise = (
        fit.chi_square
        / 17
        * f_distribution.ppf(0.95, 1, 17)
        * (1 + autocorrelation)
        / (1 - autocorrelation)
    )
    slices = {
        "N0": lambda other, limit: chi_square(limit, 4 * other),
        "F_TOT": lambda other, limit: chi_square(2.5e8 * other, limit),
        "N0*F_TOT": lambda other, limit: chi_square(limit / (4 * other), 4 * other),
    }
    for row in fit.estimates().itertuples():
        for limit in (row.lower, row.upper):
            lowest = minimize_scalar(slices[row.parameter], bounds=(0.3, 3), args=(limit,)).fun
            assert lowest - fit.chi_square == pytest.approx(rise, rel=1e-3)


def test_the_profile_follows_the_closed_form_for_n0_and_is_a_ridge_under_light_fishing():
    profile = fit_depletion(NOISY).profile()
    for row in profile.itertuples():
        per_squid = catches(1, row.F_TOT)
        n0 = np.sqrt(np.sum(NOISY.catch**2 / per_squid) / per_squid.sum())
        assert_allclose([row.N0, row.objective], [n0, chi_square(n0, row.F_TOT)], rtol=1e-6)
    light = profile.query("F_TOT < 0.5")
    assert np.ptp(np.log(light.N0 * light.F_TOT)) < np.ptp(np.log(light.F_TOT)) / 10


def test_recovers_pulses_across_a_closure():
    effort, arrivals = EFFORT * (WEEKS != 4), {6: 1e8, 12: 3e8}
    stock, caught = 4e8, []
    for week, fishing in enumerate(2 * effort / effort.sum()):
        stock += arrivals.get(week, 0)
        caught.append(stock * fishing / (fishing + 0.06) * (1 - np.exp(-fishing - 0.06)))
        stock *= np.exp(-fishing - 0.06)
    fit = fit_depletion(Depletion(np.array(caught), effort, Pulses(0.06, {"a": 6, "b": 12})))
    assert fit.parameters == pytest.approx({"N0": 4e8, "F_TOT": 2, "a": 1e8, "b": 3e8}, rel=1e-5)


def test_a_season_with_no_depletion_sets_no_upper_limit_on_the_stock():
    fit = fit_depletion(Depletion(1e6 * EFFORT * NOISE, EFFORT, Pulses(0.0)))
    assert fit.estimates().status.tolist() == ["no upper limit", "no lower limit", "estimated"]


def test_too_short_a_season_is_refused():
    with pytest.raises(InputError, match="at least 4 steps"):
        fit_depletion(Depletion(NOISY.catch[:3], EFFORT[:3], Pulses(0.06)))


AUTOCORRELATED = replace(NOISY, catch=NOISY.catch * np.exp(np.sin(WEEKS / 2) / 3))


def test_every_column_of_the_steps_and_the_summary_is_the_plain_loops():
    fit = fit_depletion(AUTOCORRELATED)
    n0, f_tot = fit.parameters["N0"], fit.parameters["F_TOT"]
    predicted, mortality = catches(n0, f_tot), SAMPLED.shares @ LIFE.natural_mortality
    fishing = f_tot * SAMPLED.selected * EFFORT / EFFORT.sum()
    stock = predicted * (fishing + mortality) / fishing / (1 - np.exp(-fishing - mortality))
    residuals = (AUTOCORRELATED.catch - predicted) / 1000 / np.sqrt(predicted / 1000)
    expected = [EFFORT, AUTOCORRELATED.catch, predicted, residuals, stock, fishing, mortality]
    assert_allclose(fit.steps().T, expected, rtol=1e-9)

    squares = np.sum(residuals**2)
    lagged = np.correlate(residuals, residuals, "full")[19] / squares
    assert_allclose(fit.summary().iloc[0].astype(float), [squares, squares, lagged, True])
    widening = f_distribution.ppf(0.95, 1, 17) * (1 + lagged) / (1 - lagged)
    assert lagged > 0.5
    assert fit.critical_value == pytest.approx(squares / 17 * widening)


def test_the_profile_and_the_test_of_cover_agree_with_the_limits():
    fit = fit_depletion(NOISY)
    limits, profile = fit.estimates().set_index("parameter"), fit.profile()
    inside = profile.F_TOT.between(*limits.loc["F_TOT", ["lower", "upper"]])
    assert profile.within_interval.tolist() == inside.tolist()
    for name, row in limits[:2].iterrows():
        probes = [row.lower * 0.999, row.lower * 1.001, row.upper * 0.999, row.upper * 1.001]
        assert [fit.covers(name, each) for each in probes] == [False, True, True, False]


@pytest.mark.parametrize("changes", [{"effort": EFFORT * (WEEKS != 2)}, {"catch": 0 * WEEKS}])
def test_catch_without_effort_and_no_catch_at_all_are_refused(changes):
    with pytest.raises(InputError, match="Give some catch, and effort above 0"):
        replace(NOISY, **changes)


def test_the_best_scale_is_that_of_a_plain_search():
    best = minimize_scalar(
        lambda n0: float(NOISY.objective({"N0": n0 * 1e8, "F_TOT": 3.0})), (1, 4)
    )
    assert NOISY.best_scale({"N0": 1e8, "F_TOT": 3.0}).item() == pytest.approx(best.x, rel=1e-5)


def test_a_sound_fit_has_a_scale_and_a_profile_through_its_best_point():
    fit = fit_depletion(NOISY)
    assert fit.has_size_estimate
    assert fit.profile().objective.min() == pytest.approx(fit.objective, rel=1e-6)


@pytest.mark.parametrize(("weeks_a_swing", "is_autocorrelated"), [(5.5, False), (12, True)])
def test_autocorrelation_is_reported_past_two_standard_errors(weeks_a_swing, is_autocorrelated):
    swings = np.exp(0.2 * np.sin(2 * np.pi * WEEKS / weeks_a_swing))
    fit = fit_depletion(Depletion(CATCH_AT_AGE.sum(axis=1) * swings, EFFORT, SAMPLED))
    assert fit.autocorrelation > 0
    assert (fit.autocorrelation > 2 / np.sqrt(19)) == is_autocorrelated
    assert fit.is_autocorrelated == is_autocorrelated
