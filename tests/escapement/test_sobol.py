import itertools
import math

import numpy as np
import pandas as pd

from tests import reference
from tests.small_jobs import write_job
from teuthis import load_job
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.sobol import sobol_indices, year_indices


def test_ishigami_function_gives_its_analytic_indices():
    a, b = 7, 0.1
    x1, x2, x3 = np.ix_(*[-np.pi + 2 * np.pi * (np.arange(120) + 0.5) / 120] * 3)
    values = np.sin(x1) + a * np.sin(x2) ** 2 + b * x3**4 * np.sin(x1)
    v1, v2, v13 = (1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, b**2 * np.pi**8 * 8 / 225
    expected = np.array([[v1, v1 + v13], [v2, v2], [0, v13]]) / (v1 + v2 + v13)
    np.testing.assert_allclose(sobol_indices(values), expected, atol=5e-4)


def test_a_product_of_four_factors_gives_its_closed_form_exactly():
    axes = [np.array(points, float) for points in ([1, 2], [1, 4, 5], [2, 3, 9, 10], [7])]
    spread = np.array([axis.var() / axis.mean() ** 2 for axis in axes])
    whole = np.prod(1 + spread)
    expected = np.stack([spread, spread * whole / (1 + spread)], axis=1) / (whole - 1)
    np.testing.assert_allclose(sobol_indices(np.einsum("a,b,c,d", *axes)), expected, atol=1e-12)


def test_a_floor_is_judged_by_what_the_quota_leaves(tmp_path):
    """Expected: Brent's method in each cell, and the variances by grouping a table."""
    grid, quota, floor = load_job(write_job(tmp_path)).grid, 30_000, 15_000
    axes = {
        "m": 25 * np.linspace(0.01, 0.13, 3),
        "q": np.linspace(0.078, 0.325, 5),
        "v": np.linspace(0.37, 0.73, 4),
        "error": 1 + 0.17 * 1.2815515655446 * np.array([-1, 0, 1]),
    }

    def is_below(m, q, v, error):
        biomass = 2700 * error / (q * v)
        initial = biomass * math.exp(reference.f_from_end(14_000, biomass, m) + m)
        return initial * math.exp(-reference.f_from_start(quota, initial, m) - m) < floor

    cells = pd.DataFrame(itertools.product(*axes.values()), columns=[*axes])
    at_risk = cells.apply(lambda cell: float(is_below(**cell)), axis=1)

    def explained(names):
        means = at_risk.groupby([cells[name] for name in names]).mean()
        return means.var(ddof=0) / at_risk.var(ddof=0)

    expected = [[explained([name]), 1 - explained(axes.keys() - {name})] for name in axes]
    assert expected[0][1] > 0.05  # M matters under the quota, but not to the observed biomass.
    found = year_indices(grid, 0, quota, Criterion(biomass_below=floor))[2]
    np.testing.assert_allclose(found, expected, atol=1e-11)


def test_a_constant_or_infinite_output_has_no_indices():
    assert np.isnan(sobol_indices(np.ones((2, 2)))).all()
    assert np.isnan(sobol_indices(np.array([[1, 2], [3, np.inf]]))).all()
