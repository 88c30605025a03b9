"""Every column of the diel tables, against mgcv's fit and the arithmetic of the R file beside this.

The fits agree within 1%, and their theta within 3%: mgcv's `gam` also lets the weights move while
it chooses the smoothness.
"""

from pathlib import Path

import numpy as np
import pytest

from tests.survey.peers import as_records, in_r, mgcv_script
from tests.survey.simulated import catch_at_length
from tests.survey.whole_table import assert_table
from teuthis.survey import diel

PARTS = ["presence", "positive_catch", "expected_catch"]


@pytest.fixture(scope="module")
def mgcv(survey):
    script = mgcv_script(basis=4) + Path(__file__).with_suffix(".R").read_text()
    found = in_r(script, as_records(*survey))
    return {name: rows["value"].to_numpy() for name, rows in found.groupby("name")}


def test_predictions(survey, model, mgcv):
    ours = model.predict(as_records(*survey))
    np.testing.assert_allclose(ours["presence"], mgcv["every_presence"], atol=0.01)
    np.testing.assert_allclose(ours["positive_catch"], mgcv["every_positive"], rtol=0.01)
    np.testing.assert_allclose(ours["presence"] * ours["positive_catch"], ours["expected_catch"])


def test_day_against_night(model, mgcv):
    expected = {
        "length": [*range(2, 21, 2), np.nan],
        **{name: mgcv[name] for name in ("day", "night", "as_towed", "observed", "ratio")},
        **{name: mgcv[f"ratio_{name}"] for name in ("lower", "upper")},
    }
    assert_table(diel.day_night_ratios(model), expected, rtol=0.005)


def test_a_profile_and_its_limits(survey, model, mgcv):
    profile = diel.profile(model, "depth", diel.typical_tow(model, (0, 90.83)))
    ends = profile[profile["depth"].isin(profile["depth"].agg(["min", "max"]))]
    expected = {
        **{name: mgcv[name] for name in ("length", "depth", "zenith", "temperature")},
        "region": survey[0]["region"].value_counts().idxmax(),
        "year": 2019,
        **{name: mgcv[name] for name in PARTS},
        **{f"{name}_{end}": mgcv[f"{name}_{end}"] for name in PARTS for end in ("lower", "upper")},
    }
    assert_table(ends, expected, rtol=0.01)


def test_the_terms(model, mgcv):
    names = ["region", "year", "length", "zenith", "depth", "temperature"]
    terms = diel.describe_terms(model)
    expected = {
        "part": np.repeat(["presence", "positive"], 8),
        "term": [*names, "length by zenith", "length by depth"] * 2,
        **{name: mgcv[name] for name in ("edf", "max_df", "records", "deviance_explained")},
    }
    assert_table(terms.iloc[:, :6], expected, rtol=0.015)
    assert terms.columns[6:].tolist() == ["theta", "chi_square", "test_df", "p_value"]
    np.testing.assert_allclose(terms["theta"], np.repeat([np.nan, *mgcv["theta"]], 8), rtol=0.03)


def test_counts_as_even_as_a_poissons_have_no_finite_theta():
    tows, counts = catch_at_length(0, count=60, years=[2020], lengths=range(2, 10, 2))
    terms = diel.describe_terms(diel.fit_diel(tows, counts.clip(upper=3), basis=4))
    assert terms["theta"].iloc[-1] == np.inf
    assert terms["p_value"].isna().tolist() == (terms["term"] == "year").tolist()
