import numpy as np
import pandas as pd
import pytest

from tests.survey.peers import as_records
from tests.survey.simulated import catch_at_length, true_parts
from tests.survey.whole_table import assert_table
from teuthis.errors import InputError
from teuthis.survey import diel


def test_the_true_ratios_lie_within_the_limits(survey, model):
    tows, counts = survey
    day, night = (
        sum(np.prod(true_parts(as_records(tows.assign(zenith=z), counts)), axis=0) for z in zeniths)
        .reshape(counts.shape)
        .sum(axis=0)
        for zeniths in diel.day_and_night(tows["zenith"], (0, 90.83))
    )
    truth = np.append(day / night, day.sum() / night.sum())
    ratios = diel.day_night_ratios(model)
    assert ((ratios["lower"] < truth) & (truth < ratios["upper"])).all()
    assert ratios["ratio"].iloc[-1] == pytest.approx(truth[-1], rel=0.1)


def test_the_limits_match_the_scatter_of_repeated_surveys():
    """Every length of a tow shares one multiplier here, which independent errors would miss."""
    logs, errors = [], []
    for seed in range(20):
        tows, counts = catch_at_length(seed, count=150, years=[2020], lengths=range(2, 14, 2))
        shoal = np.random.default_rng([seed, 1]).choice([1, 4], (len(tows), 1))
        fitted = diel.fit_diel(tows.drop(columns="temperature"), counts * shoal, basis=4)
        overall = diel.day_night_ratios(fitted).iloc[-1]
        logs.append(np.log(overall["ratio"]))
        errors.append(np.log(overall["upper"] / overall["ratio"]) / 1.96)
    # A standard deviation from 20 draws is itself uncertain by 16%.
    assert np.mean(errors) == pytest.approx(np.std(logs, ddof=1), rel=0.32)


def test_lengths_add_by_weight(model):
    ratios = diel.day_night_ratios(model, weight_exponent=3)
    weights = model.lengths**3
    expected = (ratios["day"][:-1] @ weights) / (ratios["night"][:-1] @ weights)
    assert ratios["ratio"].iloc[-1] == pytest.approx(expected)


def test_larger_squid_are_found_deeper(model):
    """The simulation's best depth is 70 + 5 * length."""
    curves = diel.profile(model, "depth", diel.typical_tow(model, (0, 90)))
    peaks = curves.set_index("depth").groupby("length")["expected_catch"].idxmax()
    assert peaks[[4, 16]].tolist() == pytest.approx([90, 150], abs=15)


def test_a_year_with_no_catch_predicts_none(survey):
    tows, counts = survey
    empty = tows["year"] == 2019
    fitted = diel.fit_diel(tows, counts.mask(empty, 0, axis=0), basis=4)
    assert fitted.predict(as_records(tows[empty], counts[empty]))["expected_catch"].max() < 0.01


def test_the_bound_of_the_illex_reports():
    assert diel.catchability_bound(2, 1.4093) == pytest.approx(0.355, abs=0.0005)
    assert diel.catchability_bound(0.8, 0.9) == 1


def test_a_survey_half_by_day_has_a_higher_bound():
    ratios = pd.DataFrame([{"ratio": 2, "lower": 1.6, "upper": 2.5, "day": 8, "as_towed": 6}])
    bounds = {"night_bound": 0.4, "night_bound_lower": 0.32, "night_bound_upper": 0.5}
    expected = {"ratio": 2, "vessel_factor": 1.25, **bounds, "survey_bound": 0.6}
    assert_table(diel.catchability_table(pd.concat([9 * ratios, ratios]), 1.25), [expected])


def test_too_few_catches_are_refused(survey):
    tows, counts = survey
    # An intercept, a second region, four smooths of 11 and two tensors of 25.
    with pytest.raises(
        InputError, match=r"too few for 96 coefficients. Give more tows, or lower `basis`"
    ):
        diel.fit_diel(tows[:12], counts[:12])
