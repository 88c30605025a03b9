"""A job's tidy tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from teuthis.arrays import Floats
from teuthis.batch.reduce import Reduction
from teuthis.inputs.job import Job
from teuthis.inputs.job_schema import Settings
from teuthis.model import policy
from teuthis.model.criteria import Criterion
from teuthis.model.percentiles import QUANTITIES, Percentiles
from teuthis.report.csv_file import Rows

CRITERION = ["escapement_below", "f_over_m_above"]
_REPORTED = np.array([QUANTITIES[0], "escapement", *QUANTITIES[1:]], object)


def job_tables(job: Job, reduction: Reduction) -> dict[str, Rows]:
    """The long ones are made as they are written, a year at a time."""
    grid, criteria = job.grid, criterion_labels(job.settings.thresholds.criteria())
    # One division, as in counting, so that both methods agree on a risk of exactly P*.
    weighted = np.einsum("y,y...->...", grid.weights, reduction.cells_at_risk[:, 1:])
    mean_risk = weighted / (grid.weights.sum() * grid.cells_a_year)
    advice = advice_table(job.settings, grid.quotas, mean_risk, reduction.break_even)
    return {
        "percentiles": _percentiles(job, reduction),
        "risk": _risks(job, reduction),
        "mean_risk": tidy([{"quota": grid.quotas}, criteria], probability=mean_risk),
        "abc_over_ofl": abc_over_ofl_table(job.settings),
        "advice": advice,
    }


def tidy(axes: Sequence[Mapping[str, Any]], **values: Any) -> pd.DataFrame:
    """A row for each cell of the arrays in `values`, after the label columns of each axis."""
    shape = [len(next(iter(labels.values()))) for labels in axes]
    positions = np.indices(shape).reshape(len(shape), -1)
    columns = {
        name: np.asarray(column)[at]
        for labels, at in zip(axes, positions, strict=True)
        for name, column in labels.items()
    }
    columns |= {name: np.broadcast_to(array, shape).reshape(-1) for name, array in values.items()}
    return pd.DataFrame(columns)


def criterion_labels(criteria: Sequence[Criterion]) -> dict[str, Floats]:
    return dict(zip(CRITERION, np.array(criteria, float).T, strict=True))


def rows_of(table: pd.DataFrame, criterion: Criterion) -> pd.DataFrame:
    """The rows of a tidy table that are about one criterion."""
    return table[(table[CRITERION].fillna(0) == [each or 0 for each in criterion]).all(axis=1)]


def advice_table(
    settings: Settings, quotas: Floats, mean_risk: Floats, break_even: Floats
) -> pd.DataFrame:
    thresholds, acceptable = settings.thresholds, settings.p_star()
    statuses = {"b_over_bmsy": thresholds.b_over_bmsy, "p_star": acceptable}
    return tidy(
        [criterion_labels(thresholds.criteria()), statuses],
        max_quota=policy.max_quota(quotas, mean_risk, acceptable),
        break_even_quota=break_even,
    )


def abc_over_ofl_table(settings: Settings) -> pd.DataFrame:
    acceptable, cvs = settings.p_star(), settings.risk_policy.ofl_cv
    ratios = [[policy.abc_over_ofl(risk, cv) for cv in cvs] for risk in acceptable]
    statuses = {"b_over_bmsy": settings.thresholds.b_over_bmsy, "p_star": acceptable}
    return tidy([statuses, {"cv": cvs}], abc_over_ofl=ratios)


def _catch_labels(job: Job) -> dict[str, Floats]:
    return {"quota": np.append(np.nan, job.grid.quotas)}


def _risks(job: Job, reduction: Reduction) -> Iterator[pd.DataFrame]:
    axes = [_catch_labels(job), criterion_labels(job.settings.thresholds.criteria())]
    for year, at_risk in zip(job.grid.years, reduction.cells_at_risk, strict=True):
        yield tidy([{"year": [year]}, *axes], probability=at_risk / job.grid.cells_a_year)


def _percentiles(job: Job, reduction: Reduction) -> Iterator[pd.DataFrame]:
    levels = job.settings.percentiles
    percentiles = Percentiles(levels, job.grid.cells_a_year)
    axes: list[Any] = [_catch_labels(job), {"quantity": _REPORTED}, {"percentile": levels}]
    for year, ordered in zip(job.grid.years, reduction.order_statistics, strict=True):
        values = np.insert(percentiles.of(ordered), 1, percentiles.of_escapement(ordered[:, 0]), 1)
        yield tidy([{"year": [year]}, *axes], value=values).dropna(subset="value")
