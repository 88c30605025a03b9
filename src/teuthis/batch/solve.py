"""Tasks over a store's blocks, on a pool: computing the missing ones, and checking them all."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

from teuthis.batch.clusters import Pool
from teuthis.batch.clusters.threads import Threads
from teuthis.batch.folder import open_store
from teuthis.batch.store import DamagedFileError, Store
from teuthis.batch.work import digest
from teuthis.errors import TeuthisError
from teuthis.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
_COMPILING = "Compiling (first run only)"


def map_store(
    pool: Pool,
    store: Store[Any],
    task: Callable[[Store[Any], Item], Result],
    items: Sequence[Item],
    stage: str,
    progress: Progress,
) -> Iterator[tuple[Item, Result]]:
    """Run `task(store, item)` on the workers. They are sent the store's path, and open it."""
    remote = partial(_on_worker, task, store.path.absolute(), _work_digest(store))
    return map_tasks(pool, remote, items, stage, progress)


def map_tasks(
    pool: Pool,
    task: Callable[[Item], Result],
    items: Sequence[Item],
    stage: str,
    progress: Progress,
) -> Iterator[tuple[Item, Result]]:
    """Yield each item with `task(item)` as it finishes, and report the stage's progress."""
    progress(stage, 0, len(items))
    with announcing_compiles(pool, progress) as note_task_done:
        for done, finished in enumerate(pool.run(task, items), start=1):
            note_task_done()
            progress(stage, done, len(items))
            yield finished


def solve(pool: Pool, store: Store[Any], blocks: Sequence[int], progress: Progress) -> None:
    if blocks:
        for _ in map_store(pool, store, Store.write, blocks, store.work.stage, progress):
            pass


def damaged_blocks(pool: Pool, store: Store[Any], progress: Progress) -> list[int]:
    checks = map_store(pool, store, Store.is_intact, range(store.work.blocks), "Checking", progress)
    return [block for block, is_intact in checks if not is_intact]


def verify(pool: Pool, store: Store[Any], progress: Progress) -> None:
    """Read every chunk and compute a sample again; raise if anything is amiss."""
    store.require_metadata()
    blocks = range(store.work.blocks)
    verdicts = dict(map_store(pool, store, _check_block, blocks, "Verifying", progress))
    if damaged := [block for block, verdict in verdicts.items() if verdict is None]:
        raise store.block_error(damaged, "are missing or damaged")
    if wrong := [block for block, verdict in verdicts.items() if not verdict]:
        hint = "Delete these files, then repeat the run with this folder."
        raise store.block_error(wrong, "pass their checksums but hold wrong values", hint)


def _check_block(store: Store[Any], block: int) -> bool | None:
    """Whether the block's values are right, or None if they cannot be read."""
    try:
        return store.work.agrees(block, store.read_block(block))
    except DamagedFileError:
        return None


def _work_digest(store: Store[Any]) -> str:
    return digest([store.work.to_json(), store.fingerprint])


def _on_worker(
    task: Callable[[Store[Any], Item], Result], path: Path, expected_digest: str, item: Item
) -> Result:
    return task(_opened(path, expected_digest), item)


@lru_cache(maxsize=2)
def _opened(path: Path, expected_digest: str) -> Store[Any]:
    store = open_store(path)
    if _work_digest(store) != expected_digest:
        raise TeuthisError(
            f"A worker finds a different job in {path} from the one that this command wrote. "
            "Give the workers the same folder and the same library versions."
        )
    return store


@contextmanager
def announcing_compiles(pool: Pool, progress: Progress) -> Iterator[Callable[[], None]]:
    """Show compiling as a stage of `progress`, and yield a function to call after each task.

    Only compiling in this process's own threads can be detected.
    """
    if not isinstance(pool, Threads):
        yield lambda: None
        return

    from numba.core import event

    is_announced = threading.Event()

    class Announcer(event.Listener):
        under_way = 0  # Numba holds a lock while it compiles.

        def on_start(self, _: Any) -> None:
            self.under_way += 1
            if not is_announced.is_set():
                is_announced.set()
                progress(_COMPILING, 0, 1)

        def on_end(self, _: Any) -> None:
            self.under_way -= 1

    def note_task_done() -> None:
        if is_announced.is_set() and not announcer.under_way:
            is_announced.clear()
            progress(_COMPILING, 1, 1)

    with event.install_listener("numba:compile", announcer := Announcer()):
        yield note_task_done
