import numpy as np
import pandas as pd
import pytest

from tests.survey.peers import in_r
from tests.survey.simulated import AREAS
from teuthis.errors import InputError
from teuthis.survey.daytime import relative_mse, search_daytime

LOWER, UPPER = np.arange(30.0, 46), np.arange(75.0, 91)


def survey(count, availability=lambda zenith: 1, seed=0):
    random = np.random.default_rng(seed)
    # Whole degrees put tows on the very limits of the windows.
    zenith = random.integers(20, 130, count).astype(float)
    number = random.gamma(4, 5, count) * availability(zenith)
    return pd.DataFrame(
        {
            "year": random.integers(2020, 2023, count),
            "stratum": random.choice(AREAS.index, count),
            "zenith": zenith,
            "number": number,
            "weight": number * random.uniform(0.02, 0.08, count),
        }
    )


def mean_and_cv_by_loop(tows, measure):
    years = []
    for _, year in tows.groupby("year"):
        strata = year.groupby("stratum")[measure]
        share = AREAS[strata.size().index] / AREAS[strata.size().index].sum()
        mean = (share * strata.mean()).sum()
        years.append((mean, np.sqrt((share**2 * strata.var() / strata.size()).sum()) / mean))
    return np.mean(years, axis=0)


def test_the_published_score_matches_a_plain_loop():
    tows = survey(90)
    windows = search_daytime(tows, AREAS, LOWER, UPPER).windows
    assert windows["area_sampled"].min() < 1
    for window in windows.iloc[::17].itertuples():
        inside = tows[tows["zenith"].between(window.min_zenith, window.max_zenith)]
        score = 0
        for measure in ("number", "weight"):
            (n, cv), (n24, cv24) = (mean_and_cv_by_loop(rows, measure) for rows in (inside, tows))
            score += (cv - (n - n24) ** 2) + (cv / cv24 - n / n24)
        assert window.published == pytest.approx(score)


def test_the_smoothing_is_the_loess_of_r():
    windows = search_daytime(survey(300), AREAS, LOWER, UPPER[:-5], span=0.6).windows
    script = """
    fit <- loess(published ~ min_zenith + max_zenith, d, span = 0.6, surface = "direct")
    result <- data.frame(smooth = fitted(fit))
    """
    assert windows["published_smoothed"].to_numpy() == pytest.approx(
        in_r(script, windows)["smooth"]
    )


def test_mse_is_squared_bias_plus_variance():
    """A mean of 8 with CV 0.5, against a truth of 10: (2^2 + 4^2) / 10^2."""
    assert relative_mse(np.array([10.0, 8]), np.array([0.01, 0.25])) == pytest.approx([0.01, 0.2])


def test_mse_does_not_depend_on_the_unit_and_the_published_score_does():
    tows = survey(300)
    kg, grams = (
        search_daytime(tows.assign(weight=tows["weight"] * unit), AREAS, LOWER, UPPER).windows
        for unit in (1, 1000)
    )
    assert grams["mse"].to_numpy() == pytest.approx(kg["mse"])
    assert grams["published"].to_numpy() != pytest.approx(kg["published"], rel=0.1)


def test_mse_finds_the_window_of_full_availability():
    tows = survey(6000, lambda zenith: np.where((zenith >= 38) & (zenith <= 82), 1, 0.1))
    best = search_daytime(tows, AREAS, LOWER, UPPER, span=0.15).best.set_index("score").loc["mse"]
    assert best[["min_zenith", "max_zenith"]].tolist() == pytest.approx([38, 82], abs=1)
    assert not best["on_edge"]


def test_a_year_that_some_window_cannot_score_is_left_out_of_all():
    tows = survey(300)
    dusk = tows.iloc[:4].assign(year=2030, zenith=88.0)
    search = search_daytime(pd.concat([tows, dusk], ignore_index=True), AREAS, LOWER, UPPER)
    assert search.years_left_out == [2030]
    pd.testing.assert_frame_equal(search.windows, search_daytime(tows, AREAS, LOWER, UPPER).windows)


def test_a_survey_with_no_day_is_refused():
    with pytest.raises(InputError, match="time zone"):
        search_daytime(survey(50).assign(zenith=120.0), AREAS, LOWER, UPPER)
