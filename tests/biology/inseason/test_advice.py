"""The advice, against closed forms and against the simulator run on to the season's end."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.stats import norm

from tests.biology.illex import LIFE, SELECTIVITY, WEEKS, WEIGHT
from tests.biology.inseason.seasons import AGED, fishery_of, plain_fishery, plain_season
from teuthis.biology.inseason.advice import Advice, advise, retrospective_advice, strictest
from teuthis.biology.inseason.depletion import Pulses
from teuthis.biology.inseason.fishery import Fishery, Fleet, Preseason
from teuthis.biology.inseason.recovery import Sampling
from teuthis.biology.inseason.remaining_catch import SeasonOutlook, Threshold
from teuthis.biology.inseason.simulator import simulate

GRAMS = np.array([100.0])
TEN_WEEKS = np.ones(10)
OUTLOOK = SeasonOutlook(16, GRAMS)
ESCAPEMENT = Threshold("escapement", 0.3)


def advice_for(fishery, threshold=ESCAPEMENT, p_star=0.2, outlook=OUTLOOK):
    return advise(fishery, outlook, [threshold], p_star)[0]


def catch_equation(stock, f):
    """Tonnes from six more weeks of 100 g squid."""
    return stock / 1e4 * f / (f + 0.36) * (1 - np.exp(-f - 0.36))


@pytest.mark.parametrize(
    ("threshold", "f"),
    [(ESCAPEMENT, -np.log(0.3) - 0.8), (Threshold("biomass", 4000), np.log(10) - 0.8 - 0.96)],
)
def test_with_exact_data_the_most_is_the_catch_equations(threshold, f):
    exact, expected = plain_fishery(0.8, 0, effort=TEN_WEEKS), catch_equation(4e8 * np.exp(-1.4), f)
    advice, _ = advice_for(exact, threshold)
    assert advice.status == "open"
    assert advice.best_estimate == pytest.approx(expected, rel=1e-4)
    assert advice.max_catch < expected
    in_squid, _ = advice_for(exact, threshold, outlook=replace(OUTLOOK, in_tonnes=False))
    assert in_squid.best_estimate == pytest.approx(expected * 1e4, rel=1e-4)


@pytest.mark.parametrize("recruitment", [0, 0.5])
@pytest.mark.parametrize("threshold", [ESCAPEMENT, Threshold("biomass", 3000)])
def test_with_ages_the_simulator_ends_at_the_threshold(threshold, recruitment):
    so_far = replace(AGED, effort=TEN_WEEKS, recruitment=1.0, f_tot=1.0, sampling=Sampling(10**6))
    outlook = SeasonOutlook(16, WEIGHT, recruitment=recruitment)
    advice, _ = advice_for(fishery_of(so_far, 0), threshold, outlook=outlook)

    def season(past, f):
        fishing = np.repeat([past / 10, f / 6], [10, 6]) + 1e-12
        recruits = np.repeat([1, recruitment, 0], [9, 6, 1])
        ran = simulate(LIFE, SELECTIVITY, fishing, 250e6, fishing.sum(), recruits)
        return np.array([ran.catch[10:].sum(0), ran.immature[-1] + ran.mature[-1]]) @ WEIGHT / 1e6

    f = brentq(lambda f: season(1, f)[0] - advice.best_estimate, 0, 20)
    unit = season(0, 0)[1] if threshold.quantity == "escapement" else 1
    assert season(1, f)[1] / unit == pytest.approx(threshold.value, rel=0.01)


def test_recruits_to_come_are_as_doubtful_as_those_so_far_were_varied():
    """With exact data, the limit one sd down is the best catch with recruits one sd lower."""
    swings = np.exp(0.4 * (-1) ** np.arange(10))
    so_far = replace(
        AGED, effort=TEN_WEEKS, recruitment=swings, f_tot=1.0, sampling=Sampling(10**6)
    )
    fishery, floor = fishery_of(so_far, 0), Threshold("biomass", 3000)
    sd = np.log([1, *swings[:-1]]).std(ddof=1)
    usual, poor = (
        advice_for(fishery, floor, norm.cdf(-1), SeasonOutlook(16, WEIGHT, recruitment=level))[0]
        for level in (1, np.exp(-sd))
    )
    assert usual.max_catch == pytest.approx(poor.best_estimate, rel=0.005)
    assert usual.max_catch < 0.95 * usual.best_estimate


def test_when_only_the_survey_knows_the_size_the_risk_is_one_normal_probability():
    survey, sd = Preseason(4e4, 0.2, GRAMS), np.sqrt(np.log(1.04))
    fishery = plain_fishery(1e-2, 0.1, effort=TEN_WEEKS, preseason=survey)
    advice, risk = advice_for(fishery, Threshold("biomass", 10_000), 0.05)

    def opening_tonnes(catch):
        """Those from which this further catch leaves the floor."""
        f = brentq(lambda f: catch_equation(1e8 * np.exp(f + 0.36), f) - catch, 0, 9)
        return 1e4 * np.exp(f + 0.96) + fishery.catch[0] @ np.exp(0.06 * (WEEKS[:10] - 0.5)) / 1e4

    curve = risk.curve(advice, 9)
    tonnes = [opening_tonnes(each) for each in curve.further_catch]
    assert_allclose(curve.risk, norm.cdf(np.log(tonnes), np.log(4e4) + sd**2 / 2, sd), atol=0.005)
    assert curve.set_index("further_catch").risk[advice.max_catch] == pytest.approx(0.05, abs=1e-3)
    assert advice.risk_now == pytest.approx(curve.risk[0], abs=1e-4)
    assert curve.further_catch.max() == pytest.approx(2 * advice.best_estimate)


def test_a_stock_past_its_threshold_is_closed():
    advice, _ = advice_for(plain_fishery(2.0, effort=TEN_WEEKS))
    assert advice[:3] == ("close", 0, 0)
    assert advice.risk_now > 0.99


@pytest.mark.parametrize(
    ("fishery", "threshold", "reason"),
    [
        (plain_fishery().until(3), ESCAPEMENT, "at least 4 steps"),
        (Fishery([Fleet(1e6 + WEEKS[:10], TEN_WEEKS)], Pulses(0.06)), ESCAPEMENT, "no depletion"),
        (plain_fishery(0.4, 0.3, 3, TEN_WEEKS), Threshold("escapement", 0.4), "no upper limit"),
    ],
)
def test_it_says_when_the_data_cannot_tell(fishery, threshold, reason):
    advice, _ = advice_for(fishery, threshold, 0.05)
    assert advice.status == "cannot tell"
    assert np.isnan(advice.max_catch)
    assert reason in advice.reason


def test_the_strictest_advice_rules():
    little, much = Advice("open", 5), Advice("open", 9)
    unknown, close = Advice("cannot tell"), Advice("close", 0)
    assert strictest([much, little]) is little
    assert strictest([little, unknown]) is unknown
    assert strictest([unknown, close, little]) is close


def test_past_advice_knows_nothing_of_later_weeks():
    effort = 1.0 * (WEEKS[:12] > 1)
    whole = plain_fishery(1.0, 0.02, effort=effort, arrivals={8: 1e8})
    early = Fishery([Fleet(whole.catch[0, :8], effort[:8])], Pulses(0.06))
    ((first,), (eighth,)) = retrospective_advice(
        whole, lambda _: OUTLOOK, [ESCAPEMENT], 0.2, [1, 8]
    )
    assert first.status == "cannot tell"
    assert eighth == advice_for(early)[0]


def test_taking_all_that_is_advised_breaches_about_as_often_as_p_star():
    left = plain_season(4e8, TEN_WEEKS * 0.08)[0][-1]
    safe = catch_equation(left, -np.log(0.3) - 0.8)
    advised = [
        advice_for(plain_fishery(0.8, 0.1, seed, TEN_WEEKS))[0].max_catch for seed in range(100)
    ]
    # benchmarks/inseason.py is the full study.
    assert 0.1 < np.mean(np.array(advised) > safe) <= 0.25
