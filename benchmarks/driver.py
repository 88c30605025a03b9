"""How many empty tasks a second the driver sustains, with a hundred light workers on loopback.

    python -m benchmarks.driver [WORKERS]

The scheduler, its TLS and the tasks' wrapping are those of a batch run. The workers are Dask's own,
with one thread each, and are light because they share a few processes.
"""

import asyncio
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import dask
import psutil
from distributed import Security, Worker, as_completed

from teuthis.batch.clusters.client_pool import ClientPool
from teuthis.batch.clusters.open_files import raise_file_limit
from teuthis.batch.clusters.private_folder import private_folder, write_keys
from teuthis.batch.clusters.servers import quiet_dask, tls_scheduler
from teuthis.inputs.cluster_profile import SchedulerOptions

WORKERS = 100
HOSTS = 2
TASKS = 10_000
SECONDS_TO_START = 300


def main(workers: int) -> None:
    with light_pool(workers) as pool:

        def ours(count: int) -> int:
            return sum(1 for _ in pool.run(abs, range(count)))

        def plain(count: int) -> int:
            futures = pool.client.map(abs, range(count), pure=False)
            return sum(1 for _ in as_completed(futures, with_results=True, loop=pool.client.loop))

        ours(10 * workers)  # Every connection is made.
        print(f"{TASKS:,} empty tasks on {workers} workers")
        print(f"{'':28}{'a second':>10}{'a second of the driver':>25}")
        ceilings = [report("teuthis", ours), report("Dask's map, all at once", plain)]
        print(f"Ratio, by the driver's time: {ceilings[0] / ceilings[1]:.2f}")
        if sys.platform != "win32":
            print(f"Open files in the driver: {psutil.Process().num_fds()}")


def report(name: str, run: Callable[[int], int]) -> float:
    """The workers share this machine, so the driver's own processor time gives its ceiling."""
    wall, processor = time.perf_counter(), time.process_time()
    done = run(TASKS)
    ceiling = done / (time.process_time() - processor)
    print(f"{name:28}{done / (time.perf_counter() - wall):10,.0f}{ceiling:25,.0f}")
    return ceiling


@contextmanager
def light_pool(workers: int) -> Iterator[ClientPool]:
    raise_file_limit(workers)
    with ExitStack() as stack:
        stack.enter_context(quiet_dask())
        scratch = stack.enter_context(tempfile.TemporaryDirectory())
        private = stack.enter_context(private_folder(Path(scratch)))
        keys = write_keys(private)
        scheduler, client = stack.enter_context(
            tls_scheduler(SchedulerOptions(host="127.0.0.1"), keys, 1)
        )
        for first in range(HOSTS):
            share = len(range(first, workers, HOSTS))
            host = multiprocessing.get_context("spawn").Process(
                target=host_workers, args=(scheduler.address, keys, share, str(private))
            )
            host.start()
            stack.callback(host.join)
            stack.callback(host.terminate)
        client.wait_for_workers(workers, timeout=SECONDS_TO_START)
        yield ClientPool(client, private)


def host_workers(scheduler: str, keys: Security, count: int, scratch: str) -> None:
    async def serve() -> None:
        workers = [
            await Worker(
                scheduler,
                nthreads=1,
                memory_limit=0,
                security=keys,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                local_directory=scratch,
            )
            for _ in range(count)
        ]
        for worker in workers:
            await worker.finished()

    idle = {
        "distributed.admin.system-monitor.gil.enabled": False,
        "distributed.admin.system-monitor.interval": "1h",
        "distributed.admin.tick.interval": "1h",
        "distributed.worker.profile.enabled": False,
    }
    with quiet_dask(), dask.config.set(idle):
        asyncio.run(serve())


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else WORKERS)
