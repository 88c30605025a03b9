"""Parts of a catch or a survey, and their totals. Expected values are added up by hand."""

import pytest

from teuthis import InputError
from teuthis.inputs.escapement.changes import changed_job

STRATA = (
    "strata,year,catch,biomass,cv\n"
    "East,2020,9000,3000,0.1\nWest,2020,6000,4000,0.1\n"
    "East,2021,8000,1000,0.2\nWest,2021,7000,0,\n"
)


@pytest.mark.parametrize(
    ("headers", "cells", "catch", "left_out"),
    [
        ("landings,totalcatch", "9000,15000", 15000, None),
        ("Landings,Discards", "9000,6000", 9000, "'Discards'"),
        ("US catch,Canada catch", "9000,6000", 9000, "'Canada catch'"),
        ("catch,bycatch,deaddiscards", "9000,60,5", 9000, "'bycatch', 'deaddiscards'"),
        ("Total landings,trawl landings,Discards", "9000,8000,6000", 9000, "'Discards'"),
        ("catch,foreign landings", "9000,6000", 9000, "'foreign landings'"),
        ("landings,discarded,landings value", "9000,6000,1000000", 9000, "'discarded'"),
        ("catch,TOTAL", "9000,15000", 9000, "'TOTAL'"),
        ("catches,landings,discards", "15000,9000,NA", 15000, None),
        ("catches,landings,discards", "9000,9000,6000", 9000, "'discards'"),
        ("Catches,Landings,Discards", "15000,9000,6000", 15000, None),
        ("catch,catch limit,CV catch,discards,catch source", "9000,1,1,0,log", 9000, None),
    ],
)
def test_more_of_the_catch_draws_a_warning(job, headers, cells, catch, left_out):
    loaded = job(f"year,fall,{headers}\n2020,7100,{cells}\n")
    assert loaded.rows[0]["catch"] == catch
    expected = [True] if left_out else []
    assert [f"did not count {left_out} in" in each for each in loaded.warnings] == expected


@pytest.mark.parametrize(
    ("header", "amount", "cure"),
    [("totcatch", 15000, '"totcatch"'), ("total discards", 6000, '["landings", "total discards"]')],
)
def test_the_warning_suggests_the_whole_catch(job, header, amount, cure):
    (warning,) = job(f"year,fall,landings,{header}\n2020,7100,9000,{amount}\n").warnings
    assert f"catch = {cure}" in warning


@pytest.mark.parametrize("catch", [["landings", "discards"], "landings + discards"])
@pytest.mark.parametrize(
    "text",
    [
        "year,landings (kt),discards (t),fall\n2020,9,6000,7100\n2021,8,0,3300\n",
        ",2020,2021\nLandings,9000,8000\nDiscards,6000,0\nFall,7100,3300\n",
    ],
)
def test_a_list_adds_columns_each_in_its_own_unit(job, text, catch):
    loaded = job(text, columns={"catch": catch})
    assert [row["catch"] for row in loaded.rows] == [15000, 8000]
    assert not loaded.warnings


def test_a_blank_part_is_not_nothing_and_a_parts_cv_is_not_the_totals(job):
    text = "year,catch,east,cv,west\n2020,9000,3000,0.1,4000\n2021,8000,1000,0.2,\n"
    loaded = job(text, columns={"fall_biomass": ["east", "west"]})
    assert [(row["fall_biomass"], row["fall_cv"]) for row in loaded.rows] == [
        (7000, None),
        (None, None),
    ]
    assert ": biomass is left blank in 2021" in loaded.warnings[0]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"catch": ["catch", "#3"]}, "one column twice"),
        ({"catch": ["catch", "discards"]}, "no column 'discards'"),
        ({"fall_cv": ["cv", "catch"]}, "fall_cv cannot be a sum"),
    ],
)
def test_a_bad_list_is_refused(job, columns, words):
    with pytest.raises(InputError, match=words):
        job(STRATA, columns=columns)


def test_the_key_that_the_refusal_names_adds_up_the_rows(job):
    with pytest.raises(InputError, match=r'2020 is also in row 2.*sum_over = \["strata"\]'):
        job(STRATA)
    rows = job(STRATA, sum_over=["strata"]).rows
    assert [(row["catch"], row["fall_biomass"]) for row in rows] == [(15000, 7000), (15000, 1000)]
    # Standard errors of 300 and 400 t make one of 500 t.
    assert [row["fall_cv"] for row in rows] == pytest.approx([500 / 7000, 0.2])


def test_a_part_with_biomass_and_no_cv_leaves_the_totals_cv_unknown(job):
    rows = job(STRATA.replace("4000,0.1", "4000,"), sum_over=["strata"]).rows
    assert [row["fall_cv"] for row in rows] == [None, pytest.approx(0.2)]


def test_a_long_table_is_added_up_over_fleets(job, values):
    text = "year,fleet,what,value\n2020,jig,catch,9000\n2020,trawl,catch,6000\n2020,,fall,7100\n"
    with pytest.raises(InputError, match=r'sum_over = \["fleet"\]'):
        job(text)
    assert values(text, sum_over="fleet") == [(2020, 15000, 7100)]


def test_the_refusal_names_each_column_that_is_still_needed(job, values):
    text = "year,area,age,catch,fall\n2020,N,1,1,10\n2020,N,2,2,20\n2020,S,1,4,40\n"
    with pytest.raises(InputError, match=r'sum_over = \["age", "area"\]'):
        job(text, sum_over="age")
    assert values(text, sum_over=["age", "area"]) == [(2020, 7, 70)]


@pytest.mark.parametrize(
    ("rows", "biomass", "words"),
    [
        ("N,2021,8000,1000\n", [7000, 1000], "in 2021 adds up fewer than all 2 parts"),
        ("N,2021,8000,1000\nS,2021,1,\n", [7000, None], "fall_biomass is left blank in 2021"),
    ],
)
def test_a_missing_part_draws_a_warning(job, rows, biomass, words):
    text = f"area,year,catch,fall\nN,2020,9000,3000\nS,2020,6000,4000\n{rows}"
    loaded = job(text, sum_over="area")
    assert [row["fall_biomass"] for row in loaded.rows] == biomass
    assert words in " ".join(loaded.warnings)


def test_nothing_is_counted_twice(job, values):
    text = "year,fleet,catch,fall\n2020,jig,9000,7100\n2020,trawl,6000,7100\n"
    assert values(text, sum_over="fleet") == [(2020, 15000, 7100)]
    assert "not added up" in job(text, sum_over="fleet").warnings[0]
    text += "2020,All,15000,7100\n2021,jig,1,1\n"
    with pytest.raises(InputError, match="'All' marks a total"):
        job(text, sum_over="fleet")
    assert values(text, sum_over="fleet", where={"fleet": "All"}) == [(2020, 15000, 7100)]


def test_the_new_keys_are_not_stored_unset_and_a_change_reads_again(job):
    loaded = job(STRATA, where={"strata": "East"}, table_format={"decimal": "."})
    assert not {"sum_over", "missing"} & set(str(loaded.to_json()["job"]).split("'"))
    changed = changed_job(loaded, {"where.strata": ["East", "West"], "sum_over": "strata"})
    assert changed.rows[0]["catch"] == 15000


def test_a_code_for_a_missing_value_is_refused_until_it_is_declared(values):
    text = "year,catch,fall\n2020,-9.0,7100\n2021,9000,ND\n2022,9000,9\n"
    with pytest.raises(InputError, match=r'is negative.*missing = "-9.0" under'):
        values(text)
    with pytest.raises(InputError, match=r'is not a number.*missing = "ND" under'):
        values(text, table_format={"missing": "-9.0"})
    assert values(text, table_format={"missing": [-9, "ND"]}) == [
        (2020, None, 7100),
        (2021, 9000, None),
        (2022, 9000, 9),
    ]


def test_a_total_by_another_name_draws_a_warning(job):
    text = "area,year,catch,fall\nA,2020,9000,3000\nB,2020,6000,4000\nGesamt,2020,15000,\n"
    (warning,) = job(text, sum_over=["area"]).warnings
    assert "the catch of 'gesamt' is always the sum of the other parts" in warning


@pytest.mark.parametrize("label", ["Grand Total", "grand_total", "Subtotal", "Overall total"])
def test_every_spelling_of_a_total_among_the_parts_is_refused(job, label):
    text = f"year,area,catch,fall\n2020,A,9000,3000\n2020,B,6000,4000\n2020,{label},15000,7000\n"
    with pytest.raises(InputError, match=f"'{label}' marks a total"):
        job(text, sum_over=["area"])
