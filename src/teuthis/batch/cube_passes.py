"""Reducing a cube in passes, on a pool. A year's first pass solves it, if none of it is stored."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from teuthis.batch.clusters import Pool
from teuthis.batch.cube import OBSERVED_F, QUOTA_F, Cube
from teuthis.batch.nfs import refresh_listings
from teuthis.batch.solve import map_store, solve
from teuthis.batch.store import Store
from teuthis.batch.work import FileKey
from teuthis.escapement.summary import CatchSummary, SolvedTile, SummaryPass, Tally, start_summaries
from teuthis.progress import Progress

# A year, and the catches whose F one of its blocks holds. Catch 0 is the observed one.
_Band = tuple[int, range]
# The summaries of some catches of one year, which a task takes through the same tiles.
_Group = list[CatchSummary]

# The most exact values that a pass keeps of one quantity, as a share of block_cells: for one catch
# of a year, and for all those of a group together.
_KEPT_FOR_A_CATCH, _KEPT_FOR_A_GROUP = 1 / 4, 1 / 2


def summaries(
    pool: Pool, store: Store[Any], missing: Sequence[int], progress: Progress
) -> Iterator[CatchSummary]:
    """A finished CatchSummary of every year and catch. The `missing` blocks are stored too."""
    cube: Cube = store.work
    years = range(cube.grid.years.size)
    in_a_year = cube.blocks // len(years)
    absent = Counter(block // in_a_year for block in missing)
    gaps = [block for block in missing if absent[block // in_a_year] < in_a_year]
    solve(pool, store, gaps, progress)
    for solves in (True, False):
        if own := [year for year in years if (absent[year] == in_a_year) == solves]:
            yield from _passes(pool, store, _bands(cube, own), solves, progress)


def _passes(
    pool: Pool, store: Store[Cube], bands: list[_Band], solves: bool, progress: Progress
) -> Iterator[CatchSummary]:
    """Finish the summaries of some bands. The first pass `solves` their blocks, or reads them."""
    if len(store.work.tile_ranges) == 1:
        for _, done in _map_cube(pool, store, _summarise, bands, solves, progress):
            yield from done
        return
    groups = [group for _, group in map_store(pool, store, _start, bands, "Sampling", progress)]
    if not solves:  # A catch can be read alone, and may then keep more values.
        groups = [[summary] for group in groups for summary in group]
    while groups:
        updated, groups, solves = _one_pass(pool, store, groups, solves, progress), [], False
        for summary in updated:
            if summary.is_done:
                yield summary
            else:
                groups.append([summary])


def _one_pass(
    pool: Pool, store: Store[Cube], groups: list[_Group], solves: bool, progress: Progress
) -> Iterator[CatchSummary]:
    """Each summary after one more pass over its year, whose tiles are shared among tasks."""
    ranges = store.work.tile_ranges
    items = [(own, run) for own in groups for run in ranges]
    arrived: dict[tuple[int, int], list[list[Tally]]] = defaultdict(list)
    for (group, _), tallies in _map_cube(pool, store, _tally, items, solves, progress):
        key = group[0].year, group[0].catch
        arrived[key].append(tallies)
        if len(arrived[key]) == len(ranges):
            for summary, *own in zip(group, *arrived.pop(key), strict=True):
                yield summary.after(own)


def _map_cube(
    pool: Pool,
    store: Store[Cube],
    task: Callable[..., Any],
    items: Sequence[Any],
    solves: bool,
    progress: Progress,
) -> Iterator[tuple[Any, Any]]:
    """Yield each item with the result of a task that `solves` and stores blocks, or reads them."""
    stage = Cube.stage if solves else "Reducing"
    yield from map_store(pool, store, partial(task, solves=solves), items, stage, progress)
    if solves:
        refresh_listings(store.path)  # NFS may have cached the absence of what workers wrote.


def _bands(cube: Cube, years: list[int]) -> list[_Band]:
    end = 1 + cube.grid.quotas.size
    cuts = range(1 + cube.band, end, cube.band)
    # The coming season has no observed catch, and so starts at catch 1.
    return [
        (year, catches)
        for year in years
        for catches in map(range, [int(np.isnan(cube.grid.catch[year])), *cuts], [*cuts, end])
    ]


def _start(store: Store[Cube], band: _Band) -> _Group:
    return list(start_summaries(store.work.grid, *band, store.work.percentiles))


def _tally(store: Store[Cube], item: tuple[_Group, range], solves: bool) -> list[Tally]:
    return _Source(store, solves).tally(*item)


def _summarise(store: Store[Cube], band: _Band, solves: bool) -> _Group:
    """Finish a band's summaries in one task, where that task can take the whole year."""
    tiles, left, done = range(store.work.tile_count), _start(store, band), []
    while left:
        tallies, solves = _tally(store, (left, tiles), solves), False
        updated = [each.after([tally]) for each, tally in zip(left, tallies, strict=True)]
        done += [each for each in updated if each.is_done]
        left = [each for each in updated if not each.is_done]
    return done


class _Source:
    """Gives F tile by tile, from the store's chunks or else by solving and storing its blocks.

    It holds the last block, or the last chunk of each array, for the next catch.
    """

    def __init__(self, store: Store[Cube], solves: bool) -> None:
        self._store, self._cube = store, store.work
        self._f = self._solve if solves else self._read
        self._chunks: dict[str, tuple[FileKey, int, np.ndarray]] = {}
        self._block: tuple[int, dict[str, np.ndarray]] = -1, {}

    def tally(self, group: _Group, tiles: range) -> list[Tally]:
        cube, year = self._cube, group[0].year
        share = min(_KEPT_FOR_A_CATCH, _KEPT_FOR_A_GROUP / len(group))
        capacity = int(share * cube.job.settings.block_cells * len(tiles) / cube.tile_count)
        passes = [SummaryPass(summary, cube.grid, cube.criteria, capacity) for summary in group]
        for tile in tiles:
            for summary, one_pass in zip(group, passes, strict=True):
                f = self._f(year, summary.catch, tile, one_pass.needs_observed_f)
                one_pass.add(SolvedTile(cube.tile(tile), *f))
        return [one_pass.tally() for one_pass in passes]

    def _solve(self, year: int, catch: int, tile: int, with_observed: bool) -> list[np.ndarray]:
        cube = self._cube
        if self._block[0] != (block := cube.block_of(year, catch, tile)):
            self._block = block, cube.compute(block)
            self._store.write(*self._block)
        observed, by_quota = self._block[1][OBSERVED_F], self._block[1][QUOTA_F]
        f = by_quota[(catch - 1) % cube.band].reshape(observed.shape) if catch else observed
        return [f, observed] if with_observed else [f]

    def _read(self, year: int, catch: int, tile: int, with_observed: bool) -> list[np.ndarray]:
        return [
            self._read_one(year, own, tile) for own in ([catch, 0] if with_observed else [catch])
        ]

    def _read_one(self, year: int, catch: int, number: int) -> np.ndarray:
        key, chunk, row = self._cube.chunk_of(year, catch, number)
        array, tile = key[0], self._cube.tile(number)
        if self._chunks.get(array, ())[:2] != (key, chunk):
            self._chunks[array] = key, chunk, self._store.read_chunk(key, chunk)
        values = self._chunks[array][2]
        padded = values.reshape(-1, *values.shape[-len(tile) :])[row]
        return np.ascontiguousarray(padded[tuple(slice(part.stop - part.start) for part in tile)])
