import pandas as pd
import pytest

from tests.survey.helpers import (
    analysed,
)
from tests.survey.simulated import EXAMPLES
from teuthis.analyses.survey.daytime import analyse
from teuthis.errors import InputError
from teuthis.inputs.survey.jobs import DaytimeJob

TOWS, STRATA = (EXAMPLES / f"simulated-{name}.csv" for name in ("tows", "strata"))


def test_a_year_that_is_left_out_is_named_and_its_tows_are_not_counted(table):
    tows = pd.read_csv(TOWS)
    one_tow_in_2019 = tows.drop(tows.index[tows["year"] == 2019][1:])
    path = table("tows", one_tow_in_2019.to_csv(index=False))
    result = analysed(analyse, DaytimeJob, tows=path, strata=STRATA, lower="30-34", upper="85-90")
    assert (
        result.details[-1] == "30 windows were scored on the catch number and weight of 200 tows."
    )
    assert result.notes == ["Years with no CV in the narrowest window are left out: 2019."]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lower": "30-80"}, "of --lower must all lie below those of --upper"),
        ({"span": 0.01}, "Raise --span"),
    ],
)
def test_an_error_names_the_flag(keys, message):
    with pytest.raises(InputError, match=message):
        analysed(analyse, DaytimeJob, tows=TOWS, strata=STRATA, **keys)


def test_a_search_too_narrow_to_smooth_is_told_how_wide_to_be():
    keys = {"tows": {"file": "t.csv"}, "strata": {"file": "s.csv"}, "lower": "30-32"}
    with pytest.raises(ValueError, match=r"smooth\. Give a range of at least 3 degrees"):
        DaytimeJob.model_validate(keys)
