from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize_scalar

from tests.biology.illex import AGES, LIFE, SELECTIVITY, WEIGHT, integrate
from teuthis.biology.life_history import LifeHistory, Polynomial
from teuthis.biology.per_recruit import per_recruit, reference_points
from teuthis.errors import InputError

ONES = np.ones(len(AGES))
STEADY = LifeHistory(AGES, Polynomial(r0=0.2), Mns=0.06, Msp=0.55)


@pytest.mark.parametrize(("plus_group", "weeks"), [(True, 90), (False, len(AGES))])
def test_matches_numerical_integration_of_one_recruit(plus_group, weeks):
    def slopes(_, y, fishing, maturing):
        z = 0.06 + fishing
        return [-(z + maturing) * y[0], maturing * y[0] - (z + 0.55) * y[1], fishing * sum(y[:2])]

    immature = 1 / (1 + np.exp(-7.93 + 0.0435 * 7 * np.arange(12, 38)))
    maturing = np.log(immature[:-1] / immature[1:])
    state, caught, spawned = [1, 0], 0, 0
    for age in np.minimum(range(weeks), len(AGES) - 1):
        spawned += state[1] * WEIGHT[age]
        rates = (0.1 * SELECTIVITY[age], maturing[age])
        *state, catch = integrate(slopes, [*state, 0], args=rates)[:, -1]
        caught += catch * WEIGHT[age]
    ours = per_recruit(replace(LIFE, plus_group=plus_group), SELECTIVITY, WEIGHT, 0.1)
    assert_allclose(ours[["yield_g", "spawning_output"]], [[caught, spawned]], rtol=1e-9)


def test_matches_the_closed_form_for_constant_rates():
    f = np.array([0, 0.05, 0.7])
    leaving, dying = 0.06 + f + 0.2, 0.06 + f + 0.55
    weekly_counts = 0.2 / (0.55 - 0.2) * (1 / -np.expm1(-leaving) - 1 / -np.expm1(-dying))
    ours = per_recruit(STEADY, ONES, ONES, f, fecundity=1000 * ONES)
    assert_allclose(ours.yield_g, f / leaving * (1 + 0.2 / dying), rtol=1e-12)
    assert_allclose(ours.spawning_output, 1000 * weekly_counts, rtol=1e-12)
    assert_allclose(ours.spawning_percent, 100 * weekly_counts / weekly_counts[0], rtol=1e-12)
    assert_allclose(ours.F, f)


def test_reference_points_match_direct_searches():
    def at(f):
        return per_recruit(LIFE, SELECTIVITY, WEIGHT, f).iloc[0]

    def slope(f):
        return (at(f + 1e-6).yield_g - at(f - 1e-6).yield_g) / 2e-6

    expected = [
        minimize_scalar(lambda f: -at(f).yield_g, (0.05, 0.2, 1)).x,
        brentq(lambda f: slope(f) - 0.1 * slope(0), 0, 1),
        *(brentq(lambda f, x: at(f).spawning_percent - x, 0, 1, (x,)) for x in (20, 40, 50)),
    ]
    points = reference_points(LIFE, SELECTIVITY, WEIGHT)
    assert points.reference_point.tolist() == ["Fmax", "F0.1", "F20%", "F40%", "F50%"]
    assert_allclose(points.F, expected, rtol=1e-5)
    assert_allclose(points.iloc[:, 1:5], [at(f) for f in expected], rtol=1e-5)
    assert points[["F_lower", "F_upper"]].isna().all(axis=None)


def test_without_growth_there_is_no_fmax_and_f01_has_a_closed_form():
    # With no spawning mortality, yield is F/(F + M), whose slope is a tenth at M (sqrt(10) - 1).
    points = reference_points(replace(STEADY, Msp=0), ONES, ONES).set_index("reference_point")
    assert np.isnan(points.F["Fmax"])
    assert points.F["F0.1"] == pytest.approx(0.06 * (np.sqrt(10) - 1), rel=1e-5)


def test_intervals_are_percentiles_over_the_draws():
    mortalities = np.linspace(0.02, 0.2, 50)
    draws = [replace(STEADY, Mns=m, Msp=0) for m in mortalities]
    f01 = reference_points(draws[5], ONES, ONES, draws=draws).iloc[1]
    assert_allclose([f01.F_lower, f01.F_upper], mortalities[[1, -2]] * (10**0.5 - 1), rtol=1e-4)


def test_a_stock_that_never_matures_is_refused():
    with pytest.raises(InputError, match="Nothing spawns"):
        per_recruit(replace(LIFE, maturation=Polynomial(r0=-1)), SELECTIVITY, WEIGHT, 0.1)


def test_a_negative_mortality_is_refused():
    with pytest.raises(InputError, match="Mns above 0"):
        replace(STEADY, Mns=-0.06)
