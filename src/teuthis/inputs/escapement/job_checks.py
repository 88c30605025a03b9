"""Checks of a job's settings against its data. The messages name the keys to change."""

import numpy as np

from teuthis.errors import InputError
from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.inputs.escapement.job import Job
from teuthis.text import series

MOST_YEARS = 1000
# Arrays over two axes are held whole, so this limit bounds memory that block_cells does not.
MOST_PAIRS = 1 << 22
# A calendar's curves take about 40 kB for each natural mortality.
MOST_CURVES = 5000
SMALLEST_POINT = 1e-9
MOST_WEIGHTS = 1 << 26


def first_problem(job: Job) -> str | None:
    """The first thing that stops the job from running, or None."""
    return (
        _year_problem(job) or _axis_problem(job) or _evidence_problem(job) or _survey_problem(job)
    )


def _year_problem(job: Job) -> str | None:
    """Check that the years which keys name exist, and that some year is left to assess."""
    settings, grid, data = job.settings, job.grid, job.settings.data_name
    table_years = {row["year"] for row in job.rows}
    for key, named in (("exclude", settings.years.exclude), ("weights", settings.years.weights)):
        if unknown := [year for year in named if int(year) not in table_years]:
            return f"years.{key} names {unknown[0]}, which is not in {data}. Remove it."
    if not grid.years.size:
        needed = f"both a catch and a {job.survey}" if job.needs_catch else "a survey"
        names = ["fall_biomass", "catch"] if job.needs_catch else ["fall_biomass"]
        blank = [name for name in names if all(row[name] is None for row in job.rows)]
        hint = "Check the table, and any [years] keys."
        if blank:
            hint = f"The column read as {blank[0]} is blank. Fill it in, or name another."
        return f"no year of {data} is left with {needed}. {hint}"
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


def _axis_problem(job: Job) -> str | None:
    """Check that the priors' points are positive, and few enough to hold in memory."""
    grid = job.grid
    for key in PRIOR_KEYS:
        lowest = grid.points(key).min()
        if not lowest >= SMALLEST_POINT:
            hint = "Remove that draw." if key in grid.joined else "Raise its min above 0."
            if lowest > 0 and key == "catchability" and job.settings.relative_index:
                hint = f"Multiply it and the index by one factor, to pass {SMALLEST_POINT:g}."
            return f"{key} has a grid point of {lowest:g}. {hint}"
    mortalities, catchabilities, availabilities, errors = grid.shape
    pairs = {
        "catchability.points times availability.points": catchabilities * availabilities,
        "natural_mortality.points times survey_error.points": mortalities * errors,
        "the years times the points of natural_mortality or survey_error": grid.years.size
        * max(mortalities, errors),
    }
    for what, count in pairs.items():
        if count > MOST_PAIRS:
            draws = ", or fewer draws in [joint]" if grid.joined else ""
            return (
                f"{what} is {count:,}, past the limit of {MOST_PAIRS:,}. Use fewer points{draws}."
            )
    if mortalities > MOST_CURVES and not grid.calendar.is_steady:
        cure = "Thin the sample" if grid.is_m_joined else "Set natural_mortality.points to fewer"
        return (
            f"natural_mortality has {mortalities:,} points, past the limit of {MOST_CURVES:,} for "
            f"a season with a calendar. {cure}."
        )
    if grid.joined and grid.rank_correlation:
        return "rank_correlation cannot pair values that the rows of [joint] pair. Remove one."
    if min(catchabilities, availabilities) < 2 and grid.rank_correlation:
        return "rank_correlation needs several points of both catchability and availability."
    return None


def _evidence_problem(job: Job) -> str | None:
    """Check that each item of evidence has its data."""
    settings, grid = job.settings, job.grid
    for given, item in zip(settings.evidence, grid.evidence, strict=True):
        what = f"evidence '{given.name}'"
        if missing := [year for year in given.years or () if year not in item.years]:
            return (
                f"{what} names {missing[0]}, for which {settings.data_name} lacks the "
                f"{job.survey} or the catch that its {given.quantity} needs. Name another year."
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


def _survey_problem(job: Job) -> str | None:
    """Check each survey's biomass and CV."""
    data, biomass, cv = job.settings.data_name, job.header("fall_biomass"), job.header("fall_cv")
    # Evidence may use years that the job leaves out.
    for grid in (job.grid, *map(job.grid.in_years_of, job.grid.evidence)):
        if years := grid.years_where(grid.fall_biomass == 0):
            return (
                f"{data} has {'an' if biomass == 'index' else 'a'} {biomass} of 0 in {years}, "
                "which no F can explain. Leave the cell blank, or list the year in years.exclude."
            )
        if years := grid.years_where(np.isnan(grid.fall_cv)):
            return (
                f"[survey_error] needs a {cv}, and {data} has none for {years}. "
                "Add it, or remove [survey_error]."
            )
        if years := grid.years_where(grid.survey_multiplier().min(axis=1) <= 0):
            return (
                f"the {cv} of {years} in {data} takes a normal survey error to zero biomass. "
                'Set survey_error.distribution = "lognormal", or narrow survey_error.interval.'
            )
    return None


def refuse_conflicting_evidence(job: Job) -> None:
    """Fail if no grid point meets the evidence. A study skips this, and reports the scenario."""
    if not job.grid.evidence:
        return
    # Imported here so that other jobs are planned without Numba.
    from teuthis.escapement.weights import in_conflict

    if names := [f"'{item.name}'" for item in in_conflict(job.grid)]:
        problem = "are in conflict: no combination of q, v and M meets them together"
        if len(names) == 1:
            problem = "is met by no combination of q, v and M"
        hint = "Check the units, widen a range or the priors, or give the grid more points."
        raise InputError(f"{job.source}: evidence {series(names)} {problem}. {hint}")
