"""Expected values are worked by hand from the equations of SAW 51, Appendix B6."""

from math import exp, hypot, nan

import pandas as pd
import pytest

from tests.survey.whole_table import assert_table, frame
from teuthis.survey import consumption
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


def test_stomachs_that_stand_for_no_fish_give_no_diet():
    items = frame("""
        year,season,predator,stomach,prey,prey_weight,temperature,sample_weight
        2020,fall,cod,1,squid,1,10,0
        2020,fall,cod,1,crab,1,10,0
    """)
    cells = cells_of(summarise_stomachs(items, ["squid"], pd.Series()))
    assert cells[["stomach_content", "prey_fraction", "per_capita"]].isna().all(axis=None)


def test_the_daily_ration():
    assert consumption.daily_ration(10, 10) == pytest.approx(3.031865, abs=1e-6)
    assert consumption.daily_ration(9, 10, gamma=0.5) == pytest.approx(3 * 24 * 0.004 * exp(1.15))


def test_elasmobranchs_are_known_by_name():
    names = ["little skate", "Bullnose ray", "gray triggerfish", "smooth dogfish", "cod"]
    settings = consumption.predator_settings(names)
    assert settings["elasmobranch"].tolist() == [True, True, False, True, False]
