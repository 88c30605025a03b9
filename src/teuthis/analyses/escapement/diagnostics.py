"""Warnings that only a job's cells can show: evidence that fits badly, and impossible catches."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from teuthis.escapement.evidence import LEAST_EFFECTIVE_SAMPLE
from teuthis.escapement.grid import Grid
from teuthis.inputs.escapement.job import Job
from teuthis.text import counted, percent, series

# Items conflict when together they keep less than this share of what independent ones would.
_CONFLICT = 0.2
# An axis is too coarse for the evidence when fewer points than this carry its weight.
_FEWEST_POINTS = 3
_MOST_YEARS_NAMED = 8
_FINER = 'Give the job more points, with method = "count", and see whether the advice moves.'


@lru_cache(maxsize=1)
def cell_warnings(job: Job) -> list[str]:
    found: list[str] = []
    # The imports are inside, so that planning any other job does not wait for Numba.
    if job.grid.evidence:
        from teuthis.escapement.weights import evidence_support

        if not evidence_support(
            job.grid
        ).effective_sample_size:  # A study reports that, and goes on.
            return found
        found += [*_conflict(job.grid), *_coarseness(job.grid)]
    if job.grid.survey_basis == "start":
        found += _uncatchable(job.grid)
    return found


def _conflict(grid: Grid) -> Iterator[str]:
    from teuthis.escapement.weights import evidence_support

    every, together = range(len(grid.evidence)), evidence_support(grid)
    if len(every) < 2:
        return
    # What each item and the rest would keep if they had nothing to do with each other.
    apart = np.array(
        [
            evidence_support(grid, (item,)).log_share
            + evidence_support(grid, tuple(other for other in every if other != item)).log_share
            for item in every
        ]
    )
    if clashing := np.flatnonzero(together.log_share < apart + np.log(_CONFLICT)).tolist():
        names = [f"'{grid.evidence[item].name}'" for item in clashing]
        if len(names) == 1:
            names.append("the rest")
        yield (
            f"The evidence is in conflict: {series(names)}. All "
            f"items together keep {percent(together.share)} of the prior, where independent "
            f"ones would keep {percent(np.exp(apart.max()))}. An item, a prior or the "
            "model is likely to be wrong. evidence.csv gives the advice without each item."
        )


def _coarseness(grid: Grid) -> Iterator[str]:
    from teuthis.escapement.weights import evidence_support, weights_of

    sets, all_sets = (
        evidence_support(grid).effective_sample_size,
        grid.cells_a_year // grid.shape[3],
    )
    # A grid that the user made small is not the evidence's doing.
    if sets < min(LEAST_EFFECTIVE_SAMPLE, all_sets / 2):
        yield (
            f"The grid is too coarse for this evidence: in effect {sets:.0f} of its {all_sets:,} "
            f"sets of q, v and M carry the weight. {_FINER}"
        )
        return
    for name, (values, _, shares) in weights_of(grid).marginals().items():
        if (points := 1 / np.square(shares).sum()) < min(_FEWEST_POINTS, values.size / 2):
            yield (
                f"The grid is too coarse for this evidence: in effect {points:.1f} of the "
                f"{values.size:,} points of {name} carry the weight. {_FINER}"
            )


def _uncatchable(grid: Grid) -> Iterator[str]:
    from teuthis.escapement.counting.risk import uncatchable_share

    shares = {year: uncatchable_share(grid, at) for at, year in enumerate(grid.years.tolist())}
    if worst := sorted((year for year in shares if shares[year]), key=lambda year: -shares[year]):
        named = [f"{percent(shares[year])} in {year}" for year in worst[:_MOST_YEARS_NAMED]]
        if rest := len(worst) - len(named):
            named.append(f"less in {counted(rest, 'other year')}")
        yield (
            "Some cells start with no more stock than was caught, which contradicts the data: "
            f"{series(named)}. Their F is "
            "infinite, and they count against every threshold. To rule them out, add [[evidence]] "
            'with quantity = "biomass" and a min, such as 1.'
        )
