"""Flags and profiles: what they would give, and how bad ones are refused."""

import os
import subprocess
import sys

import pytest

from tests.batch.clusters.helpers import ROOT, placed
from tests.small_jobs import write_job
from teuthis.batch.clusters import Placement, Preview, preview
from teuthis.errors import InputError

SLURM = 'kind = "slurm"\njobs = 2\n[options]\ncores = 4\nmemory = "8GB"\n'

# The directives are as each system's manual spells them: 8 cores and 16 GB (14.9 GiB) for an
# hour, or 1 core and 4 GB.
SHIPPED = {
    "slurm": ["#SBATCH --cpus-per-task=8", "#SBATCH --mem=15G", "#SBATCH -t 01:00:00"],
    "pbs": ["#PBS -l select=1:ncpus=8:mem=15GB", "#PBS -l walltime=01:00:00"],
    "sge": ["#$ -l mem_free=4G", "#$ -l h_rt=01:00:00", "#$ -S /bin/bash", "#$ -cwd"],
    "lsf": ["#BSUB -n 8", '#BSUB -R "span[hosts=1]"', "#BSUB -W 01:00"],
    "htcondor": ["MY.DaskWorkerCores = 1", "MY.DaskWorkerMemory = 4000000000", "Queue"],
}


@pytest.mark.parametrize("kind", SHIPPED)
def test_shipped_profiles_ask_for_what_they_say(kind):
    script = preview(Placement(profile=ROOT / "cluster" / f"{kind}.toml")).script
    assert set(SHIPPED[kind]) <= set(script.splitlines())


def test_a_plan_prints_the_scripts_lines_whole(teuthis, tmp_path, monkeypatch):
    monkeypatch.setattr("teuthis.cli.console.WIDTH", 80)
    line = "module load" + " library/1.2.3" * 9
    profile = placed(tmp_path, "slurm", job_script_prologue=[line]).profile
    assert line in teuthis("plan", write_job(tmp_path), "--cluster", profile).out.splitlines()


def test_sizes(tmp_path):
    assert preview(Placement(workers=3)) == Preview(3, 3)
    assert preview(Placement(scheduler="tcp://127.0.0.1:8786")).threads == 0
    assert preview(Placement(profile=ROOT / "cluster/local.toml")) == Preview(2, 1, 2 * 10**9)
    found = preview(placed(tmp_path, "slurm", jobs=3, cores=8, processes=2, memory="10GB"))
    assert (found.threads, found.threads_per_worker, found.worker_memory) == (24, 4, 5 * 10**9)


def test_a_preview_writes_nothing_and_keeps_ctrl_c(tmp_path):
    code = (
        "import pathlib, signal, sys; from teuthis.batch.clusters import Placement, preview;"
        "preview(Placement(profile=pathlib.Path(sys.argv[1])));"
        "assert signal.getsignal(signal.SIGINT) is signal.default_int_handler"
    )
    command = [sys.executable, "-c", code, ROOT / "cluster/slurm.toml"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"HOME": str(tmp_path)}, check=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("placement", "message"),
    [
        (Placement(workers=2, scheduler="127.0.0.1:1"), "only one of"),
        (Placement(workers=0), "--workers 0"),
        (Placement(workers=10**6), "this machine has"),
        (Placement(scheduler="localhost"), "not an address"),
        (Placement(scheduler="127.0.0.1:99999"), "not an address"),
        (Placement(client="127.0.0.1:1"), "open distributed.Client"),
    ],
)
def test_bad_flags(placement, message):
    with pytest.raises(InputError, match=message):
        preview(placement)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SLURM.replace("slurm", "moab"), "kind = 'moab'.*'slurm'"),
        (SLURM.replace("jobs = 2", "jobs = 0"), "jobs = 0"),
        (SLURM.replace('memory = "8GB"', ""), "'options.memory' is missing"),
        (SLURM.replace('"8GB"', '"8000"'), 'write a size such as "2GB"'),
        (SLURM.replace('"8GB"', '"lots"'), 'write a size such as "2GB"'),
        (SLURM.replace('"8GB"', '"800MB"'), "less than the 300 MB"),
        (SLURM.replace("slurm", "htcondor"), "'options.disk' is missing"),
        (SLURM.replace("slurm", "local") + 'queue = "a"', "remove options.queue"),
        (SLURM + "processes = 3", "does not divide"),
        (SLURM + 'waltime = "1:00"', "Did you mean 'walltime'"),
        (SLURM + 'partition = "a"', "unknown key 'options.partition'"),
        (SLURM + "walltime = 01:00:00", "options.walltime"),
        (SLURM + 'queue = "a\\nb"', "one line"),
        (SLURM + 'resource_spec = "a"', "slurm has no option 'resource_spec'"),
        (SLURM + "security = false", "TLS is always on"),
        (SLURM + 'job_script_prologue = "module load x"', "should be a valid list"),
        (SLURM + 'job_extra_directives = "--qos=a"', "should be a list of text"),
        (SLURM + 'job_extra_directives = {a = "b"}', "for slurm, write a list"),
        (SLURM + 'job_extra_directives = ["--array=1-2"]', "remove '--array=1-2'"),
        (SLURM.replace("slurm", "sge") + 'job_extra_directives = ["-t 1-2"]', "makes a job array"),
        (SLURM + 'scheduler_options = {dashboard_address = "8787"}', "not HOST:PORT"),
    ],
)
def test_bad_profiles(tmp_path, text, message):
    path = tmp_path / "site.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=rf"site\.toml: .*{message}"):
        preview(Placement(profile=path))


@pytest.mark.parametrize(("allotted", "cores"), [("1", 1), ("64", 8), ("", 8), ("0", 8)])
def test_a_batch_job_uses_only_its_own_cores(monkeypatch, allotted, cores):
    monkeypatch.setattr("teuthis.batch.clusters.placement.CPU_COUNT", 8)
    monkeypatch.setattr("os.environ", {"SLURM_CPUS_PER_TASK": allotted})
    assert preview(Placement()).threads == cores
    assert preview(Placement(workers=3)).threads == 3
