"""The parts of the additive model, against their definitions."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from teuthis.survey.gam import _step_with_halving
from teuthis.survey.splines import Design, Smooth

DATA = pd.DataFrame({"x": np.linspace(0, 1, 12), "year": np.repeat([1, 2], 6)})


def test_a_smooth_sums_to_zero_and_holds_any_cubic():
    matrix = Design(DATA, DATA, [Smooth(("x",), 5)], []).matrix(DATA)
    np.testing.assert_allclose(matrix.sum(axis=0), [12, 0, 0, 0, 0], atol=1e-12)
    cubic = DATA["x"] ** 3 - DATA["x"]
    np.testing.assert_allclose(matrix @ np.linalg.lstsq(matrix, cubic)[0], cubic, atol=1e-12)


def test_a_level_that_was_not_fitted_is_named():
    with pytest.raises(ValueError, match="no year 7"):
        Design(DATA, DATA, [], ["year"]).matrix(pd.DataFrame({"year": [2, 7]}))


def test_a_step_is_halved_until_the_likelihood_does_not_fall():
    """A count of 3 has the log likelihood 3b - exp(b), which is below its start from b = 1.9."""
    model = GLM([3, 3], np.ones((2, 1)), family=Poisson())
    assert _step_with_halving(model, np.zeros(1), np.zeros(1), np.array([12.0])).item() == 1.5
