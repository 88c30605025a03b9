"""The Illex-like stock of the examples, and simulators written apart from the product's."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import expit

from teuthis.biology.age_sample import AgeSample
from teuthis.biology.life_history import LifeHistory, Ogive

AGES = np.arange(12.0, 37)
LIFE = LifeHistory(AGES, Ogive(-7.93, 0.0435), Mns=0.06, Msp=0.55)
SELECTIVITY = expit(0.6 * (AGES - 16))
WEIGHT = 1.12e-6 * (7 * AGES) ** 3.6
WEEKS = np.arange(1.0, 20)
PULSE = np.where((WEEKS >= 7) & (WEEKS <= 9), 2.0, 1.0)


def integrate(slopes, start, span=(0, 1), **options):
    return solve_ivp(slopes, span, start, "DOP853", rtol=1e-12, atol=1e-14, **options).y


def integrated_numbers(rate, mns, msp, ages):
    """Immature and mature numbers at `ages`, from SAW 51's differential equations."""

    def slopes(age, y):
        return [-(mns + rate(age)) * y[0], rate(age) * y[0] - (mns + msp) * y[1]]

    return integrate(slopes, [1, 0], (0, ages[-1]), t_eval=ages).clip(0)


def draw_squid(random, size, rate, mns, msp, first_age=12, ageing_cv=0.0):
    """Ages in weeks and maturity of a steady stock's squid, each followed through its own life."""
    grid = np.linspace(0, 120, 12001)
    hazard = np.append(0, np.cumsum(rate(grid[1:] - 0.005)) * 0.01)
    born = 120 * size
    matures = np.interp(random.exponential(size=born), hazard, grid)
    dies = np.minimum(
        random.exponential(1 / mns, born), matures + random.exponential(1 / msp, born)
    )
    age = random.uniform(0, 80, born)
    read = age * random.normal(1, ageing_cv, born)
    caught = np.flatnonzero((age < dies) & (read >= first_age - 0.5))[:size]
    assert len(caught) == size
    return read[caught], (age > matures)[caught]


def draw_sample(*arguments, **options):
    return AgeSample.tally(*draw_squid(*arguments, **options))


def catch_at_length(catch_at_age, lengths, asymptote, b, k):
    """Each age's catch, spread evenly over its week of Gompertz growth and cut into classes."""
    days = 7 * (AGES[:, None] + np.linspace(-0.4995, 0.4995, 1000))
    grown = asymptote * np.exp(-b * np.exp(-k * days))
    half = (lengths[1] - lengths[0]) / 2
    edges = np.append(lengths - half, lengths[-1] + half)
    return catch_at_age @ np.array([np.histogram(each, edges)[0] / 1000 for each in grown])


def linear(age):
    return 0.004 * age


def ogive(age):
    return 7 * 0.0435 * expit(-7.93 + 0.0435 * 7 * age)
