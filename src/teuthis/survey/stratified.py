"""The stratified random survey estimator (Cochran 1977, chapter 5)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from teuthis.arrays import Floats

OneTowRule = Literal["zero", "borrow"]
UnsampledRule = Literal["omit", "expand"]

_KG_PER_TONNE = _GRAMS_PER_KG = 1000
# A CV this small is rounding: no two tows of a stratum differed.
_NO_SPREAD = 1e-7


@dataclass(frozen=True)
class StratumSums:
    """The number of tows, and the sums of their catches and squared catches. Strata come last."""

    tows: Floats
    total: Floats
    squares: Floats

    @property
    def mean(self) -> Floats:
        return _ratio_or_zero(self.total, self.tows)

    def variance(self, one_tow: OneTowRule) -> Floats:
        """Between tows. A lone tow has none, or borrows the other strata's mean squared CV."""
        freedom = np.maximum(self.tows - 1, 0)
        variance = _ratio_or_zero(np.maximum(self.squares - self.total * self.mean, 0), freedom)
        if one_tow == "zero":
            return variance
        weight = freedom * (self.mean > 0)
        squared_cv = _ratio_or_zero(
            (weight * _ratio_or_zero(variance, self.mean**2)).sum(axis=-1, keepdims=True),
            weight.sum(axis=-1, keepdims=True),
        )
        return np.where(self.tows == 1, squared_cv * self.mean**2, variance)


def stratified_mean(
    sums: StratumSums, area: Floats, one_tow: OneTowRule
) -> tuple[Floats, Floats, Floats]:
    """The mean a tow over the sampled strata, its CV, and the share of the area sampled.

    mean = sum(W m) and variance = sum(W^2 s^2 / n), with W a stratum's share of the sampled area.
    The mean is NaN where there is no tow, and the CV where no stratum has two tows that differ.
    """
    sampled = area * (sums.tows > 0)
    with np.errstate(invalid="ignore"):
        share = sampled / sampled.sum(axis=-1, keepdims=True)
        mean = (share * sums.mean).sum(axis=-1)
        variance = (share**2 * _ratio_or_zero(sums.variance(one_tow), sums.tows)).sum(axis=-1)
        cv = np.sqrt(variance) / mean
    return mean, np.where(cv > _NO_SPREAD, cv, np.nan), sampled.sum(axis=-1) / area.sum()


@dataclass(frozen=True)
class SurveyIndex:
    """`surveys` has a row a survey; `strata` has a row for each stratum in each survey."""

    surveys: pd.DataFrame
    strata: pd.DataFrame


def stratified_index(
    tows: pd.DataFrame,
    areas: pd.Series,
    swept_area: float,
    *,
    one_tow: OneTowRule = "zero",
    unsampled: UnsampledRule = "omit",
    min_coverage: float = 0.9,
    daytime: tuple[float, float] | None = None,
) -> SurveyIndex:
    """Minimum swept-area biomass in tonnes, for each year (and season, if tows have one).

    `tows` has `year`, `stratum` and `weight` (kg), and `zenith` if `daytime` is given. `areas` is
    indexed by stratum, in the unit of `swept_area`. A survey that sampled less than
    `min_coverage` of the area is withheld: its estimates are NaN. If tows have a `number`, so has
    each survey in which none is NaN.
    """
    keys = [key for key in ("year", "season") if key in tows]
    by_survey = tows.groupby(keys)
    surveys = by_survey.size().index.to_frame(index=False)
    cell = by_survey.ngroup().to_numpy() * len(areas) + stratum_numbers(tows, areas)
    used = tows["zenith"].between(*daytime).to_numpy() if daytime else np.full(len(tows), True)
    shape = (len(surveys), len(areas))

    def sums_of(measure: str) -> StratumSums:
        catch = tows[measure].to_numpy(float)[used]
        return StratumSums(*(sum_by_cell(cell[used], catch**power, shape) for power in range(3)))

    sums = sums_of("weight")
    area = areas.to_numpy(float)
    mean, cv, coverage = stratified_mean(sums, area, one_tow)
    tonnes_per_area = 1 / swept_area / _KG_PER_TONNE
    counted_area = area.sum() * (coverage if unsampled == "omit" else 1)
    withheld = (coverage < min_coverage - 1e-12) | (coverage == 0)
    index = surveys.assign(
        biomass=np.where(withheld, np.nan, mean * counted_area * tonnes_per_area),
        cv=np.where(withheld, np.nan, cv),
        mean_per_tow=np.where(withheld, np.nan, mean),
        area_sampled=coverage,
        tows=sums.tows.sum(axis=-1).astype(int),
        unsampled_strata=(sums.tows == 0).sum(axis=-1),
        one_tow_strata=(sums.tows == 1).sum(axis=-1),
        withheld=withheld,
    )
    stratum_biomass = sums.mean * area
    index["one_tow_share"] = (
        (stratum_biomass * (sums.tows == 1)).sum(axis=-1) / pd.Series(stratum_biomass.sum(axis=-1))
    ).mask(withheld)
    if "number" in tows:
        number, number_cv, _ = stratified_mean(sums_of("number"), area, one_tow)
        index = index.assign(
            abundance=np.where(withheld, np.nan, number * counted_area / swept_area),
            abundance_cv=np.where(withheld, np.nan, number_cv),
            number_per_tow=np.where(withheld, np.nan, number),
            mean_weight=_GRAMS_PER_KG
            * index["mean_per_tow"]
            / np.where(number > 0, number, np.nan),
        )

    stratum_mean = np.where(sums.tows > 0, sums.mean, np.nan)
    borrowed = (sums.tows == 1) & (one_tow == "borrow") & np.isfinite(cv)[:, None]
    strata = surveys.merge(pd.DataFrame({"stratum": areas.index, "area": area}), how="cross")
    strata = strata.assign(
        tows=sums.tows.ravel().astype(int),
        mean_per_tow=stratum_mean.ravel(),
        variance=np.where((sums.tows > 1) | borrowed, sums.variance(one_tow), np.nan).ravel(),
        biomass=(stratum_mean * area * tonnes_per_area).ravel(),
    )
    return SurveyIndex(index, strata)


def escapement_table(surveys: pd.DataFrame, catch: pd.Series) -> pd.DataFrame:
    """The table that an escapement job reads: a row for each year of `catch`."""
    table = catch.sort_index().rename("catch").rename_axis("year").to_frame()
    for season in ("fall", "spring"):
        survey = surveys[surveys["season"] == season].set_index("year")
        if not survey.empty:
            # The job divides by biomass, so a survey that caught nothing cannot serve.
            table[f"{season}_biomass"] = survey["biomass"].where(survey["biomass"] > 0)
            table[f"{season}_cv"] = survey["cv"]
    return table.reset_index()


def stratum_numbers(tows: pd.DataFrame, areas: pd.Series) -> NDArray[np.intp]:
    """The position of each tow's stratum in `areas`."""
    numbers = areas.index.get_indexer(tows["stratum"])
    if (numbers < 0).any():
        raise ValueError(f"stratum {tows['stratum'][numbers < 0].iloc[0]} has no area")
    return numbers


def sum_by_cell(cell: NDArray[np.intp], values: Floats, shape: tuple[int, ...]) -> Floats:
    """Sum `values` into an array of `shape`, by flat cell number."""
    return np.bincount(cell, values, minlength=np.prod(shape)).astype(float).reshape(shape)


def _ratio_or_zero(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)
