"""A pool behind a Dask client, which is sent a bounded number of tasks at a time."""

import asyncio
import pickle
import queue
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar, cast

import cloudpickle
from dask.utils import funcname
from distributed import Client, Future, KilledWorker
from tornado.platform.asyncio import BaseAsyncIOLoop

from teuthis.batch.clusters.admission import CheckedCall, missing_module
from teuthis.batch.clusters.joined import lost_scheduler
from teuthis.batch.clusters.pool import TASKS_A_THREAD, Results
from teuthis.batch.nfs import refresh_listings
from teuthis.errors import TeuthisError

Result = TypeVar("Result")

_MOST_IN_FLIGHT = 20_000
_WATCH_SECONDS = 1.0


@dataclass(frozen=True)
class ClientPool:
    """A Pool on a Dask client.

    `watch` is called about once a second, and raises if no worker can be expected. `marker` is a
    path that a worker must be able to see before it runs a task.
    """

    client: Client
    watch: Callable[[], None] = lambda: None
    marker: Path | None = None

    def threads(self) -> int:
        try:
            return sum(self.client.nthreads().values())
        except OSError as error:
            raise lost_scheduler() from error

    def run(self, task: Callable[[Any], Any], items: Iterable[Any]) -> Results:
        waiting = iter(items)
        pending = _PendingTasks(self, task)
        window, next_watch = 0, 0.0
        try:
            while True:
                if time.monotonic() >= next_watch:
                    self.watch()
                    window = min(TASKS_A_THREAD * max(self.threads(), 1), _MOST_IN_FLIGHT)
                    next_watch = time.monotonic() + _WATCH_SECONDS
                pending.submit(list(islice(waiting, max(0, window - len(pending)))))
                if not pending:
                    break
                yield from pending.completed(timeout=_WATCH_SECONDS)
        finally:
            pending.cancel()
        if self.marker is not None:  # NFS may have cached the absence of what the tasks wrote.
            for store in self.marker.parent.glob("*.zarr"):
                refresh_listings(store)


class _PendingTasks:
    """The tasks that have been submitted, and whose results have not yet been yielded."""

    def __init__(self, pool: ClientPool, task: Callable[[Any], Any]) -> None:
        self._client, self._marker = pool.client, pool.marker
        self._loop = cast(BaseAsyncIOLoop, pool.client.loop).asyncio_loop
        self._name, self._task = funcname(task), cloudpickle.dumps(task)
        self._tasks: dict[futures.Future[Any], tuple[Any, Future]] = {}
        self._fetched: queue.SimpleQueue[futures.Future[Any]] = queue.SimpleQueue()

    def __len__(self) -> int:
        return len(self._tasks)

    def submit(self, items: list[Any]) -> None:
        if not items:
            return
        checked = (CheckedCall(self._marker, self._task, cloudpickle.dumps(item)) for item in items)
        calls = [pickle.dumps(call) for call in checked]
        submitted = self._client.map(pickle.loads, calls, key=self._name, pure=False)
        for item, future in zip(items, submitted, strict=True):
            # Fetched on Dask's loop, so that nothing here waits on a worker that has died.
            fetch = asyncio.run_coroutine_threadsafe(_fetch(future), self._loop)
            self._tasks[fetch] = item, future
            fetch.add_done_callback(self._fetched.put)

    def completed(self, timeout: float) -> Iterator[tuple[Any, Any]]:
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
            "or set a smaller block_cells in the job; `teuthis plan` shows the memory needed."
        ) from error
