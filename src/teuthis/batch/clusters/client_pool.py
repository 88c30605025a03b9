"""A pool behind a Dask client, which is sent a bounded number of tasks at a time."""

import asyncio
import pickle
import queue
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent import futures
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, cast

import cloudpickle
from dask.utils import funcname
from distributed import Client, Future, KilledWorker
from distributed.comm import CommClosedError
from tornado.platform.asyncio import BaseAsyncIOLoop

from teuthis.batch.clusters.admission import CheckedCall, missing_module
from teuthis.batch.clusters.pool import TASKS_A_THREAD, Results
from teuthis.batch.clusters.private_folder import keep_alive
from teuthis.batch.clusters.stalls import Stall, find_stall
from teuthis.batch.clusters.waiting import SCHEDULER_LOST, ask, next_of
from teuthis.errors import TeuthisError
from teuthis.text import counted

_MOST_IN_FLIGHT = 20_000
_WATCH_SECONDS = 1.0


@dataclass(frozen=True)
class ClientPool:
    """A Pool on a Dask client.

    A worker must see the path `marker` before it runs a task. `watch` is called about once a
    second, and may raise. A fault that lasts `wait_minutes` stops the run. The scheduler is shown
    `seconds_ahead` of work, by which an adaptive cluster chooses its size.
    """

    client: Client
    marker: Path | None = None
    watch: Callable[[], None] = lambda: None
    wait_minutes: float = 10
    why_no_worker: Callable[[], Stall] | None = None
    seconds_ahead: float = 0
    shares_folder: bool = True

    def run(self, task: Callable[[Any], Any], items: Iterable[Any]) -> Results:
        return _Window(self, task, items).results()


class _Window:
    """The tasks in flight. Only the oldest few are fetched, which bounds the driver's memory."""

    def __init__(self, pool: ClientPool, task: Callable[[Any], Any], items: Iterable[Any]) -> None:
        self._pool, self._client, self._items = pool, pool.client, iter(items)
        self._name, self._task = funcname(task), cloudpickle.dumps(task)
        self._ahead: deque[tuple[Any, Future]] = deque()
        self._fetching: dict[futures.Future[Any], tuple[Any, Future]] = {}
        self._fetched: queue.SimpleQueue[futures.Future[Any]] = queue.SimpleQueue()
        self._size = self._most_fetching = self._done_since_watch = self._minutes_at_fault = 0
        self._next_watch = 0.0

    def results(self) -> Results:
        try:
            while self._fill():
                arrived = [next_of(self._fetched, self._awaited, self._fill)]
                for fetch in arrived + [self._fetched.get() for _ in range(self._fetched.qsize())]:
                    item, future = self._fetching.pop(fetch)
                    future.release()
                    self._done_since_watch += 1
                    yield item, _result(fetch)
        finally:
            # Dask cancels a task that is released, and `cancel` would wait for the scheduler.
            for fetch in self._fetching:
                fetch.cancel()
            for _, future in [*self._fetching.values(), *self._ahead]:
                future.release()

    def _fill(self) -> bool:
        """Submit and fetch as many tasks as there is room for, and say if any is in flight."""
        if time.monotonic() >= self._next_watch:
            self._pool.watch()
            keep_alive(self._pool.marker)
            threads = sum(ask(self._client, self._client.nthreads).values())
            self._most_fetching = TASKS_A_THREAD * max(threads, 1)
            ahead = int(self._pool.seconds_ahead * self._done_since_watch / _WATCH_SECONDS)
            self._size = min(self._most_fetching + ahead, _MOST_IN_FLIGHT)
            self._next_watch, self._done_since_watch = time.monotonic() + _WATCH_SECONDS, 0
        room = max(0, self._size - len(self._fetching) - len(self._ahead))
        if items := list(islice(self._items, room)):
            marker, task = self._pool.marker, self._task
            calls = [pickle.dumps(CheckedCall(marker, task, cloudpickle.dumps(it))) for it in items]
            submitted = self._client.map(pickle.loads, calls, key=self._name, pure=False)
            self._ahead += zip(items, submitted, strict=True)
        loop = cast(BaseAsyncIOLoop, self._client.loop).asyncio_loop
        while self._ahead and len(self._fetching) < self._most_fetching:
            # Fetched on Dask's loop, so that nothing here waits on a worker that has died.
            fetch = asyncio.run_coroutine_threadsafe(_fetch(self._ahead[0][1]), loop)
            self._fetching[fetch] = self._ahead.popleft()
            fetch.add_done_callback(self._fetched.put)
        return bool(self._fetching)

    def _awaited(self, minutes: int) -> str:
        tasks = [future for _, future in self._fetching.values()]
        stall = find_stall(self._client, tasks, self._pool.why_no_worker)
        self._minutes_at_fault = min(self._minutes_at_fault + 1, minutes) if stall.cure else 0
        text = f"{stall.awaited}\n{stall.cure}".strip()
        if self._minutes_at_fault >= self._pool.wait_minutes:
            waited = counted(self._minutes_at_fault, "minute")
            raise TeuthisError(f"Stopped after waiting {waited} for {text}")
        return text


async def _fetch(future: Future) -> Any:
    return await future


def _result(fetch: "futures.Future[Any]") -> Any:
    try:
        return fetch.result()
    except (futures.CancelledError, CommClosedError) as error:
        raise TeuthisError(SCHEDULER_LOST) from error
    except ModuleNotFoundError as error:
        raise missing_module(error) from error
    except KilledWorker as error:
        raise TeuthisError(
            "Workers keep dying on one task, most often for lack of memory. Give them more, "
            "or set a smaller block_cells in the job; `teuthis plan` shows the memory needed."
        ) from error
