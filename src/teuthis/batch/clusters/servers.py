"""The Dask scheduler that runs inside this process."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from distributed import Client, Scheduler, Security
from distributed.scheduler import DEFAULT_EXTENSIONS
from distributed.spans import SpansSchedulerExtension
from distributed.utils import LoopRunner, sync
from tornado.ioloop import IOLoop

from teuthis.errors import TeuthisError
from teuthis.inputs.cluster_profile import SchedulerOptions

_LOGGERS = ("distributed", "distributed.client", "distributed.gc", "tornado.application")
_WITHOUT_DIAGNOSTICS = {
    "distributed.admin.system-monitor.disk": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.worker.profile.enabled": False,
}
_WITHOUT_PAGES: dict[str, Any] = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


class _ForgetfulSpans(SpansSchedulerExtension):
    """Dask's own keeps a note of every submission, so that memory would grow with the grid."""

    def observe_tasks(self, tss: Any, code: Any, span_metadata: Any) -> Any:
        return super().observe_tasks(tss, code, {"collections": []})


_EXTENSIONS = DEFAULT_EXTENSIONS | {"spans": _ForgetfulSpans}


class _NoHttp:
    """Dask has no switch for its HTTP server, which otherwise listens on every interface."""

    def start_http_server(self, *arguments: Any, **options: Any) -> None:
        pass


class _Scheduler(_NoHttp, Scheduler):
    pass


@contextmanager
def tls_scheduler(
    options: SchedulerOptions, security: Security, deaths_a_task: int
) -> Iterator[tuple[Scheduler, Client]]:
    """Yield a scheduler that only holders of the keys can reach, and a client of it."""
    dashboard = options.dashboard_address

    def make() -> Scheduler:
        return (Scheduler if dashboard else _Scheduler)(
            protocol="tls",
            security=security,
            host=options.host,
            interface=options.interface,
            port=options.port,
            dashboard=bool(dashboard),
            dashboard_address=dashboard,
            extensions=_EXTENSIONS,
            allowed_failures=deaths_a_task - 1,
        )

    with ExitStack() as stack:
        loop = stack.enter_context(_event_loop())
        try:
            with dask.config.set(_WITHOUT_DIAGNOSTICS | ({} if dashboard else _WITHOUT_PAGES)):
                scheduler = _serve(stack, loop, make)
        except (OSError, RuntimeError, ValueError) as error:
            raise TeuthisError(
                f"Cannot listen on {options.interface or options.host}: "
                f"{error.__cause__ or error}. Set options.interface in the cluster profile to a "
                "network that this machine shares with the compute nodes; `ip address` lists them."
            ) from error
        client = stack.enter_context(connect(scheduler.address, loop=loop, security=security))
        yield scheduler, client


def connect(address: str, **options: Any) -> Client:
    """A client that does not take over the user's own Dask work."""
    return Client(address, set_as_default=False, **options)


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
def _event_loop() -> Iterator[IOLoop]:
    """A loop in a thread of its own, since in a notebook this thread already runs one."""
    runner = LoopRunner()
    runner.start()
    try:
        yield runner.loop
    finally:
        runner.stop()


def _serve(stack: ExitStack, loop: IOLoop, make: Callable[[], Scheduler]) -> Scheduler:
    """Start a server on `loop`, to be closed with `stack`."""

    async def start() -> Scheduler:
        return await make()

    server = sync(loop, start)
    stack.callback(sync, loop, server.close)
    return server
