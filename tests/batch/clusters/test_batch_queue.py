"""Every batch system's script, run by a real shell, and its commands, played by stand-ins."""

import json
import os
import re
import socket
import subprocess
import sys
import urllib.request
from itertools import pairwise

import pytest

from tests.batch.clusters.helpers import AWKWARD_NAME, listening, placed
from teuthis.batch.clusters import open_pool
from teuthis.batch.clusters.batch_queue import BatchQueue
from teuthis.batch.clusters.job_script import make_job
from teuthis.errors import InputError, TeuthisError
from teuthis.inputs.cluster_profile import load_profile

SCHEDULER = "tls://127.0.0.1:1"
# For each system: its three commands, its answer to a submission, the id it cancels by, a listing
# in which job 41 waits and job 42 is dead, and its name for the log of job 41.
SYSTEMS = {
    "slurm": (
        "sbatch squeue scancel",
        "Submitted batch job 41",
        "41",
        "41 PENDING (Priority)",
        "teuthis-41.err",
    ),
    "pbs": (
        "qsub qstat qdel",
        "41.head.example",
        "41.head.example",
        "Job ID User Queue S Time\n41.head* me workq Q --\n42.head* me workq C 00:01",
        "41.head.example.ER",
    ),
    "sge": (
        "qsub qstat qdel",
        'Your job 41 ("teuthis") has been submitted',
        "41",
        "job-ID user state submitted\n  41 me qw 01/02/2026\n  42 me Eqw 01/02/2026",
        "teuthis.o41",
    ),
    "lsf": (
        "bsub bjobs bkill",
        "Job <41> is submitted to default queue <normal>.",
        "41",
        "JOBID USER STAT QUEUE\n41 me PEND normal\n42 me EXIT normal",
        "job1-41.err",
    ),
    "htcondor": (
        "condor_submit condor_q condor_rm",
        "1 job(s) submitted to cluster 41.",
        "41",
        "41 1 undefined\n42 5 Cannot open the log",
        "worker-41.0.err",
    ),
}


def profile_of(kind, folder, **options):
    disk = "1GB" if kind == "htcondor" else None
    return load_profile(placed(folder, kind, disk=disk, **options).profile)


def program(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


def shell_command(kind, script):
    """What the node runs. HTCondor's rules are those for `arguments` in condor_submit(1)."""
    if kind != "htcondor":
        return ["bash", "-c", script]
    (arguments,) = re.findall(r"^Arguments = \"-c '(.*)'\"$", script, re.MULTILINE)
    assert not re.search(r"\$\w*\(", arguments), "HTCondor would expand this as a macro"
    return ["sh", "-c", arguments.replace('""', '"').replace("''", "'")]


@pytest.mark.parametrize("kind", SYSTEMS)
def test_awkward_paths_reach_the_worker_as_they_are(kind, tmp_path, monkeypatch):
    folder = tmp_path / AWKWARD_NAME
    folder.mkdir()
    monkeypatch.chdir(folder)
    report = "import json, os, sys; print(json.dumps([sys.argv, os.getcwd(), dict(os.environ)]))"
    program(folder / "python", f'exec "{sys.executable}" -c "{report}" "$@"')
    monkeypatch.setattr(sys, "executable", str(folder / "python"))
    profile = profile_of(
        kind, tmp_path, local_directory="$SITE/my scratch", job_script_prologue=["export SITE=/x"]
    )
    command = shell_command(kind, make_job(profile, "job1", SCHEDULER, folder).job_script())

    blind = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert blind.returncode == 1
    assert f"cannot see {tmp_path}" in blind.stderr

    (folder / "key.pem").touch()
    words, cwd, environment = json.loads(subprocess.check_output(command, cwd=tmp_path))
    after = dict(pairwise(words))
    assert after["distributed.cli.dask_worker"] == SCHEDULER
    assert after["--tls-key"] == str(folder / "key.pem")
    assert after["--dashboard-address"] == "127.0.0.1:0"
    assert after["--local-directory"] == "/x/my scratch"
    assert cwd == str(folder)
    assert not os.access(environment["NUMBA_CACHE_DIR"], os.F_OK)
    assert not list(tmp_path.rglob("hacked"))


def test_a_line_break_in_a_path_is_refused(tmp_path):
    with pytest.raises(InputError, match="Rename the folder"):
        make_job(profile_of("sge", tmp_path), "job1", SCHEDULER, tmp_path / "a\n#$ -S /bin/evil")


@pytest.mark.parametrize("kind", SYSTEMS)
def test_a_job_is_submitted_followed_explained_and_cancelled(kind, tmp_path, monkeypatch):
    commands, answer, full_id, listing, log = SYSTEMS[kind]
    submit, status, cancel = (tmp_path / name for name in commands.split())
    program(submit, f"cat \"$@\" > script; echo '7 days to the shutdown\n{answer}'")
    program(status, f"echo '{listing}'")
    program(cancel, 'echo "$@" > cancelled')
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    logs = tmp_path / "logs"
    queue = BatchQueue(profile_of(kind, tmp_path), SCHEDULER, tmp_path, logs)

    assert queue.submit("job1") == "41"
    assert SCHEDULER in (logs / "script").read_text()
    assert queue.alive() == {"41"}
    (logs / log).write_text("x - INFO - Start\nTraceback (most recent)\n  File x\nOSError: full\n")
    (logs / log.replace("41", "141")).write_text("another job")
    assert queue.explain("41", ended=True).endswith("ends:\n  OSError: full")
    queue.cancel(["41"])
    assert (logs / "cancelled").read_text() == f"{full_id}\n"
    program(status, "exit 1")
    assert queue.alive() is None


def test_a_machine_without_the_batch_system(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with (
        pytest.raises(TeuthisError, match=r"qsub: No such file.*where jobs can be submitted"),
        open_pool(placed(tmp_path, "pbs"), tmp_path),
    ):
        pass


def test_an_interface_that_does_not_exist(tmp_path):
    with (
        pytest.raises(TeuthisError, match=r"Cannot listen on ib9.*options.interface"),
        open_pool(placed(tmp_path, "slurm", interface="ib9"), tmp_path),
    ):
        pass


@pytest.mark.parametrize("dashboard", [None, "127.0.0.1:0"])
def test_the_scheduler_serves_http_only_when_asked(dashboard, tmp_path, monkeypatch):
    program(tmp_path / "qsub", "echo 41")
    program(tmp_path / "qdel", "")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(socket, "gethostname", lambda: "127.0.0.1")
    asked = {"dashboard_address": dashboard} if dashboard else None
    before = listening()
    with open_pool(
        placed(tmp_path, "pbs", interface=None, scheduler_options=asked), tmp_path
    ) as pool:
        ports = listening() - before
        assert [port.ip for port in ports] == ["127.0.0.1"] * (2 if dashboard else 1)
        if dashboard:
            port = pool.client.scheduler_info()["services"]["dashboard"]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert direct.open(f"http://127.0.0.1:{port}/health").read() == b"ok"
