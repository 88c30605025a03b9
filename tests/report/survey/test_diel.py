"""The sentences of `survey diel`, from small tables."""

import pandas as pd
import pytest

from tests.survey.helpers import (
    panels_of,
    points,
)
from tests.survey.whole_table import frame
from teuthis.report.survey.diel import diel_report

TABLES = {
    "day-night": frame("""
        length,ratio,lower,upper,as_towed,observed
        5,7,6,8,9,9
        ,2.4,2,2.9,10,14
        10,1.5,0.01,300,1,5
    """),
    "catchability": frame("vessel_factor,night_bound,survey_bound\n1.4,0.2976,0.4812"),
    "terms": frame("""
        part,term,p_value
        presence,zenith,0.009
        presence,depth,0.011
        presence,year,
        positive,zenith,0.001
        positive,depth,0.002
    """),
}
CAUGHT = pd.DataFrame({5: [True] * 1000 + [False] * 300, 10: [True] * 49 + [False] * 1251})


def test_the_sentences():
    result = diel_report(TABLES, CAUGHT, "cm", 90.83)
    assert result.headline.endswith("is 2.40 times the catch by night (95% limits 2.00 to 2.90).")
    assert result.details == [
        "With a vessel factor of 1.4, catchability is at most 0.298 by night (the Illex reports' "
        "bound), and 0.481 over the hours towed.",
        "The model is fitted to 1,300 tows by 2 lengths. 1,049 of those records have a catch.",
        "Terms significant at 1% for the chance of a catch: zenith. Not significant: depth.",
        "Terms significant at 1% for the size of a positive catch: zenith and depth. "
        "Not significant: none.",
    ]


def test_a_rare_length_is_marked():
    (axes,) = panels_of(diel_report(TABLES, CAUGHT, "cm", 90.83), "day-night")
    assert points(axes, "Rarely caught").tolist() == [[10, 1.5]]
    low, high = axes.get_ylim()
    assert low < 0.01
    assert high > 300


@pytest.mark.parametrize(("reach", "scale"), [(3, "linear"), (5, "symlog"), (1e6, "symlog")])
def test_the_profiles_hold_their_limits_whole(reach, scale):
    curve = pd.DataFrame({"length": 5, "zenith": [40, 120], "depth": [50, 200]})
    for name in ("presence", "positive_catch", "expected_catch"):
        curve[[name, f"{name}_lower", f"{name}_upper"]] = [[0.1, 0, 0.2], [0.24, 0, 0.24 * reach]]
    tables = TABLES | {"by-zenith": curve, "by-depth": curve}
    for axes in panels_of(diel_report(tables, CAUGHT, "cm", 90.83), "profiles"):
        assert axes.get_ylim()[1] > 0.24 * reach
        assert axes.get_yticks().max() > 0.24 * reach / 2
        assert axes.get_yscale() == scale
        assert axes.get_ylabel().endswith("log scale above 0.3") == (scale == "symlog")


def test_a_poor_fit_and_untested_terms_draw_warnings():
    assert diel_report(TABLES, CAUGHT, "cm", 90.83).warnings == []
    changed = {
        "day-night": TABLES["day-night"].assign(observed=20),
        "terms": frame("part,term,p_value\npresence,zenith,0.1\npositive,zenith,"),
    }
    misfit, untested = diel_report(TABLES | changed, CAUGHT, "cm", 90.83).warnings
    assert misfit.startswith("The fitted catch is 0.5 times the observed")
    assert untested.startswith("No term is tested for the size of a positive catch")
