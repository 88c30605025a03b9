"""Expected values are worked by hand from Cochran's formulas, unless a test says otherwise."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.survey.helpers import analysed, error_bars, lognormal_95, panels_of, points
from tests.survey.peers import FIELD, needs_field
from teuthis.analyses.survey.stratified import analyse
from teuthis.inputs.survey.jobs import IndexJob

pytestmark = pytest.mark.usefixtures("undrawn")

# Stratum 1 has mean 4 and variance 8; stratum 2 has mean 20 and variance 100.
TOWS = """
    year,stratum,weight,vessel,zenith
    2020,1,2,old,50
    2020,1,6,old,120
    2020,2,10,old,60
    2020,2,20,new,70
    2020,2,30,old,130
    2021,1,2,old,50
    2021,1,6,old,50
    2021,2,10,old,50
    2022,1,1,old,50
    2022,1,3,old,50
"""


@pytest.fixture
def index(teuthis, table, tmp_path):
    def run(*flags, tows=TOWS, strata="stratum,area\n01,300\n02,100"):
        out = tmp_path / "index.csv"
        files = (table("tows", tows), "--strata", table("strata", strata), "--out", out)
        outcome = teuthis("survey", "index", *files, "--swept-area", 0.01, *flags)
        outcome.table = pd.read_csv(out, index_col="year") if outcome.status == 0 else None
        return outcome

    return run


def test_biomass_and_cv(index):
    year = index().table.loc[2020]
    assert year["mean_per_tow"] == pytest.approx(0.75 * 4 + 0.25 * 20)
    assert year["biomass"] == pytest.approx(8 * 400 / 0.01 / 1000)
    assert year["cv"] == pytest.approx(np.sqrt(0.75**2 * 8 / 2 + 0.25**2 * 100 / 3) / 8)


@pytest.mark.parametrize(("rule", "lone_variance"), [("zero", 0), ("borrow", 8 / 4**2 * 10**2)])
def test_a_one_tow_stratum(index, rule, lone_variance):
    outcome = index("--one-tow", rule)
    assert outcome.status == 0
    year = outcome.table.loc[2021]
    assert year["cv"] == pytest.approx(np.sqrt(0.75**2 * 8 / 2 + 0.25**2 * lone_variance) / 5.5)
    assert year["one_tow_strata"] == 1
    assert "One-tow strata" in outcome.out
    assert ("The CV is too low in 2021: up to 45%" in outcome.out) == (rule == "zero")


def test_a_badly_covered_year_is_withheld(index):
    outcome = index()
    year = outcome.table.loc[2022]
    assert year["withheld"]
    assert year[["biomass", "cv", "mean_per_tow"]].isna().all()
    assert "2022 (75.0%)" in outcome.out


@pytest.mark.parametrize(("rule", "area"), [("omit", 300), ("expand", 400)])
def test_unsampled_strata(index, rule, area):
    year = index("--min-coverage", 0.75, "--unsampled", rule).table.loc[2022]
    assert year["biomass"] == pytest.approx(2 * area / 0.01 / 1000)


def test_the_vessel_factor_divides(index):
    year = index("--vessel-factor", "new=4").table.loc[2020]
    assert year["mean_per_tow"] == pytest.approx(0.75 * 4 + 0.25 * (10 + 5 + 30) / 3)


def test_a_daytime_window_includes_its_ends(index):
    assert index("--daytime", "50-70").table.loc[2020, "mean_per_tow"] == pytest.approx(
        0.75 * 2 + 0.25 * 15
    )


def test_a_year_with_no_daytime_tow_is_withheld_not_lost(index):
    years = index("--daytime", "55-70", "--min-coverage", 0).table
    assert years["withheld"].to_dict() == {2020: False, 2021: True, 2022: True}


def test_numbers_are_converted_as_weights_are(index):
    """The second tow is by night, the third by the new vessel, and the last swept double."""
    tows = """
        year,stratum,weight,number,vessel,zenith,swept_area
        2020,1,2,100,old,50,0.01
        2020,1,2,60,old,120,0.01
        2020,2,40,800,new,50,0.01
        2020,2,20,400,old,50,0.02
    """
    flags = ("--numbers", "--night-factor", 3, "--vessel-factor", "new=4")
    outcome = index(*flags, tows=tows)
    year = outcome.table.loc[2020, ["mean_per_tow", "number_per_tow", "abundance", "mean_weight"]]
    assert year.tolist() == pytest.approx([5.5, 155, 6.2e6, 5500 / 155])
    assert "6.2 million squid" in outcome.out
    assert "Catches after sunset (1 tow) are multiplied by 3." in outcome.out


TWO_SEASONS = """
    year,season,station,stratum,weight,number,vessel
    2020,fall,1,1,16,90,new
    2020,fall,2,1,4,10,old
    2020,spring,1,1,10,50,new
    2020,spring,2,1,0,0,new
"""
LENGTHS = "season,station,length,number\nfall,1,5,8\nfall,1,10,1\nspring,1,9,2"
CLASSES = "season,max_length,factor\nAutumn,8,2\nAutumn,,4\nspring,,5"


@pytest.fixture
def calibrated(index, table):
    def run(factors, lengths=LENGTHS, *flags):
        flags += ("--calibration", table("factors", factors), "--new-vessel", "new")
        if lengths:
            flags += ("--lengths", table("lengths", lengths), "--key", "station")
        return index("--strata-set", 1, "--numbers", *flags, tows=TWO_SEASONS)

    return run


def test_factors_by_season_and_size(calibrated):
    """In the fall's first tow, half the weight and 8 of 9 squid are small."""
    surveys = calibrated(CLASSES).table
    assert surveys["mean_per_tow"].tolist() == pytest.approx([(8 / 2 + 8 / 4 + 4) / 2, 1])
    assert surveys["number_per_tow"].tolist() == pytest.approx([(80 / 2 + 10 / 4 + 10) / 2, 5])


def test_factors_by_season_need_no_lengths(calibrated):
    surveys = calibrated("season,factor\nfall,2\nspring,5", None).table
    assert surveys["mean_per_tow"].tolist() == pytest.approx([6, 1])


def test_factors_in_another_unit_draw_a_warning(calibrated):
    assert "Are they in one unit?" in calibrated("length,factor\n40,2\n200,3").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([CLASSES, None], "the factors are by size"),
        (["season,factor\nfall,2"], "no factor for spring"),
        (["area,factor\nnorth,2\nsouth,3"], "grouped by nothing but season"),
        (["max_length,factor\n8,2\n20,3"], "no class holds the largest squid"),
        ([CLASSES, LENGTHS.replace("spring,1", "spring,7")], "caught in 2020 was measured"),
        ([CLASSES, "station,length,number\n1,5,8"], "does not tell the tows apart"),
        ([CLASSES, LENGTHS, "--vessel-factor", "new=2"], "Keep one"),
    ],
    ids=range(7),
)
def test_bad_calibration(calibrated, arguments, message):
    outcome = calibrated(*arguments)
    assert outcome.status == 2
    assert message in outcome.err


def test_flags_reach_each_table(index):
    strata = "code,hundreds,used\n1,3,y\n2,1,y\n3,9,n"
    flags = ["--column", "strata.stratum=code", "--column", "strata.area=hundreds*100"]
    outcome = index(*flags, "--where", "strata.used=y", "--where", "year=2020", strata=strata)
    assert outcome.table["biomass"].to_dict() == pytest.approx({2020: 320})


def test_seasons_stay_apart_in_the_job_table(index, table, tmp_path):
    tows = "year,season,stratum,weight\n2020,Autumn,1,1\n2020,FALL,1,3\n2020,Spring,1,10"
    catch = table("catch", "year,catch\n2020,700\n2021,800")
    outcome = index("--catch", catch, "--strata-set", "1", tows=tows)
    job = pd.read_csv(tmp_path / "index-job.csv")
    assert job.iloc[0].to_dict() == pytest.approx(
        {
            "year": 2020,
            "catch": 700,
            "fall_biomass": 60,
            "fall_cv": 0.5,
            "spring_biomass": 300,
            "spring_cv": np.nan,
        },
        nan_ok=True,
    )
    assert "fall biomass: 2021." in outcome.out
    assert "Warning: The CV is unknown, and left blank, in spring 2020" in outcome.out


def test_strata_match_however_a_number_is_written(index):
    tows = "year,stratum,weight\n2020,1e+05,2\n2020,100000.0,4\n2020,31E5,9"
    year = index(tows=tows, strata="stratum,area\n0100000,1\n31E5,1\n3100000,0.1").table.loc[2020]
    assert year[["mean_per_tow", "unsampled_strata"]].tolist() == [6, 1]


def test_a_blank_is_never_a_zero(index):
    tows = TOWS.replace("2020,1,6,", "2020,1,,")
    refused = index(tows=tows)
    assert refused.status == 2
    assert "tows.csv, row 3: column 'weight' is blank" in refused.err
    dropped = index("--drop-incomplete", tows=tows)
    assert dropped.table.loc[2020, "mean_per_tow"] == pytest.approx(0.75 * 2 + 0.25 * 20)
    assert "left out 1 of 10 rows" in dropped.out


@pytest.mark.parametrize(
    ("flags", "files", "message"),
    [
        ([], {"strata": "stratum,area\n1,300"}, "row 4: the strata table has no stratum 2"),
        ([], {"strata": "stratum,area\n1,3\n2,1\n01,4"}, "row 4: the same stratum as row 2"),
        ([], {"strata": "stratum,area\n1,3\n2,0"}, "row 3, column 'area'"),
        (["--vessel-factor", "HB=1.4"], {}, "no tow by vessel 'HB'"),
        (["--vessel-factor", "new=2"], {"tows": TOWS + "2022,2,1,NEW,50"}, "only in its spelling"),
        (["--vessel-factor", "new=0"], {}, "greater than 0"),
        (["--strata-set", "1,7"], {}, "no stratum 7"),
        (["--years", "1990-1995"], {}, "leaves no row"),
        (["--years", "199x"], {}, "whole numbers"),
        (["--daytime", "80-43"], {}, "smaller first"),
        (["--min-coverage", "90"], {}, "at most 1"),
        (["--column", "catch.year=Y"], {}, "--catch is not given"),
    ],
)
def test_bad_input(index, flags, files, message):
    outcome = index(*flags, **files)
    assert outcome.status == 2
    assert message in outcome.err


@needs_field
def test_the_nefsc_tows_give_the_illex_series(teuthis, tmp_path):
    """Four figures worked independently of this code, and Table 1 of the 2023 Illex report."""
    official = Path(FIELD.parent, "published", "illex-2023", "input.csv")
    outcome = teuthis(
        *("survey", "index", FIELD / "nefsc_tows.csv.gz", "--strata", FIELD / "nefsc_strata.csv"),
        *("--swept-area", 0.0112, "--season", "fall", "--vessel-factor", "HB=1.4093"),
        *("--strata-set", "1010-1300,1350,1360-1400,1610-1760", "--out", tmp_path / "illex.csv"),
        *("--column", "weight=ILLEX_BIOMASS"),
    )
    assert outcome.status == 0
    ours = pd.read_csv(tmp_path / "illex.csv", index_col="year")
    worked = ours.loc[[1997, 2019, 2023, 2024]]
    assert worked["biomass"].round().tolist() == [2614, 3272, 2230, 1460]
    assert worked["cv"].round(2).tolist() == [0.17, 0.15, 0.15, 0.27]
    assert ours.loc[2017, "withheld"]
    ratio = (pd.read_csv(official, index_col="year")["fall_biomass"] / ours["biomass"]).dropna()
    assert len(ratio) == 24
    assert ratio.between(0.85, 1.15).all()


def test_the_headline_is_of_the_latest_year_that_is_not_withheld(index):
    """2021 has 5.5 kg per tow, with a standard error of 1.5."""
    assert "biomass is 220 t in 2021 (CV 0.27)." in index().out


def test_the_years_that_a_job_cannot_use(index, table):
    """2020 comes before the catches, 2022 is withheld, 2023 has no catch and 2024 no survey."""
    tows = TOWS + "2023,1,1,old,50"
    outcome = index("--catch", table("catch", "year,catch\n2021,7\n2022,8\n2024,9"), tows=tows)
    assert "lack a catch or a fall biomass: 2022 and 2024." in outcome.out
    assert "that the catch table lacks: 2023." in outcome.out


def test_the_figures_have_lognormal_limits_of_biomass_and_of_numbers(table):
    """Weights of 2 and 6 have a CV of 0.5, and numbers of 90 and 110 a CV of 0.1."""
    tows = table("tows", "year,stratum,weight,number\n2020,1,2,90\n2020,1,6,110")
    strata = table("strata", "stratum,area\n1,300")
    result = analysed(analyse, IndexJob, tows=tows, strata=strata, swept_area=0.01, numbers=True)
    for name, estimate, cv, below in (("index", 120, 0.5, 100), ("numbers", 3, 0.1, 40)):
        upper, lower = panels_of(result, name)
        np.testing.assert_allclose(points(upper, "Estimate, with 95% limits"), [[2020, estimate]])
        np.testing.assert_allclose(error_bars(upper), [[2020, *lognormal_95(estimate, cv)]])
        assert lower.lines[0].get_ydata() == pytest.approx([below])
