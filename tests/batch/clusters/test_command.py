"""The whole command on a real Slurm. The expected tables are those of a run on local threads."""

import signal
import subprocess
from contextlib import contextmanager

import pytest

from tests.batch.clusters.helpers import AWKWARD_NAME, ROOT, TEUTHIS, heed_hang_ups, placed, until
from teuthis.cli.app import execute

pytestmark = pytest.mark.xdist_group("slurm")

JOB = """
title = "$(touch hacked)"
data = "catch.csv"
season_weeks = 25
block_cells = 100
catchability = {distribution = "uniform", min = 0.078, max = 0.325, points = 10}
availability = {distribution = "uniform", min = 0.37, max = 0.73, points = 10}
natural_mortality = {distribution = "uniform", min = 0.01, max = 0.13, points = 15}
quotas = {values = [24000, 40000], basis = "end"}
"""


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("job")
    (folder / "catch.csv").write_text("year,catch,fall_biomass\n2001,4000,1200\n2002,25000,9000\n")
    (folder / "job.toml").write_text(JOB)
    return folder / "job.toml"


@pytest.fixture(scope="module")
def local_tables(job):
    assert execute(["run", str(job), "--out", str(job.parent / "out"), "--no-report"]) == 0
    return tables(job.parent / "out")


def tables(out):
    found = {table.name: table.read_bytes() for table in (out / "tables").glob("*.csv")}
    assert {"percentiles.csv", "risk.csv", "advice.csv"} <= set(found)
    return found


def has_chunks(out):
    return (out / "grid.zarr/fishing_mortality/c").exists()


def arguments(job, out, profile):
    return ["run", job, "--out", out, "--no-report", "--cluster", profile]


@contextmanager
def running(job, out, profile):
    command = [*TEUTHIS, *arguments(job, out, profile)]
    with subprocess.Popen(
        command, cwd=out.parent, stderr=subprocess.PIPE, text=True, preexec_fn=heed_hang_ups
    ) as driver:
        try:
            yield driver
        finally:
            driver.kill()


def test_jobs_cancelled_in_mid_run_change_nothing(slurm, job, local_tables, tmp_path, teuthis):
    out = tmp_path / AWKWARD_NAME
    profile = placed(tmp_path, "slurm", jobs=2, queue="test", walltime="00:30:00").profile
    with running(job, out, profile) as driver:
        until(lambda: has_chunks(out) or driver.poll() is not None)
        # Held still, the driver cannot finish before the jobs are gone.
        driver.send_signal(signal.SIGSTOP)
        cancelled = slurm.jobs()
        slurm.run("scancel", *cancelled)
        until(lambda: not slurm.jobs())
        shown = teuthis("status", out)
        assert shown.status == 0, shown.err
        assert "(100%)" not in shown.out
        driver.send_signal(signal.SIGCONT)
        errors = driver.communicate(timeout=240)[1]
    assert driver.returncode == 0, errors
    assert tables(out) == local_tables
    assert len(cancelled) == 2
    assert len(list(out.glob("logs/*.err"))) > 2
    assert not slurm.jobs("--states=PENDING,RUNNING")
    assert not list(out.glob(".pool*"))
    assert not list(tmp_path.rglob("hacked"))


@pytest.mark.parametrize(
    "stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=lambda stop: stop.name
)
def test_a_signal_cancels_running_and_queued_jobs(slurm, job, tmp_path, stop):
    out = tmp_path / "out"
    # One job fills the node, and never gets as far as a worker.
    profile = placed(tmp_path, "slurm", jobs=2, cores=4, job_script_prologue=["sleep 600"]).profile
    with running(job, out, profile) as driver:
        until(lambda: slurm.jobs("--states=RUNNING") and slurm.jobs("--states=PENDING"))
        driver.send_signal(stop)
        errors = driver.communicate(timeout=90)[1]
    assert driver.returncode == 1
    assert errors.splitlines()[-1].startswith("Interrupted")
    assert "Traceback" not in errors
    assert not slurm.jobs("--states=PENDING,RUNNING")
    assert not list(out.glob(".pool*"))


def test_jobs_of_a_killed_driver_end_and_a_batch_driver_finishes(
    slurm, job, local_tables, tmp_path
):
    out = tmp_path / "my results"
    with running(job, out, placed(tmp_path, "slurm").profile) as driver:
        until(lambda: has_chunks(out) or driver.poll() is not None)
    until(lambda: not slurm.jobs())
    assert list(out.glob(".pool*/key.pem"))

    script, profile = ROOT / "cluster/driver.sbatch", placed(tmp_path, "slurm").profile
    slurm.run("sbatch", script, *arguments(job, out, profile), cwd=tmp_path)
    until(lambda: not slurm.jobs(), seconds=240)
    (log,) = tmp_path.glob("teuthis-driver-*.log")
    assert "Tables:" in log.read_text()
    assert tables(out) == local_tables
    assert not list(out.glob(".pool*"))
