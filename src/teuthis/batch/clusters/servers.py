"""The Dask scheduler that runs inside this process."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
from distributed import Client, Scheduler, Security

from teuthis.batch.clusters.dask_internals import SchedulerWithoutHttp, extensions_without_history
from teuthis.batch.clusters.waiting import call_scheduler
from teuthis.errors import TeuthisError
from teuthis.inputs.cluster_profile import SchedulerOptions

_LOGGERS = ("distributed", "distributed.client", "distributed.gc", "tornado.application")
_SECONDS_TO_CLOSE = 10
# A worker that is silent for this long loses its tasks. Dask's default can take ten minutes.
_WORKER_SILENCE_SECONDS = 120
_WITHOUT_DIAGNOSTICS = {
    "distributed.admin.system-monitor.disk": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.worker.profile.enabled": False,  # The scheduler reads it too.
}
_WITHOUT_PAGES: dict[str, Any] = {"distributed.scheduler.http.routes": []}


@contextmanager
def tls_scheduler(
    options: SchedulerOptions, security: Security, deaths_a_task: int
) -> Iterator[tuple[Scheduler, Client]]:
    """Yield a scheduler that only holders of the keys can reach, and a client of it."""
    dashboard = options.dashboard_address

    def make() -> Scheduler:
        return (Scheduler if dashboard else SchedulerWithoutHttp)(
            protocol="tls",
            security=security,
            host=options.host,
            interface=options.interface,
            port=options.port,
            dashboard=bool(dashboard),
            dashboard_address=dashboard or "127.0.0.1:0",
            worker_ttl=_WORKER_SILENCE_SECONDS,
            allowed_failures=deaths_a_task - 1,
            **extensions_without_history(),
        )

    with ExitStack() as stack:
        try:
            with dask.config.set(_WITHOUT_DIAGNOSTICS | ({} if dashboard else _WITHOUT_PAGES)):
                scheduler = stack.enter_context(_serving(make))
        except (OSError, RuntimeError, ValueError) as error:
            raise TeuthisError(
                f"Cannot listen on {options.interface or options.host}: "
                f"{error.__cause__ or error}. Set options.interface in the cluster profile to a "
                "network that this machine shares with the compute nodes; `ip address` lists them."
            ) from error
        with connect(scheduler.address, loop=scheduler.loop, security=security) as client:
            yield scheduler, client


@contextmanager
def connect(address: str, **options: Any) -> Iterator[Client]:
    """A client that does not take over the user's own Dask work, and closes in bounded time."""
    client = call_scheduler(address, lambda: Client(address, set_as_default=False, **options))
    try:
        yield client
    finally:
        with suppress(TimeoutError):
            client.close(timeout=_SECONDS_TO_CLOSE)


@contextmanager
def quiet_dask() -> Iterator[None]:
    """Keep Dask off standard error: whatever matters reaches the caller as an exception."""
    # By default each connection also keeps its last thousand messages, tasks and all.
    with ExitStack() as stack, dask.config.set({"distributed.admin.low-level-log-length": 10}):
        for logger in map(logging.getLogger, _LOGGERS):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield


@contextmanager
def _serving(make: Callable[[], Scheduler]) -> Iterator[Scheduler]:
    """Run a scheduler in a thread of its own, since in a notebook this one already runs a loop."""
    started: Future[Scheduler] = Future()
    stop: Future[None] = Future()

    async def serve() -> None:
        async with make() as scheduler:
            started.set_result(scheduler)
            await asyncio.wrap_future(stop)

    def run() -> None:
        try:
            # Not Windows' default loop, which Tornado cannot use directly.
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(serve())
        except Exception as error:
            if not started.done():
                started.set_exception(error)

    thread = threading.Thread(target=run, name="teuthis-scheduler", daemon=True)
    thread.start()
    try:
        yield started.result()
    finally:
        stop.set_result(None)
        thread.join(_SECONDS_TO_CLOSE)
