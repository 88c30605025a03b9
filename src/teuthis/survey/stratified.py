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
# A CV this small is rounding error: no two tows of a stratum differed.
_MIN_CV = 1e-7


@dataclass(frozen=True)
class StratumSums:
    """Counts of tows, and sums of catches and squared catches. The last axis is the stratum."""

    tows: Floats
    total: Floats
    squares: Floats

    @property
    def mean(self) -> Floats:
        return _ratio_or_zero(self.total, self.tows)

    def variance(self, one_tow: OneTowRule) -> Floats:
        """The variance between tows. With one tow it is 0, or from the others' mean squared CV."""
        degrees_of_freedom = np.maximum(self.tows - 1, 0)
        squares = np.maximum(self.squares - self.total * self.mean, 0)
        variance = _ratio_or_zero(squares, degrees_of_freedom)
        if one_tow == "zero":
            return variance
        weight = degrees_of_freedom * (self.mean > 0)
        total = (weight * _ratio_or_zero(variance, self.mean**2)).sum(axis=-1, keepdims=True)
        squared_cv = _ratio_or_zero(total, weight.sum(axis=-1, keepdims=True))
        return np.where(self.tows == 1, squared_cv * self.mean**2, variance)


def stratified_mean(
    sums: StratumSums, area: Floats, one_tow: OneTowRule
) -> tuple[Floats, Floats, Floats]:
    """The mean catch per tow over the sampled strata, its CV, and the share of the area sampled.

    mean = sum(W m) and variance = sum(W^2 s^2 / n), with W a stratum's share of the sampled area,
    and m, s^2 and n its mean, variance and number of tows.
    The mean is NaN where there is no tow, and the CV where no stratum has two tows that differ.
    """
    sampled = area * (sums.tows > 0)
    with np.errstate(invalid="ignore"):
        share = sampled / sampled.sum(axis=-1, keepdims=True)
        mean = (share * sums.mean).sum(axis=-1)
        variance = (share**2 * _ratio_or_zero(sums.variance(one_tow), sums.tows)).sum(axis=-1)
        cv = np.sqrt(variance) / mean
    return mean, np.where(cv > _MIN_CV, cv, np.nan), sampled.sum(axis=-1) / area.sum()


@dataclass(frozen=True)
class SurveyIndex:
    """The estimates of `stratified_index`. docs/survey/index.md describes each column.

    Attributes
    ----------
    surveys : DataFrame
        A row for each survey, with its `biomass` (t), `cv` and `mean_per_tow` (kg).
    strata : DataFrame
        A row for each stratum of each survey.
    """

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
    """Minimum swept-area biomass from a stratified random survey (Cochran 1977, chapter 5).

    Biomass is the area-weighted mean catch per tow, times the area, over `swept_area`.

    Parameters
    ----------
    tows : DataFrame
        A row for each tow, empty tows included, with `year`, `stratum` and `weight` (kg). With
        `season`, each season is its own survey. With `number`, abundance is estimated too.
    areas : Series
        The area of each stratum, indexed by stratum, in any unit.
    swept_area : float
        The area that one tow sweeps, in the unit of `areas`.
    one_tow : {"zero", "borrow"}
        A stratum with one tow adds no variance, or borrows the other strata's mean squared CV.
    unsampled : {"omit", "expand"}
        A stratum with no tow adds no biomass, or takes the mean density of the sampled strata.
    min_coverage : float
        A survey that sampled a smaller share of the area is withheld: its estimates are NaN.
    daytime : (float, float), optional
        Use only the tows whose `zenith` lies in this range of degrees, ends included.

    Returns
    -------
    SurveyIndex
        With the tables `.surveys` and `.strata`. Biomass is in tonnes.

    Raises
    ------
    ValueError
        If a stratum of `tows` is not in `areas`.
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
    stratum_biomass = pd.DataFrame(sums.mean * area)
    one_tow_share = (stratum_biomass * (sums.tows == 1)).sum(axis=1) / stratum_biomass.sum(axis=1)
    index["one_tow_share"] = one_tow_share.mask(withheld)
    if "number" in tows:
        number, number_cv, _ = stratified_mean(sums_of("number"), area, one_tow)
        number = np.where(withheld, np.nan, number)
        index["abundance"] = number * counted_area / swept_area
        index["abundance_cv"] = np.where(withheld, np.nan, number_cv)
        index["number_per_tow"] = number
        index["mean_weight"] = _GRAMS_PER_KG * mean / np.where(number > 0, number, np.nan)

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
    """The table that an escapement job reads: a row for each year of `catch`.

    Surveys with no season are taken as the fall survey. If all are of one other season, they are
    the job's survey too, under `biomass` and `cv`.
    """
    surveys = surveys.assign(season=surveys.get("season", "fall"))
    table = catch.sort_index().rename("catch").rename_axis("year").to_frame()
    prefixes, seasons = {"fall": "fall_", "spring": "spring_"}, surveys["season"].unique()
    if len(seasons) == 1 and seasons[0] != "fall":
        prefixes = {seasons[0]: ""}
    for season, prefix in prefixes.items():
        survey = surveys[surveys["season"] == season].set_index("year")
        if not survey.empty:
            # The job divides by biomass, so a survey that caught nothing cannot serve.
            table[f"{prefix}biomass"] = survey["biomass"].where(survey["biomass"] > 0)
            table[f"{prefix}cv"] = survey["cv"]
    return table.reset_index()


def stratum_numbers(tows: pd.DataFrame, areas: pd.Series) -> NDArray[np.intp]:
    """The position of each tow's stratum in `areas`."""
    numbers = areas.index.get_indexer(tows["stratum"])
    if (numbers < 0).any():
        stratum = tows["stratum"][numbers < 0].iloc[0]
        raise ValueError(f"stratum {stratum} has no area. Add it to `areas`, or drop its tows.")
    return numbers


def sum_by_cell(cell: NDArray[np.intp], values: Floats, shape: tuple[int, ...]) -> Floats:
    """Sum `values` into an array of `shape`, by flat cell number."""
    return np.bincount(cell, values, minlength=np.prod(shape)).astype(float).reshape(shape)


def _ratio_or_zero(numerator: Floats, denominator: Floats) -> Floats:
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator > 0)
