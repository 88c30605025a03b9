"""Checks of a job's settings against its data. Each returns the problem in words, or None."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.escapement.grid import Grid
from teuthis.inputs.escapement.job_schema import Settings

MOST_YEARS = 1000
# Arrays over two axes are held whole, so this limit bounds memory that block_cells does not.
MOST_PAIRS = 1 << 22
SMALLEST_POINT = 1e-9
MOST_WEIGHTS = 1 << 26


def year_problem(settings: Settings, grid: Grid, table_years: Collection[int]) -> str | None:
    """Check that the years which keys name exist, and that some year is left to assess."""
    data = settings.data_name
    for key, named in (("exclude", settings.years.exclude), ("weights", settings.years.weights)):
        if unknown := [year for year in named if int(year) not in table_years]:
            return f"years.{key} names {unknown[0]}, which is not in {data}. Remove it."
    if not grid.years.size:
        needed = "both a catch and a fall biomass" if grid.survey_basis == "end" else "a survey"
        return f"no year of {data} is left with {needed}. Check the table, and any [years] keys."
    if grid.years.size > MOST_YEARS:
        return f"{data} is past the limit of {MOST_YEARS:,} years. Narrow it with [years]."
    if not grid.weights.any():
        return "years.weights leaves every year with no weight. Give one a positive weight."
    if settings.report.year is not None and settings.report.year not in grid.years:
        return f"report.year = {settings.report.year} is not among the years used. Choose another."
    weekly_f_year = settings.report.weekly_f_year
    if weekly_f_year is not None and weekly_f_year not in grid.years[~np.isnan(grid.catch)]:
        return (
            f"report.weekly_f_range.year = {weekly_f_year} is not among the years used that have "
            "a catch. Choose another, or remove the range."
        )
    return None


def axis_problem(grid: Grid) -> str | None:
    """Check that the priors' points are positive, and few enough to hold in memory."""
    for key in PRIOR_KEYS:
        if not (lowest := grid.points(key).min()) >= SMALLEST_POINT:
            return f"{key} has a grid point of {lowest:g}. Raise its min above 0."
    mortalities, catchabilities, availabilities, errors = grid.shape
    pairs = {
        "catchability.points times availability.points": catchabilities * availabilities,
        "natural_mortality.points times survey_error.points": mortalities * errors,
        "the years times the points of natural_mortality or survey_error": grid.years.size
        * max(mortalities, errors),
    }
    for what, count in pairs.items():
        if count > MOST_PAIRS:
            return f"{what} is {count:,}, past the limit of {MOST_PAIRS:,}. Use fewer points."
    if grid.rank_correlation and min(catchabilities, availabilities) < 2:
        return "rank_correlation needs several points of both catchability and availability."
    return None


def evidence_problem(settings: Settings, grid: Grid, survey: str) -> str | None:
    """Check that each item of evidence has its data. `survey` is the user's name for the survey."""
    for given, item in zip(settings.evidence, grid.evidence, strict=True):
        what = f"evidence '{given.name}'"
        if missing := [year for year in given.years or () if year not in item.years]:
            return (
                f"{what} names {missing[0]}, for which {settings.data_name} lacks the "
                f"{survey} or the catch that its {given.quantity} needs. Name another year."
            )
        if not item.years.size:
            return (
                f"{what} is a range of {given.quantity}, which needs a catch, and no year used "
                "has one. Give the item the 'years' that it applies to."
            )
    if grid.evidence and grid.weights_held > MOST_WEIGHTS:
        return (
            f"[[evidence]] needs {grid.weights_held:,} weights (its years times the combinations "
            f"of q, v and M), past the limit of {MOST_WEIGHTS:,}. Use fewer points."
        )
    return None


def survey_problem(settings: Settings, grid: Grid, header: Callable[[str], str]) -> str | None:
    """Check each survey's biomass and CV. `header` gives a column's name for the message."""
    names = settings.data_name, header("fall_biomass"), header("fall_cv")
    # Evidence may use years that the job leaves out.
    evidence_grids = (
        replace(grid, years=item.years, fall_biomass=item.fall_biomass, fall_cv=item.fall_cv)
        for item in grid.evidence
    )
    problems = (_problem_in_surveys(each, *names) for each in (grid, *evidence_grids))
    return next(filter(None, problems), None)


def years_where(grid: Grid, chosen: np.ndarray) -> str:
    """The grid's years at which `chosen` is true, as a list for a message."""
    return ", ".join(map(str, grid.years[chosen]))


def _problem_in_surveys(grid: Grid, data: str, biomass: str, cv: str) -> str | None:
    if years := years_where(grid, grid.fall_biomass == 0):
        return (
            f"{data} has a {biomass} of 0 in {years}, which no F can explain. "
            "Leave the cell blank, or list the year in years.exclude."
        )
    if years := years_where(grid, np.isnan(grid.fall_cv)):
        return (
            f"[survey_error] needs a {cv}, and {data} has none for {years}. "
            "Add it, or remove [survey_error]."
        )
    if years := years_where(grid, grid.survey_multiplier().min(axis=1) <= 0):
        return (
            f"the {cv} of {years} in {data} takes a normal survey error to zero biomass. "
            'Set survey_error.distribution = "lognormal", or narrow survey_error.interval.'
        )
    return None
