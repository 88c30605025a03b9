"""A job counted again: for a coming season, the other basis, a finer grid or a known input."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from teuthis.analyses.escapement.comparison_grids import fine_points, finer, is_quick, quick_grid
from teuthis.arrays import thin
from teuthis.escapement.axes import PRIOR_KEYS, Basis
from teuthis.escapement.counting.risk import assess, break_even, mean_risk
from teuthis.escapement.criteria import Criterion, StockStatus
from teuthis.escapement.grid import Grid
from teuthis.escapement.policy import ROUNDING, largest_listed
from teuthis.escapement.weights import keeps_anything, weights_of
from teuthis.inputs.escapement.job import Job
from teuthis.results.job import FinerGrid, JobSummary, QuotaAdvice

_MOST_QUOTAS, _FEWEST_QUOTAS, _MOST_YEARS_BY_QUOTAS = 101, 11, 5_000
_LOW_AND_HIGH = (0.1, 0.9)


def shown_quotas(job: Job) -> list[float]:
    """As many of the job's quotas as a page can show for every year."""
    most = np.clip(_MOST_YEARS_BY_QUOTAS // job.grid.years.size, _FEWEST_QUOTAS, _MOST_QUOTAS)
    return thin(job.grid.quotas.tolist(), most)


@lru_cache(maxsize=1)
def further_advice(job: Job) -> dict[Basis, QuotaAdvice]:
    """The advice that advice.csv lacks: for a coming season alone, or under the other basis.

    The other basis has no meaning with a floor on biomass, or with fishing after the survey.
    The result is kept, because both the tables and the report need it.
    """
    wanted = shown_quotas(job), job.settings.thresholds.criteria(), job.settings.stock_statuses()
    if job.grid.coming_season:
        return {job.grid.basis: count_advice(job.grid.for_headline, *wanted)}
    if job.calendar.is_fished_after_survey or job.settings.thresholds.biomass:
        return {}
    grid = replace(quick_grid(job), basis="start" if job.grid.basis == "end" else "end")
    if not keeps_anything(grid):
        return {}
    midpoints = None if is_quick(job.grid) else fine_points(job)
    return {grid.basis: replace(count_advice(grid, *wanted), midpoints=midpoints)}


def catch_options(summary: JobSummary) -> pd.DataFrame:
    """The headline's risk with no catch, the latest catch, the advice and the quotas beside it."""
    job, grid = summary.job, summary.job.grid.for_headline
    catches = {"No catch": 0.0}
    if fished := [row for row in job.rows_to_date if row["catch"] is not None]:
        catches[f"The catch of {fished[-1]['year']}"] = fished[-1]["catch"]
    if np.isnan(advice := summary.max_quota(grid.basis)):
        catches["The smallest quota tried"] = next(iter(grid.quotas[grid.quotas > 0]), 0.0)
    else:
        at = int(np.abs(grid.quotas - advice).argmin())
        beside = {"One step less": at - 1, "The advice": at, "One step more": at + 1}
        catches |= {name: grid.quotas[i] for name, i in beside.items() if 0 <= i < grid.quotas.size}
    options = pd.Series(catches, name="catch").sort_values(kind="stable").to_frame()
    risks = mean_risk(replace(grid, quotas=options["catch"].to_numpy(float)), [summary.criterion])
    return options.assign(risk=risks, passes=risks <= summary.status.p_star * (1 + ROUNDING))


def finer_grid(job: Job, own: QuotaAdvice) -> FinerGrid | None:
    """Which of the job's `own` advice a finer grid would move. None if no grid is finer."""
    if (grid := finer(job)) is None:
        return None
    if not keeps_anything(grid):
        return FinerGrid(fine_points(job), None)
    fine = count_advice(
        grid.for_headline, own.mean_risk.index, own.max_quota.index, own.max_quota.columns
    )
    listed = pd.DataFrame({"own": own.max_quota.stack(), "finer": fine.max_quota.stack()})
    exact = pd.DataFrame({"own": own.break_even.stack(), "finer": fine.break_even.stack()})
    both = pd.concat({"max_quota": listed, "break_even": exact}, axis="columns")
    stays = np.isclose(listed["own"], listed["finer"], rtol=1e-9, atol=0, equal_nan=True)
    return FinerGrid(fine_points(job), both[~stays])


def if_known(summary: JobSummary) -> pd.DataFrame:
    """The headline's break-even quota with q, v or M fixed at its 10% and at its 90% point."""
    grid, p_star, rows = quick_grid(summary.job).for_headline, np.array([summary.status.p_star]), {}

    def quota_knowing(axis: str, point: float) -> float:
        return break_even(grid.knowing(axis, point), [summary.criterion], p_star).item()

    for axis in PRIOR_KEYS if keeps_anything(grid) else ():
        low, high = _low_and_high(grid, axis)
        if low < high:
            rows[axis] = low, quota_knowing(axis, low), high, quota_knowing(axis, high)
    table = pd.DataFrame.from_dict(rows, "index", float, ["low", "at_low", "high", "at_high"])
    swing = (table["at_high"] - table["at_low"]).abs()
    return table.loc[swing.sort_values(ascending=False, kind="stable").index].rename_axis("input")


def _low_and_high(grid: Grid, axis: str) -> list[float]:
    """The points of an axis that have a tenth of the weight below, and a tenth above."""
    points = (
        grid.paired_availability.ravel()
        if axis == "availability" and not grid.joined
        else grid.points(axis)
    )
    weights = np.ones(points.size)
    if grid.evidence:
        points, _, weights = weights_of(grid).marginals()[axis]
    return np.quantile(points, _LOW_AND_HIGH, method="inverted_cdf", weights=weights).tolist()


def count_advice(
    grid: Grid,
    quotas: Sequence[float],
    criteria: Sequence[Criterion],
    statuses: Sequence[StockStatus],
) -> QuotaAdvice:
    """The mean risk at `quotas`, and the advice among all of the grid's own quotas."""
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
