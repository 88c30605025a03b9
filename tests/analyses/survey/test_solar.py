import pandas as pd
import pytest

from tests.survey.helpers import analysed, panels_of, points
from teuthis.analyses.survey.solar import analyse
from teuthis.inputs.survey.jobs import ZenithJob

pytestmark = pytest.mark.usefixtures("undrawn")

# From the AstroCalc4R manual: 2000-09-12 12:00 at UTC-5, 49.9 N, 110 W.
ASTROCALC = pytest.approx(54.248, abs=0.005)


@pytest.fixture
def zenith(teuthis, table, tmp_path):
    def run(time, *flags, longitude=-110):
        tows = table("tows", f"station,time,latitude,longitude\n=007,{time},49.9,{longitude}")
        outcome = teuthis("survey", "zenith", tows, "--out", tmp_path / "sun.csv", *flags)
        outcome.row = pd.read_csv(tmp_path / "sun.csv").iloc[0] if outcome.status == 0 else None
        return outcome

    return run


@pytest.mark.parametrize(
    ("time", "flags"),
    [
        ("2000-09-12T12:00-05:00", []),
        ("2000-09-12 17:00:00 UTC", []),
        ("2000-09-12T17:00Z", ["--time-zone", "Asia/Tokyo"]),
        ("2000-09-12 12:00", ["--time-zone", "UTC-5"]),
        ("2000-09-12 22:30", ["--time-zone", "+05:30"]),
        ("2000-09-12 13:00", ["--time-zone", "America/New_York"]),
        ("12/09/2000 17:00", ["--time-zone", "utc", "--time-format", "%d/%m/%Y %H:%M"]),
    ],
)
def test_one_instant_however_written(zenith, time, flags):
    row = zenith(time, *flags).row
    assert row["zenith"] == ASTROCALC
    assert row["time"] == "2000-09-12T17:00:00Z"


def test_every_column(zenith):
    rows = [zenith("2000-09-12T17:00Z", "--daytime", window).row for window in ("0-54", "54-55")]
    place = {"row": 2, "time": "2000-09-12T17:00:00Z", "latitude": 49.9, "longitude": -110}
    expected = [place | {"zenith": ASTROCALC, "daytime": by_day} for by_day in (False, True)]
    assert [row.to_dict() for row in rows] == expected


def test_longitudes_that_count_westward(zenith):
    assert zenith("2000-09-12T17:00Z", "--west-positive", longitude=110).row["zenith"] == ASTROCALC


def test_kept_columns_stay_text(zenith):
    assert zenith("2000-09-12T17:00Z", "--keep", "station").row["station"] == "'=007"


@pytest.mark.parametrize(
    ("time", "flags", "message"),
    [
        ("2000-09-12 12:00", [], "has no time zone"),
        ("2000-09-12", ["--time-zone", "UTC"], "has no time of day"),
        ("12/09/2000 17:00", ["--time-zone", "UTC"], "--time-format"),
        ("2020-11-01 01:30", ["--time-zone", "America/New_York"], "change of clocks"),
        ("2020-03-08 02:30", ["--time-zone", "America/New_York"], "change of clocks"),
    ],
)
def test_a_doubtful_time_is_refused(zenith, time, flags, message):
    outcome = zenith(time, *flags)
    assert outcome.status == 2
    assert "tows.csv, row 2, column 'time'" in outcome.err
    assert message in outcome.err


def test_an_unknown_zone_is_refused(zenith):
    assert "is not known" in zenith("2000-09-12 12:00", "--time-zone", "Woods Hole").err


def test_the_headline_and_the_figure(table):
    """At 110 W, 17:00 and 19:30 UTC are by day, and 07:00 is near midnight."""
    rows = [f"2000-09-12T{time}Z,49.9,-110" for time in ("17:00", "19:30", "07:00")]
    tows = table("tows", "\n".join(["time,latitude,longitude", *rows]))
    result = analysed(analyse, ZenithJob, tows=tows, daytime="10-80")
    assert result.headline == "3 tows, of which 2 by day (zenith 10-80)."
    (axes,) = panels_of(result, "zenith")
    hours, zeniths = points(axes, "Tows").T
    assert hours.tolist() == [17, 19.5, 7]
    assert zeniths[0] == ASTROCALC
    assert points(axes, "Sunrise and sunset")[0, 1] == 90.83
    assert axes.patches[0].get_label() == "Taken as day, 10 to 80 degrees"
