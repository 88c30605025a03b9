import pytest
from distributed import Worker

import teuthis
from tests.small_jobs import table_bytes, write_job
from teuthis.batch.clusters import waiting
from teuthis.batch.clusters.client_pool import ClientPool
from teuthis.batch.clusters.private_folder import private_folder, write_keys
from teuthis.batch.clusters.servers import quiet_dask, tls_scheduler
from teuthis.inputs.cluster_profile import SchedulerOptions


@pytest.fixture(scope="session")
def clean_tables(tmp_path_factory):
    """The tables of the small job, from an untroubled run in one block a year."""
    folder = tmp_path_factory.mktemp("clean")
    return table_bytes(teuthis.run(write_job(folder), folder / "out", report=False))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(teuthis, tmp_path, out):
    """Run the small job into `out`, with changes to its keys."""

    def run(*flags, **changes):
        return teuthis("run", write_job(tmp_path, **changes), "--out", out, "--no-report", *flags)

    return run


@pytest.fixture
def served(tmp_path):
    """A pool on our own scheduler, whose one worker has two threads of this process."""
    with private_folder(tmp_path) as private, quiet_dask():
        keys = write_keys(private)
        with tls_scheduler(SchedulerOptions(host="127.0.0.1"), keys, 1) as (scheduler, client):

            async def start():
                places = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
                return await Worker(
                    scheduler.address, nthreads=2, memory_limit=0, security=keys, **places
                )

            worker = client.sync(start)
            yield ClientPool(client)
            client.sync(worker.close)


@pytest.fixture
def short_minutes(monkeypatch):
    """Minutes of half a second, but not for the scheduler, whose answers may be slow."""
    monkeypatch.setattr(waiting, "STEPS_A_MINUTE", 1)
    monkeypatch.setattr(waiting, "_MINUTES_FOR_THE_SCHEDULER", 120)
