"""The cores of this machine, under Dask's local scheduler, which needs no server and no socket."""

import queue
import socket
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import islice
from typing import Any, cast

import dask.threaded

from teuthis.batch.clusters.open_files import workers_that_fit
from teuthis.batch.clusters.pool import TASKS_A_THREAD, Results
from teuthis.batch.clusters.waiting import next_of
from teuthis.files import reserve_standard_descriptors
from teuthis.processes import TaskProcess, can_fork

# The scheduler holds a whole graph in memory, so a long run is a series of them. At the end of
# each, a thread idles for about half a task.
_GRAPH_TASKS_A_THREAD = 256
_GRAPH_ENDED = object()


class LocalPool(ExitStack):
    """`count` threads, which start tasks in the order of their items.

    For work that holds the GIL, each thread can hand its tasks to a process. Those are forked now
    if `fork` allows it and it is safe, or else spawned if the work is long enough to `spawn`, which
    takes a second or two. A thread does a task itself if it has no process, or that one fails.

    Closing it waits for its threads, except on Ctrl-C: a thread cannot be stopped, its task may be
    long, and every file is written whole or not at all.
    """

    shares_folder = True

    def __init__(self, count: int, *, fork: bool = False, spawn: bool = False) -> None:
        super().__init__()
        reserve_standard_descriptors()
        count = workers_that_fit(count)
        self._count, self._idle = count, queue.SimpleQueue[TaskProcess]()
        self._runs: weakref.WeakSet[Results] = weakref.WeakSet()
        self._unfinished = ExitStack()
        fork = fork and can_fork()
        with suppress(OSError):  # The system may allow no more processes.
            for _ in range(count if count > 1 and (fork or spawn) else 0):
                self._idle.put(process := TaskProcess(fork=fork))
                self.callback(process.close)
        self.push(self._end_runs)

    def run(self, task: Callable[[Any], Any], items: Iterable[Any]) -> Results:
        self._runs.add(results := self._run_graphs(task, items))
        return results

    def _end_runs(self, cause: type[BaseException] | None, *_: object) -> None:
        """Drop the waiting tasks of any run that was left unfinished, and await those running."""
        for results in list(self._runs):
            results.close()
        if cause is not KeyboardInterrupt:
            self._unfinished.close()

    def _run_graphs(self, task: Callable[[Any], Any], items: Iterable[Any]) -> Results:
        waiting = iter(items)
        with ExitStack() as joins:
            threads = joins.enter_context(ThreadPoolExecutor(self._count, "teuthis-local"))
            # The scheduler blocks its thread, and this one must yield results meanwhile.
            scheduler = joins.enter_context(ThreadPoolExecutor(1, "teuthis-local-scheduler"))
            try:
                while batch := deque(islice(waiting, _GRAPH_TASKS_A_THREAD * self._count)):
                    yield from self._run_graph(scheduler, threads, task, batch)
            except (KeyboardInterrupt, GeneratorExit):
                # Ctrl-C in the caller's own code arrives here as GeneratorExit.
                self._unfinished.push(joins.pop_all())
                raise

    def _run_graph(
        self, scheduler: Executor, threads: Executor, task: Callable[[Any], Any], batch: deque[Any]
    ) -> Results:
        completed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        room = threading.Semaphore(TASKS_A_THREAD * self._count)
        stopped, busy = threading.Event(), set[TaskProcess]()

        def run_next() -> None:
            # Items and results bypass the graph: Dask would interpret an item as a task, and keep
            # every result until the graph ends.
            room.acquire()
            if stopped.is_set():
                raise InterruptedError
            item, reply = batch.popleft(), cast(tuple, ())
            with suppress(queue.Empty, ChildProcessError):
                busy.add(process := self._idle.get_nowait())
                reply = process.call(task, item)
                busy.remove(process)
                self._idle.put(process)
            if not stopped.is_set():
                completed.put((item, reply[0] if reply else task(item)))

        graph = {("task", number): (run_next,) for number in range(len(batch))}
        running = f"tasks that are running on {socket.gethostname()}."
        try:
            # Whatever the user has set for their own Dask work does not apply.
            options: Any = {"cache": {}, "pool": threads, "callbacks": (), "chunksize": 1}
            computed = scheduler.submit(dask.threaded.get, graph, list(graph), **options)
            computed.add_done_callback(lambda _: completed.put(_GRAPH_ENDED))
            while (finished := next_of(completed, lambda _: running)) is not _GRAPH_ENDED:
                yield finished
                room.release()
            computed.result()
        except (KeyboardInterrupt, GeneratorExit):
            stopped.set()
            for process in list(busy):
                process.kill()
            raise
        finally:
            stopped.set()
            room.release(len(graph))
