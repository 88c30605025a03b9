"""A pool of workers that are started for it, as batch jobs or as processes with a memory limit."""

import socket
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from teuthis.batch.clusters.batch_queue import BatchQueue
from teuthis.batch.clusters.client_pool import ClientPool
from teuthis.batch.clusters.local_queue import LocalQueue
from teuthis.batch.clusters.open_files import raise_file_limit
from teuthis.batch.clusters.placement import Preview
from teuthis.batch.clusters.private_folder import clear_abandoned, private_folder, write_keys
from teuthis.batch.clusters.servers import quiet_dask, tls_scheduler
from teuthis.batch.clusters.site import where_to_listen
from teuthis.batch.clusters.supervisor import JobSupervisor, Queue, WorkerRegistry
from teuthis.batch.clusters.waiting import result_of
from teuthis.inputs.cluster_profile import ClusterProfile, SchedulerOptions

# How many workers may die under one task before the task is blamed. Jobs that started together
# reach their walltime together, and one task can be retried on each of them in turn.
_LOCAL_DEATHS_A_TASK, _BATCH_DEATHS_A_TASK = 4, 10


def launch(stack: ExitStack, profile: ClusterProfile, size: Preview, folder: Path) -> ClientPool:
    """Start a scheduler and submit the first jobs. All that is started stops with `stack`."""
    stack.enter_context(quiet_dask())
    raise_file_limit(size.processes)
    if is_local := profile.kind == "local":
        clear_abandoned(folder := Path(tempfile.gettempdir()))
        # TLS even on loopback: on a shared machine, anyone could send the scheduler code.
        listen, deaths, jobs = SchedulerOptions(host="127.0.0.1"), _LOCAL_DEATHS_A_TASK, 1
    else:
        listen, deaths, jobs = where_to_listen(profile), _BATCH_DEATHS_A_TASK, profile.jobs
    private = stack.enter_context(private_folder(folder))
    scheduler, client = stack.enter_context(tls_scheduler(listen, write_keys(private), deaths))
    queue: Queue = (
        LocalQueue(scheduler.address, private, size)
        if is_local
        else BatchQueue(profile, scheduler.address, private, folder.resolve() / "logs")
    )
    scheduler.add_plugin(registry := WorkerRegistry())
    supervisor = JobSupervisor(queue, registry, jobs)
    # Signals reach only the main thread. In another, Ctrl-C can neither come between a
    # submission and the record of its id, nor, pressed twice, cut the cancelling short.
    thread = stack.enter_context(ThreadPoolExecutor(1, thread_name_prefix="teuthis-supervisor"))
    awaited = f"the batch system's commands on {socket.gethostname()}."
    stack.callback(lambda: result_of(thread.submit(supervisor.close), lambda _: awaited))

    def watch() -> None:
        result_of(thread.submit(supervisor.watch), lambda _: awaited)

    watch()
    return ClientPool(client, private, watch, profile.wait_minutes, supervisor.why_no_worker)
