"""Copies of this process, for work that holds the GIL. A spawned one takes a second to start.

Only the command forks: a program of the user's may have threads that a fork would leave locked.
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
    """Start as many of the jobs as the system allows. None outlives the block, or this process.

    A job that fails says nothing, and exits with status 1: the caller does its work again.
    """
    forking: Any = multiprocessing.get_context("fork")
    started: list[BaseProcess] = []
    try:
        # Python warns of the other threads, which are idle by now and hold nothing.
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
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears it too, and ends us.
        threading.Thread(target=_end_with_parent, daemon=True).start()
        job()
    except BaseException:
        os._exit(1)
    os._exit(0)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
    os._exit(1)
