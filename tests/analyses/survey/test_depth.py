from functools import partial

import numpy as np
import pandas as pd
import pytest

from tests.survey.helpers import analysed, panels_of, points, rows_of
from tests.survey.peers import in_r
from tests.survey.simulated import EXAMPLES
from tests.survey.whole_table import assert_table
from teuthis.analyses.survey.depth import analyse
from teuthis.inputs.survey.jobs import DepthJob

pytestmark = pytest.mark.usefixtures("undrawn")

COMMERCIAL = EXAMPLES / "simulated-commercial.csv"


def test_the_curve_is_the_loess_of_r(teuthis, tmp_path):
    flags = ("--daytime", "30-80", "--min-catch", 2500, "--months", "9", "--out", tmp_path)
    assert teuthis("survey", "depth", COMMERCIAL, *flags).status == 0
    used, curve = (pd.read_csv(tmp_path / name) for name in ("tows-used.csv", "curve.csv"))
    assert used["zenith"].between(30, 80).all()
    assert used["catch"].min() >= 2500
    script = """
    at <- data.frame(depth = seq(min(d$depth), max(d$depth), length.out = 101))
    p <- predict(loess(I(catch / hours) ~ depth, d), at, se = TRUE)
    reach <- qt(0.975, p$df) * p$se.fit
    result <- data.frame(at, catch_rate = p$fit, lower = p$fit - reach, upper = p$fit + reach)
    """
    expected = in_r(script, used)
    assert_table(curve.drop(columns="lower"), expected.drop(columns="lower"), rtol=1e-5)
    # Where the lower limit is near zero, its distance from the fit is what has five digits.
    np.testing.assert_allclose(
        *(t["catch_rate"] - t["lower"] for t in (curve, expected)), rtol=1e-5
    )


def test_a_curve_that_is_negative_or_peaks_at_an_end_says_so(teuthis, table, tmp_path):
    """Local quadratics overshoot a cliff. The first two rows are by night and too small."""
    tows = pd.DataFrame({"depth": range(10, 130, 10), "zenith": 40, "catch": [900, 500] + [2] * 10})
    rows = "depth,zenith,catch,hours\n5,91,7,2\n5,40,1,2\n"
    path = table("tows", rows + tows.assign(hours=2).to_csv(index=False, header=False))
    outcome = teuthis("survey", "depth", path, "--min-catch", 2, "--out", tmp_path / "out")
    assert "highest at the shallowest tow" in outcome.out
    assert "dips below zero" in outcome.out
    assert "the 12 of 14 tows with a zenith of 0-90.83 and a catch of at least 2." in outcome.out
    used = {"row": range(4, 16)} | tows.assign(hours=2, catch_rate=tows["catch"] / 2).to_dict(
        "list"
    )
    assert_table(pd.read_csv(tmp_path / "out" / "tows-used.csv"), used)


def test_transects_keep_their_night_tows_and_warn_of_them(teuthis, table, tmp_path):
    rows = ["a,1,100,40,50", "a,1,200,10,50", "a,1,400,2,120", "a,2,150,5,50"]
    path = table("tows", "\n".join(["canyon,trip,depth,catch,zenith", *rows]))
    flags = ("--transect", "canyon,trip", "--survey-depth", 366, "--out", tmp_path / "out")
    outcome = teuthis("survey", "depth", path, *flags)
    assert pd.read_csv(tmp_path / "out" / "transects.csv")["tows"].tolist() == [3, 1]
    assert "peaks at 125 m" in outcome.out
    assert "more than 5.0% of its transect's peak" in outcome.out
    assert "No tow beyond 366 m was by day" in outcome.out


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["50,10,1,40", "60,10,0,40"], "row 3, column 'hours'"),
        (["50,10,1,140"], "no tow has a zenith"),
        (["50,10,1,40", "60,12,1,40", "70,11,1,40"], "loess of span 0.75. Raise --span"),
    ],
)
def test_bad_input(teuthis, table, tmp_path, rows, message):
    path = table("tows", "\n".join(["depth,catch,hours,zenith", *rows]))
    outcome = teuthis("survey", "depth", path, "--out", tmp_path / "out")
    assert outcome.status == 2
    assert message in outcome.err


def test_transects_are_summarised_by_the_medians_of_those_with_a_catch(table):
    """Peaks are at 100, 120 and 200 m. By day, the deepest stations keep 10%, 20% and 90%."""
    tows = """
        canyon,depth,catch,zenith
        a,100,50,40
        a,400,5,40
        b,120,10,40
        b,400,2,40
        c,200,10,40
        c,300,9,40
        c,400,3,120
        d,500,0,40
    """
    keys = {"tows": table("tows", tows), "transect": "canyon"}
    result = analysed(analyse, DepthJob, survey_depth=366, **keys)
    assert result.headline == "On the median transect, the catch rate peaks at 120 m."
    assert result.details == [
        "4 transects, with 8 tows.",
        "On the median transect, the catch rate at the deepest daytime station is 20% of the peak.",
        "No station beyond 366 m has more than 30.0% of its transect's peak.",
    ]
    assert result.warnings == []
    third = panels_of(result, "transects")[2]
    assert points(third, "By day").tolist() == [[200, 10], [300, 9]]
    assert points(third, "Not by day").tolist() == [[400, 3]]
    assert points(third, "The survey's limit, 366 m")[0, 0] == 366
    deeper = analysed(analyse, DepthJob, survey_depth=450, **keys)
    assert deeper.warnings == ["No transect with a catch has a tow beyond 450 m."]


@pytest.fixture
def repeated_tows(table):
    """Three stations of three tows, with means of 100, 50 and 25; and one tow on another line."""
    depths, catches = (452, 150, 151, 149, 300, 302, 298, 450, 454), (0, 20, 180, 100, 40, 60, 50)
    rows = [f"A,{depth},50,{catch}" for depth, catch in zip(depths, (*catches, 75, 0), strict=True)]
    tows = table("tows", "\n".join(["line,depth,zenith,catch", *rows, "B,152,50,0"]))
    return partial(analysed, analyse, DepthJob, tows=tows, transect="line", survey_depth=366)


def test_a_depth_band_makes_stations_of_repeated_tows(repeated_tows):
    result = repeated_tows(depth_band=4)
    stations = rows_of(result, "stations")[["depth", "tows", "catch_rate"]]
    assert stations.values.tolist() == [[150, 3, 100], [300, 3, 50], [452, 3, 25], [152, 1, 0]]
    assert "deepest daytime station is 25% of the peak" in result.details[1]
    assert "more than 25.0% of its" in result.details[2]


@pytest.mark.parametrize(
    ("flags", "pair"),
    [
        ([], "149 and 150 m on transect A"),
        (["--depth-band", 3], "300 and 302 m on transect A"),
        (["--depth-band", 4], None),
        (["--depth-band", 0], None),
    ],
)
def test_stations_that_nearly_coincide_draw_a_warning(
    teuthis, repeated_tows, tmp_path, flags, pair
):
    tows = repeated_tows.keywords["tows"]
    out = teuthis("survey", "depth", tows, "--transect", "line", *flags, "--out", tmp_path).out
    assert f"separate stations, such as {pair}" in out if pair else "Warning" not in out


def test_a_band_holds_a_tow_at_its_very_edge(table):
    tows = table("tows", "line,depth,zenith,catch\nA,150.1,50,20\nA,150.3,50,30\nA,300,50,5")
    result = analysed(analyse, DepthJob, tows=tows, transect="line", depth_band=0.2)
    assert rows_of(result, "stations")["tows"].tolist() == [2, 1]
