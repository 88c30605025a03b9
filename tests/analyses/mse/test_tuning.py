"""Tuning, on statistics that are made up so that each choice differs."""

import numpy as np
import pandas as pd

from tests.small_mse import CONSTANT, write_mse
from teuthis.analyses.mse.tuning import tuning_table
from teuthis.inputs.mse.evaluation import read_evaluation
from teuthis.mse.definitions import STATISTICS


def test_the_member_with_the_most_catch_within_each_limit_is_chosen(tmp_path):
    models = [{"name": name, "A": 1} for name in "ab"]
    rules = [CONSTANT | {"quota": [1, 2, 3, 4]}]
    file = write_mse(tmp_path, operating_model=models, rule=rules, periods=[[1, 8]])
    values = np.zeros((2, 5, 1, len(STATISTICS)))
    made_up = {
        "mean_catch": [[10, 20, 30, 25], [12, 22, 32, 42]],  # Under a, the last overfishes.
        "risk": [[0.05, 0.1, 0.15, 0.17], [0.1, 0.2, 0.3, 0.4]],
        "risk_3": [[0.01, 0.055, 0.2, 0.3], [0.1, 0.2, 0.3, 0.4]],
    }
    for name, given in made_up.items():
        values[:, :4, 0, STATISTICS.index(name)] = given
    found = tuning_table(read_evaluation(file), values, np.full(values.shape, 0.004))
    columns = [
        "operating_model",
        "statistic",
        "limit",
        "key_value",
        "mean_catch",
        "risk",
        "is_clear",
    ]
    expected = [
        ["a", "risk", 0.2, 3, 30, 0.15, 1],
        ["a", "risk_3", 0.05, 1, 10, 0.01, 0],  # The next member misses by 1.25 errors.
        ["b", "risk", 0.2, 2, 22, 0.2, 0],  # A risk of exactly P* meets it.
        ["b", "risk_3", 0.05, None, None, None, 1],
        [None, "risk", 0.2, 2, 21, 0.2, 0],
        [None, "risk_3", 0.05, None, None, None, 1],
    ]
    pd.testing.assert_frame_equal(found[columns], pd.DataFrame(expected, columns=columns))
    assert found.rule[0] == "constant (quota = 3)"
