"""Reporting progress while a first run compiles its kernels."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from teuthis.batch.clusters import Pool
from teuthis.progress import Progress

_STAGE = "Compiling (first run only)"


@contextmanager
def announcing_compiles(pool: Pool, progress: Progress) -> Iterator[Callable[[], None]]:
    """Show compiling as a stage of `progress`, and yield a function to call after each task.

    Only compiling in this process's own threads can be detected.
    """
    from teuthis.batch.clusters.threads import Threads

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
                progress(_STAGE, 0, 1)

        def on_end(self, _: Any) -> None:
            self.under_way -= 1

    def note_task_done() -> None:
        if is_announced.is_set() and not announcer.under_way:
            is_announced.clear()
            progress(_STAGE, 1, 1)

    with event.install_listener("numba:compile", announcer := Announcer()):
        yield note_task_done
