"""The default pool: Dask's threaded scheduler, which needs no server and opens no socket."""

import queue
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import Any

import dask.threaded

from teuthis.batch.clusters.pool import TASKS_A_THREAD, Results

# The scheduler holds a whole graph in memory, so a long run is a series of them. At the end of
# each, a thread idles for about half a task.
_GRAPH_TASKS_A_THREAD = 256
# On Windows, Ctrl-C cannot break into a wait.
_LONGEST_WAIT_SECONDS = 0.5
_GRAPH_ENDED = object()


class Threads:
    """`count` threads of this process. Tasks start in the order of their items."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._runs: weakref.WeakSet[Results] = weakref.WeakSet()

    def threads(self) -> int:
        return self._count

    def run(self, task: Callable[[Any], Any], items: Iterable[Any]) -> Results:
        self._runs.add(results := self._run_graphs(task, items))
        return results

    def close(self) -> None:
        """Wait for the running tasks of any run that was left unfinished, and drop the rest."""
        for results in list(self._runs):
            results.close()

    def _run_graphs(self, task: Callable[[Any], Any], items: Iterable[Any]) -> Results:
        waiting = iter(items)
        with ThreadPoolExecutor(self._count, thread_name_prefix="teuthis") as workers:
            while batch := deque(islice(waiting, _GRAPH_TASKS_A_THREAD * self._count)):
                yield from self._run_graph(workers, task, batch)

    def _run_graph(
        self, workers: Executor, task: Callable[[Any], Any], batch: deque[Any]
    ) -> Results:
        completed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        room = threading.Semaphore(TASKS_A_THREAD * self._count)
        stopped = threading.Event()

        def run_next() -> None:
            # Items and results bypass the graph: Dask would interpret an item as a task, and keep
            # every result until the graph ends.
            room.acquire()
            if stopped.is_set():
                raise InterruptedError
            item = batch.popleft()
            completed.put((item, task(item)))

        graph = {("task", number): (run_next,) for number in range(len(batch))}
        # The scheduler blocks its thread, and this one must yield results meanwhile.
        with ThreadPoolExecutor(1, thread_name_prefix="teuthis-scheduler") as scheduler:
            try:
                computed = scheduler.submit(
                    # Whatever the user has set for their own Dask work does not apply.
                    dask.threaded.get,
                    graph,
                    list(graph),
                    cache={},
                    pool=workers,
                    callbacks=(),
                    chunksize=1,
                )
                computed.add_done_callback(lambda _: completed.put(_GRAPH_ENDED))
                while (finished := _next_of(completed)) is not _GRAPH_ENDED:
                    yield finished
                    room.release()
                computed.result()
            finally:
                stopped.set()
                room.release(len(graph))


def _next_of(completed: queue.SimpleQueue[Any]) -> Any:
    while True:
        with suppress(queue.Empty):
            return completed.get(timeout=_LONGEST_WAIT_SECONDS)
