import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from teuthis.escapement.bucket_select import values_at_ranks

_VALUES = st.floats(min_value=0) | st.floats(1, 1.001) | st.sampled_from([0.0, -0.0, 1.0, np.inf])


@given(st.lists(_VALUES, min_size=1, max_size=300), st.data())
def test_the_values_are_those_of_numpys_sort(values, data):
    places = np.array(data.draw(st.lists(st.integers(0, len(values) - 1), min_size=1)))
    assert values_at_ranks(np.array(values), places).tolist() == np.sort(values)[places].tolist()


def test_many_values_and_a_table_of_places():
    random = np.random.default_rng(1)
    values, places = random.lognormal(0, 3, 200_000), random.integers(200_000, size=(2, 9))
    assert np.array_equal(values_at_ranks(values, places), np.sort(values)[places])
