"""A job's tables, read back as arrays: as much of them as a page can show."""

from collections.abc import Sized
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Self

import numpy as np

from teuthis.arrays import Floats, thin
from teuthis.escapement.criteria import Criterion, criterion_labels
from teuthis.escapement.grid import Grid
from teuthis.escapement.percentiles import QUANTITIES, quantity_count
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.report.escapement.reading import untidy
from teuthis.report.layout import table_path

_QUANTITIES = ("escapement", *QUANTITIES)
_MOST_QUOTAS, _FEWEST_QUOTAS, _MOST_YEARS_BY_QUOTAS = 101, 11, 5_000
_MOST_PERCENTILES = 21
_MOST_THRESHOLDS = {
    "escapement": 12,
    "f_over_m": 12,
    "joint_f_over_m": 4,
    "b_over_bmsy": 9,
    "biomass": 12,
}
# The thresholds that the reports dwell on.
_FAMILIAR = (0.4, 0.5, 0.666)


@dataclass(frozen=True)
class Outlook:
    """The risks and the advice under one basis, on one grid."""

    mean_risk: Floats  # [quota, criterion]
    max_quota: Floats  # [criterion, status]
    break_even: Floats  # [criterion, status]


@dataclass(frozen=True)
class Results:
    """`shown` is the job's settings with long lists thinned. Catch 0 is the observed catch."""

    job: Job
    shown: Settings
    quotas: Floats
    outlook: Outlook
    risk: Floats  # [catch, year, criterion]
    percentiles: dict[str, Floats]  # by quantity: [catch, year, percentile]

    @classmethod
    def read(cls, folder: Path, job: Job) -> Self:
        shown = _thinned(job.settings)
        criteria = criterion_labels(shown.thresholds.criteria())
        statuses = {"b_over_bmsy": shown.statuses()}
        advice = untidy(
            table_path(folder, "advice"), [criteria, statuses], "max_quota", "break_even_quota"
        )
        most = np.clip(_MOST_YEARS_BY_QUOTAS // job.grid.years.size, _FEWEST_QUOTAS, _MOST_QUOTAS)
        quotas = np.array(thin(job.grid.quotas.tolist(), most))
        (mean_risk,) = untidy(
            table_path(folder, "mean_risk"), [{"quota": quotas}, criteria], "probability"
        )
        catch_and_year: list[dict] = [{"quota": [np.nan, *quotas]}, {"year": job.grid.years}]
        is_undefined = _is_undefined(job.grid, 1 + quotas.size)
        (risk,) = untidy(
            table_path(folder, "risk"),
            [*catch_and_year, criteria],
            "probability",
            optional=is_undefined[..., 0],
        )
        (values,) = untidy(
            table_path(folder, "percentiles"),
            [*catch_and_year, {"percentile": shown.percentiles}, {"quantity": _QUANTITIES}],
            "value",
            optional=is_undefined,
        )
        percentiles = dict(zip(_QUANTITIES, np.moveaxis(values, -1, 0), strict=True))
        return cls(job, shown, quotas, Outlook(mean_risk, *advice), risk, percentiles)

    @cached_property
    def criteria(self) -> list[Criterion]:
        return self.shown.thresholds.criteria()

    @cached_property
    def headline(self) -> list[int]:
        """The positions of the main criterion, and of one of another kind to set beside it."""
        thresholds = self.shown.thresholds
        chosen = [thresholds.main_criterion()]
        if thresholds.biomass and thresholds.escapement:
            chosen.append(Criterion(min(thresholds.escapement, key=lambda x: abs(x - 0.5))))
        elif thresholds.f_over_m and not chosen[0].f_over_m_above:
            chosen.append(Criterion(None, min(thresholds.f_over_m, key=lambda x: abs(x - 0.666))))
        return [self.criteria.index(criterion) for criterion in chosen]

    @cached_property
    def fished(self) -> np.ndarray:
        """Which years have an observed catch."""
        return ~np.isnan(self.job.grid.catch)

    @cached_property
    def middle(self) -> int:
        """The position of the median, or of the listed percentile that is nearest to it."""
        return int(np.argmin(np.abs(np.subtract(self.shown.percentiles, 50))))

    @cached_property
    def bands(self) -> list[tuple[int, int]]:
        """The positions of up to three pairs of percentiles, from the middle outwards."""
        below = range(self.middle - 1, -1, -1)
        above = range(self.middle + 1, len(self.shown.percentiles))
        pairs = list(zip_longest(below, above, fillvalue=self.middle))
        # The default list gives the reports' bands, which end at 5% and 95%.
        return pairs[:3] if len(pairs) <= 4 else [pairs[at] for at in thin(range(len(pairs)), 3)]

    @property
    def banded(self) -> list[int]:
        return [self.middle, *(at for pair in self.bands for at in pair)]

    def omitted(self) -> list[str]:
        """How much of each long list the page shows."""
        full, shown = self.job.settings, self.shown
        lists: dict[str, tuple[Sized, Sized]] = {
            "quotas": (self.quotas, self.job.grid.quotas),
            "percentiles": (shown.percentiles, full.percentiles),
            "criteria": (self.criteria, full.thresholds.criteria()),
            "values of B/Bmsy": (shown.statuses(), full.statuses()),
        }
        sizes = ((name, len(some), len(every)) for name, (some, every) in lists.items())
        return [f"{some:,} of the {every:,} {name}" for name, some, every in sizes if some < every]


def _is_undefined(grid: Grid, catches: int) -> np.ndarray:
    """Which percentiles do not exist, by [catch, year, percentile, quantity]."""
    counts = [
        [quantity_count(grid, year, observed=observed) for year in range(grid.years.size)]
        for observed in (True, False)
    ]
    # Escapement exists where F does, and stands before the QUANTITIES that are counted.
    by_catch = np.repeat(counts, [1, catches - 1], axis=0)
    return np.arange(len(_QUANTITIES)) >= (by_catch + (by_catch > 0))[:, :, None, None]


def _thinned(settings: Settings) -> Settings:
    thresholds = {
        name: thin(getattr(settings.thresholds, name), most, _FAMILIAR)
        for name, most in _MOST_THRESHOLDS.items()
    }
    changes = {
        "thresholds": settings.thresholds.model_copy(update=thresholds),
        "percentiles": thin(sorted(settings.percentiles), _MOST_PERCENTILES, keep=[50]),
    }
    return settings.model_copy(update=changes)
