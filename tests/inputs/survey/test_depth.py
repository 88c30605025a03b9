"""Reading commercial tows."""

import pytest

from tests.tables import opened
from teuthis.inputs.survey.depth import read_commercial_tows
from teuthis.inputs.survey.jobs import DepthJob


@pytest.mark.parametrize(("header", "end"), [("hours", "4"), ("end_time", "2000-09-12T19:00Z")])
def test_a_tow_is_placed_at_its_midpoint(table, header, end):
    """The midpoint is the case of the AstroCalc4R manual."""
    path = table(
        "tows",
        f"depth,catch,time,latitude,longitude,end_latitude,end_longitude,{header}\n"
        f"100,1000,2000-09-12T15:00Z,49.4,-111,50.4,251,{end}",
    )
    job = DepthJob.model_validate({"tows": {"file": str(path)}})
    tow = read_commercial_tows(opened(path), job).iloc[0]
    assert tow["zenith"] == pytest.approx(54.248, abs=0.005)
    assert tow["catch_rate"] == 250
