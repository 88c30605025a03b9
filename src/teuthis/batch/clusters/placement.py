"""Where a command is asked to run, and how many workers and how much memory that would give."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from dask.system import CPU_COUNT
from dask.utils import parse_bytes

from teuthis.batch.clusters.open_files import check_file_limit
from teuthis.batch.clusters.waiting import ask
from teuthis.errors import InputError
from teuthis.inputs.cluster_profile import ClusterProfile, load_profile
from teuthis.text import counted

if TYPE_CHECKING:
    from distributed import Client

# Python with the libraries loaded takes about this much before any work.
_LEAST_WORKER_MEMORY = 300 * 10**6
_MOST_LOCAL_THREADS = 1024
# Set in a job by Slurm (the first two), PBS, Grid Engine, LSF and HTCondor.
_ALLOTTED_CORES = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NCPUS",
    "NSLOTS",
    "LSB_DJOB_NUMPROC",
    "PYTHON_CPU_COUNT",
)
_ADDRESS = re.compile(r"([a-z]+://)?([\w.-]+|\[[0-9a-fA-F:.]+\]):(?P<port>\d{1,5})/?")


@dataclass(frozen=True)
class Placement:
    """Where to run. At most one field is set; none means every core of this machine."""

    profile: Path | None = None
    scheduler: str | None = None
    workers: int | None = None
    client: "Client | None" = None


@dataclass(frozen=True)
class Preview:
    """The workers that a placement would give.

    `threads` is the total over all processes, and 0 when it is unknown. `worker_memory` is each
    process's limit in bytes. `script` is the batch script of one job.
    """

    threads: int
    threads_per_worker: int
    worker_memory: int | None = None
    script: str | None = None

    @property
    def processes(self) -> int:
        return self.threads // self.threads_per_worker


def preview(placement: Placement) -> Preview:
    """Check `placement` and say what it would give. Nothing is started, submitted or written."""
    if sum(value is not None for value in vars(placement).values()) > 1:
        raise InputError("Give only one of --cluster, --scheduler and --workers.")
    if placement.profile is not None:
        found = preview_profile(load_profile(placement.profile), placement.profile)
        check_file_limit(found.processes, placement.profile)
        return found
    if placement.client is not None:
        return _preview_client(placement.client)
    if placement.scheduler is not None:
        address = _ADDRESS.fullmatch(placement.scheduler)
        if not address or int(address["port"]) > 65_535:
            raise InputError(
                f"--scheduler {placement.scheduler!r} is not an address. Give the one that the "
                "scheduler printed, such as tcp://node12:8786."
            )
        return Preview(0, 1)
    cores = _allotted_cores() if placement.workers is None else placement.workers
    if not 1 <= cores <= max(CPU_COUNT, _MOST_LOCAL_THREADS):
        raise InputError(
            f"--workers {cores}: this machine has {counted(CPU_COUNT, 'core')}. "
            f"Give a number from 1 to {CPU_COUNT}."
        )
    return Preview(cores, cores)


def _allotted_cores() -> int:
    """This machine's cores, or a batch job's own. Not every site binds a job to its cores."""
    allotted = (os.environ.get(name, "") for name in _ALLOTTED_CORES)
    return min(CPU_COUNT, next((int(n) for n in allotted if n.isdecimal() and int(n)), CPU_COUNT))


def _preview_client(client: "Client") -> Preview:
    from distributed import Client

    if not isinstance(client, Client) or client.asynchronous or client.status != "running":
        raise InputError("client should be an open distributed.Client that is not asynchronous.")
    threads = ask(client, client.nthreads).values()
    return Preview(sum(threads), max(threads, default=1))


def preview_profile(profile: ClusterProfile, path: Path) -> Preview:
    """Check the profile that was read from `path`, and say what it would give."""
    options = profile.options
    memory = _bytes(options.memory, "memory", path) if options.memory else None
    if options.disk:
        _bytes(options.disk, "disk", path)
    if profile.kind != "local":
        found = _preview_batch(profile, path)
    elif profile.jobs > max(CPU_COUNT, 64):
        raise InputError(
            f"{path}: jobs = {profile.jobs} is too many for this machine's "
            f"{counted(CPU_COUNT, 'core')}. Give at most one job a core."
        )
    else:
        from distributed.system import MEMORY_LIMIT

        cores = options.cores or 1
        share = min(max(MEMORY_LIMIT // profile.jobs, 2**30), MEMORY_LIMIT)
        found = Preview(profile.jobs * cores, cores, memory or share)
    if (found.worker_memory or 0) < _LEAST_WORKER_MEMORY:
        raise InputError(
            f"{path}: options.memory = {options.memory!r} leaves a worker process less than the "
            f'{_LEAST_WORKER_MEMORY // 10**6} MB it needs. Give more, with a unit, such as "2GB".'
        )
    return found


def _preview_batch(profile: ClusterProfile, path: Path) -> Preview:
    from teuthis.batch.clusters.dialects import DIALECTS
    from teuthis.batch.clusters.job_script import foreign_options, make_job

    if foreign := foreign_options(profile):
        raise InputError(
            f"{path}: {profile.kind} has no option '{foreign[0]}'. Remove it, or ask for the same "
            "in job_extra_directives."
        )
    try:
        job = make_job(profile, "job1", "tls://SCHEDULER:PORT", Path("OUT", ".pool"))
    except KeyError as error:
        raise InputError(
            f"{path}: options.job_directives_skip: the script has no directive {error}. Remove it."
        ) from error
    for directive in job.job_extra_directives:
        if re.search(rf"(^|\s)({DIALECTS[profile.kind].array_flag})", directive):
            raise InputError(
                f"{path}: options.job_extra_directives: remove {directive!r}, which makes a job "
                "array. The key jobs sets how many jobs run, and `teuthis submit` makes arrays."
            )
    return Preview(
        threads=profile.jobs * job.worker_processes * job.worker_process_threads,
        threads_per_worker=job.worker_process_threads,
        worker_memory=job.worker_memory // job.worker_processes,
        script=job.job_script(),
    )


def _bytes(text: str, key: str, path: Path) -> int:
    try:
        size = parse_bytes(text)
    except (ValueError, OverflowError):
        size = 0
    if size < 10**6:
        raise InputError(
            f'{path}: options.{key} = {text!r}: write a size such as "2GB" or "500MB".'
        )
    return size
