"""The escapement assessment inside the loop, by counting."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.counting.indexed_cells import IndexedCells
from teuthis.escapement.counting.risk import mean_risk
from teuthis.escapement.limits import Limits
from teuthis.escapement.policy import ROUNDING
from teuthis.mse.definitions import Assessment, OperatingModel

_LIMITS_AT_ONCE = 1 << 16
_SMALLEST_QUOTA = 1e-100


class RunningAssessment:
    """The advice that `teuthis run` would give on each replicate's data so far.

    Mean risk is a sum over years, and a year's risk at a quota is one look-up for each M. Risk
    rises with the quota, so the advice is found by bisection, and a replicate's sum at a quota is
    brought up to date only when the search asks for it.

    `catch` (t), `survey` and `cv_year` are by [future year, replicate], and are read as the loop
    fills them. `cv_year` is the past year whose CV the survey has.
    """

    def __init__(
        self,
        job: Assessment,
        model: OperatingModel,
        catch: Floats,
        survey: Floats,
        cv_year: Integers,
    ) -> None:
        grid, self._job, self._model = job.grid, job, model
        cvs, cv_of_year = np.unique(np.nan_to_num(model.reported_cv), return_inverse=True)
        self._catch, self._survey, self._cv = catch, survey, cv_of_year[cv_year]
        # A survey of 1 at each CV, in years that no evidence names, stands for every survey.
        ones = np.ones(cvs.size)
        unit = replace(
            grid, years=np.full(cvs.size, -1), fall_biomass=ones, fall_cv=cvs, catch=ones
        )
        self._cells = [IndexedCells.of_year(unit, at) for at in range(cvs.size)]
        limits, quotas = Limits([job.criterion], grid.season), grid.quotas[:, None]
        self._limits = limits.biomass(
            grid.held_fixed, quotas.clip(_SMALLEST_QUOTA), limits.choice[0]
        )
        self._qv_factor = grid.qv_factor(model.first_year + np.arange(len(catch)))
        self._replicates = np.arange(catch.shape[1])
        self._sums = np.zeros((catch.shape[1], grid.quotas.size))
        self._years_summed = np.zeros(self._sums.shape, np.int16)
        self._real_risks: dict[bytes, Floats] = {}

    def advice(self, year: int, standing: Floats) -> Floats:
        """The largest listed quota (t) that meets P* in a future year, counted from 0; or 0.

        Where a season's own survey is needed and is missing, the `standing` quota (t) stays.
        """
        grid, model = self._job.grid, self._model
        if model.lag:
            last = min(model.first_year + year - model.lag, model.first_year - 1)
            weights, seen = grid.weights * (grid.years <= last), max(year + 1 - model.lag, 0)
            real = self._real_risk(weights) * weights.sum()
            total = weights.sum() + seen
            if model.survey_missing:
                total -= np.isnan(self._survey[:seen]).sum(axis=0)
            return self._largest(lambda at: (real[at] + self._summed_risk(seen, at)) / total)
        if year == 0 and model.has_coming_season and model.first_year in grid.years:
            # Evidence may bear on this real survey.
            return self._largest(self._real_risk(1.0 * (grid.years == model.first_year)).take)
        years, is_missing = np.full(self._replicates.size, year), np.isnan(self._survey[year])
        if not year and is_missing.any():  # The last real year's advice is what stands.
            standing = self._largest(self._real_risk(1.0 * (grid.years == grid.years[-1])).take)
        advice = self._largest(partial(self._risk, years, self._replicates))
        return np.where(is_missing, standing, advice)

    def _largest(self, risk_at: Callable[[Integers], Floats]) -> Floats:
        """Bisect on positions in the list of quotas: `low` meets P*, and `high` fails."""
        quotas = self._job.grid.quotas
        low, high = (np.full(self._replicates.size, end) for end in (-1, quotas.size))
        for _ in range(quotas.size.bit_length()):
            middle = np.maximum((low + high) // 2, 0)
            meets = risk_at(middle) <= self._job.p_star * (1 + ROUNDING)
            low, high = np.where(meets, middle, low), np.where(meets, high, middle)
        return np.append(quotas, 0.0)[low]

    def _real_risk(self, weights: Floats) -> Floats:
        """The mean risk of the real years under these weights, by quota."""
        if (key := weights.tobytes()) not in self._real_risks:
            grid = replace(self._job.grid, weights=weights)
            self._real_risks[key] = mean_risk(grid, [self._job.criterion])[:, 0]
        return self._real_risks[key]

    def _summed_risk(self, seen: int, quota: Integers) -> Floats:
        """The risk at each replicate's `quota` position, summed over the first `seen` years."""
        own = self._replicates, quota
        behind = seen - self._years_summed[own].astype(np.int64)
        replicates = np.repeat(self._replicates, behind)
        years = np.arange(replicates.size) - np.repeat(behind.cumsum() - seen, behind)
        risks = self._risk(years, replicates, quota[replicates])
        self._sums[own] += np.bincount(replicates, risks, quota.size)
        self._years_summed[own] = seen
        return self._sums[own]

    def _risk(self, years: Integers, replicates: Integers, quota: Integers) -> Floats:
        """The share of cells at risk, for each triple of future year, replicate and quota.

        A year with no survey adds none.
        """
        grid, cvs, risk = self._job.grid, self._cv[years, replicates], np.zeros(years.size)
        by_cv, step = np.argsort(cvs), max(1, _LIMITS_AT_ONCE // grid.mortality.size)
        if self._model.survey_missing:
            by_cv = by_cv[~np.isnan(self._survey[years, replicates][by_cv])]
        for at in (by_cv[first : first + step] for first in range(0, by_cv.size, step)):
            own = years[at], replicates[at], None
            limit, catch = self._limits[quota[at]], self._catch[own]
            limit = grid.season.convert(
                grid.held_fixed, "survey", catch, limit, grid.season.every_m
            )
            limit /= self._survey[own] / self._qv_factor[years[at], None]
            if grid.is_m_joined:
                limit *= grid.qv_by_m
            ends = np.searchsorted(cvs[at], np.arange(len(self._cells) + 1)).tolist()
            below = np.empty_like(limit)
            for cells, (first, stop) in zip(self._cells, pairwise(ends), strict=True):
                if first < stop:
                    below[first:stop] = cells.index.below(limit[None, first:stop], cells.weights)[0]
            risk[at] = below.sum(axis=1) / self._cells[0].total
        return risk
