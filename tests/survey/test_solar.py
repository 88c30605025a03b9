"""The solar zenith."""

import pandas as pd
import pytest

from teuthis.survey.solar import solar_zenith


def test_each_tow_has_its_own_place():
    """At the June solstice the sun stands 23.44 degrees above one pole and below the other."""
    times = pd.to_datetime(["2020-06-20T21:44Z"] * 2)
    assert solar_zenith(times, [90, -90], [0, 100]) == pytest.approx([66.56, 113.44], abs=0.01)


def test_the_function_refuses_times_with_no_zone():
    with pytest.raises(ValueError, match="zone"):
        solar_zenith(pd.to_datetime(["2000-09-12 12:00"]), [49.9], [-110])
