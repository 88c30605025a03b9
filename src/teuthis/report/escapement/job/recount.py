"""The advice counted again: under the other basis, and on a finer grid."""

from dataclasses import replace

import numpy as np

from teuthis.arrays import Floats
from teuthis.escapement.counting.risk import assess
from teuthis.escapement.grid import MOST_TABLED, Grid
from teuthis.escapement.policy import listed_within
from teuthis.escapement.weights import evidence_support
from teuthis.inputs.escapement.job import SMALLEST_POINT, Job
from teuthis.inputs.escapement.prior_schema import Fixed, Prior, Samples, SurveyError
from teuthis.report.escapement.job.results import Outlook, Results

# On the published job, this many midpoints give the limit of ever finer grids within about 10 t.
_FINE_POINTS = 60
# Counting costs some 10 microseconds for each row of biomasses that it searches.
_MOST_ROWS = 100_000
# The axes of a Grid, in the order of its shape.
_NAMES = ("weekly_mortality", "catchability", "availability", "error_scores")


def outlook_on(grid: Grid, results: Results) -> Outlook:
    shown = replace(grid, quotas=results.quotas)
    risk, break_even = assess(shown, results.criteria, results.shown.p_star())
    # Risk rises with the quota, so the break-even quota also judges the quotas not shown.
    return Outlook(risk, listed_within(grid.quotas, break_even), break_even)


def keeps_anything(grid: Grid) -> bool:
    return not grid.evidence or bool(evidence_support(grid).effective_sample_size)


def quick_grid(job: Job) -> Grid:
    """The job's own, unless that is slow to count."""
    return job.grid if is_quick(job.grid) else stand_in_grid(job)


def under_other_basis(job: Job) -> Grid | None:
    """A floor, or a survey before the season, has a meaning under one basis only."""
    if job.grid.survey_basis == "start" or job.settings.thresholds.biomass:
        return None
    grid = replace(quick_grid(job), basis="start" if job.grid.basis == "end" else "end")
    return grid if keeps_anything(grid) else None


def is_quick(grid: Grid) -> bool:
    mortalities, catchabilities, availabilities, errors = grid.shape
    is_tabled = grid.years.size * catchabilities * availabilities * errors <= MOST_TABLED
    return (
        grid.years.size * mortalities * (1 if is_tabled and not grid.evidence else errors)
        <= _MOST_ROWS
    )


def fine_points(job: Job) -> int:
    """Points an axis that keep counting quick, however many years there are."""
    return min(_FINE_POINTS, int((MOST_TABLED / job.grid.years.size) ** (1 / 3)))


def finer_grid(job: Job) -> Grid | None:
    """A grid nearer to the limit of ever finer ones, or None if the job's own is that near."""
    points, is_at_midpoints = fine_points(job), job.settings.spacing == "midpoints"
    coarse = {
        name: axis
        for name, axis in _axes(job).items()
        if not _is_whole(axis) and not (is_at_midpoints and (axis.points or 0) >= points)
    }
    if not coarse:
        return None
    grid = _at_midpoints(job, coarse)
    return grid if is_quick(grid) else stand_in_grid(job)


def stand_in_grid(job: Job) -> Grid:
    """A quick grid that answers much as a very large one would."""
    points = fine_points(job)
    sizes = dict(zip(_NAMES, job.grid.shape, strict=True))
    axes = _axes(job).items()
    return _at_midpoints(job, {n: a for n, a in axes if not _is_whole(a) or sizes[n] > points})


def _axes(job: Job) -> dict[str, Prior | SurveyError]:
    given = job.settings
    axes = (given.natural_mortality, given.catchability, given.availability, given.survey_error)
    return {name: axis for name, axis in zip(_NAMES, axes, strict=True) if axis}


def _is_whole(axis: Prior | SurveyError) -> bool:
    """Whether the axis holds every value that its prior allows."""
    if isinstance(axis, Samples):
        return axis.points in (None, axis.kept.size)
    return isinstance(axis, Fixed)


def _at_midpoints(job: Job, axes: dict[str, Prior | SurveyError]) -> Grid:
    changes: dict = {name: _midpoints(job, axis) for name, axis in axes.items()}
    return replace(job.grid, **changes)


def _midpoints(job: Job, axis: Prior | SurveyError) -> Floats:
    """More points reach farther into a tail, but must not take a biomass to zero or infinity."""
    axis = axis.model_copy(update={"points": fine_points(job)})
    if not isinstance(axis, SurveyError):
        return np.maximum(axis.axis("midpoints"), SMALLEST_POINT)
    widest = 0.0 if job.grid.lognormal_error else job.grid.fall_cv.max()
    return np.maximum(axis.scores("midpoints"), -0.999 / widest if widest else -np.inf)
