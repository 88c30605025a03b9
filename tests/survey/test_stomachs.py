"""Expected values are worked by hand from the rules and equations of SAW 51, Appendix B6."""

import pandas as pd
import pytest

from tests.survey.whole_table import assert_table, frame
from teuthis.survey.stomachs import length_frequencies, select_predators


def stomachs(predator, years, tows=1, a_tow=1, squid=1.0, other=1.0):
    """So many stomachs a tow and tows a year, each with two squid and a crab."""
    return pd.DataFrame(
        {"year": year, "tow": tow, "stomach": f"{tow}/{fish}", "prey": prey, "prey_weight": grams}
        for year in years
        for tow in range(tows)
        for fish in range(a_tow)
        for prey, grams in (("squid", squid / 2), ("squid", squid / 2), ("crab", other))
    ).assign(predator=predator, season="fall", temperature=10)


def test_the_three_rules_of_selection():
    """2006 is in no whole block, and 2005 in none of five years."""
    years = range(2000, 2006)
    items = pd.concat(
        [
            stomachs("cod", years, tows=6, a_tow=2),
            stomachs("dab", years, tows=5, a_tow=3),
            stomachs("eel", years, tows=6, other=99),
            stomachs("eel", [2005], tows=6, squid=1e4),
            stomachs("gar", years[:4], tows=6),
            stomachs("ray", [2006]).assign(prey="crab"),
        ],
        ignore_index=True,
    )
    assert_table(
        select_predators(items, ["squid"], 2000),
        frame("""
            predator,greatest_share,fewest_tows,fewest_stomachs,selected
            cod,0.5,12,36,True
            dab,0.5,10,45,False
            eel,0.01,12,18,False
            gar,0.5,0,6,False
        """),
    )


@pytest.mark.parametrize(("in_2002", "selected"), [(3, False), (4, True)])
def test_ten_stomachs_are_enough(in_2002, selected):
    """From 2000 the whole block of three years is 2000-2002, and that of two is 2000-2001."""
    items = pd.concat(
        [stomachs("cod", [2000, 2001], tows=3), stomachs("cod", [2002], tows=in_2002)],
        ignore_index=True,
    )
    # No real stomach is in two tows, but so the rule on tows is met.
    table = select_predators(items.assign(tow=items.index), ["squid"], 2000)
    assert table["selected"].item() is selected


def test_years_too_few_for_a_block_are_one_and_sample_weights_count():
    items = pd.concat([stomachs("cod", [2022], tows=11), stomachs("cod", [2023], squid=3)])
    items = items.assign(sample_weight=items["year"].map({2022: 1, 2023: 11})).reset_index()
    row = select_predators(items, ["squid"], 2021).iloc[0]
    assert row.tolist() == ["cod", pytest.approx(44 / 66), 12, 12, True]


def test_lengths_fall_in_classes_of_a_centimetre():
    measured = pd.DataFrame(
        {"source": ["cod"] * 4 + ["survey"], "length": [3, 3.9, 0.57 * 100, 9, 3]}
    ).assign(season="fall", number=[1, 2, 1, 0, 50])
    assert_table(
        length_frequencies(measured),
        frame("""
            season,source,length,number,share
            fall,cod,3,3,0.75
            fall,cod,57,1,0.25
            fall,survey,3,50,1
        """),
    )
