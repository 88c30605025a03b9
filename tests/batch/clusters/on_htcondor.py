"""Pools and job arrays on a real HTCondor. Run as: tests/bin/with-htcondor pytest THIS_FILE"""

import re
import subprocess
import tomllib

import pytest

from tests.batch.clusters.arrays import cancel_then_lose_a_part, wait
from tests.batch.clusters.helpers import placed, run_one
from teuthis.batch.clusters import open_pool, preview, supervisor
from teuthis.batch.clusters.placement import Placement
from teuthis.errors import TeuthisError

DISK = {"disk": "100MB"}


def run(*command, **options):
    return subprocess.check_output(command, text=True, **options).split()


def jobs():
    return run("condor_q", "-af", "ClusterId")


@pytest.fixture(autouse=True)
def bystander(monkeypatch):
    """A job of the same user, which must outlive the test."""
    monkeypatch.setattr(supervisor, "_FAILURES_TO_GIVE_UP", 1)
    run("condor_submit", input="executable = /bin/true\nhold = true\nqueue", cwd="/")
    (job,) = jobs()
    yield
    wait(lambda: jobs() == [job])
    run("condor_rm", job)
    wait(lambda: not jobs())


def test_an_array(teuthis, tmp_path, clean_tables):
    def kill(array, part):
        run("condor_rm", "-constraint", f'DAGManJobId == {array} && DAGNodeName == "{part}"')

    cancel_then_lose_a_part(teuthis, tmp_path, "htcondor", clean_tables, jobs, kill, **DISK)


def test_a_worker_runs_and_knows_its_own_cores(tmp_path):
    with open_pool(placed(tmp_path, "htcondor", **DISK), tmp_path) as pool:
        ((_, found),) = pool.run(preview, [Placement()])
    assert found.threads == 1


def test_a_failed_job_gives_its_output_its_return_value_and_a_cure_that_works(tmp_path):
    prologue = ['echo "scratch is /scratch/$(whoami)" >&2', "exit 3"]
    with pytest.raises(TeuthisError) as told:
        run_one(placed(tmp_path, "htcondor", job_script_prologue=prologue, **DISK), tmp_path)
    assert "(return value 3)" in str(told.value)
    assert "ends:\n  scratch is /scratch/nobody\nJobs failed to start on node1" in str(told.value)
    cure = tomllib.loads(re.search(r"add (.*) to options", str(told.value))[1])["requirements"]
    assert set(run("condor_status", "-af", "Machine")) == {"node1.example.test"}
    assert not run("condor_status", "-af", "Machine", "-constraint", cure)
    assert run("condor_status", "-af", "Machine", "-constraint", cure.replace("node1", "node2"))


def test_a_spooled_job_says_where_its_log_is(tmp_path):
    options = {"submit_command_extra": ["-spool"], "python": "/no/such/python"}
    with pytest.raises(TeuthisError, match="With -spool, HTCondor keeps logs in its spool"):
        run_one(placed(tmp_path, "htcondor", **options, **DISK), tmp_path)
