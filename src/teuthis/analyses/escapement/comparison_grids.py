"""Grids to count a job on again: a finer one, and a quick stand-in for one that is very large."""

from dataclasses import replace

import numpy as np

from teuthis.arrays import Floats
from teuthis.escapement.axes import AXES, AXIS_NAMES
from teuthis.escapement.grid import MOST_INDEXED, Grid
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_checks import SMALLEST_POINT
from teuthis.inputs.escapement.prior_schema import Fixed, Joined, Samples, SurveyError

# On the published job, this many midpoints give the limit of ever finer grids within about 10 t.
_FINE_POINTS = 60
# Counting costs some 10 microseconds for each row of biomasses that it searches.
_MOST_ROWS = 100_000
_MOST_MORTALITIES = 500


def is_quick(grid: Grid) -> bool:
    """Whether the grid can be counted in about a second."""
    mortalities, catchabilities, availabilities, errors = grid.shape
    fits_one_index = grid.years.size * catchabilities * availabilities * errors <= MOST_INDEXED
    rows_an_m = 1 if fits_one_index and not grid.evidence else errors
    return grid.years.size * mortalities * rows_an_m <= _MOST_ROWS


def fine_points(job: Job) -> int:
    """The most points an axis that keep counting quick, however many years there are."""
    return min(_FINE_POINTS, int((MOST_INDEXED / job.grid.years.size) ** (1 / 3)))


def quick_grid(job: Job) -> Grid:
    """The job's own grid if that is quick to count, and otherwise a stand-in."""
    return job.grid if is_quick(job.grid) else _stand_in(job)


def grid_for_calendars(job: Job) -> Grid:
    """The `quick_grid`, or a stand-in if a calendar's curves would be slow to make for every M."""
    mortalities = job.grid.weekly_mortality.size
    return quick_grid(job) if mortalities <= _MOST_MORTALITIES else _stand_in(job)


def finer(job: Job) -> Grid | None:
    """A grid nearer to the limit of ever finer ones, or None if the job's own is that near."""
    is_at_midpoints = job.settings.spacing == "midpoints"
    coarse = [
        axis
        for axis in AXES
        if not _is_complete(job, axis)
        and not (is_at_midpoints and job.grid.points(axis).size >= fine_points(job))
    ]
    if not coarse:
        return None
    grid = _at_midpoints(job, coarse)
    return grid if is_quick(grid) else _stand_in(job)


def _stand_in(job: Job) -> Grid:
    is_long = {axis: job.grid.points(axis).size > fine_points(job) for axis in AXES}
    axes = [axis for axis in AXES if is_long[axis] or not _is_complete(job, axis)]
    grid = _at_midpoints(job, [axis for axis in axes if axis not in job.grid.joined])
    if not grid.joined:
        return grid
    return grid.with_draws(
        grid.typical_draws(_MOST_MORTALITIES if grid.is_m_joined else fine_points(job) ** 2)
    )


def _is_complete(job: Job, axis: str) -> bool:
    """Whether the axis already holds every value that its prior allows."""
    prior = getattr(job.settings, axis)
    if isinstance(prior, Samples):
        return prior.points in (None, prior.kept.size)
    return prior is None or isinstance(prior, Fixed | Joined)


def _at_midpoints(job: Job, axes: list[str]) -> Grid:
    changes: dict = {AXIS_NAMES[axis].field: _midpoints(job, axis) for axis in axes}
    return replace(job.grid, **changes)


def _midpoints(job: Job, axis: str) -> Floats:
    """An axis's points for the finer grid, at the middles of equally likely intervals.

    More points reach farther into a tail, but must not take a biomass to zero or infinity.
    """
    prior = getattr(job.settings, axis).model_copy(update={"points": fine_points(job)})
    if not isinstance(prior, SurveyError):
        return np.maximum(prior.axis("midpoints"), SMALLEST_POINT)
    largest_cv = 0.0 if job.grid.lognormal_error else job.grid.fall_cv.max()
    return np.maximum(prior.scores("midpoints"), -0.999 / largest_cv if largest_cv else -np.inf)
