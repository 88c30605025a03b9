"""Reducing a job's store, on a pool, to the numbers of its tables."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from teuthis.arrays import Floats
from teuthis.batch.clusters import Pool, local_pool
from teuthis.batch.counts import AT_RISK, ORDER_STATISTICS, Counts
from teuthis.batch.cube import Cube
from teuthis.batch.cube_passes import summaries
from teuthis.batch.job_work import JobWork
from teuthis.batch.solve import map_store, map_tasks, solve
from teuthis.batch.store import Store
from teuthis.escapement.counting.risk import break_even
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


def reduce(
    pool: Pool, store: Store[JobWork], missing: Sequence[int], progress: Progress
) -> Reduction:
    """Store the `missing` blocks, and reduce all. Raises DamagedFileError if one cannot be read."""
    work = store.work
    if isinstance(work, Cube):
        found = _arrays(work)
        for summary in summaries(pool, store, missing, progress):
            found[AT_RISK][summary.year, summary.catch] = summary.cells_at_risk
            found[ORDER_STATISTICS][summary.year, summary.catch] = summary.order_statistics
    else:
        solve(pool, store, missing, progress)
        found = _arrays(work, ((block, store.read_block(block)) for block in range(work.blocks)))
    searches = _searches(work)
    searched = map_store(pool, store, _advise, searches, "Advising", progress, uses_files=False)
    return Reduction(**found, break_even=_break_even(work, searched))


def count_in_memory(work: Counts, progress: Progress) -> Reduction:
    """What `reduce` gives for a counted job, found on this machine's threads with no store."""
    with local_pool() as pool:
        blocks = map_tasks(pool, work.compute, range(work.blocks), work.stage, progress)
        searched = map_tasks(pool, partial(_search, work), _searches(work), "Advising", progress)
        return Reduction(**_arrays(work, blocks), break_even=_break_even(work, searched))


def _arrays(work: JobWork, blocks: Iterable[tuple[int, dict]] = ()) -> dict[str, Floats]:
    """The arrays of a Reduction, which are NaN outside the counted `blocks`."""
    shape = (work.grid.years.size, 1 + work.grid.quotas.size)
    whole = {
        AT_RISK: np.full((*shape, len(work.criteria)), np.nan),
        ORDER_STATISTICS: np.full((*shape, len(QUANTITIES), work.ranks.size), np.nan),
    }
    for block, values in blocks:
        for name, position in work.file_keys(block):
            whole[name][work.arrays[name].region(position)] = values[name]
    return whole


def _searches(work: JobWork) -> list[_Search]:
    """The tasks that count for the break-even quotas, since a cube holds only the listed ones."""
    grid, criteria = work.grid, range(len(work.criteria))
    prior, *others = dict.fromkeys(choice.chosen for choice in choices(len(grid.evidence)))
    # A subset's weights take as long to make as its searches, so its criteria share one task.
    searches: list[_Search] = [((chosen,), criteria) for chosen in others]
    if others and grid.weights_held > _WEIGHTS_FOR_EVERY_THREAD:
        searches = [(tuple(others), criteria)]
    step = len(criteria) if grid.years.size * grid.cells_a_year <= _CELLS_FOR_ONE_TASK else 1
    return searches + [((prior,), criteria[at : at + step]) for at in criteria[::step]]


def _break_even(
    work: JobWork, searched: Iterable[tuple[_Search, list[Floats]]]
) -> dict[tuple[int, ...], Floats]:
    shape = (len(work.criteria), work.job.settings.p_star().size)
    found: dict[tuple[int, ...], Floats] = defaultdict(lambda: np.empty(shape))
    for (chosen, run), parts in searched:
        for items, part in zip(chosen, parts, strict=True):
            found[items][run] = part
    return found


def _advise(store: Store[JobWork], search: _Search) -> list[Floats]:
    return _search(store.work, search)


def _search(work: JobWork, search: _Search) -> list[Floats]:
    chosen, run = search
    criteria, acceptable = work.criteria[run.start : run.stop], work.job.settings.p_star()
    return [break_even(work.grid.given(items), criteria, acceptable) for items in chosen]
