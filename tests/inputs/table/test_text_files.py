"""Expected values are the numbers typed into each file."""

import gzip
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.tables import opened
from teuthis.errors import InputError
from teuthis.inputs.table import Column, TextFormat, content

CLEAN = "year,catch\n1997,14358\n1998,24154.5\n"
VALUES = {"year": [1997, 1998], "catch": [14358, 24154.5]}
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": "year;catch\n1997;14358\n1998;24154,5\n",
    "excel's sep line": "sep=;\nyear;catch\n1997;14358\n1998;24154.5\n",
    "padded": ' year , catch \n1997,\t14358\n "1998" , "24154.5" ',
    "rows end with a delimiter": "year,catch\n1997,14358,\n1998,24154.5,\n",
    "header ends with a delimiter": "year,catch,\n1997,14358\n1998,24154.5\n",
    "write.csv": '"","year","catch"\n"1",1997,14358\n"2",1998,24154.5\n',
    "write.table": '"year" "catch"\n"3" 1997 14358\n"4" 1998 24154.5\n',
    "spaces and thousands": "year catch\n1997 14,358\n1998 24,154.5\n",
    "aligned": "Table 1\nyear    catch\n1997    14358 \n1998  24154.5\n",
    "line break in a cell": 'year,catch,note\n1997,14358,"a,\nb"\n1998,24154.5,\n',
}


def test_a_clean_file_gives_typed_columns_by_row_and_no_notes(read):
    table = read(CLEAN)
    assert table.frame.to_dict("list") == VALUES
    assert list(table.frame.dtypes) == ["int64", "float64"]
    assert list(table.frame.index) == [2, 3]
    assert table.notes == ()


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_gives_the_same_values(read, way):
    assert read(SAVED_AS[way]).frame.to_dict("list") == VALUES


def test_a_last_row_of_blanks_does_not_hide_the_tabs(read):
    assert read("year\tcatch\n1997\t5\n1998\t\n").frame["year"].tolist() == [1997, 1998]


def test_a_code_page_is_guessed_aloud_or_stated(read):
    port = [Column("port", "text")]
    guessed = read("port,n\nSète,1\n".encode("cp1252"), port)
    assert guessed.frame["port"].tolist() == ["Sète"]
    assert "Windows-1252" in guessed.notes[0]
    stated = read(
        "port,n\nŁeba,1\n".encode("cp1250"), port, text_format=TextFormat(encoding="cp1250")
    )
    assert stated.frame["port"].tolist() == ["Łeba"]


def test_a_stated_format_is_never_overruled(refusal):
    assert "line 2: not ascii" in refusal("a\nè\n", text_format=TextFormat(encoding="ascii"))
    assert "no column 'year'" in refusal(CLEAN, text_format=TextFormat(delimiter=";"))


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        ("", "empty"),
        ("year,catch\n", "no rows of values"),
        ("year,catch\n1997,14,358\n1998,5\n", "row 2: '1997,14,358' has 3 cells where 2"),
        ("year,catch\n1997,14,358\n1998,24,154\n", "row 2: '1997,14,358' has 3 cells where 2"),
        ("year,catch,cv\n1997,14,358,\n1998,5,\n", "row 2: '1997,14,358,' has 4 cells where 3"),
        ("year,catch,\n1997,14,358\n", "row 2: '1997,14,358' has 3 cells where 2"),
        ("year catch cv\n1997 5 1\n1998 2\n", "row 3: '1998 2' has 2 cells where 3"),
        ('year,catch,note\n1997,5,"open\n1998,6,\n', "row 2: '1997,5,\"open' has a stray"),
        ('year,catch,note\n1997,5,"\n1998,6,"\n', "takes in the next row"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "damaged workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "NUL"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged gzip"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_broken_file_is_refused_with_the_place(refusal, broken, words):
    assert words in refusal(broken)


def test_a_missing_file_or_a_folder_is_bad_input(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="Give the path of a CSV"):
            opened(path).read([Column("year")])


def test_size_is_bounded_before_and_after_unpacking(refusal, monkeypatch):
    monkeypatch.setattr(content, "MAX_BYTES", 1000)
    assert "larger than 0.001 MB." in refusal(CLEAN * 100)
    assert "once unpacked" in refusal(gzip.compress(CLEAN.encode() * 100))


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.sampled_from([*'12,;. \t\n\n"#%(é', "year", "catch", "NA", "total"])))
def test_any_text_is_read_or_refused_and_never_crashes(read, pieces):
    for start in ("", "year,catch\n"):
        try:
            table = read(start + "".join(pieces))
        except InputError:
            continue
        assert len(table.frame) > 0


def test_a_csv_does_not_load_the_workbook_library(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text(CLEAN)
    script = (
        "import sys; from teuthis.inputs.table import *; "
        "read_table(TableSource(file=sys.argv[1]), [Column('year')], None); "
        "print('openpyxl' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True) == "False\n"
