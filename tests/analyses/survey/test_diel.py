"""The sentences and figures of the simulated example, against its tables and its inputs."""

import numpy as np
import pandas as pd
import pytest

from tests.survey.helpers import (
    analysed,
    band_at,
    panels_of,
    points,
    rows_of,
)
from tests.survey.simulated import EXAMPLES
from teuthis.analyses.survey.diel import analyse
from teuthis.errors import InputError
from teuthis.inputs.survey.jobs import DielJob
from teuthis.survey.solar import solar_zenith

FILES = {name: EXAMPLES / f"simulated-{name}.csv" for name in ("tows", "lengths")}


@pytest.fixture(scope="module")
def result():
    return analysed(analyse, DielJob, basis=4, vessel_factor=1.25, weight_exponent=2, **FILES)


def test_the_sentences(result):
    ratios = rows_of(result, "day-night")
    by_length, overall = ratios[:-1], ratios.iloc[-1]
    day, night, as_towed = by_length["length"] ** 2 @ by_length[["day", "night", "as_towed"]]
    assert day > 1.5 * night
    assert result.headline == (
        f"Over all lengths, the catch by day is {day / night:.2f} times the catch by night "
        f"(95% limits {overall['lower']:.2f} to {overall['upper']:.2f})."
    )
    assert result.details[:2] == [
        f"With a vessel factor of 1.25, catchability is at most {night / day / 1.25:.3f} by night "
        f"(the Illex reports' bound), and {as_towed / day / 1.25:.3f} over the hours towed.",
        "The model is fitted to 240 tows by 10 lengths. "
        f"{len(pd.read_csv(FILES['lengths'])):,} of those records have a catch.",
    ]


def test_the_figure_of_ratios(result):
    ratios = rows_of(result, "day-night")
    overall, (axes,) = ratios.iloc[-1], panels_of(result, "day-night")
    np.testing.assert_allclose(points(axes, "At each length"), ratios[["length", "ratio"]][:-1])
    label = f"All lengths: {overall.ratio:.2f} ({overall.lower:.2f} to {overall.upper:.2f})"
    assert points(axes, label)[0, 1] == overall.ratio
    assert band_at(axes.collections[-1], 2) == ratios.loc[0, ["lower", "upper"]].tolist()


def test_the_depth_profile_is_for_the_median_daytime_tow(result):
    tows = pd.read_csv(FILES["tows"], parse_dates=["time"])
    zeniths = solar_zenith(tows["time"], tows["latitude"], tows["longitude"])
    (zenith,) = rows_of(result, "by-depth")["zenith"].unique()
    assert zenith == pytest.approx(np.median(zeniths[zeniths <= 90.83]))


def test_the_figure_of_profiles(result):
    panels = iter(panels_of(result, "profiles"))
    for variable in ("zenith", "depth"):
        rows = rows_of(result, f"by-{variable}").query("length == 4")
        for name in ("presence", "positive_catch", "expected_catch"):
            axes, first = next(panels), rows.iloc[0]
            np.testing.assert_allclose(points(axes, "Length 4 cm"), rows[[variable, name]])
            limits = first[[f"{name}_lower", f"{name}_upper"]].tolist()
            assert band_at(axes.collections[0], first[variable]) == limits


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"daytime": "0-1"}, "time zone and --daytime"),
        ({"basis": 12, "years": 2019}, "lower --basis"),
    ],
)
def test_an_error_names_the_flag(keys, message):
    with pytest.raises(InputError, match=message):
        analysed(analyse, DielJob, **keys, **FILES)
