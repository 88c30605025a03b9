"""The Dask jobs that turn a job's store into the numbers of its tables."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from teuthis.arrays import Floats
from teuthis.batch.clusters import Pool
from teuthis.batch.counts import AT_RISK, ORDER_STATISTICS, Counts
from teuthis.batch.cube import OBSERVED_F, QUOTA_F, Cube
from teuthis.batch.job_work import JobWork
from teuthis.batch.solve import map_store
from teuthis.batch.store import Store
from teuthis.model.criteria import FLimits
from teuthis.model.grid import Tile
from teuthis.model.percentiles import QUANTITIES
from teuthis.progress import Progress

# A year, and a run of its catches.
_Part = tuple[int, range]

_FEWEST_CANDIDATES = 1024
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
        done = map_store(pool, store, _reduce_cube, _parts(work), "Reducing", progress)
        for (year, catches), (part_at_risk, part_statistics) in done:
            at_risk[year, catches], statistics[year, catches] = part_at_risk, part_statistics
    else:
        assert isinstance(work, Counts)
        whole = {AT_RISK: at_risk, ORDER_STATISTICS: statistics}
        for block in range(work.blocks):
            for name, position in work.pieces(block):
                whole[name][work.arrays[name].region(position)] = store.read((name, position))
    return Reduction(at_risk, statistics, _break_even(pool, store, progress))


def _parts(cube: Cube) -> list[_Part]:
    """Runs of catches that are stored in one chunk a tile."""
    end, step = 1 + cube.grid.quotas.size, cube.quotas_a_chunk
    runs = [range(1), *(range(at, min(at + step, end)) for at in range(1, end, step))]
    return [(year, run) for year in range(cube.grid.years.size) for run in runs]


def _reduce_cube(store: Store[Cube], part: _Part) -> tuple[Floats, Floats]:
    from teuthis.model.summary import summarise

    cube, (year, catches) = store.work, part
    budget = cube.job.settings.block_cells
    # What fits in a block's memory is read once; anything larger, once a pass.
    fits = cube.tile_count == 1 or cube.grid.cells_a_year <= budget
    held = list(_read_tiles(store, part)) if fits else None
    limits = FLimits.of(cube.criteria, cube.grid.mortality)

    def one_catch(at: int) -> tuple[Floats, Floats]:
        return summarise(
            lambda: ((tile, f[at]) for tile, f in held or _read_tiles(store, part)),
            cube.grid,
            year,
            limits,
            cube.ranks,
            observed=catches[at] == 0,
            capacity=max(_FEWEST_CANDIDATES, budget // 16),
        )

    at_risk, statistics = zip(*map(one_catch, range(len(catches))), strict=True)
    return np.array(at_risk), np.array(statistics)


def _read_tiles(store: Store[Cube], part: _Part) -> Iterator[tuple[Tile, np.ndarray]]:
    """Each tile, with its F by catch."""
    year, catches = part
    quotas = slice(catches.start - 1, catches.stop - 1)
    for position, tile in store.work.tiles():
        if 0 in catches:
            yield tile, store.read((OBSERVED_F, (year, *position)))
        else:
            piece = (QUOTA_F, (year, quotas.start // store.work.band, *position))
            yield tile, store.read(piece, (slice(year, year + 1), quotas, *tile))[0]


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
