"""Running many small tasks on a pool, a bounded number at a time."""

import queue
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from distributed import Future, KilledWorker

from teuthis.batch.clusters import Pool
from teuthis.errors import TeuthisError

Item = TypeVar("Item")
Result = TypeVar("Result")

# Told the name of a stage, how many of its steps are done, and how many there are.
Progress = Callable[[str, int, int], None]

_TASKS_A_THREAD = 3
_MOST_IN_FLIGHT = 20_000
_WATCH_SECONDS = 1.0


def silent(stage: str, done: int, total: int) -> None:
    """The progress of a caller who wants none."""


def run_tasks(
    pool: Pool, task: Callable[[Item], Result], items: Iterable[Item]
) -> Iterator[tuple[Item, Result]]:
    """Yield each item with `task(item)`, as they finish. A task may run twice."""
    waiting = iter(items)
    in_flight: dict[Future, Item] = {}
    finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
    window, next_watch = 0, 0.0
    try:
        while True:
            if time.monotonic() >= next_watch:
                pool.watch()
                window, next_watch = _window(pool), time.monotonic() + _WATCH_SECONDS
            for item in islice(waiting, max(0, window - len(in_flight))):
                future = pool.client.submit(task, item, pure=False)
                in_flight[future] = item
                future.add_done_callback(finished.put)
            if not in_flight:
                return
            try:
                future = finished.get(timeout=_WATCH_SECONDS)
            except queue.Empty:
                continue
            yield in_flight.pop(future), _result(future, pool)
    finally:
        if in_flight and pool.client.status == "running":
            pool.client.cancel(list(in_flight))


def _window(pool: Pool) -> int:
    threads = sum(pool.client.nthreads().values())
    return min(_TASKS_A_THREAD * max(threads, 1), _MOST_IN_FLIGHT)


def _result(future: "Future[Result]", pool: Pool) -> Result:
    while True:
        try:
            # A result that is lost with its worker is made again, which needs a live pool.
            return future.result(timeout=10 * _WATCH_SECONDS)
        except TimeoutError:
            if future.status == "error":
                raise
            pool.watch()
        except KilledWorker as error:
            raise TeuthisError(
                "Workers keep dying on one task, most often for lack of memory. Give them more, "
                "or set a smaller block_cells in the job; `teuthis plan` shows the need."
            ) from error
