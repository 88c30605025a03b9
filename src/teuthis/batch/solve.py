"""Tasks over a store's blocks, on a pool: computing the missing ones, and checking them all."""

import json
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

from teuthis.batch.clusters import Pool, local_pool
from teuthis.batch.nfs import refresh_listings
from teuthis.batch.store import DamagedFileError, Store
from teuthis.batch.work import Work
from teuthis.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
_COMPILING = "Compiling (first run only)"
# It logs each kernel that is not in the cache, in this process and in those of the local pool.
_KERNEL_LOG = logging.getLogger("teuthis.escapement.kernel_cache")


def map_store(
    pool: Pool,
    store: Store[Any],
    task: Callable[[Store[Any], Item], Result],
    items: Sequence[Item],
    stage: str,
    progress: Progress,
    *,
    uses_files: bool = True,
) -> Iterator[tuple[Item, Result]]:
    """Run `task(store, item)` on the workers, or here if it `uses_files` that they cannot see."""
    work = store.work
    described = (
        type(work),
        json.dumps(work.to_json()),
        work.source,
        store.path.absolute(),
        work.code,
    )
    must_run_here = uses_files and not pool.shares_folder
    with local_pool(tasks=0) if must_run_here else nullcontext(pool) as able:
        yield from map_tasks(able, partial(_on_worker, task, described), items, stage, progress)


def map_tasks(
    pool: Pool,
    task: Callable[[Item], Result],
    items: Sequence[Item],
    stage: str,
    progress: Progress,
) -> Iterator[tuple[Item, Result]]:
    """Yield each item with `task(item)` as it finishes, and report the stage's progress."""
    is_announced = is_compiling = False

    def announce(record: logging.LogRecord) -> bool:
        nonlocal is_announced, is_compiling
        if not is_announced:
            is_announced = is_compiling = True
            progress(_COMPILING, 0, 1)
        return False

    progress(stage, 0, len(items))
    _KERNEL_LOG.setLevel(logging.DEBUG)
    _KERNEL_LOG.addFilter(announce)
    try:
        for done, finished in enumerate(pool.run(task, items), start=1):
            if is_compiling:
                is_compiling = False
                progress(_COMPILING, 1, 1)
            progress(stage, done, len(items))
            yield finished
    finally:
        _KERNEL_LOG.removeFilter(announce)
        _KERNEL_LOG.setLevel(logging.NOTSET)


def solve(pool: Pool, store: Store[Any], blocks: Sequence[int], progress: Progress) -> None:
    """Compute and store the blocks. Workers that cannot see the folder send them back."""
    if blocks:
        task: Any = Store.write if pool.shares_folder else lambda it, n: it.work.compute(n)
        done = map_store(pool, store, task, blocks, store.work.stage, progress, uses_files=False)
        for block, values in done:
            if values is not None:
                store.write(block, values)
        refresh_listings(store.path)  # NFS may have cached the absence of what workers wrote.


def damaged_blocks(pool: Pool, store: Store[Any], progress: Progress) -> list[int]:
    checks = map_store(pool, store, Store.is_intact, range(store.work.blocks), "Checking", progress)
    return [block for block, is_intact in checks if not is_intact]


def verify(pool: Pool, store: Store[Any], progress: Progress) -> None:
    """Read every chunk and compute a sample again; raise if anything is amiss."""
    store.require_metadata()
    verdicts = _verdicts(pool, store, progress)
    if damaged := [block for block, verdict in verdicts.items() if verdict is None]:
        raise store.block_error(damaged, "are missing or damaged")
    if wrong := [block for block, verdict in verdicts.items() if not verdict]:
        cure = (
            "Only a sample is computed again, so other blocks may be wrong too. "
            "Repeat the run with this folder and --overwrite."
        )
        raise store.block_error(wrong, "pass their checksums but hold wrong values", cure)


def holds_wrong_values(pool: Pool, store: Store[Any], progress: Progress) -> bool:
    """Whether any block that can be read differs from a sample of it that is computed again."""
    return False in _verdicts(pool, store, progress).values()


def _verdicts(pool: Pool, store: Store[Any], progress: Progress) -> dict[int, bool | None]:
    blocks = range(store.work.blocks)
    return dict(map_store(pool, store, _check_block, blocks, "Verifying", progress))


def _check_block(store: Store[Any], block: int) -> bool | None:
    """Whether the block's values are right, or None if they cannot be read."""
    try:
        return store.work.agrees(block, store.read_block(block))
    except DamagedFileError:
        return None


def _on_worker(task: Callable[[Store[Any], Item], Result], described: tuple, item: Item) -> Result:
    return task(_rebuilt(*described), item)


@lru_cache(maxsize=2)
def _rebuilt(kind: type[Work], stored: str, source: str, path: Path, code: Any) -> Store[Any]:
    return Store(path, kind.from_json(json.loads(stored), source).with_code(code))
