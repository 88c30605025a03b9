"""The likelihood's estimates, against the simulator's truth and a plain gamma regression."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize, minimize_scalar

from tests.biology.illex import LIFE, SELECTIVITY, WEEKS
from tests.biology.inseason.seasons import (
    AGED,
    EFFORT,
    KEY,
    MEASURED,
    fishery_of,
    plain_fishery,
    plain_season,
)
from teuthis.biology.inseason import diagnostics
from teuthis.biology.inseason.depletion import Pulses
from teuthis.biology.inseason.fishery import AgeStructured, Fishery, Fleet, Logistic, Preseason
from teuthis.biology.inseason.likelihood_fit import fit_likelihood
from teuthis.biology.inseason.recovery import Sampling, fit_replicates
from teuthis.errors import InputError

SHARES = EFFORT / EFFORT.sum()
PLAIN = plain_fishery(seed=5)
FIT = fit_likelihood(PLAIN)


def estimates(fishery):
    return fit_likelihood(fishery).estimates().set_index("parameter")


def checks(fit):
    names = ["steps_without_catch", "effort_bias", "contradicted_inputs"]
    return [fit.is_autocorrelated, *(getattr(diagnostics, name)(fit) for name in names)]


def with_fleet(fishery, **changes):
    return replace(fishery, fleets=[replace(fishery.fleets[0], **changes)])


def signed_deviances(n0, f_tot):
    ratio = PLAIN.catch[0] / plain_season(n0, f_tot * SHARES)[1]
    return np.sign(ratio - 1) * np.sqrt(2 * (ratio - 1 - np.log(ratio)))


def deviance(n0, f_tot):
    return np.sum(signed_deviances(n0, f_tot) ** 2)


BEST = np.exp(minimize(lambda x: deviance(*np.exp(x)), [20, 1], method="Nelder-Mead", tol=1e-9).x)
RESIDUALS = signed_deviances(*BEST)
RHO = RESIDUALS[1:] @ RESIDUALS[:-1] / deviance(*BEST)
RISE = deviance(*BEST) / 17 * stats.f.ppf(0.95, 1, 17) * (1 + RHO) / (1 - RHO)


def assert_at_the_f_tests_height(n0_for, limits):
    """`n0_for(limit, f_tot)` is the N0 that puts a quantity at its limit."""
    for limit in limits:
        lowest = minimize_scalar(lambda f, x=limit: deviance(n0_for(x, f), f), bounds=(1, 3)).fun
        assert lowest - deviance(*BEST) == pytest.approx(RISE, rel=0.01)


def test_without_samples_it_is_a_gamma_regression_with_an_f_test():
    table = FIT.estimates().set_index("parameter")
    assert RHO > 0
    assert_allclose(table.estimate, [*BEST, BEST.prod()], rtol=1e-3)
    assert (table.lower < table.estimate).all()
    assert (table.estimate < table.upper).all()
    assert_at_the_f_tests_height(lambda n0, _: n0, table.loc["N0", ["lower", "upper"]])
    assert_at_the_f_tests_height(lambda x, f: x / f, table.loc["N0*F_TOT", ["lower", "upper"]])
    for f_tot in table.loc["F_TOT", ["lower", "upper"]]:
        lowest = minimize_scalar(deviance, bounds=(2e8, 8e8), args=(f_tot,)).fun
        assert lowest - deviance(*BEST) == pytest.approx(RISE, rel=0.01)
    for name, row in table.iterrows():
        probes = [row.lower * 0.998, row.lower * 1.002, row.upper * 0.998, row.upper * 1.002]
        assert [FIT.covers(name, each) for each in probes] == [False, True, True, False]


def test_every_column_of_the_steps_and_the_summary_is_the_regressions():
    steps, (stock, catch) = FIT.steps(), plain_season(BEST[0], BEST[1] * SHARES)
    expected = [EFFORT, PLAIN.catch[0], catch, RESIDUALS, stock[:-1], BEST[1] * SHARES]
    assert_allclose(steps.iloc[:, :6].T, expected, rtol=1e-3, atol=1e-4)
    assert_allclose(steps.M, 0.06)
    assert_at_the_f_tests_height(
        lambda stock, f: stock / plain_season(1, f * SHARES)[0][12],
        steps.loc[12, ["stock_lower", "stock_upper"]],
    )
    assert_allclose(steps[["F_lower", "F_upper"]], np.outer(SHARES, FIT.f_tot[2:]))
    objective = deviance(*BEST) / RISE * 1.96**2
    expected = [objective, np.sqrt(deviance(*BEST) / 17), np.nan, RHO, True]
    assert_allclose(FIT.summary().iloc[0].astype(float), expected, rtol=5e-3)


def test_the_profile_follows_the_closed_form_for_n0():
    profile = FIT.profile()
    for row in profile.itertuples():
        n0 = np.mean(PLAIN.catch[0] / plain_season(1, row.F_TOT * SHARES)[1])
        height = (deviance(n0, row.F_TOT) - deviance(*BEST)) / RISE
        assert_allclose(row.N0, n0, rtol=2e-3)
        assert (row.objective - FIT.objective) / FIT.critical_value == pytest.approx(
            height, 0.01, 1e-3
        )
        assert row.within_interval == (height <= 1)
    assert profile.within_interval.sum() > 10
    assert profile.F_TOT.is_monotonic_increasing
    assert not profile.within_interval.iloc[[0, -1]].any()


def test_pulses_are_recovered_across_a_closure_and_one_that_never_came_has_no_lower_limit():
    arrivals = {6: 1e8, 12: 3e8, 16: 0}
    fishery = plain_fishery(cv=0.003, effort=EFFORT * (WEEKS != 4), arrivals=arrivals)
    table, truth = estimates(fishery), [4e8, 2, 1e8, 3e8]
    assert_allclose(table.estimate[:4], truth, rtol=0.03)
    assert ((table.lower[:4] < truth) & (truth < table.upper[:4])).all()
    assert table.status["pulse_16"] == "no lower limit"
    assert fit_likelihood(fishery).steps().loc[3, ["F", "F_upper"]].tolist() == [0, 0]


def test_with_no_depletion_the_end_of_the_search_is_not_given_as_an_estimate():
    rising = Fleet(1e6 * EFFORT * np.exp(WEEKS / 200 + np.sin(3 * WEEKS) / 10), EFFORT)
    table = estimates(Fishery([rising], Pulses(0.0)))
    assert table.status.tolist() == ["no upper limit", "no lower limit", "estimated"]
    assert table.estimate.isna().tolist() == [True, True, False]


def test_a_range_of_m_spans_the_intervals_at_its_ends():
    # Under steady effort the catches show only F + M, so they cannot narrow the range.
    steady = plain_fishery(effort=np.ones(19))
    ranged = estimates(replace(steady, ranges={"M": (0.03, 0.09)}))
    low, middle, high = (estimates(replace(steady, stock=Pulses(m))) for m in (0.03, 0.06, 0.09))
    assert ranged.estimate["F_TOT"] == pytest.approx(middle.estimate["F_TOT"], rel=0.01)
    assert ranged.upper["F_TOT"] == pytest.approx(low.upper["F_TOT"], rel=0.01)
    assert ranged.lower["F_TOT"] == pytest.approx(high.lower["F_TOT"], rel=0.01)
    assert ranged.loc["M", ["lower", "upper"]].isna().all()
    assert ranged.status["M"] == "in the given range"


def test_a_survey_sets_the_size_where_the_catches_cannot():
    light = plain_fishery(f_tot=0.01, cv=0.3, preseason=Preseason(5e4, 0.1, np.array([100.0])))
    sd = np.sqrt(np.log(1.01))
    expected = 5e8 * np.exp(sd**2 / 2 + sd * np.array([0, -1.96, 1.96]))
    assert_allclose(estimates(light).loc["N0"].iloc[:3].astype(float), expected, rtol=0.005)


def test_two_fleets_are_told_apart_each_with_its_own_noise():
    days = np.arange(150)
    efforts = np.array([np.ones(150), 40.0 * days * (days > 30)])
    fishing = efforts / efforts.sum(axis=1, keepdims=True) * [[1.5], [0.6]]
    stock, catch = plain_season(4e8, fishing, 0.01)
    catch *= np.random.default_rng(1).lognormal(0, [[0.02], [0.1]], catch.shape)
    fleets = [Fleet(*each, name=name) for *each, name in zip(catch, efforts, "ab", strict=True)]
    fit = fit_likelihood(Fishery(fleets, Pulses(0.01)))
    table, truth = fit.estimates()[:4], [4e8, 2.1, 1.5, 0.6]
    assert table.parameter.tolist() == ["N0", "F_TOT", "F_TOT_a", "F_TOT_b"]
    assert_allclose(table.estimate, truth, rtol=0.02)
    assert_allclose(fit.summary().catch_cv, [0.02, 0.1], rtol=0.2)
    assert_allclose([each.predicted_catch.sum() for each in fit.catches()], catch.sum(1), 0.02)
    early = fit_likelihood(fit.fishery.until(36)).steps()
    assert_allclose(early.catch, catch.sum(axis=0)[:36])
    assert ((early.stock_lower < stock[:36]) & (stock[:36] < early.stock_upper)).all()
    assert early.effort.isna().all()
    assert len(fit.fishery.until(31).fleets) == 1


@pytest.mark.parametrize("scenario", [AGED, MEASURED], ids=["ages", "lengths"])
def test_exact_samples_give_back_the_simulators_season(scenario):
    scenario = replace(
        scenario, effort=EFFORT[:9] * (WEEKS[:9] != 4), recruitment=WEEKS[:9] % 3 + 1
    )
    scenario = replace(scenario, sampling=scenario.sampling._replace(size=10**6))
    season, fit = scenario.season(), fit_likelihood(fishery_of(scenario, 0))
    stock = (season.immature + season.mature)[:-1]
    shares, steps = stock / stock.sum(axis=1, keepdims=True), fit.steps()
    fishing = (
        3.8
        * scenario.effort
        / scenario.effort.sum()
        * (shares @ scenario.selected_by_class().sum(1))
    )
    assert fit.parameters == pytest.approx({"N0": 250e6, "F_TOT": 3.8}, rel=0.005)
    assert_allclose(steps.stock, stock.sum(axis=1), rtol=0.01)
    assert_allclose(steps.F, fishing, rtol=0.01)
    assert_allclose(steps.M, shares @ LIFE.natural_mortality, rtol=0.01)
    assert_allclose(fit.recruit_shares(), shares[:, 0], rtol=0.02)
    assert ((steps.F_lower <= steps.F) & (steps.F_upper >= steps.F)).all()


def test_a_sample_of_six_squid_weighs_next_to_nothing():
    fishery = fishery_of(AGED)
    none = fishery.fleets[0].counts * (WEEKS != 9)[:, None]
    six = none + np.outer(WEEKS == 9, np.isin(LIFE.ages, [12, 13]) * 3)
    without, tiny = (fit_likelihood(with_fleet(fishery, counts=each)) for each in (none, six))
    assert tiny.parameters == pytest.approx(without.parameters, rel=0.003)


def test_the_noise_of_catches_and_of_clumped_samples_is_measured():
    fishery = fishery_of(replace(AGED, noise_cv=0.25))
    random = np.random.default_rng(1)
    counts = random.poisson(
        fishery_of(AGED, 0).fleets[0].counts * random.gamma(16, 1 / 16, (19, 25))
    )
    fit = fit_likelihood(with_fleet(fishery, counts=counts))
    assert fit.summary().sample_cv.item() == pytest.approx(0.25, rel=0.12)
    assert fit.summary().catch_cv.item() == pytest.approx(0.25, rel=0.35)
    assert 15 < fit.noise.degrees_of_freedom.item() < 19
    samples = fit.samples()
    assert_allclose(samples["count"], counts.ravel())
    assert_allclose(samples.groupby("step").expected.sum(), counts.sum(axis=1))
    assert samples["class"][:25].tolist() == LIFE.ages.tolist()
    variance = samples.expected + fit.noise.noise.overdispersion * samples.expected**2
    assert_allclose(samples.residual, (samples["count"] - samples.expected) / variance**0.5, 0.05)


def test_a_wrong_selectivity_is_noticed_and_estimating_it_mends_the_fit():
    given, freed = (
        with_fleet(fishery_of(AGED), selectivity=Logistic(17, 0.7, each)) for each in (False, True)
    )
    assert diagnostics.contradicted_inputs(fit_likelihood(given)) == ["selectivity"]
    assert not any(checks(fit_likelihood(with_fleet(given, selectivity=Logistic(16, 0.6)))))
    table, truth = estimates(freed)[:4], [250e6, 3.8, 16, 0.6]
    assert ((table.lower < truth) & (truth < table.upper)).all()
    assert_allclose(table.estimate, truth, rtol=0.08)


def test_a_wrong_asymptote_is_noticed_and_estimating_it_mends_the_fit():
    given, freed = (
        replace(
            fishery_of(MEASURED), stock=AgeStructured(LIFE, replace(KEY, asymptote=size, cv=cv))
        )
        for size, cv in ((31.5, 0.05), (None, None))
    )
    assert "growth.asymptote" in diagnostics.contradicted_inputs(fit_likelihood(given))
    fit = fit_likelihood(freed)
    assert fit.state.values == pytest.approx({"asymptote": 30, "length_cv": 0.05}, rel=0.1)
    assert fit.covers("F_TOT", 3.8)


def test_autocorrelation_and_steps_without_catch_are_pointed_out():
    catch = PLAIN.catch[0] * np.exp(np.sin(WEEKS / 2) / 2) * (WEEKS != 19)
    assert checks(fit_likelihood(with_fleet(PLAIN, catch=catch))) == [True, 1, 0, []]
    assert not any(checks(FIT))


def test_intervals_hold_the_truth_with_small_samples():
    fits = fit_replicates(replace(AGED, sampling=Sampling(200, (3, 4))), range(1, 61))
    # At 95%, fewer than 53 of 60 cover in 1% of trials. benchmarks/inseason.py is the full study.
    assert fits[["covered", "N0_covered", "product_covered"]].sum().min() >= 53
    assert fits.converged.all()
    assert abs(fits.F_TOT_error.median()) < 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: PLAIN.until(3), "at least 4 steps"),
        (lambda: plain_fishery(arrivals={2: 1e8}).until(4), "at least 5 steps"),
        (lambda: with_fleet(PLAIN, effort=EFFORT * (WEEKS != 2)), "effort above 0"),
        (
            lambda: Fishery([Fleet(EFFORT, EFFORT, None, SELECTIVITY)], AgeStructured(LIFE)),
            "has a sample",
        ),
    ],
)
def test_a_season_that_cannot_be_fitted_is_refused(build, message):
    with pytest.raises(InputError, match=message):
        fit_likelihood(build())


def test_a_fleet_of_two_steps_does_not_rule_the_other():
    effort = 1.0 * np.isin(WEEKS, [2, 18])
    # Its two catch rates are just what an F_TOT of 2.1 gives, so it could be fitted exactly.
    catch = effort * plain_season(1e3, 2.1 * SHARES)[1] / EFFORT
    both = estimates(
        replace(PLAIN, fleets=[replace(PLAIN.fleets[0], name="a"), Fleet(catch, effort, name="b")])
    )
    width = both.upper["F_TOT_a"] - both.lower["F_TOT_a"]
    assert width > 0.7 * (FIT.f_tot.upper - FIT.f_tot.lower)


def test_effort_inflation_is_how_much_more_errors_in_effort_scatter_f_tot_than_errors_in_catch():
    heavy = plain_fishery(f_tot=11, cv=0, effort=WEEKS)

    def scatter(name):
        """The sum of squared derivatives of log F_TOT in each step's log catch or log effort."""
        nudged = getattr(heavy.fleets[0], name) * np.exp(0.01 * np.eye(19))
        fits = [fit_likelihood(with_fleet(heavy, **{name: each})) for each in nudged]
        return np.sum(np.log([fit.parameters["F_TOT"] / 11 for fit in fits]) ** 2)

    noise = fit_likelihood(heavy).noise._replace(autocorrelation=np.zeros(1))
    assert noise.effort_inflation == pytest.approx(
        (1 + scatter("effort") / scatter("catch")) / 2, rel=0.02
    )
    f_test = stats.f.ppf(0.95, 1, 17) / 1.96**2
    assert_allclose(
        noise.inflated().variance, noise.noise.variance * f_test * noise.effort_inflation, 1e-3
    )


def test_with_samples_the_fitted_noise_is_on_average_the_simulated():
    fits = (fit_likelihood(fishery_of(AGED, replicate)) for replicate in range(1, 21))
    variances = [fit.noise.noise.variance[0] for fit in fits]
    assert np.sqrt(np.mean(variances)) == pytest.approx(AGED.noise_cv, rel=0.1)


def test_a_spread_of_lengths_that_may_be_nothing_has_a_lower_limit_of_0():
    exact = replace(
        MEASURED, sampling=MEASURED.sampling._replace(size=200, key=replace(KEY, cv=0.001))
    )
    fishery = fishery_of(exact).until(8)
    fishery = replace(fishery, stock=AgeStructured(LIFE, replace(KEY, cv=None)))
    spread = fit_likelihood(fishery).estimates().set_index("parameter").loc["length_cv"]
    assert spread.lower == 0 < spread.upper < 0.05


@pytest.mark.parametrize("is_in_effort", [True, False])
def test_noise_in_effort_is_reported_with_the_bias_that_it_gives(is_in_effort):
    """For mean-one lognormal error with a CV of 0.5, the mean of 1 / effort is 1.25 too large."""
    random, sd = np.random.default_rng(1), np.sqrt(np.log(1.25))
    effort, noise = random.uniform(1, 2, 300), random.lognormal(-(sd**2) / 2, sd, 300)
    _, catch = plain_season(4e8, 2 * effort / effort.sum(), mortality=0.004)
    fleet = Fleet(catch, effort * noise) if is_in_effort else Fleet(catch * noise, effort)
    fit = fit_likelihood(Fishery([fleet], Pulses(0.004)))
    assert diagnostics.effort_bias(fit) == (pytest.approx(0.25, abs=0.07) if is_in_effort else 0)
    assert fit.parameters["N0"] / 4e8 == pytest.approx(1 + 0.25 * is_in_effort, abs=0.08)
