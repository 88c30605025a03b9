"""The tests that need a network and host name of their own, each run inside its batch system."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.batch.clusters.helpers import ROOT

pytestmark = pytest.mark.xdist_group("other systems")

TESTS = {
    "with-sge": "on_grid_engine.py",
    "with-htcondor": "on_htcondor.py",
    "with-two-slurms": "on_two_slurms.py",
    "with-hosts": "on_hosts.py",
}
FLAGS = {"with-hosts": ["--slurm"]}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """All at once, since they mostly wait."""
    if missing := [
        name for name in ("apt-get", "ip", "nft", "slurmctld") if not shutil.which(name)
    ]:
        pytest.skip(f"needs Debian with Slurm, iproute2 and nftables, and lacks {missing[0]}")
    if os.geteuid() != 0:
        pytest.skip("only root can start a batch system")
    with ExitStack() as stack:
        started = {}
        for system, tests in TESTS.items():
            # HTCondor's tests run as a user who can write only in the pool's own temporary folder.
            scratch = ["--basetemp", tmp_path_factory.mktemp(system)]
            command = [
                *("bash", ROOT / "tests/bin" / system, *FLAGS.get(system, [])),
                *(sys.executable, "-m", "pytest", f"tests/batch/clusters/{tests}"),
                *(["-p", "no:cacheprovider"] if system == "with-htcondor" else scratch),
            ]
            log = tmp_path_factory.mktemp("log") / "output"
            output = stack.enter_context(log.open("w"))
            run = subprocess.Popen(command, cwd=ROOT, stdout=output, stderr=output)
            stack.enter_context(run)
            stack.callback(run.kill)
            started[system] = run, log
        yield started


@pytest.mark.parametrize("system", TESTS)
def test_inside(runs, system):
    run, log = runs[system]
    assert run.wait(timeout=400) == 0, log.read_text()
