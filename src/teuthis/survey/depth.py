"""Catch rate against depth (SAW 51, B4)."""

from itertools import accumulate

import numpy as np
import pandas as pd

from teuthis.survey.loess import smooth_curve

_POINTS_ON_CURVE = 101
# Two tows seem to be at one station if their depths differ by at most 5 m, or 5%.
_CLOSE_METRES, _CLOSE_SHARE = 5, 0.05
# Metres of slack, since 150.1 + 0.2 is less than 150.3 in floating point.
_ROUNDING = 1e-6


def depth_curve(tows: pd.DataFrame, span: float = 0.75) -> pd.DataFrame:
    """The loess of `catch_rate` on `depth`, with 95% limits, across the depths fished."""
    depth = tows["depth"].to_numpy(float)
    at = np.linspace(depth.min(), depth.max(), _POINTS_ON_CURVE)
    rate, lower, upper = smooth_curve(depth, tows["catch_rate"].to_numpy(float), at, span)
    return pd.DataFrame({"depth": at, "catch_rate": rate, "lower": lower, "upper": upper})


def station_depths(tows: pd.DataFrame, band: float) -> pd.Series:
    """The mean depth of each tow's station, which reaches `band` m below its shallowest tow."""

    def shallowest(depths: pd.Series) -> list[float]:
        reach = band + _ROUNDING
        return list(accumulate(depths, lambda top, depth: top if depth <= top + reach else depth))

    tops = tows.sort_values("depth").groupby("transect")["depth"].transform(shallowest)
    return tops + (tows["depth"] - tops).groupby([tows["transect"], tops]).transform("mean")


def close_depths(tows: pd.DataFrame, station_depth: pd.Series, band: float | None) -> pd.DataFrame:
    """The tows whose `depth` is close to the `previous` one, yet begins another station.

    Close is within `band` m, if that is given.
    """
    tows = tows.assign(station=station_depth).sort_values(["transect", "depth"])
    previous = tows.groupby("transect")[["depth", "station"]].shift()
    reach = np.maximum(_CLOSE_METRES, _CLOSE_SHARE * tows["depth"]) if band is None else band
    is_close = tows["depth"] - previous["depth"] <= reach + _ROUNDING
    return tows.assign(previous=previous["depth"])[
        is_close & (tows["station"] > previous["station"])
    ]


def transect_stations(tows: pd.DataFrame) -> pd.DataFrame:
    """The mean `catch_rate` at each `depth` of each `transect`, with day and night kept apart."""
    stations = tows.groupby(["transect", "depth", "daytime"], as_index=False).agg(
        tows=("catch_rate", "size"), catch_rate=("catch_rate", "mean")
    )
    peak = stations.groupby("transect")["catch_rate"].transform("max")
    return stations.assign(share_of_peak=stations["catch_rate"] / peak)


def transect_summary(stations: pd.DataFrame, survey_depth: float | None) -> pd.DataFrame:
    """For each transect: its peak rate, and the share of it at depth and beyond the survey.

    Night lowers catches too, so only the fall to the deepest daytime station is due to depth.
    """
    return pd.DataFrame(
        {"transect": name, **_summarise_transect(rows, survey_depth)}
        for name, rows in stations.groupby("transect")
    )


def _summarise_transect(stations: pd.DataFrame, survey_depth: float | None) -> dict[str, float]:
    peak = stations.loc[stations["catch_rate"].idxmax()]
    by_day = stations[stations["daytime"]].set_index("depth")["share_of_peak"]
    deepest_by_day = by_day.index.max()
    found = {
        "tows": stations["tows"].sum(),
        "peak_rate": peak["catch_rate"],
        "peak_depth": peak["depth"] if peak["catch_rate"] > 0 else np.nan,
        "deepest_by_day": deepest_by_day,
        "share_at_deepest_by_day": by_day.get(deepest_by_day, np.nan),
    }
    if survey_depth is None:
        return found
    beyond = stations[stations["depth"] > survey_depth]
    return found | {
        "tows_beyond": beyond["tows"].sum(),
        "daytime_tows_beyond": beyond["tows"][beyond["daytime"]].sum(),
        "greatest_share_beyond": beyond["share_of_peak"].max(),
    }
