import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.biology.illex import AGES, LIFE, PULSE, SELECTIVITY, WEEKS, catch_at_length
from teuthis.biology.inseason.composition import (
    Gompertz,
    composition_by_age,
    composition_by_length,
)
from teuthis.biology.inseason.simulator import simulate
from teuthis.errors import InputError

CATCH = simulate(LIFE, SELECTIVITY, WEEKS, 250e6, 3.8, PULSE).catch


def test_fine_lengths_with_known_growth_say_what_ages_do():
    b = np.log(30 / 12.5) * np.exp(0.01 * 7 * 11.5)
    lengths = np.arange(12.505, 27, 0.01)
    ages = np.round(-np.log(np.log(30 / lengths) / b) / 0.07).astype(int).clip(12, 36)
    counts = catch_at_length(CATCH, lengths, 30, b, 0.01)
    ours = composition_by_length(
        LIFE, counts, lengths, SELECTIVITY[ages - 12], Gompertz(b, 0.01, 30)
    )
    by_age = composition_by_age(LIFE, CATCH, SELECTIVITY)
    assert_allclose(ours.shares, by_age.shares, atol=2e-3)
    assert_allclose(ours.recruits, by_age.recruits, rtol=0.01)
    assert_allclose(ours.selected, by_age.selected, rtol=0.01)


def test_each_weeks_asymptote_is_its_95th_percentile():
    # Even from 12.5 to 22.5 cm, then to 32.5: the percentiles are 22 and 31.5.
    counts = np.array([[1.0] * 10 + [0] * 10, [1] * 20])
    ours = composition_by_length(LIFE, counts, np.arange(13.0, 33), np.ones(20), Gompertz(2, 0.01))
    for week, (asymptote, span) in enumerate([(22, 10), (31.5, 20)]):
        days = -np.log(np.log(asymptote / 12.5) / 2) / 0.01
        grown = asymptote * np.exp(-2 * np.exp(-0.01 * (days + 7)))
        assert ours.recruits[week] == pytest.approx((grown - 12.5) / span)
    assert_allclose(ours.shares.sum(axis=1), 1)


def test_an_unsampled_week_lies_between_its_neighbours():
    shares = composition_by_age(LIFE, CATCH * (WEEKS != 5)[:, None], SELECTIVITY).shares
    assert_allclose(shares[4], (shares[3] + shares[5]) / 2)


def test_a_week_of_nothing_but_recruits_is_refused():
    counts = CATCH.copy()
    counts[2] = AGES == 12
    with pytest.raises(InputError, match="Week 3 of the season has only recruits"):
        composition_by_age(LIFE, counts, SELECTIVITY)


def test_the_week_of_only_recruits_is_one_that_was_sampled():
    counts = np.zeros((4, len(LIFE.ages)))
    counts[2, 0], counts[3, :2] = 5, 5
    with pytest.raises(InputError, match="Week 3 of the season has only recruits"):
        composition_by_age(LIFE, counts, np.ones(len(LIFE.ages)))
