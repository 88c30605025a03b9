"""A pool of Dask workers, for the length of one command."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from dask.system import CPU_COUNT
from distributed import Client, LocalCluster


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
