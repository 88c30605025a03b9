"""Converting catches to those that the reference vessel would have made by day.

A table of factors has a `factor`, the new gear's catch over the reference gear's, and perhaps a
`season`. Factors by size are either points on a curve, at each `length`, or classes, each with
its `max_length`. The last class has no upper limit.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from teuthis.arrays import Floats
from teuthis.survey.solar import SUNRISE_ZENITH


def measures_in(tows: pd.DataFrame) -> list[str]:
    """The columns of catch that the tows have."""
    return [name for name in ("number", "weight") if name in tows]


def needed_measure(tows: pd.DataFrame) -> str:
    """The catch that no tow may lack: `weight`, which can give a number, or else `number`."""
    return "weight" if "weight" in tows else "number"


def numbers_from_weights(tows: pd.DataFrame) -> pd.Series:
    """Each tow's `number` or, if that is blank, its `weight` times its survey's squid per kg.

    That ratio is of the totals in the tows that have both. It is NaN if there is no such tow.
    """
    catches = tows[["number", "weight"]]
    survey = [tows[name] for name in ("year", "season") if name in tows]
    totals = catches.where(catches.gt(0).all(axis=1), 0, axis=0).groupby(survey).transform("sum")
    estimate = tows["weight"] * totals["number"] / totals["weight"]
    return tows["number"].fillna(estimate.mask(tows["weight"] == 0, 0))


def in_reference_units(tows: pd.DataFrame, factors: Mapping[str, float]) -> pd.DataFrame:
    """Divide catches by their vessel's factor: its catch over the reference vessel's."""
    factor = tows["vessel"].map(factors).astype(float).fillna(1)
    return tows.assign(**{column: tows[column] / factor for column in measures_in(tows)})


def as_by_day(tows: pd.DataFrame, night_factor: float) -> pd.DataFrame:
    """Multiply the catches made after sunset (Sissenwine and Tibbetts 1976, Table 8)."""
    factor = np.where(tows["zenith"] > SUNRISE_ZENITH, night_factor, 1)
    return tows.assign(**{name: tows[name] * factor for name in measures_in(tows)})


def factors_for(rows: pd.DataFrame, factors: pd.DataFrame) -> pd.Series:
    """The factor for each row, by its `season` and `length` if `factors` depend on them."""
    if "season" not in factors:
        return pd.Series(_at_size(rows, factors), rows.index)
    found = pd.Series(np.nan, rows.index)
    for season, of_season in factors.groupby("season"):
        here = rows["season"] == season
        found[here] = _at_size(rows[here], of_season)
    return found


def calibrated_by_size(
    tows: pd.DataFrame, lengths: pd.DataFrame, factors: pd.DataFrame, weight_exponent: float
) -> pd.DataFrame:
    """The new gear's `tows`, with each size of squid divided by its own factor (SAW 51, B3).

    `lengths` has the `tow`, `length` and `number` of the squid measured. A tow's number is split
    among sizes in proportion to those numbers, and its weight to number * length^weight_exponent.
    A tow with no lengths takes the size composition of its survey, or is NaN if that has none.
    """
    survey = [name for name in ("year", "season") if name in tows]
    sizes = lengths[["tow", "length", "number"]].merge(tows[["tow", *survey]], on="tow")
    factor = factors_for(sizes, factors)
    converted = {}
    for name in measures_in(tows):
        share = sizes["number"] * sizes["length"] ** (weight_exponent if name == "weight" else 0)
        parts = sizes[["tow"]].assign(before=share, after=share / factor)
        sums = parts.groupby("tow").sum()
        multiplier = tows["tow"].map(sums["after"] / sums["before"]).astype(float)
        # A tow's lengths may be a subsample, so the survey's mean weights tows by their catch.
        measured, by = tows[name].where(multiplier.notna()), [tows[key] for key in survey]
        calibrated = (multiplier * measured).groupby(by).transform("sum")
        pooled = calibrated / measured.groupby(by).transform("sum")
        converted[name] = (tows[name] * multiplier.fillna(pooled)).mask(tows[name] == 0, 0)
    return tows.assign(**converted)


def _at_size(rows: pd.DataFrame, factors: pd.DataFrame) -> Floats:
    if "length" in factors:
        curve = factors.sort_values("length")
        return np.exp(np.interp(rows["length"], curve["length"], np.log(curve["factor"])))
    if "max_length" in factors:
        classes = factors.sort_values("max_length")
        size_class = np.searchsorted(classes["max_length"].iloc[:-1], rows["length"])
        return classes["factor"].to_numpy()[size_class]
    return np.full(len(rows), factors["factor"].item())
