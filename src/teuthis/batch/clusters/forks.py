"""The default pool's threads, each handing its tasks to a fork of this process."""

import queue
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from multiprocessing import Pipe
from typing import Any

from teuthis.batch.clusters.pool import Pool, Results
from teuthis.batch.clusters.threads import Threads
from teuthis.forking import CAN_FORK, forked


def as_processes(pool: Pool) -> Pool:
    """`pool` with a fork behind each thread, if it is several threads and the system can fork."""
    return Forks(pool) if CAN_FORK and isinstance(pool, Threads) and pool.threads() > 1 else pool


class Forks:
    """A Pool of forks. If a task fails in its fork, or the fork dies, its thread runs it again."""

    def __init__(self, threads: Threads) -> None:
        self._threads = threads

    def threads(self) -> int:
        return self._threads.threads()

    def run(self, task: Callable[[Any], Any], items: Iterable[Any]) -> Results:
        items, idle = list(items), queue.SimpleQueue[Any]()
        count = min(self.threads(), len(items))

        def hand_on(item: Any) -> Any:
            with suppress(queue.Empty, EOFError, OSError):
                pipe = idle.get_nowait()
                pipe.send(item)
                result = pipe.recv()
                idle.put(pipe)
                return result
            return task(item)

        with ExitStack() as stack:

            def servers() -> Iterator[Callable[[], None]]:
                for _ in range(count if count > 1 else 0):
                    ours, theirs = Pipe()
                    stack.enter_context(ours)
                    # Closed before the next fork, so that a fork's death shows as end of file.
                    with theirs:
                        yield partial(_serve, task, theirs)
                    idle.put(ours)

            stack.enter_context(forked(servers()))
            yield from stack.enter_context(closing(self._threads.run(hand_on, items)))


def _serve(task: Callable[[Any], Any], pipe: Any) -> None:
    while True:
        pipe.send(task(pipe.recv()))
