"""Following a hint gives the clean file's numbers. Parts were made up to add up to those."""

import io
import re
import tomllib
import zipfile

import openpyxl
import pytest

from teuthis import InputError

SURVEY = "year,biomass\n2020,5200\n2021,6100\n2022,4700\n"
CLEAN = [(2020, 900, 5200), (2021, 1100, 6100), (2022, 800, 4700)]
CATCH, LANDED, REST = (900, 1100, 800), (850, 1040, 770), (50, 60, 30)
JIG, TRAWL = (600, 700, 300), (250, 340, 470)
OTHER = (1000, 1300, 950)
KG, LB = [1000 * each for each in CATCH], [round(each / 0.00045359237) for each in CATCH]


def down(**columns):
    rows = zip(
        ("year", 2020, 2021, 2022), *([name, *own] for name, own in columns.items()), strict=True
    )
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def across(**rows):
    lines = (f"{name},{','.join(map(str, own))}\n" for name, own in rows.items())
    return "what,2020,2021,2022\n" + "".join(lines)


def stacked(header="part", value="catch", **parts):
    lines = (f"{2020 + at},{name},{own[at]}\n" for at in range(3) for name, own in parts.items())
    return f"year,{header},{value}\n" + "".join(lines)


@pytest.fixture
def attempt(job):
    """The rows, if any, and the messages, for a table that is joined to `other`."""

    def attempt(text, other=SURVEY, **keys):
        try:
            loaded = job(text, other, data=[{"file": "catches.csv", **keys}, "other.csv"])
        except InputError as error:
            return None, str(error)
        rows = [(row["year"], row["catch"], row["fall_biomass"]) for row in loaded.rows]
        return rows, " ".join(loaded.table_warnings)

    return attempt


def offered(message):
    """The keys of each hint that leaves nothing for the user to fill in."""
    found = re.findall(r"(\{ file = .*? \}) in the list data", message)
    whole = [each for each in found if not re.search("HEADER|VALUE|NUMBER", each)]
    return [tomllib.loads(f"hint = {each}")["hint"] for each in whole]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (down(landings=LANDED, discards=REST), {}),
        (down(landings=LANDED, discards=REST, removals=CATCH), {}),
        (down(landings=LANDED, discards=REST, advised_landings=OTHER, num_catch=OTHER), {}),
        (down(landings=LANDED, jig_landings=JIG, trawl_landings=TRAWL, discards=REST), {}),
        (down(jig_landings=JIG, trawl_landings=TRAWL, discards=REST), {}),
        (down(US_landings=LANDED, Canada_landings=REST), {}),
        (down(Northland=LANDED, Southland=REST), {}),
        (down(Northland=LANDED, Southland=REST, Gesamt=CATCH), {}),
        (down(Advice=["Reduce the catch", "None", "None"], quota=OTHER, Real_catch=CATCH), {}),
        (across(**{"6": LANDED, "7": REST, "Total": CATCH}), {}),
        (across(June=LANDED, July=REST), {}),
        (across(Northland=CATCH, Southland=OTHER), {"where": {"what": "Northland"}}),
        ("2020,2021,2022\n900,1100,800\n", {}),
        (stacked(jig=LANDED, trawl=REST), {}),
        (stacked(jig=LANDED, trawl=REST, Total=CATCH), {}),
        (stacked("season", spring=LANDED, fall=REST), {}),
        (stacked(value="Fang", jig=LANDED, trawl=REST), {}),
        (down(jig=(850, 1100, 770), trawl=(50, "", 30)), {"columns": {"catch": ["jig", "trawl"]}}),
        ("year,Catch,\n,North,South\n2020,850,50\n2021,1040,60\n2022,770,30\n", {}),
        ("year,catch,UnitCatch\n2020,900,t\n2020,7,number\n2021,1100,t\n2022,800,t\n", {}),
    ],
)
def test_every_hint_leads_to_the_clean_files_numbers(attempt, text, keys):
    def follow(keys, depth):
        rows, message = attempt(text, **keys)
        if not message:
            assert depth
            assert rows == CLEAN
            return
        assert depth < 3
        assert offered(message), message
        for hint in offered(message):
            follow(keys | hint, depth + 1)

    follow(keys, 0)


@pytest.mark.parametrize(
    "text",
    [
        down(landings=LANDED, discards_t=REST, discards_kg=[1000 * each for each in REST]),
        down(landings=CATCH, official_landings=OTHER),
        down(catch=CATCH, discards=REST),
        down(North=LANDED, South=REST, Both=CATCH, East=(3, 9, 4)),
        down(North_total=CATCH, North_jig=LANDED, South_total=OTHER),
        down(North=CATCH, effort=OTHER),
        down(North=CATCH, zone=(27, 27, 27)),
        down(landings=LANDED, harvest=OTHER),
        down(landings=LANDED, expected_discards=REST),
        down(landings=LANDED, gross_discards=TRAWL, dead_discards=REST),
        down(observed_catch=CATCH, model_catch=OTHER),
        down(Illex_landings=CATCH, Loligo_landings=OTHER),
        down(TC=CATCH, TL=JIG),
        down(漁獲量=CATCH, 資源量=JIG),
        down(Northland=JIG, Southland=TRAWL, Pacific=CATCH),
        across(Northland=JIG, Southland=TRAWL, Subtotal=LANDED, Eastland=REST),
        across(Illex=CATCH, Loligo=JIG).replace("what", "species"),
        stacked(north=JIG, south=TRAWL, Subtotal=LANDED, east=REST),
        stacked(World=OTHER, Northland=JIG),
        stacked("tsid", TC=CATCH, SSB=OTHER),
        "year,area,species,catch\n2020,north,illex,900\n2020,south,loligo,70\n",
        "year,catch,measure\n2020,896,MT\n2021,4000,KG\n",
        "year,catch,measure\n2020,896,tonnes\n2021,4000,number\n",
        stacked(actual=CATCH, advised=OTHER),
        stacked(jig=LANDED, trawl=REST, Gesamt=CATCH),
        stacked("species", illex=CATCH, loligo=OTHER),
        "year,catch,UnitCatch\n2020,896,t\n2020,4000,kg\n",
        "year,catch,measure\n2020,896,t\n2021,4000,kg\n",
    ],
)
def test_what_may_overlap_draws_a_message_that_offers_no_sum(attempt, text):
    _, message = attempt(text)
    assert message
    assert not offered(message)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (down(catch=CATCH, landings=LANDED, discards=REST) + "2019,,700,\n", {}),
        (down(landings=CATCH, advised_landings=OTHER, num_catch=REST), {}),
        (down(landings_mt=CATCH, landings_kg=KG, landings_lb=LB), {"columns": {"catch": "#2"}}),
        (down(catch=CATCH, Recruits=OTHER, UnitOfRecruitment=["thousands"] * 3), {}),
        (across(catch=CATCH, north=JIG, south=OTHER, Total=(1600, 2000, 1250)), {}),
        (down(catch=KG, UnitCATON=["kg"] * 3), {}),
        ("year,Quota,,catch\n,North,South,\n2020,1,2,900\n2021,1,2,1100\n2022,1,2,800\n", {}),
        ("year,catch\n2020,900^\n2021,1100\n2022#,800\n", {}),
        ("項目,2020年,2021年,2022年度\n漁獲量,900,1100,800\n", {"columns": {"catch": "漁獲量"}}),
        ("what,[2020],S,[2021],S,[2022],S\ncatch,900,,1100,E,800,\nother,0,N,1,,2,\n", {}),
    ],
)
def test_an_ordinary_table_is_read_without_a_warning(attempt, text, keys):
    rows, message = attempt(text, **keys)
    assert (rows[-3:], message) == (CLEAN, "")


@pytest.mark.parametrize("as_rows", [False, True])
@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"a": LANDED, "b": REST, "c": CATCH}, "'c' is always the sum of the other parts"),
        ({"a": LANDED, "b": REST, "c": CATCH, "d": OTHER}, "'c' is always the sum of 'a', 'b'"),
        ({"a": CATCH, "b": LB}, "'b' repeats 'a'"),
        ({"landings": CATCH, "advised": OTHER}, "'advised' seems to be an advised"),
        ({"landings": CATCH, "num_catch": REST}, "'num_catch' seems to be a number"),
        ({"north_total": CATCH, "north_jig": LANDED}, "seems to include 'north_jig'"),
        ({"official_catch": LANDED, "ices_catch": CATCH}, "two estimates"),
        ({"a": LANDED, "b": REST, "c": (905, 1110, 809)}, "the other parts, or nearly"),
        ({"catch_wt": CATCH, "catch_no": REST}, "'catch_no' seems to be a number"),
        ({"catch_n": LANDED, "catch_s": REST}, ""),
        ({"SE": JIG, "NO": TRAWL, "SD 22": REST, "DK": OTHER}, ""),
    ],
)
def test_a_sum_that_is_asked_for_is_checked(attempt, parts, words, as_rows):
    if as_rows:
        _, message = attempt(stacked(**parts), sum_over="part")
    else:
        _, message = attempt(down(**parts), columns={"catch": [*parts]})
    assert words in message if words else not message


def test_spring_and_fall_rows_are_two_surveys(job):
    text = (
        "year,season,catch,biomass,cv\n2019,Spring,950,1500,0.4\n"
        "2020,Spring,900,2900,0.3\n2020,Autumn,900,5200,0.2\n"
    )
    assert [[*row.values()] for row in job(text).rows] == [
        [2019, 950, None, None, 1500, 0.4],
        [2020, 900, 5200, 0.2, 2900, 0.3],
    ]
    by_season = job(text.replace("Spring,900", "Spring,100"), sum_over="season").rows[1]
    assert (by_season["catch"], by_season["fall_biomass"]) == (1000, 5200)


def test_a_sum_over_rows_of_another_measure_draws_a_warning(attempt):
    text = "year,area,measure,catch\n2020,north,Q_tlw,900\n2020,south,Q_no,70\n"
    assert "rows that differ in 'measure'" in attempt(text, sum_over="area")[1]


def test_a_comment_that_speaks_of_a_season_moves_no_survey(job):
    comments = ("cold spring", "storm in fall", "late fall")
    loaded = job(down(catch=CATCH, biomass=OTHER, comment=comments, boat=REST))
    assert [row["fall_biomass"] for row in loaded.rows] == [*OTHER]
    assert not loaded.table_warnings


def test_no_hint_drops_the_catch_of_a_season_that_has_no_survey(attempt):
    text = "year,season,catch,biomass\n2020,spring,850,\n2020,fall,50,5200\n"
    (hint,) = offered(attempt(text)[1])
    assert attempt(text, **hint)[0][0] == CLEAN[0]


def test_two_seasons_surveys_are_not_offered_as_parts(attempt):
    text, catch = (
        stacked("season", "biomass", summer=OTHER, fall=(5200, 6100, 4700)),
        down(catch=CATCH),
    )
    (hint,) = offered(attempt(text, catch)[1])
    assert attempt(text, catch, **hint) == (CLEAN, "")
    assert "different seasons" in attempt(text, catch, sum_over="season")[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (down(catch=CATCH, biomass=OTHER, vessel=("AL", "AL", "HB")), "differ in 'vessel'"),
        (down(catch=CATCH, biomass=OTHER, quarter=(1, 4, 4)), "differ in 'quarter'"),
        (down(catch=CATCH, biomass=OTHER, when=("summer", "fall", "fall")), "differ in 'when'"),
        ("year,x,value,ship\n2020,catch,9,\n2020,fall,50,A\n2021,fall,60,B\n", "differ in 'ship'"),
        (down(catch=CATCH, biomass=OTHER, vessel_used="AAB"), "differ in 'vessel_used'"),
        ("x,2020,d,2021,d\ncatch,900,7,80,5\nfall,5200,,6100,\n", "numbers beside each year"),
        ("x,2020,F,2021,F\ncatch,900,,0,M\nfall,5200,,6100,\n", "has the flag 'M'"),
    ],
)
def test_an_unread_column_that_tells_rows_apart_draws_a_warning(job, text, words):
    (warning,) = job(text).table_warnings
    assert words in warning


def repacked(change):
    openpyxl.Workbook().save(book := io.BytesIO())
    with zipfile.ZipFile(book) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(*change(name, old.read(name)))
    return packed.getvalue()


def as_strict(name, part):
    return name, part.replace(b"schemas.openxmlformats.org", b"purl.oclc.org/ooxml")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("\n<HTML><table><tr><td>year</td></tr></table>", "a web page"),
        (b"\x28\xb5\x2f\xfd\0\0", "zstd"),
        (repacked(as_strict), "Strict Open XML"),
        (repacked(lambda name, part: (name.removeprefix("xl/"), part)), "a workbook whose parts"),
        ("2020 #_first\n1 1 JIG\n#_Catch: year, catch\n2020 1 900\n2020 1 2 5200\n", "of a model"),
        ("Jahr;Fang\n2020;900\n", "first rows are read as 'Jahr | Fang', '2020 | 900'"),
        (across(Fang=CATCH, Bestand=OTHER), "The years run across row 1"),
        ("#\nyear\tcatch\tfall\n2019\t\t\n2020\t9\t\n2021\t9\t50\n2022\tx\t6\n", "not a number"),
    ],
    ids=range(8),
)
def test_a_refusal_names_its_cause(job, content, words):
    with pytest.raises(InputError, match=re.escape(words)):
        job(content)


def test_plan_shows_the_table_as_read(job, teuthis, tmp_path):
    rows = "".join(f"{2000 + at},{at + 1}000000,7100\n" for at in range(9))
    job(f"Yr,Landings (kg),Fall\n{rows}")
    shown = " ".join(teuthis("plan", tmp_path / "job.toml").out.split())
    assert "year catch fall_biomass 2000 1,000 7,100" in shown
    assert "2002 3,000 7,100 ... ... ... 2006 7,000 7,100" in shown
    assert "catch is from catches.csv: 'Landings (kg)' in kg (x 0.001)" in shown
    assert "'Fall', taken as t" in shown
