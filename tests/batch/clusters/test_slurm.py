"""Pools and job arrays on a real Slurm."""

import os
import stat

import psutil
import pytest
from distributed import Client

from tests.batch.clusters.arrays import cancel_then_lose_a_part
from tests.batch.clusters.helpers import AWKWARD_NAME, listening, placed, run_one, until
from teuthis.batch.clusters import open_pool
from teuthis.errors import TeuthisError

pytestmark = pytest.mark.xdist_group("slurm")


def workers_of(pool, count):
    def arrived():
        pool.watch()
        return len(pool.client.nthreads()) == count

    until(arrived)


def test_a_pool_is_private_replaces_a_job_and_leaves_only_logs(slurm, tmp_path):
    folder = tmp_path / AWKWARD_NAME
    folder.mkdir()
    with open_pool(placed(tmp_path, "slurm", cores=2, processes=2), folder) as pool:
        workers_of(pool, 2)
        assert dict(pool.run(abs, [-1, -2])) == {-1: 1, -2: 2}

        addresses = [pool.client.scheduler.address, *pool.client.nthreads()]
        assert all(address.startswith("tls://127.0.0.1:") for address in addresses)
        with pytest.raises(OSError, match=r"closed|connect"):
            Client(addresses[0].replace("tls", "tcp"), timeout=0.3, set_as_default=False)
        assert stat.S_IMODE(pool.marker.stat().st_mode) == 0o700
        assert [stat.S_IMODE(key.stat().st_mode) for key in pool.marker.glob("*.pem")] == [
            0o600
        ] * 2
        for pid in pool.client.run(os.getpid).values():
            ports = listening(pid) | listening(psutil.Process(pid).ppid())
            assert {port.ip for port in ports} == {"127.0.0.1"}

        (first,) = slurm.jobs()
        slurm.run("scancel", first)
        until(lambda: not pool.client.nthreads())
        assert dict(pool.run(os.getenv, ["SLURM_JOB_ID"]))["SLURM_JOB_ID"] != first
    assert not slurm.jobs("--states=PENDING,RUNNING")
    assert [path.name for path in folder.iterdir()] == ["logs"]
    assert (folder / "logs" / f"teuthis-{first}.err").read_text()
    assert not list(tmp_path.rglob("hacked"))


def test_an_array(slurm, teuthis, tmp_path, clean_tables):
    def kill(array, part):
        slurm.run("scancel", f"{array}_{part}")

    slurm.run("sbatch", "--hold", "--job-name=teuthis", "--wrap=true", cwd=tmp_path)
    cancel_then_lose_a_part(teuthis, tmp_path, "slurm", clean_tables, slurm.jobs, kill)


def test_jobs_that_die_at_start_show_their_log(slurm, tmp_path):
    placement = placed(tmp_path, "slurm", jobs=3, python="/no/such/python")
    with pytest.raises(TeuthisError, match=r"(?s)fail as they start.*/no/such/python: No such"):
        run_one(placement, tmp_path)
    assert not slurm.jobs()


def test_jobs_that_cannot_write_a_log_point_to_the_folder(slurm, tmp_path):
    unseen = ["--output=/no/such/folder/log", "--error=/no/such/folder/log"]
    placement = placed(tmp_path, "slurm", jobs=3, job_extra_directives=unseen)
    with pytest.raises(TeuthisError, match=r"left nothing in .* every node shares"):
        run_one(placement, tmp_path)


def test_a_job_that_never_starts_ends_the_wait_with_the_queues_reason(
    slurm, tmp_path, short_minutes
):
    placement = placed(tmp_path, "slurm", wait_minutes=3, job_extra_directives=["--hold"])
    with pytest.raises(
        TeuthisError, match=r"(?s)Stopped .* for a worker job to start.*PENDING \(JobHeld"
    ):
        run_one(placement, tmp_path)
    assert not slurm.jobs()


def test_a_refused_job_shows_the_answer(slurm, tmp_path):
    with pytest.raises(TeuthisError, match=r"(?s)sbatch did not take.*invalid partition"):
        run_one(placed(tmp_path, "slurm", queue="elsewhere"), tmp_path)
    assert not list(tmp_path.glob(".pool*"))
