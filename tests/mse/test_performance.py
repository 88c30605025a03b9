"""Statistics in batches, against NumPy on the whole array."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from teuthis.mse import performance

VALUES = st.floats(0, 3) | st.sampled_from([0.0, 1.0, 1 + 1e-12, 1e60, np.inf, np.nan])


@given(st.lists(VALUES, min_size=1, max_size=40), st.integers(1, 5))
def test_the_median_is_exact_in_any_batches(values, parts):
    known = np.array(values)[~np.isnan(values)]
    found, _ = performance.median(lambda: np.array_split(np.array(values), parts))
    np.testing.assert_equal(found, np.median(known) if known.size else np.nan)


def test_the_medians_error_is_that_of_the_large_sample_formula():
    values = np.random.default_rng(1).exponential(size=40000)
    # 1 / (2 * density * sqrt(n)). The interval spans 392 order statistics, so it varies by 5%.
    assert performance.median(lambda: [values])[1] == pytest.approx(1 / 200, rel=0.2)


def test_a_mean_keeps_its_digits_and_is_the_same_in_any_batches():
    values = 1e9 + np.random.default_rng(1).random(1000)
    found = performance.mean([values])
    assert found == performance.mean(np.array_split(values, 7))
    assert found == pytest.approx((values.mean(), values.std(ddof=1) / np.sqrt(1000)), rel=1e-9)
