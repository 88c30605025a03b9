"""Warnings of implausible inputs to an escapement job, each with the likely mistake."""

from collections.abc import Iterator

import numpy as np

from teuthis.arrays import Floats
from teuthis.escapement.axes import AXIS_NAMES, PRIOR_KEYS
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.prior_schema import (
    LogNormal,
    Normal,
    Prior,
    Samples,
    ShapedPrior,
    Triangular,
)
from teuthis.inputs.plausible_range import range_warnings
from teuthis.text import Caution, listed, plain, rounded, series

_MOST_SEASONAL_M, _LEAST_SEASONAL_M = 6, 0.03
# Limits on the catch over the biomass that the survey implies. For Illex that is 0.02 to 3.
_MOST_CATCH_SHARE, _LEAST_CATCH_SHARE = 15, 1e-3
_MOST_RATIO_TO_MEDIAN, _MOST_QUOTA_RATIO = 100, 30
# Limits on a typical starting stock. For Illex these ratios are about 6 and 10.
_MOST_RATIO_TO_SURVEY, _MOST_RATIO_TO_CATCH = 20, 100
_LEAST_FLOOR_SHARE = 0.01
# An end of a prior has almost no weight if this share of the way to the next point holds less than
# this share of the weight between the two.
_END_SHARE, _LEAST_END_WEIGHT = 0.1, 0.02


def plausibility_warnings(settings: Settings, grid: Grid) -> Iterator[str]:
    """Every warning about a job's settings and data. None of them stops a run."""
    yield from range_warnings(settings)
    yield from _unit_warnings(settings, grid)
    yield from _prior_warnings(settings)
    yield from _tail_and_floor_warnings(settings, grid)
    yield from _catch_share_warnings(settings, grid)
    yield from _starting_stock_warnings(grid)
    if settings.season:
        yield from settings.season.cohort_warnings(grid.calendar)
        yield from _out_of_reach_warnings(settings, grid)
    yield from _data_warnings(settings, grid)
    yield from _quota_warnings(grid)


def _unit_warnings(settings: Settings, grid: Grid) -> Iterator[str]:
    highest = grid.mortality.max()
    over_the_season = "Natural mortality over the season reaches"
    if highest > _MOST_SEASONAL_M:
        yield Caution(
            f"{over_the_season} {highest:.3g}, which leaves {np.exp(-highest):.1g} of the stock "
            "with no fishing.",
            "Is natural_mortality a rate a week, not a year, and season_weeks in weeks?",
        )
    elif highest < _LEAST_SEASONAL_M:
        yield Caution(
            f"{over_the_season} {highest:.3g} at most, which is very low.",
            "Is natural_mortality a rate a week, not a day?",
        )
    if 0 < max(settings.percentiles) <= 1:
        yield "No percentile is above 1. They are in percent: the median is 50, not 0.5."
    for key in PRIOR_KEYS:
        prior = getattr(settings, key)
        if isinstance(prior, Normal | LogNormal) and not prior.percentiles:
            name = "mean" if isinstance(prior, Normal) else "median"
            centre, width = getattr(prior, name), prior.max - prior.min
            if not prior.min - width <= centre <= prior.max + width or 0 < 3 * centre < prior.min:
                yield (
                    f"{key}.{name} = {centre:g} lies far outside its min and max, so the prior "
                    "piles up at one end. Is it a percentage, a logarithm, or in another unit?"
                )


def _prior_warnings(settings: Settings) -> Iterator[str]:
    for key in PRIOR_KEYS:
        prior = getattr(settings, key)
        if settings.spacing == "endpoints" and (ends := _ends_of_no_weight(prior)):
            yield Caution(
                f"The grid puts {len(ends)} of the {prior.points:,} points of "
                f"{AXIS_NAMES[key].name} at {series(f'{end:g}' for end in ends)}, where the prior "
                "has almost no weight. That can move the advice.",
                'It can also reverse a comparison of priors. Set spacing = "midpoints".',
            )
        is_share = key == "availability" or not settings.relative_index
        for year, factor in prior.changes if is_share else ():
            if (most := factor * prior.bounds[1]) > 1:
                yield (
                    f"{key}.factor_from.{year} = {factor:g} takes {key} up to {most:.3g}, so that "
                    "the survey counts more than is there. Is the factor the wrong way up?"
                )


def _ends_of_no_weight(prior: Prior) -> list[float]:
    """The ends of a prior near which it has far less weight than a point there would stand for."""
    if not isinstance(prior, ShapedPrior | Triangular | Samples) or (prior.points or 1) == 1:
        return []
    if isinstance(prior, Samples) and prior.points == prior.kept.size:
        return []
    # From each end: to a small share of the weight before the next point, and to that point.
    p = np.array([0, _LEAST_END_WEIGHT, 1]) / ((prior.points or 0) - 1)
    p = np.array([p, 1 - p])
    x = np.quantile(prior.kept, p) if isinstance(prior, Samples) else prior.quantiles(p)
    return [end for end, near, next_ in x if abs(near - end) > _END_SHARE * abs(next_ - end)]


def _tail_and_floor_warnings(settings: Settings, grid: Grid) -> Iterator[str]:
    error, least = settings.survey_error, settings.p_star().min()
    if error and least < (tail := round((1 - error.interval) / 2, 12)):
        yield Caution(
            f"P* = {least:g} is smaller than the {tail:g} that is cut off each tail of the "
            "survey's error, so the worst surveys are not counted and the advice may be too high.",
            f"Widen survey_error.interval from {error.interval:g}, with a lognormal error.",
        )
    biomass = _implied_biomass(grid) if settings.relative_index else grid.fall_biomass
    for floor in settings.thresholds.biomass:
        if floor < _LEAST_FLOOR_SHARE * biomass.min():
            yield (
                f"thresholds.biomass = {floor:g} is far below every survey's biomass. Is it in "
                "thousands of tonnes, or a share? Give tonnes."
            )


def _implied_biomass(grid: Grid) -> Floats:
    """Each year's biomass (t) at the mean catchability and availability."""
    return grid.standard_biomass / grid.mean_qv


def _catch_share_warnings(settings: Settings, grid: Grid) -> Iterator[str]:
    share, is_fished = grid.catch / _implied_biomass(grid), grid.catch > 0
    years = grid.years_where(share > _MOST_CATCH_SHARE)
    is_tiny = is_fished.any() and share[is_fished].max() < _LEAST_CATCH_SHARE
    if settings.relative_index:
        if years or is_tiny:
            yield Caution(
                f"The catch is at most {share[is_fished].max():.3g} times the biomass that the "
                "index implies.",
                "Is catchability the index for each tonne of stock, and is the catch in tonnes?",
            )
    elif years:
        times = (grid.catch / grid.fall_biomass)[is_fished].max()
        yield Caution(
            f"The catch is up to {times:,.0f} times the survey's biomass, in {years}.",
            "Are both in tonnes? A catch in kg must be converted, and an index in kg a tow needs "
            "relative_index = true.",
        )
    elif is_tiny:
        yield Caution(
            "Every catch is under a thousandth of the biomass that the survey implies.",
            "Are both in tonnes? The survey may be in kg, or the catch in thousands of tonnes.",
        )


def _starting_stock_warnings(grid: Grid) -> Iterator[str]:
    """Warn if natural mortality before the survey implies a huge starting stock, and so advice."""
    calendar, weekly = grid.calendar, grid.weekly_mortality.mean(keepdims=True)
    if calendar.is_steady:  # Far quicker, and a study checks every scenario.
        times = np.exp(weekly[0] * calendar.survey_week)
    else:
        times = 1 / calendar.unfished("survey", weekly)[0]
    if times > _MOST_RATIO_TO_SURVEY and (catches := grid.catch[grid.catch > 0]).size:
        initial = times * np.median(_implied_biomass(grid))
        if initial > _MOST_RATIO_TO_CATCH * catches.max():
            yield Caution(
                f"A typical year starts with about {rounded(initial)} t. That is {times:,.0f} "
                f"times the stock at the survey and {initial / catches.max():,.0f} times the "
                "largest catch, so the advice rests on animals that no one saw.",
                "Is natural_mortality too high, or does the stock grow or arrive in the season? "
                "[season] can say so.",
            )


def _out_of_reach_warnings(settings: Settings, grid: Grid) -> Iterator[str]:
    """Warn of thresholds that no fishing reaches, because some spawners are never fished."""
    calendar, weekly = grid.calendar, grid.weekly_mortality
    if not (is_spared := calendar.is_spared * calendar.mature[:, None] > 0).any():
        return
    spawners = calendar.left(weekly, calendar.edges[-1]) * calendar.mature[:, None]
    least = (spawners * is_spared).sum(axis=(1, 2)) / spawners.sum(axis=(1, 2))
    beyond = [
        *(Criterion(each) for each in settings.thresholds.escapement if each <= least.max()),
        *(
            Criterion(f_over_m_above=each)
            for each in settings.thresholds.f_over_m
            if (np.exp(-each * grid.mortality) <= least).any()
        ),
    ]
    if beyond:
        yield Caution(
            f"Some spawners are never fished, so escapement is at least {least.min():.2g} whatever "
            f"the catch. At some or all values of M, no fishing reaches {listed(beyond)}. The only "
            "risk counted there is that the quota cannot be caught.",
            "Check season.fishing and season.arrivals, or choose a stricter threshold.",
        )


def _data_warnings(settings: Settings, grid: Grid) -> Iterator[str]:
    survey = "index" if settings.relative_index else "survey's biomass"
    for name, values in (("catch", grid.catch), (survey, grid.fall_biomass)):
        if (positive := np.sort(values[values > 0])).size > 2:
            ratio = values / positive[positive.size // 2]
            is_small = (ratio > 0) & (ratio < 1 / _MOST_RATIO_TO_MEDIAN)
            if years := grid.years_where(is_small | (ratio > _MOST_RATIO_TO_MEDIAN)):
                yield Caution(
                    f"The {name} of {years} is over {_MOST_RATIO_TO_MEDIAN} times off that of a "
                    "typical year.",
                    "Is it in another unit, or a code for a missing value?",
                )
    if grid.shape[-1] > 1 and (years := grid.years_where(grid.fall_cv == 0)):
        yield Caution(
            f"The survey's CV is 0 in {years}, so it is taken as exact.", "Is it unknown instead?"
        )


def _quota_warnings(grid: Grid) -> Iterator[str]:
    catches, quotas = grid.catch[grid.catch > 0], grid.quotas[grid.quotas > 0]
    if not catches.size or not quotas.size:
        return
    if max(catches.mean() / quotas.max(), quotas.min() / catches.max()) > _MOST_QUOTA_RATIO:
        yield Caution(
            f"The quotas, {plain(quotas.min())} to {plain(quotas.max())} t, are far from the "
            f"catches, {plain(catches.min())} to {plain(catches.max())} t.",
            "Are both in tonnes?",
        )
