"""Expected values are worked by hand."""

from math import nan

import numpy as np
import pandas as pd
import pytest

from tests.survey.whole_table import frame
from teuthis.survey.conversion import as_by_day, calibrated_by_size, factors_for


def test_only_catches_after_sunset_are_raised():
    tows = pd.DataFrame({"zenith": [40, 90.83, 90.84], "weight": 2, "number": 10})
    assert as_by_day(tows, 3)[["weight", "number"]].T.values.tolist() == [[2, 2, 6], [10, 10, 30]]


CLASSES = frame("""
    season,max_length,factor
    fall,,4
    fall,8,2
    spring,,5
""")


def test_a_class_includes_its_top_and_a_curve_holds_its_ends():
    rows = pd.DataFrame({"season": ["fall", "fall", "spring"], "length": [8, 8.5, 1]})
    assert factors_for(rows, CLASSES).tolist() == [2, 4, 5]
    curve = pd.DataFrame({"length": [8.25, 7.75], "factor": [9, 1]})
    assert factors_for(rows, curve).tolist() == pytest.approx([3, 9, 1])
    assert factors_for(rows, CLASSES[["season", "factor"]][1:]).tolist() == [2, 2, 5]


def test_each_size_is_divided_by_its_own_factor():
    """In tow 1, half the weight and 8 of 9 squid are small. Tow 3 takes the sizes of 1 and 2."""
    tows = frame("""
        tow,year,season,weight,number
        1,2020,fall,16,90
        2,2020,fall,8,10
        3,2020,fall,3,20
        4,2021,fall,3,20
        5,2021,fall,0,0
    """)
    lengths = pd.DataFrame({"tow": [1, 1, 2, 9], "length": [5, 10, 20, 1], "number": [8, 1, 3, 7]})
    converted = calibrated_by_size(tows, lengths, CLASSES, weight_exponent=3)
    np.testing.assert_allclose(converted["weight"], [8 / 2 + 8 / 4, 2, 3 * 8 / 24, nan, 0])
    np.testing.assert_allclose(converted["number"], [80 / 2 + 10 / 4, 2.5, 20 * 0.45, nan, 0])
