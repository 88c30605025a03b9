"""The search for the window of solar zenith that best defines a daytime tow (SAW 51, B2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from teuthis.arrays import Floats
from teuthis.errors import InputError
from teuthis.survey.conversion import measures_in
from teuthis.survey.loess import smooth_surface
from teuthis.survey.stratified import StratumSums, stratified_mean, stratum_numbers, sum_by_cell

SCORES = ("published", "mse")


@dataclass(frozen=True)
class DaytimeSearch:
    """`windows` has a row for each window tried, and `best` the best window by each score."""

    windows: pd.DataFrame
    best: pd.DataFrame
    years_left_out: list[int]


def search_daytime(
    tows: pd.DataFrame, areas: pd.Series, lower: Floats, upper: Floats, span: float = 0.75
) -> DaytimeSearch:
    """Score every window from a zenith in `lower` to one in `upper`, both ascending.

    `tows` has `year`, `stratum`, `zenith`, and `number` or `weight` or both, whose scores add.
    """
    if lower.max() >= upper.min():
        raise InputError("The zeniths of --lower must all lie below those of --upper.")
    # Every window must be judged on the same years.
    usable = tows[tows["zenith"].between(lower.max(), upper.min())]
    measures = measures_in(tows)
    differ = usable.groupby(["year", "stratum"])[measures].nunique() > 1
    has_cv = differ.groupby("year").any().all(axis=1)
    kept = tows["year"].isin(has_cv.index[has_cv])
    if not kept.any():
        raise InputError(
            f"Between zeniths {lower.max():g} and {upper.min():g}, no stratum has two tows of one "
            "year that differ, so there is no CV to score. "
            "Check the time zone and the sign of the longitudes, or widen the windows."
        )

    lows, highs = np.meshgrid(lower, upper, indexing="ij")
    windows = pd.DataFrame({"min_zenith": lows.ravel(), "max_zenith": highs.ravel()})
    area = areas.to_numpy(float)
    scores = dict.fromkeys(SCORES, np.zeros(len(windows)))
    for measure in measures:
        inside, all_day = _window_sums(tows[kept], measure, areas, lower, upper)
        mean, cv, coverage = (part.mean(axis=-1) for part in stratified_mean(inside, area, "zero"))
        mean_24, cv_24, _ = (part.mean() for part in stratified_mean(all_day, area, "zero"))
        squared_cv = (stratified_mean(inside, area, "borrow")[1] ** 2).mean(axis=-1)
        scores["published"] = scores["published"] + published_score(mean, cv, mean_24, cv_24)
        scores["mse"] = scores["mse"] + relative_mse(mean, squared_cv)
        windows["area_sampled"] = coverage
        windows[f"mean_{measure}"] = mean
        windows[f"cv_{measure}"] = cv
        windows[f"{measure}_over_all_tows"] = mean / mean_24

    limits = windows[["min_zenith", "max_zenith"]].to_numpy(float)
    for name, score in scores.items():
        windows[name] = score
        windows[f"{name}_smoothed"] = smooth_surface(limits, score, span)
    return DaytimeSearch(windows, _best(windows), sorted(set(tows["year"][~kept])))


def published_score(mean: Floats, cv: Floats, mean_24: float, cv_24: float) -> Floats:
    """The score of SAW 51, B2: (cv - (n - n24)^2) + (cv/cv24 - n/n24).

    n is the mean catch per tow in a window, cv is its CV, and 24 marks the use of all tows.
    The squared term carries the unit of the catch, and rewards a fall as much as a rise.
    """
    return cv - (mean - mean_24) ** 2 + cv / cv_24 - mean / mean_24


def relative_mse(mean: Floats, squared_cv: Floats) -> Floats:
    """Squared bias plus variance, relative to the true mean, taken as any window's highest."""
    share = mean / mean.max()
    return (1 - share) ** 2 + share**2 * squared_cv


def _window_sums(
    tows: pd.DataFrame, measure: str, areas: pd.Series, lower: Floats, upper: Floats
) -> tuple[StratumSums, StratumSums]:
    """Sums by (window, year, stratum), and by (year, stratum) for all tows.

    A tow is binned once, by the narrowest window that holds it; running sums give the rest.
    """
    zenith, catch = tows["zenith"].to_numpy(float), tows[measure].to_numpy(float)
    year, years = pd.factorize(tows["year"])
    lower_limits_above = len(lower) - np.searchsorted(lower, zenith, side="right")
    upper_limits_below = np.searchsorted(upper, zenith, side="left")
    shape = (len(lower) + 1, len(upper) + 1, len(years), len(areas))
    cell = np.ravel_multi_index(
        (lower_limits_above, upper_limits_below, year, stratum_numbers(tows, areas)), shape
    )
    running = [
        sum_by_cell(cell, catch**power, shape).cumsum(axis=0).cumsum(axis=1) for power in range(3)
    ]
    inside = (sums[-2::-1, :-1].reshape(-1, *shape[2:]) for sums in running)
    return StratumSums(*inside), StratumSums(*(sums[-1, -1] for sums in running))


def _best(windows: pd.DataFrame) -> pd.DataFrame:
    best = windows.loc[[windows[f"{name}_smoothed"].idxmin() for name in SCORES]]
    limits = windows[["min_zenith", "max_zenith"]]
    on_edge = (limits.eq(limits.min()) | limits.eq(limits.max())).any(axis=1)
    best = best.assign(on_edge=on_edge.loc[best.index].to_numpy())
    best.insert(0, "score", SCORES)
    return best.reset_index(drop=True)
