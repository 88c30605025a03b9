import numpy as np
import pytest

from teuthis.biology.fitting import Parameter, Problem, estimates_table

X, Y = (Parameter(name, -50, 50, unit=1) for name in "xy")


def test_profile_limits_of_a_correlated_normal_are_its_marginal_limits():
    def objective(p):
        x, y = (p["x"] - 1) / 2, p["y"] + 3
        return ((x**2 - 1.8 * x * y + y**2) / (1 - 0.9**2) / 2)[:, 0]

    problem = Problem(objective, [X, Y], {})
    best = problem.minimise([{"x": 20, "y": 20}])
    assert best.converged
    assert best.interval(X, 1.96**2 / 2)[1:] == pytest.approx([1, -2.92, 4.92], abs=1e-3)


def test_parameters_known_only_by_their_sum_are_not_identified():
    problem = Problem(lambda p: ((p["x"] + p["y"]) ** 2)[:, 0], [X, Y], {})
    best = problem.minimise([{"x": 1, "y": 2}])
    table = estimates_table([best.interval(X, 2)], {"z": 1})
    assert table.status.tolist() == ["not identified", "fixed"]


def test_an_objective_that_never_settles_is_reported():
    calls = iter(range(10**6))
    problem = Problem(lambda p: np.ravel(p["x"] ** 2) - next(calls), [X], {})
    best = problem.minimise([{"x": 1}])
    assert not best.converged


def test_a_parameter_is_stopped_by_the_search_but_not_by_zero():
    rate = Parameter("rate", 1e-3, 5)
    assert [rate.is_at_bound(each) for each in (1e-3, 1, 5)] == [False, False, True]
    assert [X.is_at_bound(each) for each in (-50, 0, 50)] == [True, False, True]
