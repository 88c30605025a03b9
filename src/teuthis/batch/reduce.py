"""The Dask jobs that turn a job's store into the numbers of its tables."""

from dataclasses import dataclass

import numpy as np

from teuthis.arrays import Floats
from teuthis.batch.clusters import Pool
from teuthis.batch.counts import AT_RISK, ORDER_STATISTICS, Counts
from teuthis.batch.cube import Cube
from teuthis.batch.cube_passes import summaries
from teuthis.batch.job_work import JobWork
from teuthis.batch.solve import map_store
from teuthis.batch.store import Store
from teuthis.model.percentiles import QUANTITIES
from teuthis.progress import Progress

# Below this many cells in all, one task finds every break-even quota sooner than many would.
_CELLS_FOR_ONE_TASK = 10**8


@dataclass(frozen=True)
class Reduction:
    """Catch 0 is the observed one, and the quotas follow."""

    cells_at_risk: Floats  # [year, catch, criterion]
    order_statistics: Floats  # [year, catch, quantity, rank]; NaN where there is none
    break_even: Floats  # [criterion, B/Bmsy]


def reduce(pool: Pool, store: Store[JobWork], progress: Progress) -> Reduction:
    """Raises DamagedPieceError on meeting a file that cannot be trusted."""
    work = store.work
    shape = (work.grid.years.size, 1 + work.grid.quotas.size)
    at_risk = np.empty((*shape, len(work.criteria)))
    statistics = np.empty((*shape, len(QUANTITIES), work.ranks.size))
    if isinstance(work, Cube):
        for summary in summaries(pool, store, progress):
            place = summary.year, summary.catch
            at_risk[place], statistics[place] = summary.cells_at_risk, summary.order_statistics
    else:
        assert isinstance(work, Counts)
        whole = {AT_RISK: at_risk, ORDER_STATISTICS: statistics}
        for block in range(work.blocks):
            for name, position in work.pieces(block):
                whole[name][work.arrays[name].region(position)] = store.read((name, position))
    return Reduction(at_risk, statistics, _break_even(pool, store, progress))


def _break_even(pool: Pool, store: Store[JobWork], progress: Progress) -> Floats:
    """By counting, under both methods: it lies between or beyond the stored quotas."""
    grid, count = store.work.grid, len(store.work.criteria)
    step = count if grid.years.size * grid.cells_a_year <= _CELLS_FOR_ONE_TASK else 1
    runs = [range(at, at + step) for at in range(0, count, step)]
    found = dict(map_store(pool, store, _break_even_of, runs, "Advising", progress))
    return np.concatenate([found[run] for run in runs])


def _break_even_of(store: Store[JobWork], run: range) -> Floats:
    from teuthis.model.counting.risk import break_even

    work = store.work
    return break_even(work.grid, work.criteria[run.start : run.stop], work.job.settings.p_star())
