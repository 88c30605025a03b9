"""Forks of this process, for work that holds the GIL. Spawning would take a second a process.

Only the command line forks: a user's program may have threads whose locks a fork would inherit.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.process import BaseProcess
from typing import Any

CAN_FORK = sys.platform == "linux"


@contextmanager
def forked(jobs: Iterable[Callable[[], object]]) -> Iterator[list[BaseProcess]]:
    """Run each job in a fork, as far as the system allows, and yield the processes.

    No fork outlives the `with` block or this process. A job that fails prints nothing and exits
    with status 1, and the caller must then do its work again.
    """
    forking: Any = multiprocessing.get_context("fork")
    started: list[BaseProcess] = []
    try:
        # Python warns of forking with other threads, but those are idle by now and hold no lock.
        with (
            warnings.catch_warnings(action="ignore", category=DeprecationWarning),
            suppress(OSError),
        ):
            for job in jobs:
                process = forking.Process(target=_run, args=(job,))
                process.start()
                started.append(process)
        yield started
    finally:
        for each in started:
            each.kill()
            each.join()


def _run(job: Callable[[], object]) -> None:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent gets Ctrl-C, and ends the fork.
        threading.Thread(target=_end_with_parent, daemon=True).start()
        job()
    except BaseException:
        os._exit(1)
    os._exit(0)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
    os._exit(1)
