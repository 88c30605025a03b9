"""A job's advice counted again: under the other basis, on a finer grid, and with an input known."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from teuthis.analyses.escapement.comparison_grids import fine_points, finer, is_quick, quick_grid
from teuthis.escapement.axes import PRIOR_KEYS, Basis
from teuthis.escapement.counting.risk import assess, break_even
from teuthis.escapement.criteria import Criterion, StockStatus
from teuthis.escapement.grid import Grid
from teuthis.escapement.policy import largest_listed
from teuthis.escapement.weights import evidence_support, weights_of
from teuthis.inputs.escapement.job import Job
from teuthis.report.escapement.job.results import FinerGrid, JobSummary, QuotaAdvice

_LOW_AND_HIGH = (0.1, 0.9)


def other_basis(
    job: Job, quotas: list[float], criteria: list[Criterion], statuses: list[StockStatus]
) -> dict[Basis, QuotaAdvice]:
    """The advice under the basis that the job did not choose, where that has a meaning.

    It has none with a floor on biomass, or with a survey before the season.
    """
    if job.grid.survey_basis == "start" or job.settings.thresholds.biomass:
        return {}
    grid = replace(quick_grid(job), basis="start" if job.grid.basis == "end" else "end")
    if not _keeps_anything(grid):
        return {}
    advice = _count(grid, quotas, criteria, statuses)
    midpoints = None if is_quick(job.grid) else fine_points(job)
    return {grid.basis: replace(advice, midpoints=midpoints)}


def finer_grid(job: Job, own: QuotaAdvice) -> FinerGrid | None:
    """Which of the job's `own` advice a finer grid would move. None if no grid is finer."""
    if (grid := finer(job)) is None:
        return None
    if not _keeps_anything(grid):
        return FinerGrid(fine_points(job), None)
    fine = _count(grid, own.mean_risk.index, own.max_quota.index, own.max_quota.columns)
    listed = pd.DataFrame({"own": own.max_quota.stack(), "finer": fine.max_quota.stack()})
    exact = pd.DataFrame({"own": own.break_even.stack(), "finer": fine.break_even.stack()})
    both = pd.concat({"max_quota": listed, "break_even": exact}, axis="columns")
    stays = np.isclose(listed["own"], listed["finer"], rtol=1e-9, atol=0, equal_nan=True)
    return FinerGrid(fine_points(job), both[~stays])


def if_known(summary: JobSummary) -> pd.DataFrame:
    """The headline's break-even quota with q, v or M fixed at its 10% and at its 90% point."""
    grid, p_star, rows = quick_grid(summary.job), np.array([summary.status.p_star]), {}

    def quota_knowing(axis: str, point: float) -> float:
        return break_even(grid.knowing(axis, point), [summary.criterion], p_star).item()

    for axis in PRIOR_KEYS if _keeps_anything(grid) else ():
        low, high = _low_and_high(grid, axis)
        if low < high:
            rows[axis] = low, quota_knowing(axis, low), high, quota_knowing(axis, high)
    table = pd.DataFrame.from_dict(rows, "index", float, ["low", "at_low", "high", "at_high"])
    swing = (table["at_high"] - table["at_low"]).abs()
    return table.loc[swing.sort_values(ascending=False, kind="stable").index].rename_axis("input")


def _low_and_high(grid: Grid, axis: str) -> list[float]:
    """The points of an axis that have a tenth of the weight below, and a tenth above."""
    points = grid.paired_availability.ravel() if axis == "availability" else grid.points(axis)
    weights = np.ones(points.size)
    if grid.evidence:
        points, _, weights = weights_of(grid).marginals()[axis]
    return np.quantile(points, _LOW_AND_HIGH, method="inverted_cdf", weights=weights).tolist()


def _keeps_anything(grid: Grid) -> bool:
    return not grid.evidence or bool(evidence_support(grid).effective_sample_size)


def _count(
    grid: Grid,
    quotas: Sequence[float],
    criteria: Sequence[Criterion],
    statuses: Sequence[StockStatus],
) -> QuotaAdvice:
    p_star = np.array([status.p_star for status in statuses])
    risk, exact = assess(replace(grid, quotas=np.array(quotas)), list(criteria), p_star)
    by_criterion = pd.Index(criteria, name="criterion")
    labels = by_criterion, pd.Index(statuses, name="status")
    return QuotaAdvice(
        pd.DataFrame(risk, pd.Index(quotas, name="quota"), by_criterion),
        # Risk rises with the quota, so the break-even quota also judges the quotas not counted.
        pd.DataFrame(largest_listed(grid.quotas, exact), *labels),
        pd.DataFrame(exact, *labels),
    )
