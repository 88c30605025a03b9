from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.biology.illex import integrate
from teuthis.biology.seasonal_yield import (
    Schedule,
    equilibrium_recruitment,
    follow_cohort,
    maximum_yield,
    multiplier_for,
    yield_curve,
)
from teuthis.errors import InputError

ROOT = Path(__file__).parents[2]
PUBLISHED = ROOT / "tests/published/yield-1976"
OPTIMA = pd.read_csv(PUBLISHED / "optima.csv").merge(
    pd.read_csv(PUBLISHED / "inferred_multipliers.csv")
)
TABLE_9 = pd.read_csv(PUBLISHED / "recruitment.csv")


def schedule_of(row):
    months = pd.read_csv(ROOT / f"data/yield-1976/schedule_{row.species}.csv")
    return Schedule(
        months.g.to_numpy(),
        months[f"Fr_set{row.fishing_set}"].to_numpy(),
        months[f"s_set{row.spawning_set}"].to_numpy(),
        natural_mortality=row.M,
        spawning_survival=row.r,
        initial_weight={"loligo": 22.6, "illex": 6.5}[row.species],
        spawn_again=(13,) if row.r == 1 else (),
    )


def at_printed_e(row, equilibrium):
    schedule = schedule_of(row)
    f = multiplier_for(schedule, "exploitation", row.E_msy)
    return yield_curve(schedule, f, row.A, equilibrium).iloc[0]


def for_each(table, evaluate):
    return pd.DataFrame([evaluate(row) for row in table.itertuples()]).reset_index(drop=True)


def test_tables_4_to_7_are_reproduced_to_their_last_digit_at_round_multipliers():
    ours = for_each(
        OPTIMA,
        lambda row: yield_curve(schedule_of(row), row.inferred_f, row.A, "one-percent").iloc[0],
    )
    misprint = OPTIMA.eval("species == 'loligo' and M == 0.13 and fishing_set == 2 and A == 0.4")
    assert len(ours) == 45
    assert_allclose(ours.Y_kg, OPTIMA.Y_kg, rtol=0, atol=0.06)
    assert_allclose(ours.YN, OPTIMA.YN.mask(misprint, 81.1), rtol=0, atol=0.1)
    assert_allclose(ours.W_g, OPTIMA.W_g, rtol=0, atol=0.06)
    assert_allclose(ours.E, OPTIMA.E_msy, rtol=0, atol=0.006)


@pytest.mark.parametrize(("equilibrium", "tolerance"), [("one-percent", 0.015), ("exact", 0.055)])
def test_tables_4_to_7_at_their_printed_exploitation(equilibrium, tolerance):
    ours = for_each(OPTIMA, lambda row: at_printed_e(row, equilibrium))
    assert_allclose(ours.Y_kg, OPTIMA.Y_kg, rtol=tolerance)
    assert_allclose(ours.YN, OPTIMA.YN, rtol=tolerance)
    assert_allclose(ours.W_g, OPTIMA.W_g, rtol=0.01)


@pytest.mark.parametrize(("equilibrium", "tolerance"), [("one-percent", 0.025), ("exact", 0.05)])
def test_tables_4_to_7_when_optimised(equilibrium, tolerance):
    ours = for_each(OPTIMA, lambda row: maximum_yield(schedule_of(row), row.A, equilibrium))
    assert_allclose(ours.Y_kg, OPTIMA.Y_kg, rtol=tolerance)
    assert_allclose(ours.YN, OPTIMA.YN, rtol=0.09)
    assert_allclose(ours.W_g, OPTIMA.W_g, rtol=0.08)
    assert_allclose(ours.E, OPTIMA.E_msy, rtol=0, atol=0.07)


@pytest.mark.parametrize(("equilibrium", "points"), [("one-percent", 0.7), ("exact", 2.3)])
def test_table_9(equilibrium, points):
    # Its 0.17 for Illex at A = 0.4 is 0.15 in Table 7 and in the text.
    corrected = TABLE_9.replace({"E_msy": {0.17: 0.15}})
    ours = for_each(corrected, lambda row: at_printed_e(row, equilibrium))
    assert_allclose(100 * ours.R, TABLE_9.R_eq_percent, rtol=0, atol=points)


SCHEDULE = Schedule(
    growth=np.array([0.6, 0.3, 0.1, 0.2]),
    fishing=np.array([0.5, 1, 0, 0.7]),
    spawning=np.array([0, 0.4, 1.2, 0.3]),
    natural_mortality=np.array([0.1, 0.2, 0.1, 0]),
    spawning_survival=0.4,
    initial_weight=10,
)


@pytest.mark.parametrize("r", [0, 0.25, 0.5, 0.9, 1])
@pytest.mark.parametrize("f", [0.1, 1.0])  # at 1.0, F + M - g is 0 in the first month
def test_closed_forms_match_numerical_integration_of_equations_1_to_6(r, f):
    def slopes(_, state, g, fishing, s, m):
        n1, n2, w = state[:3]
        catch = fishing * (n1 + n2)
        z = fishing + m
        return [-(z + s) * n1, r * s * n1 - z * n2, g * w, catch, catch * w, s * n1 * w]

    state = [1, 0, 10, 0, 0, 0]
    for month in zip(
        SCHEDULE.growth,
        f * SCHEDULE.fishing,
        SCHEDULE.spawning,
        SCHEDULE.natural_mortality,
        strict=True,
    ):
        state = integrate(slopes, state, args=month)[:, -1]
    cohort = follow_cohort(replace(SCHEDULE, spawning_survival=r), f)
    assert_allclose(cohort, [state[3], state[4] / state[3], state[5]], rtol=1e-10)


def test_infinite_spawning_is_the_limit_of_fast_spawning():
    fast, instant = (replace(SCHEDULE, spawning=np.array([0, s, 0, 0])) for s in (1e10, np.inf))
    assert_allclose(follow_cohort(instant, 0.3), follow_cohort(fast, 0.3), rtol=1e-8)


@given(p=st.floats(0, 1), shape=st.floats(0.01, 0.99))
def test_exact_recruitment_is_a_fixed_point_of_equation_13(p, shape):
    recruits = equilibrium_recruitment(p, shape)
    assert recruits == pytest.approx(p * recruits / (1 + shape * (p * recruits - 1)), abs=1e-12)
    assert (recruits > 0) == (p > 1 - shape)


@pytest.mark.parametrize("equilibrium", ["exact", "one-percent"])
def test_a_stock_that_cannot_replace_itself_has_no_recruits(equilibrium):
    assert equilibrium_recruitment([0, 0.5, 1], 0, equilibrium).tolist() == [0, 0, 1]
    assert equilibrium_recruitment([0, 0.5, 1], 0.4, equilibrium).tolist() == [0, 0, 1]
    assert equilibrium_recruitment([0, 0.5, 1], 1, equilibrium).tolist() == [1, 1, 1]


def test_proportional_recruitment_sustains_no_yield():
    assert maximum_yield(SCHEDULE, shape=0)[["E", "Y_kg"]].tolist() == [0, 0]


def test_there_is_no_optimum_when_waiting_gains_no_weight():
    assert maximum_yield(replace(SCHEDULE, growth=np.zeros(4))).isna().all()


def test_mean_weight_is_inverted_only_within_its_range():
    weight = follow_cohort(SCHEDULE, 0.37).mean_weight
    assert_allclose(
        multiplier_for(SCHEDULE, "mean_weight", [weight, 9, 500]), [0.37] + [np.nan] * 2
    )


def test_a_fishery_that_meets_no_squid_is_refused():
    late = replace(SCHEDULE, spawning=np.full(4, np.inf), spawning_survival=0)
    with pytest.raises(InputError, match="before fishing starts"):
        follow_cohort(late, 1)


@pytest.mark.parametrize("name", ["fishing", "spawning"])
@pytest.mark.parametrize(
    ("rates", "message"),
    [(np.ones(3), "same months"), (np.ones(5), "same months"), (np.zeros(4), "a rate above 0")],
)
def test_an_impossible_schedule_is_refused(name, rates, message):
    with pytest.raises(InputError, match=message):
        replace(SCHEDULE, **{name: rates})
