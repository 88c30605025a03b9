"""Minimum consumption of squid by fish, from the rate of gastric evacuation (SAW 51, B6).

A cell is one size class of one predator in one half-year.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from teuthis.survey.stomachs import CELL

DAYS = {"spring": 181, "fall": 184}
_GRAMS_PER_TONNE = 1e6
_ELASMOBRANCH = re.compile(r"shark|dogfish|skate|stingray|\brays?\b", re.IGNORECASE)
_DIET = ["stomachs", "stomach_content", "prey_fraction"]


@dataclass(frozen=True)
class Evacuation:
    """The share of a stomach emptied each hour is alpha * exp(beta * temperature)."""

    alpha: float = 0.004
    elasmobranch_alpha: float = 0.002
    beta: float = 0.115
    gamma: float = 1.0


def daily_ration(
    stomach_content: ArrayLike,
    temperature: ArrayLike,
    alpha: ArrayLike = Evacuation.alpha,
    beta: float = Evacuation.beta,
    gamma: float = Evacuation.gamma,
) -> NDArray[np.float64]:
    """The food that a fish eats in a day, from its rate of gastric evacuation.

    The ration is 24 * alpha * exp(beta * T) * S^gamma (SAW 51, Appendix B6).

    Parameters
    ----------
    stomach_content : array_like
        S, the mean weight of a stomach's contents, in grams.
    temperature : array_like
        T, the bottom temperature, in degrees Celsius.
    alpha : array_like
        The evacuation rate at 0 degrees, per hour. SAW 51 uses 0.002 for elasmobranchs.
    beta : float
        The rise in the log of the evacuation rate, per degree.
    gamma : float
        The exponent of the stomach content.

    Returns
    -------
    ndarray
        Grams of all prey per fish per day.
    """
    hourly = np.asarray(alpha) * np.exp(beta * np.asarray(temperature))
    return 24 * hourly * np.asarray(stomach_content) ** gamma


def predator_settings(names: ArrayLike, given: pd.DataFrame | None = None) -> pd.DataFrame:
    """Each predator's settings: those `given`, by name, and defaults for the blanks."""
    index = pd.Index(names, name="predator").unique()
    defaults = pd.DataFrame({"block_years": 1, "catchability": 1.0, "split_length": np.nan}, index)
    defaults["elasmobranch"] = [float(bool(_ELASMOBRANCH.search(name))) for name in index]
    settings = defaults if given is None else given.reindex(index).combine_first(defaults)
    return settings.astype({"elasmobranch": bool, "block_years": int})


def consumption_by_predator(
    diet: pd.DataFrame,
    abundance: pd.DataFrame | None,
    predators: pd.DataFrame,
    evacuation: Evacuation,
    first_block_year: int,
) -> pd.DataFrame:
    """Consumption by each predator and size class and half-year, in grams per fish and in tonnes.

    A result is NaN where the diet, the temperature or the abundance is not known.
    """
    cells = diet if abundance is None else diet.merge(abundance, on=CELL, how="outer")
    cells = cells.reindex(columns=[*CELL, *_DIET, "temperature", "abundance", "abundance_cv"])
    settings = predators.loc[cells["predator"]].set_index(cells.index)
    years = settings["block_years"]
    cells["block_start"] = first_block_year + (cells["year"] - first_block_year) // years * years
    cells = _pooled_in_blocks(cells)

    is_elasmobranch = settings["elasmobranch"]
    cells["alpha"] = np.where(is_elasmobranch, evacuation.elasmobranch_alpha, evacuation.alpha)
    cells["catchability"] = settings["catchability"]
    content, temperature, alpha = cells["stomach_content"], cells["temperature"], cells["alpha"]
    ration = daily_ration(content, temperature, alpha, evacuation.beta, evacuation.gamma)
    cells["daily_ration"] = ration
    per_capita = ration * cells["prey_fraction"] * cells["season"].map(DAYS)
    # A predator that ate none, or was absent, took none, whatever else is unknown.
    ate_none = (cells["prey_fraction"] == 0) | (content == 0)
    cells["per_capita"] = per_capita.mask(ate_none, 0)
    tonnes = cells["per_capita"] * cells["abundance"] / cells["catchability"] / _GRAMS_PER_TONNE
    cells["consumption"] = tonnes.mask((cells["per_capita"] == 0) | (cells["abundance"] == 0), 0)
    return cells.sort_values(CELL, ignore_index=True)


def consumption_by_year(cells: pd.DataFrame, catch: pd.Series | None = None) -> pd.DataFrame:
    """Tonnes eaten in each half-year and year. A total with an unknown part is NaN.

    `known_consumption` adds the parts that are known, and so is a lower bound on the total.
    `cv` is the published one, the largest CV of a consumer's abundance. `cv_propagated` takes the
    errors in abundance as independent. Both are NaN if a consumer has no CV.
    """
    half = [cells["year"], cells["season"]]
    counted = cells["abundance"].notna().groupby(half).any()
    known_part = cells["consumption"].groupby(half).sum(min_count=1).where(counted)
    halves = known_part.where(cells["consumption"].notna().groupby(half).all()).unstack()
    years = halves.reindex(columns=list(DAYS)).rename_axis(columns=None)
    total = years["consumption"] = years.sum(axis=1, skipna=False)

    eating = cells[cells["consumption"] > 0]
    year, cv = eating["year"], eating["abundance_cv"]
    known = cv.notna().groupby(year).all().reindex(years.index, fill_value=False) & total.notna()
    variance = ((eating["consumption"] * cv) ** 2).groupby(year).sum()
    years["cv"] = cv.groupby(year).max().reindex(years.index).where(known)
    years["cv_propagated"] = (np.sqrt(variance) / total).where(known)
    years["unknown_cells"] = cells["consumption"].isna().groupby(cells["year"]).sum()
    if catch is not None:
        years["catch"] = catch
        years["consumption_over_catch"] = total / years["catch"].where(years["catch"] > 0)
    years["known_consumption"] = known_part.groupby("year").sum(min_count=1)
    return years.reset_index()


def absent_cells(cells: pd.DataFrame) -> pd.DataFrame:
    """The predators with no row in a sampled half-year, though other years have one for them."""
    halves = cells[["year", "season"]].drop_duplicates()
    expected = halves.merge(cells[CELL[1:]].drop_duplicates(), on="season")
    found = expected.merge(cells[CELL], how="left", indicator=True)
    return found.loc[found["_merge"] == "left_only", CELL]


def _pooled_in_blocks(cells: pd.DataFrame) -> pd.DataFrame:
    """Give each year its block's diet, as if the block's stomachs were one sample."""
    block = [cells[name] for name in ("block_start", *CELL[1:])]

    def pooled(values: pd.Series) -> pd.Series:
        return values.groupby(block).transform("sum", min_count=1)

    weight = cells["stomachs"].fillna(1).where(cells["stomach_content"].notna())
    content = pooled(weight * cells["stomach_content"])
    eaten = pooled(weight * cells["stomach_content"] * cells["prey_fraction"])
    mean_temperature = cells["temperature"].groupby(block).transform("mean")
    return cells.assign(
        stomachs=pooled(cells["stomachs"]),
        stomach_content=content / pooled(weight),
        prey_fraction=eaten / content,
        temperature=cells["temperature"].fillna(mean_temperature),
    )
