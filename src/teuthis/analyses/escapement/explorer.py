"""The model in the form in which the explorer's scripts count it again."""

from dataclasses import replace
from typing import Any

import numpy as np

from teuthis.escapement import priors
from teuthis.escapement.axes import AXES, PRIOR_KEYS
from teuthis.escapement.calendar import Calendar
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_checks import SMALLEST_POINT
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.job_tables import Row
from teuthis.inputs.escapement.prior_schema import Beta, Triangular
from teuthis.inputs.toml_file import validate
from teuthis.report.escapement.job.explorer.controls import is_adjustable, most_mortalities
from teuthis.results.job import ExplorerModel

# At these limits a browser answers a change in about a tenth of a second.
_MOST_SEARCHES_A_QUOTA, _MOST_WEIGHTS = 25_000, 600_000


def explorer_model(job: Job) -> ExplorerModel:
    """The job's years, priors and calendar as plain lists, on a grid that a browser can count."""
    warnings, job = job.warnings, _thinned(job)
    _, q, v, _ = job.grid.shape
    pairing = np.arange(v, dtype=float)
    if job.grid.rank_correlation:
        pairing = priors.paired(pairing, q, job.grid.rank_correlation)
    elif job.grid.dimension("availability") == 1:  # Each draw's q has that draw's v.
        pairing = np.arange(q, dtype=float)[:, None]
    arrays = {
        "years": [_year(job, row) for row in job.rows],
        "priors": {name: _prior(job, name) for name in PRIOR_KEYS},
        "tiedToMortality": [name for name in AXES[1:3] if not job.grid.dimension(name)],
        "calendar": _calendar(job.calendar),
        "pairing": np.broadcast_to(pairing, (q, v)).astype(int).tolist(),
    }
    return ExplorerModel(job, arrays, warnings)


def _thinned(job: Job) -> Job:
    """The job itself if a browser can count it at once, or else the job with fewer points."""
    grid, limits = job.grid, [*job.grid.shape]
    if not job.calendar.is_steady:
        limits[0] = min(limits[0], most_mortalities(job))
    # A joint sample keeps as many draws as its inputs would have combinations.
    inputs = np.bincount([*map(grid.dimension, AXES)], minlength=len(AXES)).tolist()

    def shape(most: int) -> list[int]:
        return [min(limit, most**count) for limit, count in zip(limits, inputs, strict=True)]

    most = max(limits)
    while most > 2 and not _is_quick(len(job.rows), *shape(most)):
        most = most * 19 // 20
    keys = job.settings.model_dump(exclude_none=True)
    fewer = {
        name: shape(most)[at]
        for name, at in grid.inputs.items()
        if shape(most)[at] < grid.shape[at]
    }
    if not fewer:
        return job
    if "joint" in fewer:
        kept = grid.with_draws(grid.typical_draws(fewer.pop("joint")))
        keys["joint"] = {axis: kept.points(axis).tolist() for axis in grid.joined}
    keys |= {axis: keys[axis] | {"points": points} for axis, points in fewer.items()}
    # Few midpoints are nearer than few endpoints to any fine grid.
    return replace(job, settings=validate(keys | {"spacing": "midpoints"}, Settings, job.source))


def _is_quick(years: int, mortalities: int, q: int, v: int, errors: int) -> bool:
    rows = years * mortalities
    return rows * errors <= _MOST_SEARCHES_A_QUOTA and rows * q * v <= _MOST_WEIGHTS


def _calendar(calendar: Calendar) -> dict[str, Any]:
    """The calendar by cohort and period. Time is a share of the season, whose length may move."""
    split = calendar.split_at(calendar.survey_week)
    columns = {
        "span": np.broadcast_to(np.diff(split.edges) / split.edges[-1], split.steps.shape),
        "effort": split.effort,
        "growth": split.growth,
        "mortality": split.mortality,
        "arrivals": split.arrivals,
        "step": split.steps,
    }
    end = dict.fromkeys(columns, 0) | {"step": 1}
    table = np.stack(list(columns.values()), axis=-1).tolist()
    periods = ([*(dict(zip(columns, row, strict=True)) for row in own), end] for own in table)
    return {
        "cohorts": [
            {"periods": own, "mature": mature, "surveyed": surveyed}
            for own, mature, surveyed in zip(periods, split.mature, split.surveyed, strict=True)
        ],
        "survey": int(np.searchsorted(split.edges, split.survey_week)),
        "isSteady": calendar.is_steady,
        "isFishedBeforeSurvey": calendar.is_fished_before_survey,
    }


def _year(job: Job, row: Row) -> dict[str, Any]:
    """A year of the data. Its `errors` also undo any `factor_from`; None if it cannot be used."""
    grid, year = job.grid, row["year"]
    cv = row["fall_cv"] if job.settings.survey_error else 0
    errors = replace(grid, fall_cv=np.array([cv], float)).survey_multiplier(0)
    has_catch = row["catch"] is not None or not job.needs_catch
    is_usable = has_catch and row["fall_biomass"] and errors.min() > 0
    return {
        "year": year,
        "catch": row["catch"],
        "biomass": row["fall_biomass"],
        "errors": (errors / grid.qv_factor(np.array([year]))).tolist() if is_usable else None,
        "weight": job.settings.years.weights.get(str(year), 1),
    }


def _prior(job: Job, name: str) -> dict[str, Any]:
    """A prior, with the `shares` from which the page places its points between new bounds."""
    prior, points = getattr(job.settings, name), job.grid.points(name)
    shares = priors.probabilities(points.size, job.settings.spacing)
    found: dict[str, Any] = {"distribution": prior.distribution}
    if not is_adjustable(prior):
        found["points"] = np.maximum(points, SMALLEST_POINT).tolist()
    elif isinstance(prior, Beta):
        shares = priors.beta(shares, 0, 1, **prior.shape)
    elif isinstance(prior, Triangular):
        found["mode"] = prior.mode
    return found | {"shares": shares.tolist()}
