"""Warnings that only a job's cells can show: evidence that fits badly, and impossible catches."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from teuthis.escapement.axes import AXIS_NAMES
from teuthis.escapement.counting.risk import shares_past_the_peak
from teuthis.escapement.evidence import LEAST_EFFECTIVE_SAMPLE, choices
from teuthis.escapement.grid import Grid
from teuthis.escapement.weights import evidence_support, keeps_anything, weights_of
from teuthis.inputs.escapement.job import Job
from teuthis.results.job import TOO_COARSE
from teuthis.text import Caution, counted, percent, series

# Items conflict when together they keep less than this share of what independent ones would.
_CONFLICT = 0.2
# An axis is too coarse for the evidence when fewer points than this carry its weight.
_FEWEST_POINTS = 3
_MOST_YEARS_NAMED = 8
_FINER = 'Give the job more points, with method = "count", and see whether the advice moves.'


@lru_cache(maxsize=1)
def cell_warnings(job: Job) -> list[str]:
    grid = job.grid
    if not keeps_anything(grid):
        return []  # A study reports that the evidence keeps nothing, and goes on.
    of_evidence = [*_conflict(grid), *_coarseness(grid)] if grid.evidence else []
    return [*of_evidence, *_catch_warnings(grid)]


def _conflict(grid: Grid) -> Iterator[str]:
    every, together = range(len(grid.evidence)), evidence_support(grid)
    if len(every) < 2:
        return
    # The log share that each item and the rest would keep if they were independent.
    apart = np.zeros(len(every))
    for _, item, chosen in choices(len(every)):
        if item is not None:
            apart[item] += evidence_support(grid, chosen).log_share
    if clashing := np.flatnonzero(together.log_share < apart + np.log(_CONFLICT)).tolist():
        names = [f"'{grid.evidence[item].name}'" for item in clashing]
        if len(names) == 1:
            names.append("the rest")
        yield Caution(
            f"The evidence is in conflict: {series(names)}. All "
            f"items together keep {percent(together.share)} of the values assumed, where "
            f"independent ones would keep {percent(np.exp(apart.max()))}. An item, an assumed "
            "range or the model is likely to be wrong.",
            "evidence.csv gives the advice without each item.",
        )


def _coarseness(grid: Grid) -> Iterator[str]:
    sets = evidence_support(grid).effective_sample_size
    all_sets = grid.cells_a_year // grid.error_scores.size
    # A grid that the user made small is not the evidence's doing.
    if sets < min(LEAST_EFFECTIVE_SAMPLE, all_sets / 2):
        yield Caution(
            f"{TOO_COARSE}: in effect {sets:.0f} of its {all_sets:,} "
            "sets of assumed values carry the weight.",
            _FINER,
        )
        return
    for name, (values, _, shares) in weights_of(grid).marginals().items():
        if (points := 1 / np.square(shares).sum()) < min(_FEWEST_POINTS, values.size / 2):
            yield Caution(
                f"{TOO_COARSE}: in effect {points:.1f} of the "
                f"{values.size:,} points of {AXIS_NAMES[name].name} carry the weight.",
                _FINER,
            )


def _catch_warnings(grid: Grid) -> Iterator[str]:
    """Warnings of cells in which the observed catch is more than the stock can give."""
    past_peak, uncatchable = zip(
        *(shares_past_the_peak(grid, at) for at in range(grid.years.size)), strict=True
    )
    if years := _by_year(grid, uncatchable):
        too_few = "start with no more stock than" if grid.calendar.is_steady else "cannot give what"
        yield Caution(
            f"Some cells {too_few} was caught, which contradicts the data: {years}. "
            "Their F is infinite, and they count against every threshold.",
            'To rule them out, add [[evidence]] with quantity = "biomass" and a min, such as 1.',
        )
    if years := _by_year(grid, past_peak):
        yield Caution(
            f"In some cells the survey implies fishing so hard that less would have caught more, "
            f"since the stock gains weight: {years}. Their starting stock is taken as the least "
            "that could have given the catch.",
            "Check the growth, and the top of catchability.",
        )


def _by_year(grid: Grid, shares: Sequence[float]) -> str:
    """The years with the greatest shares, as in "3% in 2004 and 1% in 1999"; or nothing."""
    worst = sorted(
        (each for each in zip(shares, grid.years, strict=True) if each[0]),
        key=lambda each: -each[0],
    )
    named = [f"{percent(share)} in {year}" for share, year in worst[:_MOST_YEARS_NAMED]]
    if rest := len(worst) - len(named):
        named.append(f"less in {counted(rest, 'other year')}")
    return series(named) if named else ""
