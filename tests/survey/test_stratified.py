"""Expected values are worked by hand from Cochran's formulas, unless a test says otherwise."""

from math import nan, sqrt

import numpy as np
import pandas as pd
import pytest

from tests.survey.whole_table import assert_table, frame
from teuthis.survey.stratified import stratified_index

AREAS = pd.Series({"a": 300.0, "b": 100, "c": 100})
TOWS = frame("""
    year,stratum,weight,number
    2020,a,2,100
    2020,a,6,300
    2020,b,10,100
    2020,b,20,100
    2020,b,30,400
    2020,c,9,0
    2021,a,1,10
    2021,a,3,50
    2021,b,10,30
    2022,b,1,1
    2022,b,3,2
""")


def test_every_column_of_the_index_and_its_strata():
    index = stratified_index(TOWS, AREAS, 0.01, min_coverage=0.8)
    assert_table(
        index.surveys,
        {
            "year": [2020, 2021, 2022],
            "biomass": [410, 160, nan],
            "cv": [sqrt(0.36 * 8 / 2 + 0.04 * 100 / 3) / 8.2, 0.75 / 4, nan],
            "mean_per_tow": [8.2, 4, nan],
            "area_sampled": [1, 0.8, 0.2],
            "tows": [6, 3, 2],
            "unsampled_strata": [0, 1, 2],
            "one_tow_strata": [1, 1, 0],
            "withheld": [False, False, True],
            "one_tow_share": [90 / 410, 100 / 160, nan],
            "abundance": [8e6, 1.2e6, nan],
            "abundance_cv": [sqrt(0.36 * 2e4 / 2 + 0.04 * 3e4 / 3) / 160, 0.75 * 20 / 30, nan],
            "number_per_tow": [160, 30, nan],
            "mean_weight": [8200 / 160, 4000 / 30, nan],
        },
    )
    assert_table(
        index.strata[:6],
        frame("""
            year,stratum,area,tows,mean_per_tow,variance,biomass
            2020,a,300,2,4,8,120
            2020,b,100,3,20,100,200
            2020,c,100,1,9,,90
            2021,a,300,2,2,2,60
            2021,b,100,1,10,,100
            2021,c,100,0,,,
        """),
    )


def test_a_lone_tow_borrows_the_squared_cvs_weighted_by_their_degrees_of_freedom():
    strata = stratified_index(TOWS, AREAS, 0.01, one_tow="borrow").strata
    assert strata["variance"][2] == pytest.approx((1 * 8 / 16 + 2 * 100 / 400) / 3 * 81)


@pytest.mark.parametrize("rule", ["zero", "borrow"])
@pytest.mark.parametrize(
    "catches",
    [
        {"a": [2], "b": [50], "c": [9]},
        {"a": [0, 0], "b": [50], "c": [0, 0]},
        {"a": [0.7, 0.7, 0.7], "b": [50], "c": [0.1, 0.1, 0.1]},
    ],
    ids=["lone tows", "one catch", "no spread"],
)
def test_a_cv_that_no_two_tows_show_is_unknown(rule, catches):
    tows = pd.Series(catches, name="weight").explode().rename_axis("stratum").reset_index()
    index = stratified_index(tows.assign(year=2020), AREAS, 0.01, one_tow=rule)
    assert index.surveys["biomass"].item() > 0
    assert np.isnan(index.surveys["cv"].item())
    assert np.isnan(index.strata["variance"][1])


def test_table_8_of_the_1976_paper():
    """Its tows are not given. Tows with its biomass and numbers must give its mean weights."""
    tonnes = np.array([72700, 57400, 35400, 22100, 29500, 77500, 72300, 97300])
    millions = np.array([1800, 1400, 1000, 1200, 1200, 2700, 2400, 5600])
    tows = pd.DataFrame({"year": range(1968, 1976), "weight": tonnes / 1e3, "number": millions})
    surveys = stratified_index(tows.assign(stratum="a"), pd.Series({"a": 1e4}), 0.01).surveys
    assert surveys["biomass"].tolist() == pytest.approx(tonnes)
    assert surveys["abundance"].tolist() == pytest.approx(millions * 1e6)
    # 1971 is printed as 18.5, and its rounded numbers give 18.4.
    printed = [40.4, 41.0, 35.4, 18.5, 24.6, 28.7, 30.1, 17.4]
    assert surveys["mean_weight"].tolist() == pytest.approx(printed, abs=0.1)
