import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from teuthis.analyses.biology.inseason.recovery import error_intervals


def test_the_intervals_are_each_scenarios_percentiles_without_the_noise_free_fit():
    errors = np.append(-999, np.arange(101))
    fits = pd.DataFrame(
        {"replicate": range(102), "F_TOT_error": errors, "N0_error": -errors, "product_error": 0}
    )
    rows = error_intervals(
        pd.concat([fits.assign(scenario="b"), fits.assign(scenario="a", N0_error=7)])
    )
    assert rows.scenario.unique().tolist() == ["b", "a"]
    found = rows.query("quantity == 'N0'")[["level", "lower", "upper"]]
    assert_allclose(found, [[0.9, -95, -5], [0.5, -75, -25], [0.9, 7, 7], [0.5, 7, 7]])
