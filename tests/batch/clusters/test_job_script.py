"""Every batch system's script, run by a real shell."""

import json
import os
import re
import subprocess
import sys
from itertools import pairwise

import pytest

from tests.batch.clusters.helpers import AWKWARD_NAME, SCHEDULER, profile_of, program
from teuthis.batch.clusters.job_script import make_job
from teuthis.errors import InputError

SYSTEMS = ("slurm", "pbs", "sge", "lsf", "htcondor")


def shell_command(kind, script):
    """What the node runs. HTCondor's rules are those for `arguments` in condor_submit(1)."""
    if kind != "htcondor":
        return ["bash", "-c", script]
    (arguments,) = re.findall(r"^Arguments = \"-c '(.*)'\"$", script, re.MULTILINE)
    assert not re.search(r"\$\w*\((?!DOLLAR\))", arguments), "HTCondor would expand this macro"
    arguments = arguments.replace("$(DOLLAR)", "$")
    return ["sh", "-c", arguments.replace('""', '"').replace("''", "'")]


@pytest.mark.parametrize("kind", SYSTEMS)
def test_awkward_paths_reach_the_worker_as_they_are(kind, tmp_path, monkeypatch):
    folder = tmp_path / AWKWARD_NAME
    folder.mkdir()
    monkeypatch.chdir(folder)
    report = "import json, os, sys; print(json.dumps([sys.argv, os.getcwd(), dict(os.environ)]))"
    program(folder / "python", f'exec "{sys.executable}" -c "{report}" "$@"')
    monkeypatch.setattr(sys, "executable", str(folder / "python"))
    program(tmp_path / "sleep", "")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    prologue = [
        "# the site's own",
        "if true",
        "then export SITE=$(echo /x)  # scratch\nfi",
        'export NOTE="it\'s # \\ here"',
        "true &",
    ]
    profile = profile_of(
        kind, tmp_path, local_directory="$SITE/my scratch", job_script_prologue=prologue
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
    assert environment["NOTE"] == "it's # \\ here"
    assert words[1] == "-P"
    assert not list(tmp_path.rglob("hacked"))


def test_a_line_break_in_a_path_is_refused(tmp_path):
    with pytest.raises(InputError, match="Rename the folder"):
        make_job(profile_of("sge", tmp_path), "job1", SCHEDULER, tmp_path / "a\n#$ -S /bin/evil")


def test_a_job_looks_again_for_keys_that_it_does_not_see_at_first(tmp_path, monkeypatch):
    program(tmp_path / "ls", f"touch {tmp_path}/key.pem")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    job = make_job(profile_of("pbs", tmp_path, python="echo"), "job1", SCHEDULER, tmp_path)
    assert SCHEDULER in subprocess.check_output(["bash", "-c", job.job_script()], text=True)
