"""Passes over a stored cube, on a pool. A task reads about as many cells as a block holds."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from teuthis.batch.clusters import Pool
from teuthis.batch.cube import Cube
from teuthis.batch.solve import map_store
from teuthis.batch.store import Store
from teuthis.batch.work import FileKey
from teuthis.escapement.summary import CatchSummary, SolvedTile, SummaryPass, Tally, start_summaries
from teuthis.progress import Progress

# A year, and a range of its catches.
_Part = tuple[int, range]

# The most exact values that a pass keeps of one quantity in one year, as a share of block_cells.
_KEPT_SHARE = 1 / 4


def summaries(pool: Pool, store: Store[Any], progress: Progress) -> Iterator[CatchSummary]:
    """A finished CatchSummary of every year and catch."""
    cube: Cube = store.work
    step = max(1, cube.job.settings.block_cells // cube.tile_cells)
    ranges = _split(range(cube.tile_count), step)
    if len(ranges) == 1:
        for _, done in map_store(pool, store, _summarise, _parts(cube), "Reducing", progress):
            yield from done
        return
    begun = map_store(pool, store, _start, _parts(cube), "Sampling", progress)
    unfinished = {(each.year, each.catch): each for _, part in begun for each in part}
    while unfinished:
        items = [(summary, run) for summary in unfinished.values() for run in ranges]
        arrived: dict[tuple[int, int], list[Tally]] = defaultdict(list)
        for (summary, _), tally in map_store(pool, store, _tally, items, "Reducing", progress):
            key = summary.year, summary.catch
            arrived[key].append(tally)
            if len(arrived[key]) == len(ranges):
                unfinished[key] = summary.after(arrived.pop(key))
                if unfinished[key].is_done:
                    yield unfinished.pop(key)


def _split(numbers: range, longest: int) -> list[range]:
    """`numbers` cut into the fewest ranges of at most `longest`, all of about one length."""
    count = -(-len(numbers) // longest)
    return [
        numbers[len(numbers) * n // count : len(numbers) * (n + 1) // count] for n in range(count)
    ]


def _parts(cube: Cube) -> list[_Part]:
    """Each year's catches in ranges. Those that share a chunk stay together, to read it once."""
    quotas = range(1, 1 + cube.grid.quotas.size)
    if cube.tile_count == 1:
        ranges = [quotas[at : at + cube.band] for at in range(0, len(quotas), cube.band)]
    else:
        ranges = _split(quotas, max(1, cube.job.settings.block_cells // cube.grid.cells_a_year))
    observed = [[] if np.isnan(catch) else [range(1)] for catch in cube.grid.catch]
    return [(year, run) for year, own in enumerate(observed) for run in (*own, *ranges)]


def _start(store: Store[Cube], part: _Part) -> list[CatchSummary]:
    return list(start_summaries(store.work.grid, *part, store.work.percentiles))


def _tally(store: Store[Cube], item: tuple[CatchSummary, range]) -> Tally:
    return _Reader(store).tally(*item)


def _summarise(store: Store[Cube], part: _Part) -> list[CatchSummary]:
    """Finish some catches' summaries in one task, where that task can read the whole year."""
    reader, tiles, done = _Reader(store), range(store.work.tile_count), []
    for summary in _start(store, part):
        while not summary.is_done:
            summary = summary.after([reader.tally(summary, tiles)])
        done.append(summary)
    return done


class _Reader:
    """Reads F from a cube tile by tile, and caches the last chunk of each array."""

    def __init__(self, store: Store[Cube]) -> None:
        self._store, self._cube = store, store.work
        self._held: dict[str, tuple[FileKey, int, np.ndarray]] = {}

    def tally(self, summary: CatchSummary, tiles: range) -> Tally:
        cube, year = self._cube, summary.year
        capacity = _KEPT_SHARE * cube.job.settings.block_cells * len(tiles) / cube.tile_count
        one_pass = SummaryPass(summary, cube.grid, cube.criteria, int(capacity))
        catches = [summary.catch, 0] if one_pass.needs_observed_f else [summary.catch]
        return one_pass.over(
            SolvedTile(cube.tile(number), *(self._read(year, catch, number) for catch in catches))
            for number in tiles
        )

    def _read(self, year: int, catch: int, number: int) -> np.ndarray:
        key, chunk, row = self._cube.chunk_of(year, catch, number)
        array, tile = key[0], self._cube.tile(number)
        if self._held.get(array, ())[:2] != (key, chunk):
            self._held[array] = key, chunk, self._store.read_chunk(key, chunk)
        values = self._held[array][2]
        padded = values.reshape(-1, *values.shape[-len(tile) :])[row]
        return np.ascontiguousarray(padded[tuple(slice(part.stop - part.start) for part in tile)])
