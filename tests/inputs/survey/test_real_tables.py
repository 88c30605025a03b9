"""Survey tables as people have them. Expected values are worked by hand, unless a test says."""

import math
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.tables import opened
from teuthis.inputs.escapement.catch_table import read_catch_table

pytestmark = pytest.mark.usefixtures("undrawn")

BY_LENGTH = """
    cruise,station,year,stratum,weight,length
    7,1,2020,1,30,10
    7,1,2020,1,30,11
    7,2,2020,1,2,10
    8,1,2020,1,4,10
"""
BY_SPECIES = """
    station,year,stratum,species,weight
    1,2020,1,squid,8
    1,2020,1,hake,3
    2,2020,1,hake,5
    3,2020,1,squid,4
    4,2020,1,hake,1
"""
BLANKS = "station,year,stratum,weight\n1,2020,1,8\n2,2020,1,\n3,2020,1,4\n4,2020,1,NA"


@pytest.fixture
def survey(teuthis, table, tmp_path, monkeypatch):
    """Run a survey command on a table, and read the first table that it names."""
    monkeypatch.chdir(tmp_path)

    def run(command, text, *flags, read=None):
        outcome = teuthis("survey", command, table("main", text), *flags, "--out", "out/")
        path = Path("out", f"{read or command}.csv")
        outcome.table = pd.read_csv(path) if outcome.status == 0 else None
        return outcome

    return run


@pytest.fixture
def index(survey, table):
    def run(tows, *flags, strata="stratum,area\n1,100", area=("--swept-area", 0.01)):
        return survey("index", tows, "--strata", table("strata", strata), *area, *flags)

    return run


def estimate(outcome):
    assert outcome.status == 0, outcome.err
    return outcome.table.loc[0, ["tows", "biomass", "cv"]].tolist()


def of_catches(*kilograms):
    """Tows, tonnes and CV, for one stratum that is 10,000 tows in area."""
    catches = pd.Series(kilograms)
    return pytest.approx([len(catches), 10 * catches.mean(), catches.sem() / catches.mean()])


def test_a_tow_in_several_rows_is_refused_until_it_is_named(index):
    assert (
        "row 3: the same tow, by cruise, station, as an earlier row (1 of 4 rows)"
        in index(BY_LENGTH).err
    )
    assert estimate(index(BY_LENGTH, "--key", "cruise,station")) == of_catches(30, 2, 4)
    assert "differs from another row of its tow" in index(BY_LENGTH, "--key", "station").err


def test_repeats_are_noticed_where_nothing_names_a_tow(index):
    rows = "year,stratum,weight,length\n2020,1,30,10\n2020,1,30,11\n2020,1,0,"
    assert "Warning: main.csv: each row is counted as a tow, but 1 seem" in index(rows).out


def test_parts_of_a_catch_are_added_once_each(index):
    rows = "tow,year,stratum,sex,weight\n1,2020,1,F,3\n1,2020,1,F,3\n1,2020,1,M,3\n2,2020,1,F,0"
    assert estimate(index(rows, "--key", "tow", "--add-over", "sex")) == of_catches(6, 0)


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        ("species", ()),
        ("SVSPP", ("--key", "station")),
        ("Art", ("--key", "station", "--species", "Art")),
    ],
)
def test_choosing_a_species_keeps_the_other_tows_as_zeros(index, header, flags):
    outcome = index(BY_SPECIES.replace("species", header), "--where", f"{header}=squid", *flags)
    assert estimate(outcome) == of_catches(8, 0, 4, 0)
    assert "counted as zeros the 2 tows, identified by station," in outcome.out
    assert "Any that caught nothing at all may still be missing" in outcome.out


def test_choosing_tows_makes_no_zeros_and_none_empty_is_a_warning(index):
    outcome = index(BY_SPECIES.replace("species", "gear"), "--where", "gear=squid")
    assert estimate(outcome) == of_catches(8, 4)
    assert "Warning: main.csv: no tow is empty" in outcome.out


def test_a_station_table_gives_the_zeros(index, table):
    stations = table("stations", BLANKS + "\n5,2020,1,\n1,2021,1,")
    flags = ("--where", "species=squid", "--key", "station", "--stations", stations)
    outcome = index(BY_SPECIES, *flags)
    assert estimate(outcome) == of_catches(8, 0, 4, 0, 0)
    assert "4 of 6 stations have no catch" in outcome.out
    assert "Warning: main.csv: there is no row for the survey of 2021" in outcome.out
    assert "has no tow 2020/1/9" in index(BY_SPECIES.replace("3,2020", "9,2020"), *flags).err
    unweighed = index(BY_SPECIES.replace("squid,4", "squid,"), *flags, "--drop-incomplete")
    assert estimate(unweighed) == of_catches(8, 0, 0, 0)


def test_a_blank_is_a_zero_only_on_the_users_word(index):
    assert "--blank-is-zero" in index(BLANKS).err
    assert estimate(index(BLANKS, "--blank-is-zero")) == of_catches(8, 0, 4, 0)


@pytest.mark.parametrize("area", [(), ("--swept-area", 0.025)])
def test_each_tow_may_have_its_own_swept_area(index, area):
    rows = "yr,stratum,weight,swept area (ha)\n2020,1,10,1\n2020,1,10,4"
    outcome = index(rows, strata="stratum,area (km2)\n1,100", area=area)
    assert estimate(outcome) == of_catches(10, 2.5)


def test_a_swept_area_may_carry_its_unit(index):
    strata = "stratum,Area (km2)\n1,342.9904"  # 100 square miles of 1,852 m
    flags = {"strata": strata, "area": ("--swept-area", "0.01 nmi2")}
    assert estimate(index(BLANKS, "--blank-is-zero", **flags)) == of_catches(8, 0, 4, 0)
    assert (
        "Warning: Taking --swept-area as km2" in index(BLANKS, "--blank-is-zero", strata=strata).out
    )
    assert "in one unit?" in index(BLANKS, "--blank-is-zero", area=("--swept-area", 38000)).out
    assert index(BLANKS, area=("--swept-area", "0.01 acres")).status == 2


def test_every_unit_of_a_diet_is_converted(survey):
    diet = (
        "year,season,predator,stomach_content (kg),prey_fraction (%),temperature (°F),"
        "abundance (millions)\n2020,spring,hake,0.02,50,50,1\n2020,fall,hake,0.02,50,50,1"
    )
    tonnes = 24 * 0.004 * math.exp(0.115 * 10) * 20 * 0.5 * 365
    assert survey("consumption", diet, read="by-year").table.consumption[0] == pytest.approx(tonnes)


def test_minutes_and_fathoms_are_converted_and_an_unread_duration_is_named(survey):
    rows = [f"{10 * n},1000,30,45" for n in range(1, 13)]
    tows = "\n".join(["depth (fathoms),catch,Duration (min),zenith", *rows])
    used = survey("depth", tows, "--column", "hours=Duration (min)", read="tows-used").table
    assert used.loc[0, ["depth", "catch_rate"]].tolist() == pytest.approx([18.288, 2000])
    assert "Warning: main.csv: found no hours" in survey("depth", tows, read="curve").out


@pytest.mark.parametrize(
    ("headers", "values", "factor"),
    [
        ("raise_new,raise_reference", "1,4", 0.25),
        ("new_subsample (%),reference_subsample (%)", "100,25", 0.25),
        ("reference_raising,swept_new (km2),swept_reference (ha)", "4,0.02,1", 0.125),
        ("test_fraction,control_fraction", "1,0.25", 1),
    ],
)
def test_pairs_take_raising_factors_and_swept_areas(survey, headers, values, factor):
    rows = [f"{haul},{20 + haul},{25 - haul},{values}" for haul in range(1, 5)]
    outcome = survey(
        "calibrate", "\n".join([f"haul,new,reference,{headers}", *rows]), read="ratios"
    )
    assert outcome.status == 0
    assert outcome.table.factor[0] == pytest.approx(factor)
    assert ("Warning: main.csv: did not read 'test_fraction'" in outcome.out) == (factor == 1)
    assert "4 pairs of tows" in outcome.out


@pytest.mark.parametrize(
    ("headers", "values", "flags"),
    [
        ("Year,Month,Day,TimeShot", "2019,6,20,500", ()),
        ("Year,Month,Day,time", "2019,6,20,0500", ("--time-format", "%H%M")),
        ("year,month,day,hour,minute", "2019,06,20,5,0", ()),
        ("Year,Month,Day,time", "2019.0,6.0,20.0,500.0", ()),
        ("date,time", "2019-06-20,5:00", ()),
        ("date,time", "2019-06-20 00:00:00,1899-12-30 05:00:00", ()),
        ("date,time", "20/06/2019,05:00", ("--time-format", "%d/%m/%Y %H:%M")),
        ("Date", "2019-06-20T05:00", ()),
    ],
)
def test_a_time_may_come_from_several_columns(survey, headers, values, flags):
    """83.3 degrees is pvlib's, called directly."""
    rows = f"{headers},ShootLat,ShootLong\n{values},55,-8"
    outcome = survey("zenith", rows, "--time-zone", "UTC", *flags)
    assert outcome.table.zenith[0] == pytest.approx(83.3, abs=0.05)


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        ("time,lat,lon\n0500,55,-8", ("--time-format", "%H%M"), "has no date"),
        ("time,lat,lon\n1900-01-01 05:00,55,-8", (), "has no date"),
        ("time,lat,lon\n20/06 05:00,55,-8", ("--time-format", "%d/%m %H:%M"), "has no year"),
        ("time,lat,lon\n2019-06-20 00:00,55,-8\n2019-06-21 00:00,55,-8", (), "these are dates"),
        ("year,time,lat,lon\n2019,2026-01-01 05:00,55,-8", (), "not in this row's year"),
        ("date,time,lat,lon\n2019-06-20,5,55,-8", (), "could be an hour"),
        ("date,time,lat,lon\n06/07/2019,05:00,55,-8", (), "not a date like 2024-09-30"),
        ("time,lat,lon (W)\n2019-06-20 05:00,55,8", (), "Give --west-positive"),
        ("time (UTC),lat,lon\n2019-06-20 05:00,55,-8", ("--time-zone", "UTC-5"), "says UTC"),
    ],
)
def test_a_doubtful_time_or_place_gives_no_zenith(survey, rows, flags, words):
    assert words in survey("zenith", rows, "--time-zone", "UTC", *flags).err


def test_a_kept_negative_number_is_written_as_a_number(survey):
    outcome = survey("zenith", "temp,time,lat,lon\n-1.2,2019-03-01T12:00Z,47,-52", "--keep", "temp")
    assert outcome.table.temp[0] == -1.2
    assert openpyxl.load_workbook("out/tables.xlsx").active["B2"].value == -1.2


def test_a_missing_value_code_is_no_temperature(survey, table):
    tows = "tow,year,depth,zenith,temperature\n1,2020,50,40,-9"
    outcome = survey("diel", tows, "--lengths", table("lengths", "tow,length,number\n1,2,3"))
    assert "'-9' is below -3" in outcome.err


def test_a_flag_with_no_effect_is_reported(index):
    outcome = index(BLANKS, "--blank-is-zero", "--time-zone", "UTC")
    assert "Note: time_zone has no effect without daytime." in outcome.out


def test_notes_count_the_rows_tows_and_blanks(index):
    assert "4 rows make 3 tows." in index(BY_LENGTH, "--key", "cruise,station").out
    assert "took 1 blank catches" in index(BLANKS.replace("NA", "1"), "--blank-is-zero").out


def test_notes_give_the_swept_areas(index):
    """A square nautical mile is 3.429904 km2."""
    rows = "year,stratum,weight,swept_area\n2020,1,10,0.2\n2020,1,0,0.4\n2020,1,3,"
    out = index(rows, strata="stratum,area (km2)\n1,2", area=("--swept-area", "0.01 nmi2")).out
    assert "The swept area is 0.034299 km2." in out
    assert "a typical tow swept 0.3, far from the 0.0343 of --swept-area" in out
    assert "and 1 that have none by --swept-area. A mean catch is for a tow of 0.0343." in out
    assert "A tow sweeps 0.017 of a typical stratum" in out


def test_notes_give_the_tows_that_are_calibrated_without_lengths(index, table):
    tows = "tow,year,stratum,vessel,weight\n" + "\n".join(
        f"{tow},2020,1,{rest}" for tow, rest in enumerate(["B,5", "B,2", "B,1", "B,0", "A,9"])
    )
    out = index(
        *(tows, "--key", "tow", "--new-vessel", "B"),
        *("--calibration", table("factors", "length,factor\n40,2\n200,3")),
        *("--lengths", table("lengths", "tow,length,number\n0,5,1\n0,12,1")),
    ).out
    assert "these factors convert 4 tows by B." in out
    assert "Warning: lengths.csv: 2 tows by B, with 37.5% of its weight, have no lengths" in out
    assert "its lengths, 5 to 12, barely overlap" in out


def test_notes_count_pairs_and_stomachs_apart_from_their_rows(survey):
    pairs = [f"{station},{length},9,5" for station in range(3) for length in (4, 8)]
    outcome = survey("calibrate", "\n".join(["station,length,new,reference", *pairs]), read="aicc")
    assert "3 pairs of tows, in 6 rows." in outcome.out
    items = [f"2020,fall,cod,{stomach},squid,2,10,50" for stomach in (1, 1, 2)]
    header = "year,season,predator,stomach,prey,prey_weight,temperature,prey_length"
    outcome = survey("consumption", "\n".join([header, *items]), "--prey", "squid", read="by-year")
    assert "2 stomachs, in 3 rows." in outcome.out
    assert "most squid are over 35 cm long" in outcome.out


def test_warnings_count_the_tows_at_one_time(survey):
    times = ["12:00"] * 4 + ["05:00", "06:00"]
    rows = [f"2019-06-20T{time}Z,55,-8,{50 + n},9,a" for n, time in enumerate(times)]
    tows = "\n".join(["time,lat,lon,depth,catch,line", *rows])
    out = survey("depth", tows, "--transect", "line", read="stations").out
    assert "4 of 6 tows are at exactly 12:00:00." in out
    assert "but 3 have the time and place of an earlier one, such as row 3." in out


UNCOUNTED = (
    "station,year,stratum,weight,number\n1,2020,1,1,10\n2,2020,1,2,20\n3,2020,1,0,0\n4,2020,1,27,"
)


@pytest.mark.parametrize(
    ("ending", "flags"),
    [
        ("", []),
        ("", ["--blank-is-zero"]),
        ("", ["--drop-incomplete"]),
        ("0", []),
        ("", ["--key", "station", "--stations", "main.csv"]),
    ],
)
def test_a_tow_that_was_not_counted_keeps_its_weight(index, ending, flags):
    """A squid weighs 100 g in the other tows, so the 27 kg are 270 squid."""
    outcome = index(UNCOUNTED + ending, "--numbers", *flags)
    assert estimate(outcome) == of_catches(1, 2, 0, 27)
    assert outcome.table.loc[0, ["abundance", "mean_weight"]].tolist() == pytest.approx([75e4, 100])
    assert "not counted in 1 tow, with 90% of the weight (first in row 5)" in outcome.out


def test_an_empty_tow_needs_no_count(index):
    outcome = index(UNCOUNTED.replace("27,", "0,"), "--numbers")
    assert outcome.table["number_per_tow"].item() == pytest.approx(30 / 4)
    assert "not counted" not in outcome.out


def test_each_survey_has_its_own_mean_weight(index):
    """A squid weighs 100 g in 2020, and 500 g in 2021."""
    outcome = index(UNCOUNTED + "\n1,2021,1,1,2\n2,2021,1,4,", "--numbers")
    assert outcome.table["mean_weight"].tolist() == pytest.approx([100, 500])


def test_a_part_that_was_not_counted_is_no_zero(index):
    tows = "tow,sex,year,stratum,weight,number\n1,f,2020,1,1,10\n2,f,2020,1,2,20\n2,m,2020,1,3,"
    outcome = index(tows, "--numbers", "--blank-is-zero", "--key", "tow", "--add-over", "sex")
    assert outcome.table["number_per_tow"].item() == pytest.approx((10 + 50) / 2)


def test_a_survey_with_no_count_has_a_biomass_and_no_numbers(index):
    outcome = index(UNCOUNTED + "\n1,2021,1,4,\n2,2021,1,0,", "--numbers", "--drop-incomplete")
    assert outcome.table["biomass"].tolist() == pytest.approx([75, 20])
    assert outcome.table["abundance"].isna().tolist() == [False, True]
    assert "in the survey of 2021, so its numbers are unknown" in outcome.out


@pytest.mark.parametrize("flags", [[], ["--numbers"]])
def test_a_count_belies_a_blank_weight(index, flags):
    outcome = index(UNCOUNTED.replace("27,", ",270\n5,2020,1,,"), "--blank-is-zero", *flags)
    assert "counted but not weighed in 1 row (first in row 5)" in outcome.out


TWO_VESSELS = """
    year,stratum,vessel,swept_area,weight
    2020,1,OLD,0.02,18
    2020,1,OLD,0.02,22
    2021,1,NEW,0.01,9
    2021,1,NEW,0.01,11
"""


def test_a_factor_may_count_the_swept_area_twice(index, table):
    """NEW sweeps half the area at the same density: its factor is 0.5 per tow, and 1 per area."""
    out = index(TWO_VESSELS, "--vessel-factor", "NEW=0.5", area=()).out
    assert "for each area swept, not for each tow" in out
    assert "here 0.5, which gives --vessel-factor NEW=1." in out
    advised = index(TWO_VESSELS, "--vessel-factor", "NEW=1", "--overwrite", area=())
    assert advised.table["biomass"].tolist() == pytest.approx([100, 100])
    assert "counted twice" not in advised.out


@pytest.mark.parametrize(
    ("tows", "flags", "warned"),
    [
        (TWO_VESSELS, ["--calibration", "factors.csv", "--new-vessel", "NEW"], True),
        (TWO_VESSELS, ["--vessel-factor", "NEW=0.5", "--years", 2021], True),
        (TWO_VESSELS.replace("0.01", ""), ["--vessel-factor", "NEW=0.5"], True),
        (TWO_VESSELS.replace("0.02", "0.0102"), ["--vessel-factor", "NEW=0.5"], False),
        (TWO_VESSELS, [], False),
    ],
    ids=["calibration", "no reference tow", "area by flag", "equal areas", "no factor"],
)
def test_when_the_swept_area_may_count_twice(index, table, tows, flags, warned):
    table("factors", "factor\n0.5")
    assert ("counted twice" in index(tows, *flags).out) == warned


def test_no_factor_is_advised_if_the_reference_vessel_is_in_doubt(index):
    """The two vessels with no factor sweep 0.02 and 0.04, whose mean is the area of NEW."""
    tows = TWO_VESSELS.replace("0.01", "0.03").replace("OLD,0.02,22", "MID,0.04,22")
    out = index(tows, "--vessel-factor", "NEW=0.5").out
    assert "counted twice" in out
    assert "which gives" not in out


@pytest.mark.parametrize("header", ["vessel", "Ship"])
def test_a_change_of_vessel_draws_a_warning_until_it_has_a_factor(index, header):
    tows = f"year,stratum,{header},weight\n2020,1,AL,0\n2020,1,AL,4\n2021,1,HB,0\n2021,1,HB,12"
    warning = index(tows).out
    assert "the vessels AL, HB, and no factor" in warning
    named = ["--column", "vessel=Ship"] if header == "Ship" else []
    assert " ".join(["VESSEL=FACTOR", *named]) in warning
    cured = index(tows, "--vessel-factor", "HB=3", *named)
    assert "no factor" not in cured.out
    assert cured.table["biomass"].tolist() == [20, 20]


def test_seasons_under_another_header_draw_a_warning(index):
    tows = "year,stratum,survey,weight\n2020,1,Spring,0\n2020,1,Fall,0\n2020,1,Fall,4"
    assert "'survey' names several seasons" in index(tows).out
    assert index(tows, "--where", "survey=Fall").table["biomass"].tolist() == [20]


def test_the_tows_may_give_their_stratas_areas(index):
    tows = "year,stratum,area,weight\n2022,1,100,0\n2022,1,100,4\n2022,2,300,1\n2022,2,300,5"
    assert index(tows, strata=tows).table["biomass"].tolist() == [110]
    assert "Its area differs" in index(tows, strata=tows.replace("300,5", "301,5")).err


def test_the_only_season_is_the_jobs_survey(index, table):
    tows = "year,season,stratum,weight\n2020,spring,1,0\n2020,spring,1,4\n2020,fall,1,9"
    index(tows, "--season", "spring", "--catch", table("catch", "year,catch\n2020,5"))
    rows = read_catch_table(opened("out/index-job.csv"))
    assert rows[["catch", "fall_biomass", "fall_cv"]].values.tolist() == [[5, 20, 1]]
