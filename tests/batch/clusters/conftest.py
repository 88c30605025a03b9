import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.batch.clusters.helpers import ROOT, until

_SLURM_PROGRAMS = ("slurmctld", "slurmd", "sbatch", "munged")


class Slurm:
    def run(self, *command, **options):
        done = subprocess.run(command, capture_output=True, text=True, check=True, **options)
        return done.stdout

    def jobs(self, *filters):
        return self.run("squeue", "--noheader", "--format=%i", *filters).split()


@pytest.fixture(scope="session")
def _slurm_conf():
    if missing := [name for name in _SLURM_PROGRAMS if not shutil.which(name)]:
        pytest.skip(f"needs Slurm and munge, and {missing[0]} is not installed")
    if os.geteuid() != 0:
        pytest.skip("only root can start a Slurm")
    # Slurm stays up until `cat` reaches the end of its input, even if this process is killed.
    command = ["bash", ROOT / "tests/bin/with-slurm", "sh", "-c", 'echo "$SLURM_CONF"; cat']
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as keeper:
        conf = keeper.stdout.readline().decode().strip()
        assert conf, "Slurm did not start"
        yield conf


@pytest.fixture
def slurm(_slurm_conf, monkeypatch):
    """A real one-node Slurm with four cores and an empty queue."""
    monkeypatch.setenv("SLURM_CONF", _slurm_conf)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    cluster = Slurm()
    yield cluster
    cluster.run("scancel", "--partition=test")
    until(lambda: not cluster.jobs())
