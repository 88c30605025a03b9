"""The sentences of `survey depth`, from a small table."""

import pandas as pd

from tests.survey.helpers import (
    band_at,
    chart_of,
    panels_of,
    points,
)
from tests.survey.whole_table import frame
from teuthis.report.survey.depth import curve_report, rate_label, transects_report

CURVE = frame("""
    depth,catch_rate,lower,upper
    50,4,-1,30
    100,12.5,10,15
    150,-1,-3,1
    200,-2,-4,2
    250,3,1,5
""")
TOWS = pd.DataFrame({"depth": 100, "catch_rate": [10] * 39 + [900]})


def report(curve):
    return curve_report(curve, TOWS, 1500, "a rule", "Rate")


def test_the_peak_and_the_dip():
    result = report(CURVE)
    assert result.headline == "The smoothed catch rate is highest, 12.5, at a depth of 100 m."
    assert result.details == ["The curve is fitted to the 40 of 1,500 tows with a rule."]
    (warning,) = result.warnings
    assert "below zero, first at 150 m and last at 200 m." in warning
    (axes,) = panels_of(result, "depth")
    assert axes.get_title("right") == "Above the frame: 1 of 40 tows"
    assert points(axes, "Loess")[1].tolist() == [100, 12.5]
    assert band_at(axes.collections[0], 100) == [10, 15]


def test_a_peak_at_either_end():
    assert "highest at the deepest tow" in report(CURVE[:2]).warnings[0]
    assert "highest at the shallowest tow" in report(CURVE[1:]).warnings[0]


def test_the_rate_is_per_hour_only_if_hours_are_known():
    assert rate_label(True, "lb") == "Catch per hour (lb)"
    assert rate_label(False, None) == "Catch per tow (unit of the input)"


def test_the_caption_counts_the_transects_that_are_not_drawn():
    stations = pd.DataFrame({"transect": range(30), "tows": 1})
    overall = pd.Series({"median_peak_depth": 100, "median_share_at_deepest": None})
    result = transects_report(stations, stations, overall, None, "Rate")
    assert chart_of(result, "transects").caption.endswith("the first 24 of 30 transects.")
