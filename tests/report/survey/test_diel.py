"""The sentences of `survey diel`, from small tables."""

import pandas as pd

from tests.survey.helpers import (
    panels_of,
    points,
)
from tests.survey.whole_table import frame
from teuthis.report.survey.diel import diel_report

TABLES = {
    "day-night": frame("""
        length,ratio,lower,upper
        5,7,6,8
        ,2.4,2,2.9
        10,1.5,1,2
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
