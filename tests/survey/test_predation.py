"""Expected values are worked by hand from the rules and equations of SAW 51, Appendix B6."""

from math import exp, hypot, nan

import pandas as pd
import pytest

from tests.survey.whole_table import assert_table, frame
from teuthis.survey import consumption
from teuthis.survey.predation import length_frequencies, select_predators
from teuthis.survey.stomachs import summarise_stomachs

DIET = frame("""
    year,season,predator,size_class,stomachs,stomach_content,prey_fraction,temperature
    2020,fall,cod,all,30,10,0.1,10
    2020,fall,skate,all,20,4,0.5,0
    2020,spring,cod,all,10,10,0.2,0
    2021,fall,cod,all,30,10,0.1,0
    2021,fall,skate,all,20,4,0.5,
    2021,spring,cod,all,5,0,,
""").assign(abundance=1e6, abundance_cv=[0.1, 0.3, 0.2] * 2)


def cells_of(diet):
    settings = consumption.predator_settings(diet["predator"])
    return consumption.consumption_by_predator(diet, None, settings, consumption.Evacuation(), 2020)


def test_every_column_and_no_total_without_all_its_predators():
    """The skate of 2021 has no temperature. That spring's cod were empty, so they need none."""
    cod, skate, spring = 0.96 * exp(1.15) * 0.1 * 184, 0.192 * 0.5 * 184, 0.96 * 0.2 * 181
    eaten = [cod, skate, spring, 0.096 * 184, nan, 0]
    cells = cells_of(DIET)
    assert_table(
        cells,
        DIET.assign(
            block_start=DIET["year"],
            alpha=[0.004, 0.002, 0.004] * 2,
            catchability=1,
            daily_ration=[0.96 * exp(1.15), 0.192, 0.96, 0.96, nan, nan],
            per_capita=eaten,
            consumption=eaten,
        ),
    )
    total = cod + skate + spring
    assert_table(
        consumption.consumption_by_year(cells, pd.Series({2020: 50, 2021: 60})),
        {
            "year": [2020, 2021],
            "spring": [spring, 0],
            "fall": [cod + skate, nan],
            "consumption": [total, nan],
            "cv": [0.3, nan],
            "cv_propagated": [hypot(0.1 * cod, 0.3 * skate, 0.2 * spring) / total, nan],
            "unknown_cells": [0, 1],
            "catch": [50, 60],
            "consumption_over_catch": [total / 50, nan],
            "known_consumption": [total, 0.096 * 184],
        },
    )


def test_a_predator_with_no_row_is_found_only_in_a_season_that_others_give_it():
    assert consumption.absent_cells(cells_of(DIET)).empty
    absent = consumption.absent_cells(cells_of(DIET.drop(4)))
    assert absent.values.tolist() == [[2021, "fall", "skate", "all"]]


def stomachs(predator, years, tows=1, a_tow=1, squid=1.0, other=1.0):
    """So many stomachs a tow and tows a year, each with two squid and a crab."""
    return pd.DataFrame(
        {"year": year, "tow": tow, "stomach": f"{tow}/{fish}", "prey": prey, "prey_weight": grams}
        for year in years
        for tow in range(tows)
        for fish in range(a_tow)
        for prey, grams in (("squid", squid / 2), ("squid", squid / 2), ("crab", other))
    ).assign(predator=predator, season="fall", temperature=10)


def test_stomachs_that_stand_for_no_fish_give_no_diet():
    items = stomachs("cod", [2020]).assign(sample_weight=0)
    cells = cells_of(summarise_stomachs(items, ["squid"], pd.Series()))
    assert cells[["stomach_content", "prey_fraction", "per_capita"]].isna().all(axis=None)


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
