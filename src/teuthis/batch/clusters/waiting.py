"""The one rule for every wait: after a minute with no progress, say what is awaited, and where."""

import logging
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from teuthis.errors import TeuthisError
from teuthis.text import counted

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

_log = logging.getLogger(__name__)

# A wait is counted in short steps, since Ctrl-C cannot break into one on Windows, and a clock
# would run on while this process is suspended.
STEP_SECONDS, STEPS_A_MINUTE = 0.5, 120
_MINUTES_TO_REPEAT, _MINUTES_FOR_THE_SCHEDULER = 10, 2
SCHEDULER_LOST = (
    "The Dask scheduler went away, or cancelled the work. Run the same command again to go on."
)


def next_of(
    arrivals: "queue.SimpleQueue[T]",
    awaited: Callable[[int], str],
    meanwhile: Callable[[], object] = lambda: None,
) -> T:
    """The next arrival. Each minute, `awaited(minutes)` says what is awaited, or raises."""
    minutes, said = 0, ""
    while True:
        for _ in range(STEPS_A_MINUTE):
            with suppress(queue.Empty):
                return arrivals.get(timeout=STEP_SECONDS)
            meanwhile()
        minutes += 1
        if (text := awaited(minutes)) != said or minutes % _MINUTES_TO_REPEAT == 0:
            _log.warning("No progress for %s: waiting for %s", counted(minutes, "minute"), text)
        said = text


def result_of(future: "Future[T]", awaited: Callable[[int], str]) -> T:
    done = queue.SimpleQueue[Any]()
    future.add_done_callback(done.put)
    return next_of(done, awaited).result()


def in_background(call: Callable[[], T]) -> "Future[T]":
    """Start a call that may never return, in a thread that Python does not wait for at exit."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def ask(client: "Client", question: Callable[[], Any]) -> Any:
    """The answer to a call of the client's."""
    with suppress(OSError):
        if client.status == "running" and client.scheduler is not None:
            return call_scheduler(str(client.scheduler.address), question)
    raise TeuthisError(SCHEDULER_LOST)


def call_scheduler(address: str, call: Callable[[], T]) -> T:
    """The result of a call that needs the scheduler, for which Dask itself would wait for ever."""

    def awaited(minutes: int) -> str:
        if minutes >= _MINUTES_FOR_THE_SCHEDULER:
            raise TeuthisError(
                f"The Dask scheduler at {address} has not answered for {minutes} minutes. Check "
                "its process and its host, then run the same command again to go on."
            )
        return f"an answer from the Dask scheduler at {address}."

    return result_of(in_background(call), awaited)
