"""Every column of `teuthis yield`, for a cohort simple enough to solve on paper."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

from teuthis.analyses.biology.seasonal_yield import yield_tables
from teuthis.biology.seasonal_yield import Schedule
from teuthis.inputs.biology.seasonal_yield import LABELS, YieldCase

# Fished through one month of growth at 2 and M of 0.1; the survivors then spawn and die.
SCHEDULE = Schedule(np.array([2.0, 0]), np.array([1.0, 0]), np.array([0, np.inf]), 0.1, 0, 10)
NAMES = dict(zip(LABELS, ["illex", 1, 0.1, 0, 2], strict=True))
A = 0.8


def on_paper(f):
    """E, R, YN, Y_kg and W_g."""
    z, spawning = f + 0.1, np.exp(-f)
    caught = (1 - np.exp(-z)) / z
    weight = 10 * (1 - np.exp(2 - z)) / (z - 2) / caught
    recruits = np.maximum((spawning - 1 + A) / (A * spawning), 0)
    numbers = 1000 * recruits * f * caught
    return np.array([f * caught, recruits, numbers, numbers * weight / 1000, weight])


TABLES = yield_tables([YieldCase(NAMES, SCHEDULE, 3e9, [on_paper(0.5)[4], 900])], [A], "exact")


def test_the_optimum_and_its_catch():
    f = minimize_scalar(lambda f: -on_paper(f)[3], (0.1, 0.8, 1.5)).x
    e, recruits, numbers, kg, grams = on_paper(f)
    assert_allclose(TABLES["optima"].iloc[:, 5:], [[A, e, numbers, kg, grams]], rtol=1e-6)
    tonnes = 3e9 * e * grams / 1e6
    expected = [[A, e, 100 * recruits, f, 3e9, tonnes, tonnes * recruits]]
    assert_allclose(TABLES["recruitment"].iloc[:, 5:], expected, rtol=1e-6)


def test_the_curve_runs_evenly_from_no_fishing_to_nearly_all():
    curve = TABLES["curves"]
    assert_allclose(curve.iloc[:, 7:].T, on_paper(curve.f.to_numpy()), atol=1e-9)
    assert_allclose(curve.E, np.linspace(0, 0.99 * 50 / 50.1, 101), atol=1e-4)
    assert (curve.A == A).all()


def test_a_mean_weight_implies_its_exploitation_if_any_gives_it():
    e, *_, grams = on_paper(0.5)
    expected = [[grams, 0.5, e], [900, np.nan, np.nan]]
    assert_allclose(TABLES["implied_exploitation"].iloc[:, 5:], expected)
    assert all(table.iloc[0, :5].to_dict() == NAMES for table in TABLES.values())
