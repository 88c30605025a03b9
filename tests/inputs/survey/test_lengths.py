"""Joining tows to their numbers at length."""

import pytest

from teuthis.errors import InputError
from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.jobs import DielJob
from teuthis.inputs.survey.lengths import read_catch_at_length

TOWS = """
    cruise,station,year,stratum,depth,zenith
    1,1,2020,10,50,40
    1,2,2020,20,60,120
    2,1,2021,10,70,50
"""


@pytest.fixture
def read(table):
    def run(lengths, key=("cruise", "station"), regions=(), **settings):
        keys = {
            "tows": {"file": str(table("tows", TOWS))},
            "lengths": {"file": str(table("lengths", f"cruise,station,length,number\n{lengths}"))},
            "key": list(key),
            "region": {name: name for name in regions},
        }
        return read_catch_at_length(DielJob.model_validate(keys | settings), Inputs())

    return run


def test_zeros_are_filled_for_tows_and_for_lengths_never_caught(read):
    tows, counts = read("1,1,3,5\n01,1.0,4,2\n2,1,6,1", regions=["10", "15-25"])
    assert counts.columns.tolist() == [3, 4, 5, 6]
    assert counts.to_numpy().tolist() == [[5, 2, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1]]
    assert tows["region"].tolist() == ["10", "15-25", "10"]


def test_an_unmeasured_catch_takes_its_tow_with_it(read):
    tows, counts = read("1,1,3,5\n1,1,4,2\n2,1,3,1\n2,1,,7", drop_incomplete=True)
    assert tows["depth"].tolist() == [50, 60]
    assert counts.to_numpy().tolist() == [[5, 2], [0, 0]]


@pytest.mark.parametrize(
    ("lengths", "settings", "message"),
    [
        ("1,1,3,5\n1,1,3,2", {}, "row 3: the same tow and length as row 2"),
        ("1,1,3,5\n9,9,4,2", {}, "row 3: the tow table has no tow 9/9"),
        ("1,1,3,5\n1,1,4,2", {"key": ["station"]}, "row 4: the same tow as row 2"),
        ("1,1,3,5\n1,1,4,2", {"regions": ["10"]}, "20 is in no --region"),
        ("1,1,3,5\n1,1,4,2\n1,1,300,1", {}, "298 length classes"),
    ],
)
def test_bad_tables(read, lengths, settings, message):
    with pytest.raises(InputError, match=message):
        read(lengths, **settings)
