"""Pools on the second of two real Slurms. Run as: tests/bin/with-two-slurms pytest THIS_FILE"""

import os
import shutil
import subprocess

import pytest

from tests.batch.clusters.helpers import placed, program, run_one, until
from teuthis.batch.clusters import open_pool
from teuthis.errors import TeuthisError


def jobs(cluster):
    command = ["squeue", "-M", cluster, "--noheader", "--format=%i"]
    return sorted(subprocess.check_output(command, text=True).split(), key=int)


@pytest.fixture(scope="module")
def home_jobs():
    """Jobs on the default cluster, with the ids that ours will get on the other."""
    for _ in range(8):
        subprocess.run(["sbatch", "--hold", "--job-name=teuthis", "--wrap=true"], check=True)
    return jobs("home")


@pytest.fixture(autouse=True)
def only_ours_are_cancelled(home_jobs, caplog):
    yield
    until(lambda: not jobs("other"), seconds=30)
    assert jobs("home") == home_jobs
    assert all(each.message.startswith("No progress") for each in caplog.get_records("call"))


def test_a_job_on_another_cluster_works_and_is_replaced(tmp_path, home_jobs):
    placement = placed(tmp_path, "slurm", job_extra_directives=["--clusters=other"])
    with open_pool(placement, tmp_path) as pool:
        found = dict(pool.run(os.getenv, ["SLURM_CLUSTER_NAME", "SLURM_JOB_ID"]))
        assert found["SLURM_CLUSTER_NAME"] == "other"
        assert found["SLURM_JOB_ID"] in home_jobs
        subprocess.run(["scancel", "-M", "other", found["SLURM_JOB_ID"]], check=True)
        until(lambda: pool.watch() or set(jobs("other")) - set(found.values()), seconds=30)


def test_waiting_jobs_are_followed_where_the_environment_sent_them(
    tmp_path, monkeypatch, short_minutes
):
    monkeypatch.setenv("SBATCH_CLUSTERS", "other")
    monkeypatch.setenv("LOGNAME", "nobody")
    late = ["--begin=now+1hour", "--job-name=mine"]
    placement = placed(tmp_path, "slurm", jobs=2, wait_minutes=6, job_extra_directives=late)
    with pytest.raises(
        TeuthisError, match=r"(?s)Stopped .* for a worker job to start.*PENDING \(BeginTime"
    ):
        run_one(placement, tmp_path)


def test_a_job_whose_id_never_arrived_is_not_left(tmp_path, monkeypatch):
    program(tmp_path / "sbatch", f'{shutil.which("sbatch")} "$@" >/dev/null')
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    placement = placed(tmp_path, "slurm", job_extra_directives=["--clusters=other", "--hold"])
    with pytest.raises(TeuthisError, match="sbatch did not confirm the job"):
        run_one(placement, tmp_path)
