"""One catch table, laid out as people have it. Expected values are as typed."""

import pytest

from teuthis import InputError

EXPECTED = [(2018, 25000, 7100), (2019, 28500, 3300)]


def values(job):
    return [(row["year"], row["catch"], row["fall_biomass"]) for row in job.rows]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("year,2018,2019\ncatch,25000,28500\nfall_biomass,7100,3300\n", "a column for each year"),
        ("Table 1\n,2019,2018\nLandings (kt),28.5,25\nAutumn,3300,7100\n", "a column for each"),
        ("series,unit,X2018,X2019\ncatch,kt,25,28.5\nfall,t,7100,3300\n", "by 1000"),
        ("2018,2019,what\n25000,28500,catch\n7100,3300,fall\n", "a column for each year"),
        ("yr,x,y\n2018,catch,25000\n2019,CATCH.,28500\n2018,fall,7100\n2019,fall,3300\n", "kind"),
        (",2018/19,2019/20\ncatch,25000,28500\nfall,7100,3300\n", "'2018/19' as 2018"),
        (
            "year,season,value\n2018,catch,25000\n2018,fall,7100\n2019,catch,28500\n2019,fall,3300\n",
            "each year and kind",
        ),
        (
            "stock,Metric,Year,Value,Units\nA,Catch,2018,25,Thousand Metric Tons\n"
            "A,Catch,2019,28.5,Thousand Metric Tons\nA,Fall,2018,7100,mt\nA,Fall,2019,3300,mt\n",
            "by 1000",
        ),
        ("year,catch,fall\n2018-19,25000,7100\n2019\u20132020,28500,3300\n", "'2018-19' as 2018"),
        ("year,catch,fall\n2018,25000,7100\n2019a,28500,3300\n", "'2019a' as 2019"),
        ("year,catch,fall\n2018,25000,7100\n2019 (prelim.),28500,3300\n", "(prelim.)' as 2019"),
        ("year,catch,fall,cv\n2018,25000,7100,0.2\n2019,28500,3300\n", "missing from row 3"),
        ("year,catch,fall,source\n2018,25000,7100,A\n2019,28500,3300,B\n", "did not read 'source'"),
    ],
)
def test_each_layout_is_read_with_a_note(job, text, note):
    loaded = job(text)
    assert values(loaded) == EXPECTED
    assert note in " ".join(loaded.all_notes)
    assert not loaded.warnings


def test_a_long_table_is_filtered_and_joined_to_another(job):
    surveys = "SEASON,YEAR,INDEX,CV\nFALL,2018,7100,0.2\nFALL,2019,3300,0.3\nSPRING,2019,200,0.4\n"
    catches = "Yr,Landings\n2018,25000\n2019,28500\n2020,1\n"
    loaded = job(catches, surveys, data=["catches.csv", "other.csv"])
    assert values(loaded) == [*EXPECTED, (2020, 1, None)]
    assert [loaded.rows[1][name] for name in ("fall_cv", "spring_biomass")] == [0.3, 200]
    named = {"file": "other.csv", "where": {"SEASON": "FALL"}, "columns": {"fall_biomass": "INDEX"}}
    assert values(job(catches, surveys, data=["catches.csv", named]))[:2] == EXPECTED


def test_a_long_tables_own_labels_can_be_mapped(job):
    text = "year,metric,value\n2018,Catch,25000\n2019,Catch,28500\n2018,SSB,7100\n2019,SSB,3300\n"
    assert values(job(text, columns={"fall_biomass": "SSB"})) == EXPECTED


def test_a_table_with_no_headers_loses_no_row(job):
    text = "Illex\n2018,25000,7100\n2019,28500,3300\n"
    assert (
        values(job(text, columns={"year": "#1", "catch": "#2", "fall_biomass": "#3"})) == EXPECTED
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2018,25000,7100\n2019,28500,3300\n", "row 1: no row of headers"),
        ("squid,2018,Catch,1\nsquid,2019,Catch,2\n", "row 1: no row of headers"),
        (
            "year,catch,note\n2018,1,fall lost\n2019,2,\n",
            "row 1: no column 'fall_biomass' among 'y",
        ),
        ("year,catch,fall\n2010-2015,1,2\n", "'2010-2015' is not a number"),
        ("year,catch,fall\n2018/19,1,2\n2018,1,2\n", "2018 is also in row 2"),
        ("year,2018,2019\ncatch,1,2\nfall,3,oops\n", "row 3, column 'fall': 'oops' for 2019"),
        (
            "stock,year,what,value\nA,2018,catch,1\nA,2018,fall,1\nB,2018,catch,2\n",
            'row 4: .catch. for 2018 is also in row 2.*among .A., .B.: "stock" = "VALUE"',
        ),
        ("Year,Catch,Year.1,Fall\n2011,1,2012,2\n", "row 2: 'Year.1' is '2012' where 'Year'"),
        ("year,catch,year...3,fall\n2011,1,2012,2\n", "not of the same years"),
    ],
)
def test_what_cannot_be_understood_is_refused_at_its_place(job, text, words):
    with pytest.raises(InputError, match=words):
        job(text)


def test_two_tables_must_agree_and_between_them_have_all(job):
    both = {"data": ["catches.csv", "other.csv"]}
    with pytest.raises(InputError, match=r"other\.csv, row 2, column 'catch': 2\.0 differs"):
        job("year,catch\n2018,1\n", "year,catch,fall\n2018,2,3\n", **both)
    with pytest.raises(InputError, match=r"no column 'fall_biomass' in catches\.csv, other\.csv"):
        job("year,catch\n2018,1\n", "year,spring\n2018,2\n", **both)
    with pytest.raises(InputError, match="it is unclear which one"):
        job("year,catch\n2018,1\n", where={"a": "b"}, **both)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "year,catch,Survey year,fall\n2018,25000,2019,7100\n2019,28500,2020,3300\n",
            "'Survey year' is",
        ),
        (
            "year,catch,fall,catch.1\n2018,25000,7100,9\n2019,28500,3300,9\n",
            "Only 'catch' was read",
        ),
        ("year,catch,fall,cv\n2018,25000,7100,0.2\n2019,28500,3300", "Was it cut short?"),
    ],
)
def test_what_could_change_the_answer_is_a_warning(job, text, words):
    (warning,) = job(text).warnings
    assert words in warning


def long_form(catch, survey, header="Year,Value,Metric,Description,Units,AssessmentYear"):
    rows = [(2018, 25000, catch), (2019, 28500, catch), (2018, 7100, survey), (2019, 3300, survey)]
    return header + "".join(f"\n{year},{value},{rest}" for year, value, rest in rows) + "\n"


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (
            long_form("Catch,Total Catch,Metric Tons,2024", "Abundance,Stock Biomass,mt,2024"),
            {"columns": {"fall_biomass": "Abundance"}},
        ),
        (long_form("Catch,Landings,t,2024", "Biomass,Survey biomass,t,2024"), {}),
        (long_form("catch,unique,7", "biomass,unique,8", "year,data,qname,unit,id"), {}),
        ('"","catch","fall"\n"2018",25000,7100\n"2019",28500,3300\n', {}),
        ("X,catch,fall\n2018,25000,7100\n2019,28500,3300\n", {}),
        ("catch fall\n2018 25000 7100\n2019 28500 3300\n", {}),
        ("## a\n##\nyear,catch,fall\n#2017,1,2\n2018,25000,7100\n2019,28500,3300\n##x\n", {}),
        ('# a 5" mesh; 1;2;3\n# year catch fall\n2018 25000 7100\n# 1\n2019 28500 3300\n', {}),
        ("year 1 2 catch fall\n2018 4 2 25000 7100\n2019 5 3 28500 3300\n", {}),
        ("s,yr,catch,fall,,\nA,2018,25000,7100,,\nA,2019,28500,3300,,\nB,2018,1,2,617,\n",
         {"where": {"s": "A"}}),
        ("Name,Squid\nYear,2018,2019\nCatch,25000,28500\nBiomass,7100,3300\nBins,1,2,3,4\n", {}),
        # The second block has its years in another order.
        ("# a\n,2018,2019\n0,1,2\ncatch,25000,28500\n\n# b\n,2019,2018\n0,3,4\nfall,3300,7100\n",
         {}),
    ],
)  # fmt: skip
def test_an_ordinary_file_is_read_without_a_warning(job, text, keys):
    loaded = job(text, **keys)
    assert values(loaded) == EXPECTED
    assert not loaded.warnings


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("year 1 2 3 biomass\n2020 4.1 2.2 0.9 520\n", {}, "row 1: no column 'catch' among 'year'"),
        ("year,catch,fall\n2018,1,2\n\nyear,catch,fall\n2019,1,2\n", {}, "repeats the header"),
        ("year,landings,fall\n2018,NA,2\n", {}, "The column read as catch is blank"),
        (",2018,2019\ncatch,1,2\nfall,3,4\n\n,2018,2019\nfall,5,6\n", {}, "'fall' for 2018 is al"),
        # The stock's name may have been pushed out of its column.
        ("yr,catch,fall,s\n2018,1,2,A\n2019,1,200,3,A\n", {"where": {"s": "A"}}, "5 cells where 4"),
        (long_form("all,catch", "spring,biomass", "year,value,season,what"), {}, "no column"),
    ],
)
def test_a_refusal_gives_the_true_cause(job, text, keys, words):
    with pytest.raises(InputError, match=words):
        job(text, **keys)


def test_a_survey_before_the_season_needs_no_column_of_catch(job):
    before = {"survey_timing": "before", "quotas": {"basis": "start", "values": [1000]}}
    loaded = job("strata,year,biomass,cv\nBank,2025,90000,0.2\n", **before)
    assert loaded.rows == job("year,catch,biomass,cv\n2025,,90000,0.2\n", **before).rows
    assert "found no catch" in " ".join(loaded.notes)


@pytest.mark.parametrize(
    ("years", "odd"),
    [((2016, 2017, 2201), 2201), ((1018, 2019, 2020), 1018), ((2019, 2020, 2001), 2001),
     ((1980, 1995, 2000, 2015), None), ((2018, 2025), None)],
)  # fmt: skip
def test_a_year_far_from_the_others_draws_a_warning(job, years, odd):
    warnings = job("year,catch,fall\n" + "".join(f"{y},25000,7100\n" for y in years)).warnings
    assert [f"'{odd}' is far from" in each for each in warnings] == ([True] if odd else [])


@pytest.mark.parametrize(
    ("headers", "encoding"), [("年,漁獲量,秋季資源量", "cp932"), ("Год,Вылов,Биомасса", "cp1251")]
)
def test_garbled_headers_come_with_the_encoding_that_cures_them(job, headers, encoding):
    content = f"{headers}\n2018,25000,7100\n2019,28500,3300\n".encode(encoding)
    columns = dict(zip(("year", "catch", "fall_biomass"), headers.split(","), strict=True))
    with pytest.raises(InputError, match=f'not UTF-8.*encoding = "{encoding}"'):
        job(content, columns=columns)
    assert values(job(content, columns=columns, table_format={"encoding": encoding})) == EXPECTED


def test_the_years_of_a_lower_block_are_not_values_under_any_label(values):
    text = "Year,2019,2020,2021\nCatch,1000,2100,2500\nFall survey,2020,2021,2022\nBiomass,4,5,6\n"
    assert values(text)[1:3] == [(2020, 2100, 4), (2021, 2500, 5)]


@pytest.mark.parametrize("padding", ["", ","])
def test_a_lower_block_that_is_wider_is_named_as_the_cause(values, padding):
    catch = f"Year,2020,2021{padding}\nCatch,2100,2500{padding}\n"
    survey = "Year,2019,2020,2021\nBiomass,400,500,600\n"
    with pytest.raises(InputError, match=r"row 3: this block has more columns.*widest block first"):
        values(catch + survey)
    assert values(survey + catch)[-1] == (2021, 2500, 600)
