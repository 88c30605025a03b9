"""Expected values: Table 1 of the 2023 Illex report, as pandas reads data/illex-2023.csv."""

import csv
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.tables import opened
from teuthis.errors import InputError
from teuthis.inputs.escapement import catch_table
from teuthis.inputs.escapement.prior_schema import ListFile
from teuthis.inputs.table import ColumnSource, read_table
from teuthis.inputs.table.hints import ValueListHints

DATA = Path(__file__).parents[3] / "data" / "illex-2023.csv"
COLUMNS = ["year", "catch", "fall_biomass", "fall_cv", "spring_biomass", "spring_cv"]
SPRING, FALL = "NEFSC spring survey", "NEFSC fall survey"
HEADINGS = {
    "one row": [
        ["Year", "Catch (mt)", f"{SPRING} biomass (mt)", "CV", f"{FALL} biomass (mt)", "CV"]
    ],
    "wrapped cells": [
        ["Year", "Catch\n(mt)", f"{SPRING}\nbiomass (mt)", "\nCV", f"{FALL}\nbiomass (mt)", "\nCV"]
    ],
    "two rows": [
        ["", "Catch", SPRING, "", FALL, ""],
        ["Year", "(mt)", "biomass (mt)", "CV", "biomass (mt)", "CV"],
    ],
    "groups and units": [
        ["", "", "Spring", "", "Fall", ""],
        ["Year", "U.S. catch", "Biomass", "CV", "Biomass", "CV"],
        ["", "mt", "mt", "%", "mt", "%"],
    ],
    "through R": [["Year", "Landings", "Spring.Biomass", "CV", "Fall.Biomass", "CV.1"]],
    "named CVs": [["YEAR", "Total catch", "Spring", "CV spring", "Autumn", "Autumn CV (%)"]],
}


def read_catch_table(path, columns):
    table = opened(path, columns=columns)
    frame = catch_table.read_catch_table(table)
    return replace(table.table, frame=frame)


def read_quota_list(path, header=None):
    source = ListFile(file=str(path)).source({"quota": header}, None)
    return read_table(source, [catch_table.QUOTA], ValueListHints("quotas", source.file))


@pytest.fixture(scope="module")
def published():
    return pd.read_csv(DATA)[COLUMNS]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        path = tmp_path / "table.csv"
        path.write_text(text)
        return path

    return save


def as_printed(published):
    """Spring before fall, commas between thousands, and CVs in percent."""
    printed = published[["catch", "spring_biomass", "spring_cv", "fall_biomass", "fall_cv"]]
    cells = (printed * [1, 1, 100, 1, 100]).map("{:,.0f}".format).replace("nan", "")
    return [[str(year), *row] for year, row in zip(published["year"], cells.values, strict=True)]


def assert_same(table, expected):
    pd.testing.assert_frame_equal(table.frame.reset_index(drop=True), expected, check_exact=True)


def test_the_bundled_table_needs_no_guess(published):
    table = read_catch_table(DATA, {})
    assert_same(table, published)
    assert table.notes == ()


@pytest.mark.parametrize("kind", ["xlsx", ",", ";", "\t"])
@pytest.mark.parametrize("heading", HEADINGS)
def test_table_1_typed_as_printed(published, tmp_path, heading, kind):
    title = ["Table 1. Biomass (mt) and catch, 1997-2022"]
    rows = [title, [], *HEADINGS[heading], *as_printed(published)[::-1], ["2022 is preliminary"]]
    path = tmp_path / "table"
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", newline="") as file:
            csv.writer(file, delimiter=kind).writerows(rows)
    table = read_catch_table(path, {})
    assert_same(table, published)
    assert any("read fall_cv as percentages" in note for note in table.notes)


def test_the_r_programs_names(published, saved):
    names = {"year": "Year", "catch": "Catch.t", "spring_biomass": "I.s.t", "fall_biomass": "I.f.t"}
    path = saved(published[list(names)].rename(columns=names).to_csv(na_rep="NA"))
    expected = published.assign(fall_cv=float("nan"), spring_cv=float("nan"))
    assert_same(read_catch_table(path, {}), expected)


def test_other_names_and_units_are_mapped(saved):
    sources = {
        "year": ColumnSource(name="Saison"),
        "catch": ColumnSource(name="Fang", scale=0.001),
        "fall_biomass": ColumnSource(name="Herbst"),
    }
    table = read_catch_table(saved("Saison;Fang;Herbst (kt);CV\n1997;14358000;2,5;17\n"), sources)
    assert table.frame.iloc[0, :4].tolist() == [1997, 14358, 2500, 0.17]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("1997,1,2,0.1\n1997,3,4,0.1", "row 3, column 'Year': 1997 is also in row 2"),
        ("1997,-1,2,0.1", "row 2, column 'Landings': '-1' for 1997 is negative"),
        ("1997,1,-999,0.1", "row 2, column 'Fall': '-999' for 1997 is negative"),
        ("1997,1,2,-0.1", "row 2, column 'CV': '-0.1' for 1997 is negative"),
        ("1997,1,2,17\n1998,1,2,999", "'999' for 1998 is read as 9.99, which is above 5"),
        ("1997,1,2,0.1\n,1,2,0.1", "row 3, column 'Year': the cell is blank"),
    ],
)
def test_impossible_values_are_refused(saved, rows, words):
    with pytest.raises(InputError, match=words):
        read_catch_table(saved(f"Year,Landings,Fall,CV\n{rows}\n"), {})


def test_cvs_that_may_stand_before_their_estimates_are_refused(saved):
    with pytest.raises(InputError, match="cannot tell what 'CV'"):
        read_catch_table(saved("Year,Catch,CV,Spring,CV,Fall\n1997,1,46,511,17,2730\n"), {})


def test_an_unknown_key_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'fall_biomass'"):
        read_catch_table(DATA, {"fall_biomas": ColumnSource(name="x")})


@pytest.mark.parametrize(
    "text",
    [
        "AltQuota\n24000\n1000\n",
        "24000\n1000",
        "24,000\n1,000\n",
        "Quotas, 2023\nAltQuota\n24,000\n1,000\n",
        "Quota (kt)\n24\n1\n",
        "Quota (kt)\n24,0\n1,0\n",
        "Proposed limit (mt)\n24 000\n1 000\n",
        '"","AltQuota"\n"1",24000\n"2",1000\n',
        '"","x"\n"1",24000\n"2",1000\n',
        '"x"\n"1" 24000\n"2" 1000\n',
        '"1",24000\n"2",1000\n',
        "1,24000\n2,1000\n",
        "1 24000\n2 1000\n",
        "Option,Quota\nhigh,24000\nlow,1000\n",
    ],
)
def test_a_quota_list_with_or_without_header_and_row_names(saved, text):
    assert read_quota_list(saved(text)).frame.to_dict("list") == {"quota": [24000, 1000]}


def test_one_of_several_columns_must_be_named(saved):
    path = saved("low,high\n10,30\n20,40\n")
    assert read_quota_list(path, "high").frame["quota"].tolist() == [30, 40]
    with pytest.raises(InputError, match=r"no column 'quota' among 'low', 'high'.* column = "):
        read_quota_list(path)


@pytest.mark.parametrize("text", ["24O00\n1000\n", "-5\n1000\n", "24000,25000\n"])
def test_a_bad_first_quota_is_not_taken_for_a_header(saved, text):
    with pytest.raises(InputError, match="row 1"):
        read_quota_list(saved(text))
