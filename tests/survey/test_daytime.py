from itertools import product

import numpy as np
import pandas as pd
import pytest

from tests.survey.peers import in_r
from tests.survey.simulated import AREAS
from tests.survey.whole_table import assert_table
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


def by_loop(tows, measure):
    """Means over years: the mean, its CV, its squared CV if lone tows borrow, and the area."""
    years = []
    for _, year in tows.groupby("year"):
        strata = year.groupby("stratum")[measure].agg(["size", "mean", "var"])
        count, means, variances = (strata[name] for name in strata)
        share = AREAS[strata.index] / AREAS[strata.index].sum()
        borrowed = (variances / means**2 * (count - 1)).sum() / (count - 1).sum() * means**2
        mean = (share * means).sum()
        alone, helped = (
            (share**2 * variances.fillna(lone) / count).sum() / mean**2 for lone in (0, borrowed)
        )
        years.append((mean, np.sqrt(alone), helped, AREAS[strata.index].sum() / AREAS.sum()))
    return np.mean(years, axis=0)


def test_every_column_matches_a_plain_loop_and_the_loess_of_r():
    tows = survey(130).query("not (year == 2020 and stratum == '30' and zenith < 80)")
    search = search_daytime(tows, AREAS, LOWER[::3], UPPER[:-3:3], span=0.6)
    expected = pd.DataFrame(product(LOWER[::3], UPPER[:-3:3]), columns=["min_zenith", "max_zenith"])
    insides = [tows[tows["zenith"].between(*limits)] for limits in expected.to_numpy()]
    published = mse = 0
    for measure in ("number", "weight"):
        n, cv, squared_cv, area = np.transpose([by_loop(rows, measure) for rows in insides])
        n24, cv24, *_ = by_loop(tows, measure)
        published += (cv - (n - n24) ** 2) + (cv / cv24 - n / n24)
        mse += ((n.max() - n) ** 2 + squared_cv * n**2) / n.max() ** 2
        names = ["area_sampled", f"mean_{measure}", f"cv_{measure}", f"{measure}_over_all_tows"]
        expected[names] = np.transpose([area, n, cv, n / n24])
    assert area.min() < 1
    script = """
    smooth <- function(score)
      fitted(loess(score ~ min_zenith + max_zenith, d, span = 0.6, surface = "direct"))
    result <- cbind(d[1:10], published_smoothed = smooth(d$published),
                    mse = d$mse, mse_smoothed = smooth(d$mse))
    """
    expected = in_r(script, expected.assign(published=published, mse=mse))
    assert_table(search.windows, expected, rtol=1e-6)

    best = expected.loc[expected[["published_smoothed", "mse_smoothed"]].idxmin()]
    on_edge = best["min_zenith"].isin([30, 45]) | best["max_zenith"].isin([75, 87])
    best = {"score": ["published", "mse"]} | best.assign(on_edge=on_edge).to_dict("list")
    assert_table(search.best, best, rtol=1e-6)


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
    no_cv = tows.iloc[:4].assign(year=2031, zenith=60.0, stratum=AREAS.index)
    search = search_daytime(pd.concat([tows, dusk, no_cv], ignore_index=True), AREAS, LOWER, UPPER)
    assert search.years_left_out == [2030, 2031]
    pd.testing.assert_frame_equal(search.windows, search_daytime(tows, AREAS, LOWER, UPPER).windows)


def test_a_window_of_no_width_is_refused():
    with pytest.raises(InputError, match="must all lie below"):
        search_daytime(survey(50), AREAS, LOWER, UPPER - 30)


def test_a_survey_with_no_day_is_refused():
    with pytest.raises(InputError, match="time zone"):
        search_daytime(survey(50).assign(zenith=120.0), AREAS, LOWER, UPPER)
