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

from teuthis.batch.clusters.admission import Admitted, missing_module
from teuthis.batch.clusters.joined import lost_scheduler
from teuthis.batch.clusters.pool import TASKS_A_THREAD, Results
from teuthis.batch.nfs import forget_absences
from teuthis.errors import TeuthisError

Result = TypeVar("Result")

_MOST_IN_FLIGHT = 20_000
_WATCH_SECONDS = 1.0


@dataclass(frozen=True)
class ClientPool:
    """A client, and a check to call while waiting, which raises once waiting is hopeless.

    `marker` is a path that a worker must see before it is trusted with a task.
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
        flight = _Flight(self, task)
        window, next_watch = 0, 0.0
        try:
            while True:
                if time.monotonic() >= next_watch:
                    self.watch()
                    window = min(TASKS_A_THREAD * max(self.threads(), 1), _MOST_IN_FLIGHT)
                    next_watch = time.monotonic() + _WATCH_SECONDS
                flight.launch(list(islice(waiting, max(0, window - len(flight)))))
                if not flight:
                    break
                yield from flight.landed(timeout=_WATCH_SECONDS)
        finally:
            flight.cancel()
        if self.marker is not None:  # The driver may have looked for what the tasks have written.
            for store in self.marker.parent.glob("*.zarr"):
                forget_absences(store)


class _Flight:
    """The tasks that have been submitted, and whose results have not been handed on."""

    def __init__(self, pool: ClientPool, task: Callable[[Any], Any]) -> None:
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
