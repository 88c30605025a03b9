"""A full disk is named, wherever it stops the work, and freeing space is then enough.

The disks are real: small ones in memory, in a mount namespace of the test's own.
"""

import errno
import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import teuthis as api
from tests.batch.clusters.helpers import TEUTHIS, placed
from tests.small_jobs import ROOT, write_job, write_study
from tests.small_mse import SERIES, write_mse

CURE = "Free some space there, then run the same command again."
FULL = f"could not be written: No space left on device. {CURE}"
YIELD = ("yield", ROOT / "jobs" / "yield-1976.toml")

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's tmpfs and /dev/full")


@pytest.fixture
def disk(tmp_path):
    """A folder that is a disk of 16 MB and 500 files, reached through the process that has it."""
    if not shutil.which("unshare") or subprocess.run(["unshare", "-rm", "true"]).returncode:
        pytest.skip("needs a mount namespace")
    (folder := tmp_path / "disk").mkdir()
    mount = 'mount -t tmpfs -o size=16m,nr_inodes=500 tmpfs "$0" && echo mounted && read _'
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(["unshare", "-rm", "sh", "-c", mount, folder], **pipes) as holder:
        assert holder.stdout.readline() == b"mounted\n"
        yield Path(f"/proc/{holder.pid}/root{folder}")


def fill(disk, leaving=0):
    with (disk / "filler").open("wb") as file:
        file.write(bytes(shutil.disk_usage(disk).free - leaving))


# openpyxl's unfinished sheets complain as they are collected.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_tables_and_a_report_name_their_folder(teuthis, tmp_path, disk):
    out = disk / "out"
    assert teuthis("run", write_job(tmp_path), "--out", out, "--no-report").status == 0
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    fill(disk, leaving=12288)
    for command in ("reduce", "report"):
        outcome = teuthis(command, out)
        assert (outcome.status, outcome.err.splitlines()[-1]) == (1, f"Error: {out} {FULL}")
    assert {path: path.read_bytes() for path in out.rglob("*") if path.is_file()} == before
    (disk / "filler").unlink()
    assert teuthis("reduce", out).status == 0
    gc.collect()


@pytest.mark.parametrize("function", ["run_study", "run_mse"])
def test_the_start_of_a_store_names_its_folder_in_python(tmp_path, disk, function):
    study = write_study(tmp_path, {"catches": SERIES}, sweep={"season_weeks": [25, 26]})
    file, out = study if function == "run_study" else write_mse(tmp_path), disk / "out"
    fill(disk, leaving=32768)  # Enough for the results' bytes, but each file takes a page.
    with pytest.raises(api.TeuthisError) as refusal:
        getattr(api, function)(file, out, report=False)
    assert str(refusal.value) == f"{out} {FULL}".replace("command", "call")
    (disk / "filler").unlink()
    assert getattr(api, function)(file, out, report=False) == out


@pytest.mark.parametrize("files", [0, 1, 2], ids=["folder", "lock", "lease"])
def test_the_lock_names_its_folder(teuthis, tmp_path, disk, files):
    for number in range(os.statvfs(disk).f_ffree - files):
        (disk / str(number)).touch()
    outcome = teuthis("solve", write_job(tmp_path), "--out", disk / "out")
    assert outcome.err == f"Error: {disk / 'out'} {FULL}\n"


def test_a_method_an_example_and_a_cluster_name_their_places(teuthis, tmp_path, disk):
    out = disk / "out"
    assert teuthis("solve", write_job(tmp_path), "--out", out).status == 0
    fill(disk)
    for words, place in [
        ((*YIELD, "--no-report", "--out", disk / "yield"), disk / "yield"),
        (("init", disk / "demo"), disk / "demo" / "job.toml"),
        (("verify", out, "--cluster", placed(tmp_path, "pbs").profile), out),
    ]:
        assert teuthis(*words).err == f"Error: {place} {FULL}\n"


def test_a_full_temporary_folder_is_named_instead_of_the_results(tmp_path, disk):
    fill(disk, leaving=4096)
    command, environment = [*TEUTHIS, *YIELD], os.environ | {"TMPDIR": str(disk)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, f"Error: The temporary folder {disk} {FULL}\n")


def test_a_full_standard_output_is_named():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*TEUTHIS, "--version"], stdout=full, stderr=subprocess.PIPE)
    assert done.stderr.decode().startswith(f"Error: Standard output {FULL}")


def test_a_quota_that_shows_only_on_syncing_names_the_file(teuthis, tmp_path, monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(os, "fsync", refuse)
    said = teuthis("init", tmp_path).err
    assert said.endswith(f"job.toml could not be written: Disk quota exceeded. {CURE}\n")
