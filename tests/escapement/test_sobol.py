import numpy as np

from teuthis.escapement.sobol import sobol_indices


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


def test_a_constant_or_infinite_output_has_no_indices():
    assert np.isnan(sobol_indices(np.ones((2, 2)))).all()
    assert np.isnan(sobol_indices(np.array([[1, 2], [3, np.inf]]))).all()
