"""Expected values are the numbers typed into each file, or Python's own formatting undone."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from teuthis.inputs.table import Column, ColumnSource, TextFormat
from teuthis.inputs.table.numbers import to_number

CV = [Column("cv", "cv", allow_blank=True)]


def column_of(cells, delimiter="\t", header="catch"):
    rows = [f'{2000 + row}{delimiter}"{cell}"' for row, cell in enumerate(cells)]
    return "\n".join([f"year{delimiter}{header}", *rows])


@given(
    st.floats(-1e12, 1e12),
    st.sampled_from([",.", ".,", " ,", "\u00a0,", "\u202f.", "'."]),
    st.integers(0, 6),
)
def test_grouped_numbers_equal_their_plain_spelling(value, marks, places):
    written = f"{value:,.{places}f}".translate(str.maketrans(",.", marks))
    assert to_number(written, marks[1]) == float(f"{value:.{places}f}")


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [
        (["14,358", "24,154"], ",", [14358, 24154]),
        (["14.358", "24.154"], ",", [14.358, 24.154]),
        (["14.358", "24.154"], "\t", [14.358, 24.154]),
        (["14,358", "0.5"], ";", [14358, 0.5]),
        (["14,358", "0,5"], ";", [14.358, 0.5]),
        (["14.358", "0,5"], ";", [14358, 0.5]),
        (["14,358", "1,000,001"], ";", [14358, 1000001]),
        (["2,730", "929"], "\t", [2730, 929]),
        (["2.730", "929"], ";", [2730, 929]),
        (["24,000", "25,250", "26,500"], "\t", [24000, 25250, 26500]),
        (["6,096*", "0.5"], ",", [6096, 0.5]),
        (["1,5E+03", "\u22122"], ";", [1500, -2]),
    ],
)
def test_the_decimal_mark_is_worked_out_and_stated(read, cells, delimiter, values):
    table = read(column_of(cells, delimiter))
    assert table.frame["catch"].tolist() == values
    is_plain_csv = delimiter == "," and "," not in "".join(cells)
    assert any("decimal mark" in note for note in table.notes) != is_plain_csv


@pytest.mark.parametrize(
    ("cells", "delimiter", "words"),
    [
        (["14,358", "24,154"], ";", "'14,358' could be 14358 or 14.358"),
        (["14.358", "24.154"], ";", "'14.358' could be 14.358 or 14358"),
        (["14,358", "24,154"], "\t", "could be"),
        (["2,730", "3"], ";", "could be"),
        (["24,000", "25,000"], ";", "could be"),
        (["24.000", "25.000"], "\t", "could be"),
        (["0.5", "0.6", "0,7"], ";", "row 4, column 'catch': '0,7' is not written like '0.5'"),
        (["14,358", "24.154", "8,482"], ",", "'24.154' is not written like"),
        (["14,35", "24,154", "8,482", "9,117"], ",", "'14,35' has a decimal comma"),
    ],
)
def test_a_doubtful_decimal_mark_is_refused(refusal, cells, delimiter, words):
    assert words in refusal(column_of(cells, delimiter))


@pytest.mark.parametrize(("decimal", "value"), [(".", 14358), (",", 14.358)])
def test_a_stated_decimal_mark_settles_it(read, decimal, value):
    table = read(column_of(["14,358"], ";"), text_format=TextFormat(decimal=decimal))
    assert table.frame["catch"].tolist() == [value]


@pytest.mark.parametrize("blank", ["", " ", "NA", "n/a", "NaN", "-", "\u2014", "."])
def test_blanks_are_nan_only_where_allowed(read, refusal, blank):
    assert math.isnan(read(column_of([blank, "5"])).frame["catch"][2])
    assert "row 2, column 'catch'" in refusal(column_of([blank, "5"]), [Column("catch")])


@pytest.mark.parametrize(
    "cell", ["12a", "1,23,4", "1_000", "<5", "5 kg", "10³", "1.2.3", "0x10", "inf", "1e999", "5%"]
)
def test_a_cell_that_is_no_plain_number_is_quoted(refusal, cell):
    assert f"row 3, column 'catch': '{cell}' is" in refusal(column_of(["5", cell]))


def test_limits_and_whole_numbers(read, refusal):
    assert "'0' is below 1" in refusal("n\n0\n", [Column("n", minimum=1)])
    assert "'3' is above 2" in refusal("n\n3\n", [Column("n", maximum=2)])
    assert "'2.5' is not a whole" in refusal("n\n2.5\n", [Column("n", "integer")])
    assert "too many digits" in refusal("n\n9007199254740993\n", [Column("n", "integer")])
    assert read("n\nInf\n", [Column("n", allow_infinite=True)]).frame["n"][2] == math.inf
    assert read("n\n2\n", [Column("n", "integer", allow_blank=True)]).frame["n"].dtype == float


def test_text_stays_as_written(read):
    frame = read("id,n\n01010,1\n =A1 ,2\nNA,3\n", [Column("id", "text", allow_blank=True)]).frame
    assert frame["id"].dropna().to_dict() == {2: "01010", 3: "=A1"}


@pytest.mark.parametrize(
    ("header", "cells", "values"),
    [
        ("CV", ["0.17", "1.2"], [0.17, 1.2]),
        ("CV", ["17", "8"], [0.17, 0.08]),
        ("CV", ["17%", "0.5 %", "0.3"], [0.17, 0.005, 0.3]),
        ("CV (%)", ["2", "3"], [0.02, 0.03]),
        ("%CV", ["17%", "0", "46"], [0.17, 0, 0.46]),
    ],
)
def test_cvs_come_back_as_fractions_with_a_note(read, header, cells, values):
    table = read(column_of(cells, ",", header), CV)
    assert table.frame["cv"].tolist() == values
    assert any("as fractions" in note or "as percentages" in note for note in table.notes)


@pytest.mark.parametrize(
    ("header", "cells", "odd"),
    [("CV", ["0.17", "0.2", "46"], "46"), ("CV", ["2", "3"], "2"), ("CV (%)", ["0.17"], "0.17")],
)
def test_doubtful_cvs_need_a_scale(read, refusal, header, cells, odd):
    text = column_of(cells, ",", header)
    assert f"'{odd}' could be a fraction or a percentage" in refusal(text, CV)
    table = read(text, CV, sources={"cv": ColumnSource(scale=1)})
    assert table.frame["cv"].tolist() == [float(cell) for cell in cells]
