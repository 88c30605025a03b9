import pytest

from teuthis.cli.table_options import table_arguments
from teuthis.errors import InputError
from teuthis.inputs.table import ColumnSource, TextFormat


def test_flags_become_the_readers_arguments():
    assert table_arguments(
        column=["catch=Landed weight*1e-3", "cv=*0.01", "year=Year*"],
        where=["YEAR=2021, 2022", 'prey="SQUID, ILLEX",HAKE'],
        sheet="Data",
        table_format=["decimal=,", "delimiter=tab"],
    ) == {
        "sources": {
            "catch": ColumnSource(name="Landed weight", scale=0.001),
            "cv": ColumnSource(scale=0.01),
            "year": ColumnSource(name="Year*"),
        },
        "where": {"YEAR": ["2021", "2022"], "prey": ["SQUID, ILLEX", "HAKE"]},
        "sheet": "Data",
        "text_format": TextFormat(decimal=",", delimiter="tab"),
    }


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"column": ["catch"]}, "write it as NAME=HEADER"),
        ({"column": ["catch=Landings*-1"]}, "greater than 0"),
        ({"where": ["YEAR=1", "YEAR=2"]}, "names 'YEAR' twice"),
        ({"table_format": ["decimals=,"]}, "Did you mean 'decimal'"),
        ({"table_format": ["encoding=ansi-ish"]}, "no encoding is called"),
    ],
)
def test_a_malformed_flag_is_bad_input(flags, words):
    with pytest.raises(InputError, match=words):
        table_arguments(**flags)
