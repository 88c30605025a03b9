"""A process that does tasks for a thread of the local pool, over two pipes.

`multiprocessing` is not used: its pools need /dev/shm, and it spawns by running again a user's
script that has no __main__ guard.
"""

import ctypes
import gc
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from logging.handlers import QueueHandler
from types import SimpleNamespace
from typing import Any, cast

import cloudpickle
from threadpoolctl import threadpool_limits

# Parameters of glibc's mallopt.
_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4
# The variables that the BLAS libraries read as they load.
_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def can_fork() -> bool:
    """Whether a fork is safe: on Linux, with no other thread whose locks it would inherit."""
    return sys.platform == "linux" and threading.active_count() == 1


class TaskProcess:
    """A fork of this process, or else a new Python. It ends when this process does."""

    def __init__(self, *, fork: bool) -> None:
        (their_input, requests), (replies, their_output) = os.pipe(), os.pipe()
        self._requests, self._replies = os.fdopen(requests, "wb"), os.fdopen(replies, "rb")
        self._spawned = None
        self._task_held: Any = None
        try:
            if not fork:
                self._spawned = subprocess.Popen(
                    [sys.executable, "-P", "-c", f"import {__name__} as m; m.serve(0, 1)"],
                    stdin=their_input,
                    stdout=their_output,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    start_new_session=True,
                )
            elif sys.platform == "linux":
                self._pid = os.fork()
                if not self._pid:
                    self._requests.close()
                    serve(their_input, their_output)
        finally:
            os.close(their_input)
            os.close(their_output)

    def call(self, task: Any, item: Any) -> tuple[Any, ...]:
        """Do a task in the process, and return `(task(item),)`, or `()` if that raised.

        A task may be large, so the process keeps it for the next item. Raises ChildProcessError
        if the process died.
        """
        request = cloudpickle.dumps((None if task is self._task_held else task, item))
        try:
            pickle.dump(request, self._requests)
            self._requests.flush()
            while isinstance(reply := pickle.load(self._replies), logging.LogRecord):
                if (log := logging.getLogger(reply.name)).isEnabledFor(reply.levelno):
                    log.handle(reply)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise ChildProcessError from error
        self._task_held = task if reply else None
        return reply

    def kill(self) -> None:
        """End the process, and with it any `call`."""
        if self._spawned:
            self._spawned.kill()
        elif sys.platform == "linux":
            with suppress(OSError):  # Under a parent that ignores SIGCHLD, it leaves no trace.
                os.kill(self._pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._replies, self._requests:
            if self._spawned:
                self._spawned.wait()
            elif sys.platform == "linux":
                os.waitpid(self._pid, 0)


def serve(input_pipe: int, output_pipe: int) -> None:
    """Answer `TaskProcess.call` until its pipe closes, and then exit, even in mid-task."""
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent gets Ctrl-C, and ends this one.
        requests, replies = (
            os.fdopen(os.dup(input_pipe), "rb"),
            os.fdopen(os.dup(output_pipe), "wb"),
        )
        for standard_stream in (0, 1):  # A library must not read or print among the messages.
            os.dup2(os.open(os.devnull, os.O_RDWR), standard_stream)
        waiting = queue.SimpleQueue[bytes]()

        def receive() -> None:
            with suppress(Exception):
                while True:
                    waiting.put(pickle.load(requests))
            os._exit(0)

        def send(message: object) -> None:
            replies.write(pickle.dumps(message))
            replies.flush()

        gc.freeze()  # Or the collector would walk, and so copy, all that a fork inherits.
        _keep_freed_memory()
        _use_one_blas_thread()
        threading.Thread(target=receive).start()
        # The parent shows what is logged here, since it may be drawing a progress bar.
        logging.root.handlers = [QueueHandler(cast(Any, SimpleNamespace(put_nowait=send)))]
        logging.captureWarnings(True)
        logging.getLogger("teuthis").setLevel(logging.DEBUG)
        task: Any = None
        while True:
            try:
                new_task, item = pickle.loads(waiting.get())
                task = task if new_task is None else new_task
                send((task(item),))
            except Exception:
                send(())
    finally:
        os._exit(1)


def _use_one_blas_thread() -> None:
    # The pool has a process for each core, so further threads would only spin and compete.
    threadpool_limits(1)  # For the libraries that a fork has loaded already.
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))


def _keep_freed_memory() -> None:
    """Have glibc reuse large arrays' memory, which the system would zero and fault in each time."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_MAX, 0)
        mallopt(_M_TRIM_THRESHOLD, 2**30)
