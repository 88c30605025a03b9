"""Expected factors are the SI prefixes, and the definitions of the pound and the nautical mile."""

import pytest

from teuthis.inputs.table import Column, ColumnSource

CATCH = [Column("catch", aliases=("landings",), unit="t")]


@pytest.mark.parametrize(
    ("header", "tonnes"),
    [
        ("CATCH", 2),
        ("Catch (mt)", 2),
        ("Catch.t", 2),
        ("Catch..mt.", 2),
        ("Landings [metric tons]", 2),
        ("Catch¹", 2),
        ("Catch (kg)", 0.002),
        ("catchKg", 0.002),
        ("Catch ('000 t)", 2000),
        ("Catch (1,000 mt)", 2000),
        ("Catch (10³ t)", 2000),
        ("Catch in thousands of tonnes", 2000),
        ("Catch (1,000,000 kg)", 2000),
        ("Catch (million lb)", 907.18474),
    ],
)
def test_a_headers_unit_is_converted_with_a_note(read, header, tonnes):
    table = read(f'n,"{header}"\n1,2\n', CATCH)
    assert table.frame["catch"][2] == pytest.approx(tonnes, rel=1e-15)
    assert any("multiplied" in note for note in table.notes) == (tonnes != 2)


def test_areas_convert_too(read):
    table = read("Area (km²),n\n3.429904,1\n", [Column("area", unit="nmi2")])
    assert table.frame["area"][2] == pytest.approx(1, rel=1e-15)


@pytest.mark.parametrize("unit", ["tons", "cwt", "'000", "kg/tow", "%", "cm", "kg, t"])
def test_an_unclear_unit_needs_a_scale(read, refusal, unit):
    text = f'n,"Catch ({unit})"\n1,2\n'
    assert "--column 'catch=*FACTOR'" in refusal(text, CATCH)
    assert read(text, CATCH, sources={"catch": ColumnSource(scale=3)}).frame["catch"][2] == 6


def test_a_plain_number_takes_any_unit_but_no_multiple(read, refusal):
    assert read("Count (squid)\n2\n", [Column("count")]).frame["count"][2] == 2
    assert "cannot turn 'thousands'" in refusal("Count (thousands)\n2\n", [Column("count")])


def test_a_scale_replaces_the_headers_unit(read):
    table = read("Catch (kg)\n2000\n", CATCH, sources={"catch": ColumnSource(scale=0.001)})
    assert table.frame["catch"][2] == 2


def test_a_mapped_header_still_has_its_unit_converted(read):
    table = read(
        "kg_landed,catch\n2000,7\n", CATCH, sources={"catch": ColumnSource(name="KG landed")}
    )
    assert table.frame["catch"][2] == 2


def test_a_unit_in_a_row_of_its_own_is_converted(read):
    assert read("year,catch\n-,kg\n1997,2000\n").frame["catch"].tolist() == [2]


@pytest.mark.parametrize(
    "text",
    [
        "Catches in kg\nyear,catch\n1997,2\n",
        "In thousands\nyear,catch\n1997,2\n",
        "year,catch\n1997,2\nAll weights are in thousand tonnes\n",
    ],
)
def test_a_unit_in_a_title_or_footnote_is_not_passed_over(refusal, text):
    assert "Put the unit in the header" in refusal(text)


def test_a_title_in_the_right_unit_is_no_obstacle(read):
    assert read('"Catch (mt), limit 40,000 t"\nyear,catch\n1997,2\n').frame["catch"][3] == 2


def test_the_columns_own_name_beats_an_alias(read):
    assert read("Landings,Catch (mt)\n1,2\n", CATCH).frame["catch"][2] == 2
    assert read("Landings,n\n1,2\n", CATCH).notes == ("table.dat: read 'Landings' as catch.",)


def test_twin_headers_are_told_apart_by_number(read, refusal):
    text = "Catch,catch\n1,2\n"
    assert "'Catch' (#1), 'catch' (#2) could each be catch" in refusal(text, CATCH)
    assert read(text, CATCH, sources={"catch": ColumnSource(name="#2")}).frame["catch"][2] == 2


def test_case_tells_symbols_apart(read):
    assert read("m,M\n1,2\n", [Column("M")]).frame["M"][2] == 2


def test_a_missing_column_lists_the_headers(refusal):
    assert "no column 'catch' among 'year', 'Yield'" in refusal("A title\nyear,Yield\n1997,2\n")


def test_an_optional_column_may_be_absent_but_not_misspelt_unsaid(read, refusal):
    columns = [*CATCH, Column("effort", required=False)]
    table = read("catch,efort\n1,2\n", columns)
    assert list(table.frame) == ["catch"]
    assert table.notes[0].startswith("table.dat: found no effort, and did not read 'efort'.")
    mapped = {"effort": ColumnSource(name="Days")}
    assert "no column 'Days'" in refusal("catch,efort\n1,2\n", columns, sources=mapped)


def test_a_later_error_shows_the_files_own_header(read):
    error = read("n,Landings (mt)\n1,2\n", CATCH).error(2, "catch", "too small.")
    assert str(error).endswith("table.dat, row 2, column 'Landings (mt)': too small.")
