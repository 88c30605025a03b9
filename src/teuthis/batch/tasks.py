"""Running many small tasks on a pool, a bounded number at a time."""

import asyncio
import pickle
import queue
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from itertools import islice
from typing import Any, TypeVar, cast

import cloudpickle
from dask.utils import funcname
from distributed import Future, KilledWorker
from tornado.platform.asyncio import BaseAsyncIOLoop

from teuthis.batch.clusters import Pool
from teuthis.batch.clusters.admission import Admitted, missing_module
from teuthis.batch.clusters.joined import lost_scheduler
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
    flight = _Flight(pool, task)
    window, next_watch = 0, 0.0
    try:
        while True:
            if time.monotonic() >= next_watch:
                pool.watch()
                window, next_watch = _window(pool), time.monotonic() + _WATCH_SECONDS
            flight.launch(list(islice(waiting, max(0, window - len(flight)))))
            if not flight:
                return
            yield from flight.landed(timeout=_WATCH_SECONDS)
    finally:
        flight.cancel()


def _window(pool: Pool) -> int:
    try:
        threads = sum(pool.client.nthreads().values())
    except OSError as error:
        raise lost_scheduler() from error
    return min(_TASKS_A_THREAD * max(threads, 1), _MOST_IN_FLIGHT)


class _Flight:
    """The tasks that have been submitted, and whose results have not been handed on."""

    def __init__(self, pool: Pool, task: Callable[[Any], Any]) -> None:
        self._client, self._marker = pool.client, pool.marker
        self._loop = cast(BaseAsyncIOLoop, pool.client.loop).asyncio_loop
        self._name, self._task = funcname(task), cloudpickle.dumps(task)
        self._tasks: dict[futures.Future[Any], tuple[Any, Future]] = {}
        self._fetched: queue.SimpleQueue[futures.Future[Any]] = queue.SimpleQueue()

    def __len__(self) -> int:
        return len(self._tasks)

    def launch(self, items: list[Any]) -> None:
        if not items:
            return
        calls = [
            pickle.dumps(Admitted(self._marker, self._task, cloudpickle.dumps(item)))
            for item in items
        ]
        submitted = self._client.map(pickle.loads, calls, key=self._name, pure=False)
        for item, future in zip(items, submitted, strict=True):
            # Fetched on Dask's loop, so that nothing here waits on a worker that has died.
            fetch = asyncio.run_coroutine_threadsafe(_fetch(future), self._loop)
            self._tasks[fetch] = item, future
            fetch.add_done_callback(self._fetched.put)

    def landed(self, timeout: float) -> Iterator[tuple[Any, Any]]:
        """Wait up to `timeout` seconds for a result, and yield all that have come."""
        try:
            first = self._fetched.get(timeout=timeout)
        except queue.Empty:
            return
        for fetch in [first, *(self._fetched.get() for _ in range(self._fetched.qsize()))]:
            item, future = self._tasks.pop(fetch)
            future.release()
            yield item, _result(fetch)

    def cancel(self) -> None:
        if self._tasks and self._client.status == "running":
            self._client.cancel([future for _, future in self._tasks.values()])


async def _fetch(future: "Future[Result]") -> Result:
    return await future


def _result(fetch: "futures.Future[Result]") -> Result:
    try:
        return fetch.result()
    except futures.CancelledError as error:
        raise lost_scheduler() from error
    except ModuleNotFoundError as error:
        raise missing_module(error) from error
    except KilledWorker as error:
        raise TeuthisError(
            "Workers keep dying on one task, most often for lack of memory. Give them more, "
            "or set a smaller block_cells in the job; `teuthis plan` shows the need."
        ) from error
