import numpy as np
import pandas as pd
import pytest

from tests.survey.peers import in_r
from tests.survey.simulated import EXAMPLES
from tests.tables import opened
from teuthis.inputs.survey.clock import Clock
from teuthis.inputs.survey.commercial import read_commercial_tows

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
    result <- data.frame(catch_rate = p$fit, upper = p$fit + qt(0.975, p$df) * p$se.fit)
    """
    expected = in_r(script, used)
    np.testing.assert_allclose(curve[expected.columns], expected, rtol=1e-5)


@pytest.mark.parametrize(("header", "end"), [("hours", "4"), ("end_time", "2000-09-12T19:00Z")])
def test_a_tow_is_placed_at_its_midpoint(table, header, end):
    """The midpoint is the case of the AstroCalc4R manual."""
    path = table(
        "tows",
        f"depth,catch,time,latitude,longitude,end_latitude,end_longitude,{header}\n"
        f"100,1000,2000-09-12T15:00Z,49.4,-111,50.4,251,{end}",
    )
    tow = read_commercial_tows(opened(path), Clock(), None).iloc[0]
    assert tow["zenith"] == pytest.approx(54.248, abs=0.005)
    assert tow["catch_rate"] == 250


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["50,10,1,40", "60,10,0,40"], "row 3, column 'hours'"),
        (["50,10,1,140"], "no tow has a zenith"),
        (["50,10,1,40", "60,12,1,40", "70,11,1,40"], "Too few distinct points"),
    ],
)
def test_bad_input(teuthis, table, tmp_path, rows, message):
    path = table("tows", "\n".join(["depth,catch,hours,zenith", *rows]))
    outcome = teuthis("survey", "depth", path, "--out", tmp_path / "out")
    assert outcome.status == 2
    assert message in outcome.err
