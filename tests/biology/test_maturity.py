import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binom, multinomial, norm

from tests.biology.illex import draw_sample, integrated_numbers, linear, ogive
from teuthis.biology.age_sample import (
    AgeSample,
    first_whole_week,
    normal_ageing_error,
    tabulated_ageing_error,
)
from teuthis.biology.maturity import fit_maturity, log_numbers_at_age
from teuthis.errors import InputError


@pytest.mark.parametrize(
    ("parameters", "rate"),
    [
        ({"r0": 0.3}, lambda a: 0.3),
        ({"r1": 0.004}, linear),
        ({"r0": 0.2, "r1": -0.01}, lambda a: max(0.2 - 0.01 * a, 0)),
        ({"r1": -0.01, "r2": 0.001}, lambda a: max(0.001 * a * a - 0.01 * a, 0)),
        ({"alpha": -7.93, "beta": 0.0435}, ogive),
    ],
)
def test_numbers_at_age_match_numerical_integration(parameters, rate):
    expected = integrated_numbers(rate, 0.11, 0.3, np.arange(31.0))
    ours = np.exp(log_numbers_at_age({**parameters, "Mns": 0.11, "Msp": 0.3}, 31))
    assert_allclose(ours.sum(axis=0), expected.sum(axis=0), rtol=5e-4)
    assert_allclose(ours[1] / ours.sum(axis=0), expected[1] / expected.sum(axis=0), atol=2e-4)


def test_likelihood_ratios_match_scipys_multinomial_and_binomial():
    sample = draw_sample(np.random.default_rng(1), 200, linear, 0.11, 0.3)

    def by_scipy(msp):
        immature, mature = integrated_numbers(lambda a: 0.05, 0.11, msp, sample.ages)
        total, old = immature + mature, sample.total[15:]
        ages = multinomial.logpmf(old, old.sum(), total[15:] / total[15:].sum())
        return ages + binom.logpmf(sample.mature, sample.total, mature / total).sum()

    def ours(msp):
        return -fit_maturity(sample, "r0", 15, {"r0": 0.05, "Mns": 0.11, "Msp": msp}).objective

    assert ours(0.3) - ours(0.6) == pytest.approx(by_scipy(0.3) - by_scipy(0.6), rel=1e-5)


def test_a_large_sample_gives_back_every_parameter():
    immature, mature = integrated_numbers(ogive, 0.06, 0.55, np.arange(90.0))
    fit = fit_maturity(AgeSample(1e4 * immature, 1e4 * mature), "ogive", 12)
    truth = {"alpha": -7.93, "beta": 0.0435, "Mns": 0.06, "Msp": 0.55}
    assert fit.converged
    assert fit.parameters == pytest.approx(truth, rel=2e-3)


def test_intervals_cover_the_truth_in_95_percent_of_simulated_samples():
    random, truth = np.random.default_rng(2), pd.Series({"r1": 0.004, "Msp": 0.3})
    fits = pd.concat(
        fit_maturity(draw_sample(random, 300, linear, 0.06, 0.3), "r1", 12, {"Mns": 0.06})
        .estimates()
        .set_index("parameter")
        for _ in range(100)
    )
    for name, value in truth.items():
        rows = fits.loc[name]
        # Of 100 intervals at 95%, 89 to 99 cover in 99% of trials.
        assert 89 <= ((rows.lower < value) & (value < rows.upper)).sum() <= 99
        assert rows.estimate.median() == pytest.approx(value, rel=0.05)


def test_allowing_for_ageing_error_removes_its_bias():
    sample = draw_sample(np.random.default_rng(3), 20_000, ogive, 0.06, 0.55, ageing_cv=0.15)
    naive, corrected = (
        fit_maturity(sample, "ogive", 12, {"Mns": 0.06}, errors).parameters
        for errors in (None, normal_ageing_error(sample.ages, 0.15))
    )
    assert corrected["beta"] == pytest.approx(0.0435, rel=0.07)
    assert naive["beta"] < 0.0435 * 0.8


def test_unlisted_ages_borrow_the_nearest_ages_error():
    readings = pd.DataFrame({"true_age": 2, "read_age": [2, 3], "probability": [0.75, 0.25]})
    expected = [[0.75, 0.25, 0, 0], [0, 0.75, 0.25, 0], [0, 0, 0.75, 0.25], [0, 0, 0, 1]]
    assert_allclose(tabulated_ageing_error(np.arange(4.0), readings), expected)


def test_a_sample_with_no_mature_squid_is_refused():
    with pytest.raises(InputError, match="both immature and mature"):
        fit_maturity(AgeSample.tally([10, 11, 12], [0, 0, 0]), "r0", 10)


def test_every_column_by_age_is_that_of_numerical_integration():
    sample = draw_sample(np.random.default_rng(1), 400, linear, 0.11, 0.3)
    table = fit_maturity(sample, "r1", 15, {"r1": 0.004, "Mns": 0.11, "Msp": 0.3}).residuals()
    immature, mature = integrated_numbers(linear, 0.11, 0.3, sample.ages)
    seen, n = np.arange(12, len(sample.ages) // 2 + 1), sample.total[15:].sum()
    share = np.where(sample.ages >= 15, immature + mature, np.nan)
    ages = binom(n, (share / np.nansum(share))[seen])
    chance = (mature / (immature + mature))[seen]
    maturity = binom(np.where(sample.total > 0, sample.total, np.nan)[seen], chance)
    expected = {
        "age_weeks": seen,
        "sampled": sample.total[seen],
        "expected": ages.mean(),
        "age_residual": (sample.total[seen] - ages.mean()) / ages.std(),
        "mature": sample.mature[seen],
        "expected_proportion_mature": chance,
        "maturity_residual": (sample.mature[seen] - maturity.mean()) / maturity.std(),
        "maturation_rate": linear(seen),
    }
    assert list(table) == list(expected)
    assert_allclose(table.T, list(expected.values()), rtol=1e-3, atol=2e-3)


@pytest.mark.parametrize(
    ("age", "per_week", "whole", "week"),
    [
        # Week 12 holds days 81 to 87, or ages from 11.5 to 12.5 weeks.
        (81, 7, True, 12),
        (82, 7, True, 13),
        (88, 7, True, 13),
        (12, 1, True, 12),
        (12, 1, False, 13),
        (11.5, 1, False, 12),
        (80.5, 7, False, 12),
        (0, 7, True, 0),
    ],
)
def test_a_part_filled_week_is_not_fully_recruited(age, per_week, whole, week):
    assert first_whole_week(age, per_week, whole) == week


def test_the_commonest_age_is_not_a_lone_spike():
    sample = AgeSample.tally([5, 18, 19, 20, 21, 22], [0] * 6, [9, 3, 4, 5, 4, 3])
    assert sample.peak_age() == 20


@pytest.mark.parametrize("first", [11, -1])
def test_too_few_recruited_ages_are_refused(first):
    with pytest.raises(InputError, match="Fewer than 3 weekly ages"):
        fit_maturity(AgeSample.tally([10, 11, 12], [0, 0, 1]), "r0", first)


def test_a_small_ageing_error_is_the_normal_chance_of_the_right_week():
    ages = np.arange(10.0, 30)
    right = np.diagonal(normal_ageing_error(ages, 0.02))[1:-1]
    assert_allclose(right, 2 * norm.cdf(0.5 / (0.02 * ages[1:-1])) - 1)
