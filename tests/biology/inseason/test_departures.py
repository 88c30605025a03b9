"""The departures from the plain model, against a weekly loop that shares no code with the fit."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.stats import binom

from tests.biology.inseason.seasons import AGED, fishery_of, plain_fishery
from teuthis.biology.inseason import diagnostics
from teuthis.biology.inseason.advice import advise
from teuthis.biology.inseason.cohorts import ParameterLayout, SeasonState
from teuthis.biology.inseason.depletion import Pulses
from teuthis.biology.inseason.fishery import Fishery, Fleet
from teuthis.biology.inseason.likelihood_fit import fit_likelihood
from teuthis.biology.inseason.recovery import Sampling
from teuthis.biology.inseason.remaining_catch import SeasonOutlook, Threshold
from teuthis.biology.inseason.sensitivity import standard_departures
from teuthis.biology.inseason.simulator import Departures

EFFORT = np.array([9, 11, 10, 12, 8, 10, 11, 9.0])
OUTLOOK, FLOOR = SeasonOutlook(14, np.array([1e6])), Threshold("biomass", 2500)


def weekly(f, start=4e4, first=0, hyperstability=1, growth=0, emigration=0, emigration_from=0):
    """The tonnes caught in each week, and the tonnes left. `f` is F at the opening stock."""
    left, caught = start, []
    for week, planned in enumerate(f, first):
        fishing = planned * (left / start) ** (hyperstability - 1)
        z = fishing + 0.06 + emigration * (week >= emigration_from) - growth
        caught.append(left * fishing / z * (1 - np.exp(-z)))
        left *= np.exp(-z)
    return np.array(caught), left


def season(**truth):
    """Eight exact weeks, and the catch that six more may take above the floor."""
    caught, left = weekly(0.008 * EFFORT, **truth)
    later = {**truth, "hyperstability": 1}
    f = brentq(lambda f: weekly([f] * 6, left, 8, **later)[1] - FLOOR.value, 0, 5)
    start = truth.pop("emigration_from", 0)
    fishery = Fishery(
        [Fleet(caught, EFFORT)], Pulses(0.06), given=truth, emigration_from=start, in_biomass=True
    )
    return fishery, weekly([f] * 6, left, 8, **later)[0].sum()


def advice_for(fishery):
    return advise(fishery, OUTLOOK, [FLOOR], 0.2)[0][0]


@pytest.mark.parametrize(
    "truth",
    [
        {"hyperstability": 0.7},
        {"hyperstability": 1.3},
        {"growth": 0.03},
        {"emigration": 0.08, "emigration_from": 5},
        {"emigration": 0.08, "emigration_from": 10},
    ],
)
def test_a_departure_that_is_given_yields_the_true_stock_and_catch(truth):
    fishery, safe = season(**truth)
    assert fit_likelihood(fishery).parameters["N0"] == pytest.approx(4e4, rel=1e-4)
    assert advice_for(fishery).best_estimate == pytest.approx(safe, rel=1e-3)
    assert advice_for(replace(fishery, given={})).best_estimate != pytest.approx(safe, rel=0.05)


def test_a_range_that_ends_at_the_truth_keeps_the_promise():
    exact, safe = season(hyperstability=0.7)
    told, untold = [], []
    for noise in np.random.default_rng(1).gamma(100, 0.01, (30, 8)):
        plain = replace(exact, fleets=[Fleet(exact.catch[0] * noise, EFFORT)], given={})
        untold.append(advice_for(plain).max_catch > safe)
        told.append(
            advice_for(replace(plain, ranges={"hyperstability": (0.7, 1)})).max_catch > safe
        )
    # benchmarks/inseason.py is the full study.
    assert np.mean(told) <= 0.3 < 0.8 < np.mean(untold)


@pytest.mark.parametrize("exponent", [0.1, 0.5, 1.5])
@pytest.mark.parametrize("f_tot", [1e-3, 5, 40])
def test_catchability_follows_the_stock_over_the_whole_search(exponent, f_tot):
    fishery = plain_fishery(given={"hyperstability": exponent})
    state = SeasonState(ParameterLayout(fishery), np.array([np.log(f_tot), 20]))
    q = state.fully_selected[0] / fishery.effort[0] / state.numbers[:-1, 0] ** (exponent - 1)
    assert_allclose(q, q[0], rtol=1e-8)
    assert state.fully_selected.sum() == pytest.approx(f_tot)


def test_the_simulator_departs_as_the_loop_does():
    truth = {"hyperstability": 0.7, "emigration": 0.08, "emigration_from": 5}
    scenario = replace(
        AGED, effort=EFFORT, recruitment=1.0, n0=4e4, f_tot=0.64, departures=Departures(**truth)
    )
    ran = scenario.without_ages(0.06, {}).season()
    assert_allclose(ran.catch.sum(axis=1), weekly(0.008 * EFFORT, **truth)[0])
    following = replace(scenario, departures=Departures(effort_response=1)).season()
    rates = following.catch.sum(axis=1) / following.effort
    assert_allclose(following.effort[1:], EFFORT[1:] * rates[:-1] / rates[0])


def test_simulated_catchability_has_its_sd_and_autocorrelation():
    scenario = replace(AGED, effort=np.ones(3000), catchability_sd=0.15, autocorrelation=0.7)
    log_q = np.log(scenario.without_ages(1e-4, {}).season(1).fishing)
    assert log_q.std() == pytest.approx(0.15, rel=0.1)
    assert np.corrcoef(log_q[1:], log_q[:-1])[0, 1] == pytest.approx(0.7, abs=0.05)


def test_with_samples_the_simulators_hyperstability_and_emigration_are_recovered():
    told = {"given": {"hyperstability": 0.7, "emigration": 0.08}, "emigration_from": 4}
    scenario = replace(
        AGED,
        effort=EFFORT,
        recruitment=1.0,
        f_tot=2,
        sampling=Sampling(10**6),
        departures=Departures(0.7, 0.08, 4),
        assumed=told,
    )
    truth = {"N0": 250e6, "F_TOT": scenario.season().fishing.sum()}
    assert fit_likelihood(fishery_of(scenario, 0)).parameters == pytest.approx(truth, rel=0.01)


def test_a_stated_autocorrelation_enlarges_the_variance_by_its_factor():
    plain = fit_likelihood(plain_fishery(0.8, seed=2))
    stated = fit_likelihood(plain_fishery(0.8, seed=2, autocorrelation=0.6))
    assert stated.noise.dependence == pytest.approx(4)
    assert stated.f_tot.upper - stated.f_tot.lower > 1.5 * (plain.f_tot.upper - plain.f_tot.lower)


def test_the_standard_departures_replace_a_range_but_multiply_mortality():
    fishery = plain_fishery(ranges={"M": (0.01, 0.02), "hyperstability": (0.8, 1)})
    hyperstable, lower, _, growing, leaving = (
        each.fishery for each in standard_departures(fishery, 7, True)
    )
    assert (hyperstable.given, list(hyperstable.ranges)) == ({"hyperstability": 0.7}, ["M"])
    assert lower.ranges["M"] == pytest.approx((0.007, 0.014))
    assert growing.given == {"growth": 0.03 / 7}
    assert (leaving.given, leaving.emigration_from) == ({"emigration": 0.08 / 7}, fishery.steps)


def test_a_pulse_is_found_where_it_is_and_seldom_where_there_is_none():
    def found(seed, arrivals):
        fishery = plain_fishery(1.6, seed=seed, arrivals=arrivals)
        return diagnostics.unnamed_pulse(fit_likelihood(replace(fishery, stock=Pulses(0.06))))

    assert np.mean([found(seed, {5: 1e8}) == (5, True) for seed in range(20)]) >= 0.8
    false_alarms = sum(found(seed, None)[1] for seed in range(20))
    assert false_alarms <= binom.ppf(0.95, 20, 0.1)
