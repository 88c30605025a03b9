"""The peer is a full sort."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from teuthis.escapement.order_statistics import RankSearch, WindowCounts
from teuthis.escapement.percentiles import Percentiles
from teuthis.escapement.window_filter import WindowFilter

RANDOM = np.random.default_rng(3)
SAMPLES = {
    "spread": RANDOM.lognormal(0, 3, 20_000),
    "narrow": 1 + 1e-13 * RANDOM.random(20_000),
    "ties, zeros and infinities": RANDOM.choice([0, 0.3, 0.3 + 1e-16, 2, np.inf], 20_000),
    "all zero": np.zeros(20_000),
}


def select(values, ranks, capacity, chunks, sample, weights=None):
    """The order statistics, and the number of passes that they took."""
    total = values.size if weights is None else weights.sum()
    search, passes = RankSearch.from_sample(sample, None, ranks.astype(float), total), 0
    while not search.is_done:
        low, high = search.low[:, None], search.high[:, None]
        windows, parts = WindowFilter(low, high, np.ones(low.shape), search.keeps), []
        for part in np.array_split(np.arange(values.size), chunks):
            own = None if weights is None else weights[None, part]
            found = windows.apply(values[None, part], own, slice(None))
            kept = slice(found.starts[-1])
            own = None if weights is None else found.weights[kept]
            counts = WindowCounts(found.below[:, 0], found.inside[:, 0], found.values[kept], own)
            parts.append(search.sketch(counts) if counts.values.size > capacity else counts)
        search, passes = search.after(WindowCounts.combine(parts)), passes + 1
        assert passes < 10
    return search.values, passes


GUIDES = {
    "fair": lambda values: values[::20],
    "far too low": lambda values: values[::20] / 1e6,
    "far too high": lambda values: values[::20] * 1e6 + 5,
    "all one value": lambda values: np.full(1000, 0.3),
    "none": lambda values: values[:0],
}


@pytest.mark.parametrize("values", SAMPLES.values(), ids=SAMPLES)
@pytest.mark.parametrize("capacity", [1, 10**6])
@pytest.mark.parametrize("guide", GUIDES.values(), ids=GUIDES)
def test_order_statistics_are_exact_whatever_the_sample_or_the_memory(values, capacity, guide):
    ranks = np.array([0, 1, 199, 200, 9999, 10_000, 19_999])
    found, _ = select(values, ranks, capacity, 3, guide(values))
    assert np.array_equal(found, np.sort(values)[ranks])

    copies = np.random.default_rng(0).choice([0, 0, 1, 7, 40], values.size)
    ranks = (np.array([0, 0.01, 0.5, 1]) * (copies.sum() - 1)).astype(int)
    found, _ = select(values, ranks, capacity, 3, guide(values), copies.astype(float))
    assert np.array_equal(found, np.sort(np.repeat(values, copies))[ranks])


def test_a_fair_sample_needs_one_pass_and_a_sketch_one_more():
    values, ranks = SAMPLES["spread"], np.array([200, 10_000])
    sample = np.sort(values)[100::200]
    assert select(values, ranks, 10**6, 2, sample)[1] == 1
    assert select(values, ranks, 1000, 2, sample)[1] == 2


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_filter_compares_values_on_the_very_edge_of_a_scaled_window(dtype):
    rows = RANDOM.lognormal(0, 1, (5, 3000)).astype(dtype)
    scale = RANDOM.uniform(0.1, 9, 5)
    scaled = rows * scale[:, None]
    low, high = np.sort(scaled)[:, [10, 1500]].T, np.sort(scaled)[:, [40, 1501]].T
    found = WindowFilter(low, high, np.tile(scale, (2, 1)), np.ones(2, bool)).apply(
        rows, None, slice(5)
    )
    assert found.below.tolist() == [[10] * 5, [1500] * 5]
    assert found.inside.tolist() == [[30] * 5, [1] * 5]
    assert found.values[found.starts[1] : found.starts[2]].tolist() == low[1].tolist()


@given(
    st.lists(st.floats(0, 1e30).map(abs), min_size=1),
    st.lists(st.floats(0, 100), min_size=1, max_size=4),
    st.integers(1, 20),
    st.integers(1, 4),
)
def test_percentiles_are_numpys(values, levels, capacity, chunks):
    values, percentiles = np.array(values), Percentiles(levels, len(values))
    ordered, _ = select(values, percentiles.ranks, capacity, chunks, values[::3])
    for ours, of in ((percentiles.of, values), (percentiles.of_escapement, np.exp(-values))):
        expected = np.percentile(of, levels)
        np.testing.assert_allclose(ours(ordered), expected, rtol=1e-12, atol=1e-14 * of.max())


def test_a_percentile_is_infinite_only_if_it_touches_infinity():
    percentiles = Percentiles([25, 50, 60, 100], 5)
    ordered = np.array([1, 2, 3, np.inf, np.inf])[percentiles.ranks]
    assert percentiles.of(ordered).tolist() == [2, 3, np.inf, np.inf]
