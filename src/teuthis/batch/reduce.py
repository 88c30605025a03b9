"""Reducing a job's store, on a pool, to the numbers of its tables."""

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
from teuthis.escapement.evidence import choices
from teuthis.escapement.percentiles import QUANTITIES
from teuthis.progress import Progress

# Below this many cells in all, one task finds every break-even quota sooner than many would.
_CELLS_FOR_ONE_TASK = 10**8
# Past this many weights, 64 MB, subsets of the evidence run one after another to bound memory.
_WEIGHTS_FOR_EVERY_THREAD = 1 << 23

# One task's searches: subsets of the evidence items, and a range of the criteria.
_Search = tuple[tuple[tuple[int, ...], ...], range]


@dataclass(frozen=True)
class Reduction:
    """A job's results. Catch 0 is the observed one, and the quotas follow. NaN means undefined."""

    cells_at_risk: Floats  # [year, catch, criterion]; any weights have a mean of 1
    order_statistics: Floats  # [year, catch, quantity, rank]
    # Tonnes by [criterion, B/Bmsy], for each subset of the evidence items. () is no evidence.
    break_even: dict[tuple[int, ...], Floats]


def reduce(pool: Pool, store: Store[JobWork], progress: Progress) -> Reduction:
    """Reduce a complete store. Raises DamagedPieceError if a file is missing or damaged."""
    work = store.work
    shape = (work.grid.years.size, 1 + work.grid.quotas.size)
    at_risk = np.full((*shape, len(work.criteria)), np.nan)
    statistics = np.full((*shape, len(QUANTITIES), work.ranks.size), np.nan)
    if isinstance(work, Cube):
        for summary in summaries(pool, store, progress):
            place = summary.year, summary.catch
            at_risk[place], statistics[place] = summary.cells_at_risk, summary.order_statistics
    else:
        assert isinstance(work, Counts)
        whole = {AT_RISK: at_risk, ORDER_STATISTICS: statistics}
        for block in range(work.blocks):
            for name, position in work.file_keys(block):
                whole[name][work.arrays[name].region(position)] = store.read((name, position))
    return Reduction(at_risk, statistics, _break_even(pool, store, progress))


def _break_even(
    pool: Pool, store: Store[JobWork], progress: Progress
) -> dict[tuple[int, ...], Floats]:
    """The break-even quotas. Even a cube needs counting for these, as it holds only listed ones."""
    grid, criteria = store.work.grid, range(len(store.work.criteria))
    prior, *others = dict.fromkeys(choice.chosen for choice in choices(len(grid.evidence)))
    # A subset's weights take as long to make as its searches, so its criteria share one task.
    searches: list[_Search] = [((chosen,), criteria) for chosen in others]
    if others and grid.weights_held > _WEIGHTS_FOR_EVERY_THREAD:
        searches = [(tuple(others), criteria)]
    step = len(criteria) if grid.years.size * grid.cells_a_year <= _CELLS_FOR_ONE_TASK else 1
    searches += [((prior,), criteria[at : at + step]) for at in criteria[::step]]

    shape = (len(criteria), store.work.job.settings.p_star().size)
    found = {chosen: np.empty(shape) for chosen in (prior, *others)}
    for (chosen, run), parts in map_store(pool, store, _search, searches, "Advising", progress):
        for items, part in zip(chosen, parts, strict=True):
            found[items][run] = part
    return found


def _search(store: Store[JobWork], search: _Search) -> list[Floats]:
    from teuthis.escapement.counting.risk import break_even

    work, (chosen, run) = store.work, search
    criteria, acceptable = work.criteria[run.start : run.stop], work.job.settings.p_star()
    return [break_even(work.grid.given(items), criteria, acceptable) for items in chosen]
