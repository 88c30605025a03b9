"""Schedulers and clients that the user brings, and the workers that may not be used on them."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import teuthis
from tests import released
from tests.batch.clusters.helpers import until
from tests.small_jobs import write_job
from teuthis.batch import nfs
from teuthis.batch.clusters import Placement, joined, open_pool, preview
from teuthis.batch.cube import Cube
from teuthis.batch.cube_passes import summaries
from teuthis.batch.solve import solve
from teuthis.batch.store import Store
from teuthis.errors import InputError, TeuthisError
from teuthis.progress import silent

LOOPBACK = "127.0.0.1:0"


@pytest.fixture
def cluster():
    with LocalCluster(
        n_workers=0,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        memory_limit=0,
        dashboard_address=LOOPBACK,
        worker_dashboard_address=LOOPBACK,
    ) as started:
        yield started


@pytest.fixture
def client(cluster):
    with Client(cluster, set_as_default=False) as connected:
        yield connected


def add_worker(cluster):
    cluster.scale(1)
    until(lambda: cluster.scheduler.workers)


@contextmanager
def odd_worker(cluster, setup):
    """A worker in a process of its own, which first runs `setup`."""
    code = f"{setup}\nfrom distributed.cli.dask_worker import main; main()"
    flags = ["--no-nanny", "--host", "127.0.0.1", "--dashboard-address", LOOPBACK]
    with subprocess.Popen(
        [sys.executable, "-c", code, cluster.scheduler_address, *flags]
    ) as worker:
        try:
            yield
        finally:
            worker.kill()


def test_a_callers_client_is_left_open_and_as_it_was(cluster, client, tmp_path):
    add_worker(cluster)
    assert preview(Placement(client=client)).threads == 2
    plugins = {*cluster.scheduler.plugins, *cluster.scheduler.worker_plugins}
    with open_pool(Placement(client=client), tmp_path) as pool:
        assert dict(pool.run(abs, [-1, -2])) == {-1: 1, -2: 2}
    until(lambda: not cluster.scheduler.tasks)
    assert client.submit(abs, -3).result() == 3
    assert {*cluster.scheduler.plugins, *cluster.scheduler.worker_plugins} == plugins
    assert not list(tmp_path.iterdir())


def test_a_scheduler_is_joined_and_left_running(cluster, tmp_path):
    with open_pool(Placement(scheduler=cluster.scheduler_address), tmp_path) as pool:
        cluster.scale(1)
        assert list(pool.run(abs, [-1])) == [(-1, 1)]
    assert pool.client.status == "closed"
    assert len(cluster.scheduler.workers) == 1


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        (
            "import teuthis; teuthis.__version__ = '0.0.7'",
            rf"version of teuthis differs.* 0\.0\.7 .* not teuthis {teuthis.__version__}",
        ),
        ("import sys; sys.modules['teuthis'] = None", "cannot import teuthis"),
    ],
    ids=["another version", "no teuthis"],
)
def test_an_unfit_worker_does_no_work_however_late_it_joins(cluster, tmp_path, setup, message):
    assert_is_refused(cluster, tmp_path, setup, message)


@pytest.mark.parametrize("commit", released.FIXTURES)
def test_a_worker_of_an_earlier_release_is_refused(cluster, tmp_path, tmp_path_factory, commit):
    if not released.unpack(commit, old := tmp_path_factory.mktemp("released"), "src"):
        pytest.skip("needs the repository's history")
    setup = f"import sys; sys.path.insert(0, {str(old / 'src')!r})"
    message = rf"runs teuthis 0\.[12]\.0 .* not teuthis {teuthis.__version__} \(source \w+\)"
    assert_is_refused(cluster, tmp_path, setup, message)


def assert_is_refused(cluster, tmp_path, setup, message):
    placement = Placement(scheduler=cluster.scheduler_address)
    with (
        open_pool(placement, tmp_path) as pool,
        odd_worker(cluster, setup),
        pytest.raises(TeuthisError, match=message),
    ):
        list(pool.run(lambda path: path.touch(), [tmp_path / "solved"]))
    assert not list(tmp_path.iterdir())


def test_files_that_nfs_remembers_as_absent_are_looked_for_again(
    cluster, client, tmp_path, monkeypatch
):
    add_worker(cluster)
    store = Store(tmp_path / "grid.zarr", Cube(teuthis.load_job(write_job(tmp_path))))
    store.write_metadata()
    opened, access, scandir = set(), os.access, os.scandir

    def remembering(path, mode):
        return (mode != os.F_OK or Path(path).parent in opened) and access(path, mode)

    monkeypatch.setattr(os, "access", remembering)
    monkeypatch.setattr(os, "scandir", lambda path: opened.add(Path(str(path))) or scandir(path))
    with open_pool(Placement(client=client), tmp_path) as pool:
        solve(pool, store, [0], silent)
        assert os.access(store.path / "fishing_mortality/c/0/0/0/0/0/0", os.F_OK)
        list(summaries(pool, store, [1, 2], silent))
        assert os.access(store.path / "fishing_mortality/c/2/0/0/0/0/0", os.F_OK)


def test_another_folder_under_the_same_path_does_not_pass(cluster, client, tmp_path, monkeypatch):
    monkeypatch.setattr(nfs, "PAUSES", (0,))
    add_worker(cluster)
    folder = tmp_path / "results"
    folder.mkdir()
    with open_pool(Placement(client=client), folder) as pool:
        folder.rename(tmp_path / "out of sight")
        folder.mkdir()
        with pytest.raises(TeuthisError, match=r"cannot see .*results\. Give --out"):
            list(pool.run(lambda path: path.touch(), [folder / "solved"]))
    assert not list(folder.iterdir())


def test_a_scheduler_without_workers_is_given_up(client, tmp_path, short_minutes):
    with (
        open_pool(Placement(client=client), tmp_path) as pool,
        pytest.raises(
            TeuthisError, match=r"10 minutes for a worker to join .*127\.0\.0\.1.*\nStart workers"
        ),
    ):
        list(pool.run(abs, [-1]))


def test_a_scheduler_that_goes_away_is_reported(cluster, tmp_path):
    add_worker(cluster)
    with open_pool(Placement(scheduler=cluster.scheduler_address), tmp_path) as pool:
        results = pool.run(time.sleep, [0.01] * 1000)
        next(results)
        cluster.close()
        with pytest.raises(TeuthisError, match="scheduler went away"):
            list(results)


def test_an_address_where_nothing_answers(tmp_path, monkeypatch):
    monkeypatch.setattr(joined, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with (
            pytest.raises(TeuthisError, match=f"No Dask scheduler answers at {address}"),
            open_pool(Placement(scheduler=address), tmp_path),
        ):
            pass
        with (
            pytest.raises(InputError, match="name the certificates"),
            open_pool(Placement(scheduler=f"tls://{address}"), tmp_path),
        ):
            pass


def test_an_adaptive_cluster_grows_to_its_maximum(cluster, client, tmp_path):
    cluster.adapt(minimum=1, maximum=3, interval="200ms")
    with open_pool(Placement(client=client), tmp_path) as pool:
        results = pool.run(time.sleep, [0.1] * 600)
        assert any(len(cluster.scheduler.workers) == 3 for _ in results)
        results.close()
