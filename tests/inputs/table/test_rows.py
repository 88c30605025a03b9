"""Which rows are read. Expected values are as typed, or from pandas' own reader."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.tables import opened
from teuthis.inputs.table import Column

FIELD = Path(__file__).parents[4] / "shared" / "field"
TOWS = "year,season,stratum,catch\n1997,FALL,01010,5\n1997,Spring,01010,oops\n1998,fall,1020,7\n"


def test_titles_gaps_and_comments_are_skipped_and_named(read):
    table = read("Illex catch, 2023\n\nyear,catch\n,\n1997,5\n# revised\n1998,6\n\n")
    assert table.frame["catch"].to_dict() == {5: 5, 7: 6}
    assert table.notes == (
        "table.dat: skipped row 1: 'Illex catch 2023'.",
        "table.dat: skipped row 6: '# revised'.",
        "table.dat: skipped empty row 4.",
    )


@pytest.mark.parametrize(
    "closing",
    [
        "Total,11",
        "Mean 1997-1998,5.5",
        "* preliminary",
        "Preliminary,",
        "Source: NEFSC, 2023",
        "1998 catch is preliminary",
        "Discards are included, but only since 2004, as the text says",
    ],
)
def test_a_closing_total_or_footnote_is_skipped_and_named(read, closing):
    table = read(f"year,catch\n1997,5\n1998,6\n{closing}\n")
    assert table.frame["catch"].tolist() == [5, 6]
    assert table.notes[0].startswith("table.dat: skipped row 4: ")


@pytest.mark.parametrize(
    "last", ["l999,7", "1999a,7", "1999 (not final),7", ",11", "1999 7", "#REF!,", "next,7"]
)
def test_a_mistyped_last_row_is_not_taken_for_a_footnote(refusal, last):
    assert "row 4" in refusal(f"year,catch\n1997,5\n1998,6\n{last}\n")


def test_totals_are_found_under_a_column_of_names(read, refusal):
    columns = [Column("port", "text"), Column("catch")]
    table = read("port,catch\nMean Point,5\nMax Bay,6\nTOTAL,11\n", columns)
    assert table.frame["catch"].tolist() == [5, 6]
    subtotal = "port,catch\nA,5\nSubtotal,5\nB,6\n"
    assert "row 3, column 'port': 'Subtotal' marks a total" in refusal(subtotal, columns)


def test_cells_beyond_the_headers_are_named(read):
    assert "'check this' in row 2" in read("year,catch,\n1997,5,check this\n").notes[0]


def test_where_ignores_case_and_comes_before_parsing(read):
    table = read(TOWS, where={"SEASON": ["Fall"]})
    assert table.frame["catch"].to_dict() == {2: 5, 4: 7}
    assert table.notes == ("table.dat: kept 2 of 3 rows, where season is Fall.",)


def test_where_compares_numbers_and_names_a_value_that_no_row_holds(read):
    table = read(TOWS, where={"stratum": ["1010.0", "9"], "season": ["fall"]})
    assert table.frame["catch"].tolist() == [5]
    assert table.notes[0].endswith("No row holds '9'.")


@pytest.mark.parametrize(
    ("delimiter", "text_format", "year"),
    [(";", None, 1997), ("\t", None, 1998), (";", {"decimal": "."}, 1998)],
)
def test_where_takes_a_comma_between_semicolons_as_decimal(read, delimiter, text_format, year):
    """1,500 is 1.5 with a decimal comma, and 1.500 is 1.5 with a decimal point."""
    text = "year;catch;mesh\n1997;5;1,500\n1998;6;1.500\n".replace(";", delimiter)
    table = read(text, text_format=text_format, where={"mesh": 1.5})
    assert table.frame["year"].tolist() == [year]


def test_where_allows_for_spelling_and_names_a_near_miss(read):
    table = read("sp,year,catch\nSquid.,1,1\nsquid,2,1\nsquid eggs,3,1\n", where={"sp": "squid"})
    assert table.frame["year"].tolist() == [1, 2]
    assert "did not keep the rows where sp is 'squid eggs'" in table.notes[0]


def test_where_that_keeps_nothing_shows_what_there_is(refusal):
    assert "Choose among 'FALL', 'Spring'" in refusal(TOWS, where={"season": ["autumn"]})
    assert "Use one of 'year', 'season'" in refusal(TOWS, where={"vessel": ["HB"]})


@pytest.mark.skipif(not FIELD.exists(), reason="the field data are not part of the project")
@pytest.mark.parametrize(
    ("name", "delimiter", "headers"),
    [
        ("nefsc_tows.csv.gz", ",", ["LAT", "LON", "BOTTEMP", "ILLEX_BIOMASS"]),
        ("nefsc_stomachs_2022.csv.gz", ",", ["pdlen", "pyamtw"]),
        ("octopus_maturity_at_age.csv", "\t", ["AgeReading 1", "MeanAge", "Weight"]),
    ],
)
def test_field_files_agree_with_pandas(name, delimiter, headers):
    frame = opened(FIELD / name).read([Column(header, allow_blank=True) for header in headers])
    peer = pd.read_csv(FIELD / name, sep=delimiter, usecols=headers, dtype=str)
    expected = peer[headers].map(float)
    pd.testing.assert_frame_equal(frame.reset_index(drop=True), expected, check_exact=True)


def test_too_many_rows_are_refused_before_they_are_read(refusal):
    assert "10,000,001 rows is past the limit" in refusal(b"year,catch\n" + b"1\n" * 10_000_001)


def test_a_stray_cell_is_skipped_with_a_note(read):
    book = openpyxl.Workbook()
    book.active.append(["year", "catch"])
    book.active.append([2021, 5])
    book.active["XFD5000"] = 1
    table = read(book)
    assert table.frame.values.tolist() == [[2021, 5]]
    assert "skipped row 5000" in table.notes[0]
