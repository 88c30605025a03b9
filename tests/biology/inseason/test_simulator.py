from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.biology.illex import LIFE, PULSE, SELECTIVITY, WEEKS, integrate
from teuthis.biology.inseason.simulator import simulate
from teuthis.biology.life_history import Polynomial


@given(f_tot=st.floats(0.01, 30), maturing=st.floats(0, 2))
def test_without_natural_deaths_every_squid_survives_or_is_caught(f_tot, maturing):
    life = replace(LIFE, maturation=Polynomial(r0=maturing), Mns=1e-13, Msp=0)
    # With a plus group, an all but immortal stock would stand wholly in it.
    season = simulate(replace(life, plus_group=False), SELECTIVITY, WEEKS, 1000, f_tot, PULSE)
    stock = season.immature + season.mature
    survivors = stock[1:, 1:] + season.catch[:, :-1]
    assert_allclose(survivors, stock[:-1, :-1], rtol=1e-9)
    assert_allclose(stock[1:, 0], season.recruits)


def test_the_balance_closes_against_numerically_integrated_deaths():
    season = simulate(LIFE, SELECTIVITY, np.ones(19), 1000, 5.7, PULSE)
    fishing, maturing = 0.3 * SELECTIVITY, LIFE.maturation.rate(LIFE.ages)

    def slopes(_, state):
        n, s = state[:-1].reshape(2, -1)
        change = [-(0.06 + fishing + maturing) * n, maturing * n - (0.61 + fishing) * s]
        return np.append(change, 0.06 * n.sum() + 0.61 * s.sum())

    starts = zip(season.immature[:-1], season.mature[:-1], strict=True)
    died = sum(integrate(slopes, np.append(start, 0))[-1, -1] for start in starts)
    left = season.immature[-1].sum() + season.mature[-1].sum()
    assert left + season.catch.sum() + died == pytest.approx(1000 + season.recruits.sum(), 1e-10)


def test_an_unfished_stock_stays_as_it_is():
    season = simulate(LIFE, SELECTIVITY, WEEKS, 250e6, f_tot=0)
    assert_allclose(season.immature[-1], season.immature[0], rtol=1e-12)
    assert_allclose(season.mature[-1], season.mature[0], rtol=1e-12)
    assert season.immature[0].sum() + season.mature[0].sum() == pytest.approx(250e6)
