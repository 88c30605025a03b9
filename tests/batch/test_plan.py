import re

import pytest

from tests.small_jobs import ROOT, uniform, write_job
from teuthis import load_job
from teuthis.batch import plan
from teuthis.batch.cube import Cube

HUGE = dict.fromkeys(("catchability", "availability", "natural_mortality"), uniform(0.1, 0.3, 2000))


def test_the_published_job_is_planned_and_nothing_is_run(teuthis, out):
    outcome = teuthis("plan", ROOT / "jobs" / "illex-2023.toml", "--out", out)
    assert outcome.status == 0
    for line in ("Cells:  228,000,000", "Blocks: 24", "Files:  48", "Disk:   91", "Memory", "Time"):
        assert line in outcome.out
    assert not out.exists()


def test_the_dense_job_is_ten_times_the_published_one(teuthis, out):
    assert "2,280,000,000" in teuthis("plan", ROOT / "jobs" / "illex-dense.toml", "--out", out).out


def test_planned_files_are_the_files_written(teuthis, run, tmp_path, out):
    run(block_cells=500)
    planned = teuthis("plan", tmp_path / "job.toml", "--out", out).out
    written = [path for path in out.glob("grid.zarr/*fishing_mortality/c/**/*") if path.is_file()]
    assert int(re.search(r"Files: +(\d+)", planned)[1]) == len(written)


def test_the_batch_script_is_shown(teuthis, tmp_path):
    outcome = teuthis("plan", write_job(tmp_path), "--cluster", ROOT / "cluster" / "slurm.toml")
    assert "#SBATCH" in outcome.out


@pytest.mark.parametrize("command", ["plan", "run", "solve"])
def test_a_cube_too_large_for_the_disk_points_to_counting(teuthis, tmp_path, out, command):
    job = write_job(tmp_path, **HUGE, quotas={"min": 1, "max": 9000, "step": 1, "basis": "end"})
    outcome = teuthis(command, job, "--out", out)
    assert outcome.status == 2
    assert "free" in outcome.err
    assert "--method count" in outcome.err
    assert not out.exists()
    assert teuthis("plan", job, "--out", out, "--method", "count").status == 0


def test_too_many_files_are_refused(run):
    outcome = run(catchability=uniform(0.1, 0.3, 10_000), block_cells=1)
    assert outcome.status == 2
    assert "block_cells" in outcome.err


def test_space_that_the_store_already_takes_counts_as_free(run, monkeypatch):
    run(catchability=uniform(0.1, 0.3, 100))
    monkeypatch.setattr(plan, "free_bytes", lambda folder: 60_000)
    assert run(catchability=uniform(0.1, 0.3, 100)).status == 0
    assert run("--overwrite", catchability=uniform(0.1, 0.3, 300)).status == 2


def test_workers_beyond_a_cubes_tasks_are_not_counted_on(run, tmp_path):
    keys = {"years": {"last": 2001}, "block_cells": 200}
    assert "Solving: 1 of 1" in run(**keys).err
    cost = plan.plan(Cube(load_job(write_job(tmp_path, **keys))))
    assert cost.blocks > 1
    assert cost.seconds(100) == cost.seconds(1)
