"""A pool of Dask workers, for the length of one command."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from teuthis.errors import InputError
from teuthis.inputs.cluster_profile import load_profile


@dataclass(frozen=True)
class Placement:
    """Where to run. At most one field is set; none means every core of this machine."""

    profile: Path | None = None
    scheduler: str | None = None
    workers: int | None = None
    client: Client | None = None


@dataclass(frozen=True)
class Pool:
    """A client, and a check to call while waiting, which raises once waiting is hopeless."""

    client: Client
    watch: Callable[[], None] = lambda: None


@contextmanager
def open_pool(placement: Placement, folder: Path, *, processes: bool = False) -> Iterator[Pool]:
    """Yield workers that can write to `folder`, and stop whatever was started for them.

    `processes` asks for local workers as processes, for work that holds the GIL.
    """
    if placement.client is not None:
        yield Pool(placement.client)
        return
    cores = placement.workers or CPU_COUNT
    with (
        LocalCluster(
            n_workers=cores if processes else 1,
            threads_per_worker=1 if processes else cores,
            processes=processes,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.ERROR,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield Pool(client)


@dataclass(frozen=True)
class Preview:
    """What a placement would give. `threads` is the total, and 0 when it is unknown."""

    threads: int
    threads_per_worker: int
    worker_memory: int | None = None
    script: str | None = None


def preview(placement: Placement) -> Preview:
    """Check `placement` and say what it would give, without starting anything."""
    if sum(value is not None for value in vars(placement).values()) > 1:
        raise InputError("Give only one of --cluster, --scheduler and --workers.")
    if placement.profile is not None:
        profile = load_profile(placement.profile)
        cores = profile.options.cores or 1
        return Preview(profile.jobs * cores, cores // profile.options.processes)
    if placement.scheduler is not None or placement.client is not None:
        return Preview(0, 1)
    cores = placement.workers or CPU_COUNT
    return Preview(cores, cores)
