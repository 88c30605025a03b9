"""Pools and job arrays on a real Grid Engine. Run as: tests/bin/with-sge pytest THIS_FILE"""

import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.batch.clusters.arrays import cancel_then_lose_a_part
from tests.batch.clusters.helpers import AWKWARD_NAME, placed, run_one, until
from teuthis.batch.clusters import open_pool, supervisor
from teuthis.errors import TeuthisError


def jobs():
    listing = subprocess.check_output(["qstat", "-s", "prs", "-u", "root"], text=True)
    return re.findall(r"^ *(\d+) ", listing, re.MULTILINE)


@pytest.fixture(autouse=True)
def unhelpful_site(monkeypatch, caplog):
    """Defaults that shorten qsub's answer and hide our jobs. A bystander must outlive the test."""
    common = Path(os.environ["SGE_ROOT"], "default/common")
    (common / "sge_request").write_text("-terse\n")
    (common / "sge_qstat").write_text("-s r\n")
    monkeypatch.setenv("LOGNAME", "nobody")
    monkeypatch.setattr(supervisor, "_FAILURES_TO_GIVE_UP", 1)
    bystander = subprocess.check_output(
        ["qsub", "-h", "-N", "teuthis", "-b", "y", "true"], text=True
    )
    yield
    until(lambda: jobs() == bystander.split(), seconds=30)
    subprocess.run(["qdel", bystander.strip()], check=True)
    assert all(each.message.startswith("No progress") for each in caplog.get_records("call"))


def test_a_worker_runs_in_a_folder_whose_name_grid_engine_would_expand(tmp_path, monkeypatch):
    folder = tmp_path / f"$HOME {AWKWARD_NAME}"
    folder.mkdir()
    (folder / "random.py").write_text("raise SystemExit('a stray file was imported')")
    monkeypatch.chdir(folder)
    with open_pool(placed(tmp_path, "sge"), folder) as pool:
        ((_, job),) = pool.run(os.getenv, ["JOB_ID"])
        assert job in jobs()
    (log,) = folder.glob(f"logs/teuthis-*.o{job}")
    assert "Start worker at" in log.read_text()
    assert not list(tmp_path.rglob("hacked"))


def test_an_array(teuthis, tmp_path, clean_tables):
    def kill(array, part):
        subprocess.run(["qdel", array, "-t", str(part)], check=True)

    cancel_then_lose_a_part(teuthis, tmp_path, "sge", clean_tables, jobs, kill)


def test_a_waiting_job_is_not_given_up(tmp_path, short_minutes):
    with pytest.raises(TeuthisError, match=r"(?s)Stopped .* for a worker job to start.*is waiting"):
        run_one(placed(tmp_path, "sge", wait_minutes=7, job_extra_directives=["-h"]), tmp_path)


def test_a_job_in_error_gives_its_reason(tmp_path):
    placement = placed(tmp_path, "sge", job_extra_directives=["-i /no/such/input"])
    with pytest.raises(TeuthisError, match=r"(?s)fail as they start.*Eqw.*/no/such/input") as told:
        run_one(placement, tmp_path)
    assert "--out" not in str(told.value)


def test_a_job_that_dies_at_start_shows_its_log(tmp_path):
    message = r'(?s)fail as they start.*/no/such/python: No such.*start on (\S+)\. .*"-l h=!\(\1\)"'
    with pytest.raises(TeuthisError, match=message):
        run_one(placed(tmp_path, "sge", python="/no/such/python"), tmp_path)
