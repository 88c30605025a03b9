"""The parts of the additive model, against their definitions."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.genmod.families import Poisson

from teuthis.survey.gam import _step_size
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


@pytest.mark.parametrize(("count", "change"), [(3, 1.5), (1000, 3)])
def test_a_step_is_damped_then_halved_until_the_likelihood_does_not_fall(count, change):
    """A count of 3 has the log likelihood 3b - exp(b), which is below its start from b = 1.9."""
    zero, step = np.zeros(1), np.array([5.0])
    size = _step_size(Poisson(), np.array([count]), (zero, step), (zero, zero))
    assert size * 5 == pytest.approx(change)
