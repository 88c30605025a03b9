"""Pools of other processes: local ones, batch jobs, or the workers of a running scheduler."""

import pickle
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from distributed import Client, Scheduler

from teuthis.batch.clusters.admission import CheckedCall, missing_module
from teuthis.batch.clusters.client_pool import ClientPool
from teuthis.batch.clusters.joined import SchedulerMonitor, join
from teuthis.batch.clusters.local_queue import LocalQueue
from teuthis.batch.clusters.open_files import check_file_limit, raise_file_limit
from teuthis.batch.clusters.placement import Placement, Preview, share_of_memory
from teuthis.batch.clusters.private_folder import (
    clear_abandoned,
    keep_alive,
    private_folder,
    write_keys,
)
from teuthis.batch.clusters.servers import quiet_dask, tls_scheduler
from teuthis.batch.clusters.site import where_to_listen
from teuthis.batch.clusters.supervisor import JobSupervisor, Queue, WorkerRegistry
from teuthis.errors import TeuthisError
from teuthis.inputs.cluster_profile import ClusterProfile, SchedulerOptions, load_profile

# How many workers may die under one task before the task is blamed. Jobs that started together
# reach their walltime together, and one task can be retried on each of them in turn.
_LOCAL_DEATHS_A_TASK = 4
_BATCH_DEATHS_A_TASK = 10
_LOCAL_WAIT_MINUTES = 5


def launch(stack: ExitStack, placement: Placement, size: Preview, folder: Path) -> ClientPool:
    """Start or join the workers of `placement`. What is started stops with `stack`."""
    if placement.client is not None:
        return _joined_pool(stack, placement.client, folder)
    stack.enter_context(quiet_dask())
    if placement.scheduler is not None:
        return _joined_pool(stack, stack.enter_context(join(placement.scheduler)), folder)
    if placement.profile is None:
        check_file_limit(size.threads, f"--workers {size.threads}")
        one_a_core = Preview(size.threads, 1, share_of_memory(size.threads))
        return _process_pool(stack, one_a_core, _LOCAL_WAIT_MINUTES)
    profile = load_profile(placement.profile)
    if profile.kind == "local":
        return _process_pool(stack, size, profile.wait_minutes)
    return _batch_pool(stack, size, profile, folder)


def _joined_pool(stack: ExitStack, client: Client, folder: Path) -> ClientPool:
    marker = stack.enter_context(private_folder(folder))
    monitor = SchedulerMonitor(client)
    _admit_present_workers(client, marker)

    def watch() -> None:
        keep_alive(marker)
        monitor.watch()

    return ClientPool(client, watch, marker)


def _admit_present_workers(client: Client, marker: Path) -> None:
    check = pickle.dumps(CheckedCall(marker, pickle.dumps(bool), pickle.dumps(None)))
    # Other errors are of workers that are leaving, and every task checks again.
    for answer in client.run(pickle.loads, check, on_error="return").values():
        if isinstance(answer, TeuthisError):
            raise answer
        if isinstance(answer, ModuleNotFoundError):
            raise missing_module(answer) from answer


def _process_pool(stack: ExitStack, size: Preview, wait_minutes: float) -> ClientPool:
    raise_file_limit(size.processes)
    # TLS even on loopback: on a shared machine, anyone could send the scheduler code.
    temporary = Path(tempfile.gettempdir())
    clear_abandoned(temporary)
    private = stack.enter_context(private_folder(temporary))
    listen, keys = SchedulerOptions(host="127.0.0.1"), write_keys(private)
    scheduler, client = stack.enter_context(tls_scheduler(listen, keys, _LOCAL_DEATHS_A_TASK))
    queue = LocalQueue(scheduler.address, private, size)
    watch = _supervise(stack, scheduler, queue, 1, wait_minutes, private)
    while len(scheduler.workers) < size.processes:
        time.sleep(0.05)
        watch()
    return ClientPool(client, watch)


def _batch_pool(
    stack: ExitStack, size: Preview, profile: ClusterProfile, folder: Path
) -> ClientPool:
    from teuthis.batch.clusters.batch_queue import BatchQueue

    raise_file_limit(size.processes)
    listen = where_to_listen(profile)
    private = stack.enter_context(private_folder(folder))
    keys = write_keys(private)
    scheduler, client = stack.enter_context(tls_scheduler(listen, keys, _BATCH_DEATHS_A_TASK))
    queue = BatchQueue(profile, scheduler.address, private, folder.resolve() / "logs")
    watch = _supervise(stack, scheduler, queue, profile.jobs, profile.wait_minutes, private)
    return ClientPool(client, watch, private)


def _supervise(
    stack: ExitStack, scheduler: Scheduler, queue: Queue, jobs: int, minutes: float, private: Path
) -> Callable[[], None]:
    """Submit the first jobs, have `stack` cancel all jobs, and return the function that polls.

    That function raises once there has been no worker for `minutes`.
    """
    scheduler.add_plugin(registry := WorkerRegistry())
    supervisor = JobSupervisor(queue, registry, jobs, minutes)
    # Signals reach only the main thread. In another, Ctrl-C can neither come between a
    # submission and the record of its id, nor, pressed twice, cut the cancelling short.
    thread = stack.enter_context(ThreadPoolExecutor(1, thread_name_prefix="teuthis-supervisor"))
    stack.callback(lambda: thread.submit(supervisor.close).result())

    def watch() -> None:
        keep_alive(private)
        thread.submit(supervisor.watch).result()

    watch()
    return watch
