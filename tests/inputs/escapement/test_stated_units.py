"""A unit stated anywhere is applied or refused. A pound is 0.45359237 kg by definition."""

import io

import openpyxl
import pytest

from teuthis import InputError

POUNDS = 0.45359237
NAMED = {"columns": {"catch": "#2", "fall_biomass": "#3"}}


@pytest.mark.parametrize(
    ("text", "keys", "catch", "biomass"),
    [
        ("Year,2020,2021\nCatch,2,3\nBiomass,5,6\nUnits,1000 lbs,\n", {}, 2 * POUNDS, 5 * POUNDS),
        ("year,catch,biomass,Units\n2020,2,5,Thousand Metric Tons\n", {}, 2000, 5000),
        ("year,catch,biomass,unit of measure\n2020,2,5,kg\n2021,3,6,\n", {}, 0.002, 0.005),
        ("year,catch (t),biomass,units\n2020,2,5,t (x1000)\n", {}, 2, 5000),
        ("year,catch,biomass,CatchesUnits,RecruitmentUnits\n2020,2,5,t,thousands\n", {}, 2, 5),
        (
            "Year,Landings,SSB,CatchesLadingsUnits,StockSizeUnits,FishingPressureUnits\n"
            "2020,2,5,kg,thousand tonnes,Year-1\n",
            NAMED, 0.002, 5000,
        ),
        ("year,catch,biomass,catchunits,units\n2020,2,5,kt,t\n", {}, 2000, 5),
        ("year,catch,biomass,Stock unit,unit\n2020,2,5,North,unique\n", {}, 2, 5),
        ("year,x,value,Measure\n2020,catch,2,kt\n2020,fall,5,kg\n", {}, 2000, 0.005),
        ("year,漁獲量\uff08万トン\uff09,資源量【千トン】\n2020,2,5\n", NAMED, 20000, 5000),
        ("year,漁獲量\uff08トン\uff09,资源量万吨\n2020,2,5\n", NAMED, 2, 50000),
        ("year,catch\uff08\uff4b\uff47\uff09,biomass {kt}\n2020,2,5\n", {}, 0.002, 5000),
        ("year,Улов тыс. т,Biomasa en miles de toneladas\n2020,2,5\n", NAMED, 2000, 5000),
        ("year,catch,biomass,Unit\n2020,2,5,Tonnes - live weight\n", {}, 2, 5),
        ("year,catch,biomass,price unit\n2020,2,5,USD/kg\n", {}, 2, 5),
        ("Unit 4 squid\nyear,catch,biomass\n2020,2,5\nNote: excludes pound nets\n", {}, 2, 5),
        ("year,catch,biomass,Unit\n2020,2,5,South of 40N\n", {}, 2, 5),
        ("year,catch,biomass,UNIT_MEASURE\n2020,2,5,KG\n", {}, 0.002, 0.005),
        ("year,catch,biomass,Units\n2020,2,5,days\n", {}, 2, 5),
        (
            "year,catch weight,biomass,mean_weight_unit\n2020,2,5,g\n", NAMED, 2, 5,
        ),
        ("year,catch (Mg),biomass_Mg\n2020,2,5\n", {}, 2, 5),
    ],
)  # fmt: skip
def test_a_unit_is_applied_to_its_column(values, text, keys, catch, biomass):
    assert values(text, **keys)[0] == pytest.approx((2020, catch, biomass))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,catch,biomass,Units\n2020,2,5,boxes\n", "cannot turn 'boxes'"),
        ("year,catch,biomass,StockSizeUnits\n2020,2,5,ratio\n", "cannot turn 'ratio'"),
        ("year,catch (t),biomass,catch_unit\n2020,2,5,kg\n", "gives its unit as 'kg'"),
        ("year,catch,biomass\n2020,2,5\nUnits,kg,kg\n", "row 3 speaks of 'kg'"),
        ("year,catch,biomass\n2020,2,5\nNote: in t x 1000\n", "row 3 speaks of 'thousands'"),
        ("year,x,value,scale\n2020,catch,2,thousands\n2020,fall,5,thousands\n", "'thousands'"),
        ("year,catch,biomass,Units\n2020,2,5,number per hour\n", "cannot turn 'number per hour'"),
        ("Units: boxes\nyear,catch,biomass\n2020,2,5\n", "row 1 speaks of 'boxes'"),
        ("単位\uff1a千トン\nyear,catch,biomass\n2020,2,5\n", "row 1 speaks of '1000 tonnes'"),
        ("Year,2020,2021\nCatch,2,3\nBiomass,5,6\nNote,all in kg,\n", "row 4 speaks of 'kg'"),
        ("year,catch\uff08箱\uff09,biomass\n2020,2,5\n", "cannot turn '箱'"),
        ("year,catch_mg,biomass\n2020,2,5\n", "cannot turn 'mg'"),
    ],
)
def test_a_doubtful_unit_is_refused_until_it_has_a_scale(values, text, words):
    with pytest.raises(InputError, match=f"{words}.*scale = FACTOR"):
        values(text)
    scales = {"catch": {"scale": 10}, "fall_biomass": {"scale": 100}}
    assert values(text, columns=scales)[0] == (2020, 20, 500)


def test_two_units_in_one_column_are_refused_until_rows_are_chosen(values):
    text = "year,catch,biomass,Units\n2020,2,5,kt\n2021,3,6,t\n2022,3,6,tonnes\n"
    with pytest.raises(InputError, match=r"row 3.*'t' is a second unit.*to one unit\.$"):
        values(text, columns={"catch": {"scale": 1}})
    assert values(text, where={"Units": "kt"}) == [(2020, 2000, 5000)]


def test_each_entry_of_one_long_table_has_its_own_unit(values):
    text = "Year,Value,Metric,Units\n2020,2,Catch,Metric Tons\n2020,5,Stock,Thousand Pounds\n"
    data = [
        {"file": "catches.csv", "where": {"Metric": metric}, "columns": {name: "Value"}}
        for metric, name in (("Catch", "catch"), ("Stock", "fall_biomass"))
    ]
    assert values(text, data=data)[0] == pytest.approx((2020, 2, 5 * POUNDS))


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("note", "landed in lbs", "lbs"),
        ("unit", "boxes", "boxes"),
        ("initials", "KT", "kt"),
        ("mean_weight_unit", "kg", "kg"),
        ("gear units", "1000 lbs", "1000 lbs"),
        ("scale", "000s", "000s"),
        ("multiplier", "1000", "1000"),
        ("UNIT_MULT", "3", "3"),
        ("multiplier", "1", None),
        ("scale", "regional", None),
        ("unit", "D", None),
        ("unit", "G", None),
    ],
)
@pytest.mark.parametrize(
    "layout",
    [
        "year,catch,biomass (t),{0}\n2020,25000,7100,{1}\n",
        "year,x,value,{0}\n2020,catch,25000,{1}\n2020,biomass (t),7100,{1}\n",
        "year,2020,2021\n{0},{1},{1}\ncatch,25000,26000\nbiomass (t),7100,7200\n",
    ],
)
def test_a_unit_that_may_belong_elsewhere_is_only_warned_of(job, layout, header, cell, words):
    loaded = job(layout.format(header, cell))
    assert loaded.rows[0]["catch"] == 25000
    expected = [True] if words else []
    assert [f"'{header}' speaks of '{words}'" in each for each in loaded.warnings] == expected


def test_a_title_that_may_name_an_area_draws_a_warning(job):
    (warning,) = job("Unit: North\nyear,catch,biomass (t)\n2020,25000,7100\n").warnings
    assert "row 1 speaks of 'north'" in warning


@pytest.mark.parametrize("keys", [{}, {"sheet": "Data"}])
def test_a_unit_on_a_sheet_of_notes_draws_a_warning(job, keys):
    book, file = openpyxl.Workbook(), io.BytesIO()
    sheets = {
        "Tows": [["tow", "weight (lb)"], [1, 20], [2, 30]],
        "README": [["Squid"], ["catch", "in kilograms"]],
        "Data": [["year", "catch", "biomass (t)"], [2020, 25000, 7100]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    (warning,) = job(file.getvalue(), **keys).warnings
    assert "row 2 of the sheet 'README' speaks of 'kilograms'" in warning


def test_one_blocks_row_of_units_is_not_applied_to_the_others(values):
    text = "Year,2020,2021\nCatch{},2000,3000\nUnits,{},\nYear,2020,2021\nBiomass{},5,6\n"
    with pytest.raises(InputError, match=r"'Biomass'.*row 3 speaks of 'kg'\. Put the unit in"):
        values(text.format(" (kg)", "kg", ""))
    assert values(text.format(" (kg)", "kg", " (t)"))[0] == (2020, 2, 5)
    assert values(text.format("", "tonnes", ""))[0] == (2020, 2000, 5)


def test_a_sheets_name_states_a_unit_only_at_its_end(job):
    def named(title):
        book, file = openpyxl.Workbook(), io.BytesIO()
        book.active.title = title
        book.active.append(["year", "catch", "biomass (t)"])
        book.active.append([2020, 25000, 7100])
        book.save(file)
        return file.getvalue()

    assert "name speaks of 'tons'" in job(named("Tons of data")).warnings[0]
    with pytest.raises(InputError, match="name speaks of 'kg'"):
        job(named("Catch (kg)"))


def test_a_garbled_header_may_hide_a_unit(job):
    text = "year,漁獲量千トン,biomass\n2020,25000,7100\n".encode("cp932")
    assert "may hide a unit. The file is not UTF-8" in job(text, **NAMED).warnings[0]
