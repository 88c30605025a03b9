"""The sentences of `survey index`, from a small table."""

import pandas as pd

from tests.survey.helpers import (
    panels_of,
    points,
)
from tests.survey.whole_table import frame
from teuthis.inputs.survey.jobs import IndexJob
from teuthis.report.survey.stratified import index_report

SURVEYS = frame("""
    year,season,biomass,cv,area_sampled,tows,unsampled_strata,one_tow_strata,one_tow_share,withheld
    2019,fall,100,0.1,1,10,0,4,0.3,False
    2020,fall,200,,0.95,20,1,9,0.9,False
    2020,spring,250,0.5,1,20,0,0,0.2,False
    2021,fall,3000.4,0.256,0.9,30,2,1,0.25,False
    2021,spring,40,0.004,0.9,1000,3,0,0,False
    2022,fall,,,0.531,5,8,7,,True
""")


def report(surveys=SURVEYS, night_tows=0, **keys):
    job = IndexJob.model_validate({"tows": {"file": "t.csv"}, "strata": {"file": "s.csv"}} | keys)
    limits = pd.DataFrame({"biomass_lower": surveys["cv"], "biomass_upper": surveys["cv"]})
    strata = pd.DataFrame({"stratum": ["a", "b", "c"] * 6})
    return index_report({"index": surveys, "strata": strata, "limits": limits}, night_tows, job)


def test_the_headline_has_each_season_of_the_latest_year_with_an_estimate():
    assert report().headline == (
        "The latest swept-area biomass is 3,000 t in fall 2021 (CV 0.26) and 40 t in spring 2021 "
        "(CV 0.004)."
    )
    assert "200 t in fall 2020 (CV unknown)." in report(SURVEYS[:2]).headline
    assert report(SURVEYS[5:]).headline.startswith("There is no estimate")


def test_the_details():
    assert report(night_tows=12, night_factor=2.4, vessel_factor={"HB": 1.4}).details == [
        "Surveys: 6. Tows: 1,085. Strata: 3.",
        "Catches by HB are divided by 1.4.",
        "Catches after sunset (12 tows) are multiplied by 2.4.",
        "The CV leaves out the error of the conversion factors.",
        "Unsampled strata add no biomass. This affects 3 surveys, and at most 3 strata in a "
        "survey.",
        "One-tow strata add no variance. This affects 2 surveys, and at most 4 strata in a survey.",
        "Withheld, for sampling less of the area than --min-coverage: fall 2022 (53.1%).",
    ]


def test_the_abundance_has_its_own_cv():
    surveys = SURVEYS[:4].assign(
        abundance=[1e6, 2e6, 3e6, 45e6], abundance_cv=0.4, mean_weight=66.7
    )
    assert report(surveys, numbers=True).details[0] == (
        "The abundance in fall 2021 is 45 million squid (CV 0.4), with a mean weight of 66.7 g."
    )


def test_the_warnings():
    unknown, too_low = report().warnings
    assert unknown.startswith("The CV is unknown, and left blank, in fall 2020:")
    assert too_low.startswith("The CV is too low in fall 2019, fall 2021: up to 30% of the biomass")
    assert report(one_tow="borrow").warnings == [unknown]


def test_the_figure_marks_the_least_coverage_and_an_unknown_cv():
    fall, _, coverage = panels_of(report(min_coverage=0.875), "index")
    assert points(coverage, "Least area allowed, 87.5%")[0, 1] == 87.5
    assert points(fall, "CV unknown").tolist() == [[2020, 200]]
