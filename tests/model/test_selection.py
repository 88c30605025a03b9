"""The peer is a full sort."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from teuthis.model.percentiles import Percentiles
from teuthis.model.selection import Selection

RANDOM = np.random.default_rng(3)
SAMPLES = {
    "spread": RANDOM.lognormal(0, 3, 20_000),
    "narrow": 1 + 1e-13 * RANDOM.random(20_000),
    "ties, zeros and infinities": RANDOM.choice([0, 0.3, 0.3 + 1e-16, 2, np.inf], 20_000),
    "all zero": np.zeros(20_000),
}


def select(values, ranks, capacity, chunks):
    selection = Selection(values.size, ranks, capacity)
    while selection.values is None:
        for chunk in np.array_split(values, chunks):
            selection.add(chunk[None], np.ones(1))
        assert sum(map(len, selection._kept)) <= capacity
        selection.end_pass()
    return selection.values


@pytest.mark.parametrize("values", SAMPLES.values(), ids=SAMPLES)
@pytest.mark.parametrize("capacity", [1, 50, 10**6])
def test_order_statistics_are_exact_in_any_memory(values, capacity):
    ranks = np.array([0, 1, 199, 200, 9999, 10_000, 19_999])
    assert np.array_equal(select(values, ranks, capacity, 7), np.sort(values)[ranks])


@given(
    st.lists(st.floats(0, 1e30).map(abs), min_size=1),
    st.lists(st.floats(0, 100), min_size=1, max_size=4),
    st.integers(1, 20),
    st.integers(1, 4),
)
def test_percentiles_are_numpys(values, levels, capacity, chunks):
    values, percentiles = np.array(values), Percentiles(levels, len(values))
    ordered = select(values, percentiles.ranks, capacity, chunks)
    for ours, of in ((percentiles.of, values), (percentiles.of_escapement, np.exp(-values))):
        expected = np.percentile(of, levels)
        np.testing.assert_allclose(ours(ordered), expected, rtol=1e-12, atol=1e-14 * of.max())


def test_a_percentile_is_infinite_only_if_it_touches_infinity():
    percentiles = Percentiles([25, 50, 60, 100], 5)
    ordered = np.array([1, 2, 3, np.inf, np.inf])[percentiles.ranks]
    assert percentiles.of(ordered).tolist() == [2, 3, np.inf, np.inf]
