"""When a results folder is reused, refused or overwritten."""

import json
import pkgutil

import pytest

from tests.small_jobs import CATCHES, table, table_bytes, uniform, write_job
from teuthis.batch.folder import open_store
from teuthis.errors import TeuthisError


def test_solve_then_reduce_is_run(teuthis, tmp_path, out, clean_tables):
    assert teuthis("solve", write_job(tmp_path), "--out", out).status == 0
    assert "solved" in teuthis("status", out).out
    assert teuthis("report", out).status == 2
    # The folder stands alone.
    (tmp_path / "catches.csv").unlink()
    moved = out.rename(tmp_path / "moved here")
    assert teuthis("reduce", moved).status == 0
    assert table_bytes(moved) == clean_tables
    assert "3 of 3 (100%)" in teuthis("status", moved).out


@pytest.mark.parametrize("method", ["cube", "count"])
@pytest.mark.usefixtures("undrawn")
def test_new_thresholds_need_no_new_folder(teuthis, run, out, method):
    run(method=method)
    assert teuthis("report", out).status == 0
    outcome = run(method=method, thresholds={"escapement": [0.45]}, percentiles=[33], title="New")
    assert outcome.status == 0
    assert ("Blocks: 0 solved" in outcome.out) == (method == "cube")
    assert not (out / "report.html").exists()
    teuthis("reduce", out)
    assert set(table(out, "percentiles")["percentile"]) == {33}
    assert set(table(out, "advice")["escapement_below"].dropna()) == {0.45}


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"catchability": uniform(0.08, 0.325, 5)}, "catchability"),
        ({"catches": CATCHES.replace("14000", "14001")}, "data"),
        ({"quotas": {"min": 10000, "max": 50000, "step": 10000, "basis": "end"}}, "basis"),
        ({"method": "count"}, "another kind"),
    ],
)
def test_other_work_is_replaced_only_when_asked(run, out, clean_tables, change, named):
    run()
    refused = run(**change)
    assert refused.status == 2
    assert named in refused.err
    assert "--overwrite" in refused.err
    assert table_bytes(out) == clean_tables

    theirs = [out / "notes.txt", out / "tables" / "mine.csv"]
    for path in theirs:
        path.write_text("keep")
    assert run("--overwrite", **change).status == 0
    assert all(path.read_text() == "keep" for path in theirs)
    assert table_bytes(out)["percentiles.csv"] != clean_tables["percentiles.csv"]
    assert len(list(out.glob("*.zarr"))) == 1


def test_a_strangers_folder_is_left_untouched(run, out):
    out.mkdir()
    (out / "report.html").write_text("theirs")
    assert run().status == 2
    assert [path.name for path in out.iterdir()] == ["report.html"]
    assert run("--overwrite").status == 0
    assert (out / "report.html").read_text() == "theirs"


def test_a_strangers_store_is_never_removed(run, out):
    (out / "grid.zarr").mkdir(parents=True)
    (out / "grid.zarr" / "zarr.json").write_text('{"attributes": {}}')
    outcome = run("--overwrite")
    assert outcome.status == 2
    assert "not written by teuthis" in outcome.err
    assert (out / "grid.zarr" / "zarr.json").exists()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda stored: stored.update(format_version=99), "Upgrade teuthis"),
        (lambda stored: stored["job"].update(season_weeks=26.0), "changed or damaged"),
    ],
)
def test_metadata_that_cannot_be_trusted_is_refused(teuthis, run, out, edit, message):
    run()
    path = out / "grid.zarr" / "zarr.json"
    metadata = json.loads(path.read_text())
    edit(metadata["attributes"])
    path.write_text(json.dumps(metadata))
    assert message in teuthis("reduce", out).err


@pytest.mark.parametrize(
    ("stalls_in", "message"),
    [
        ("teuthis.batch.store.TemporaryDirectory", "a different job"),
        ("teuthis.batch.chunk_files.write_file", "not be"),
        ("teuthis.batch.store.rename", "not be"),
    ],
)
def test_a_worker_that_outlived_its_run_cannot_write_into_the_next(
    run, out, monkeypatch, stalls_in, message
):
    """The folder is overwritten just before the worker writes, or just after its last check."""
    run()
    old, stored, step = open_store(out), {}, pkgutil.resolve_name(stalls_in)

    def files():
        return {path: path.read_bytes() for path in old.path.rglob("*") if path.is_file()}

    def stalled(*arguments, **options):
        monkeypatch.setattr(stalls_in, step)
        assert run("--overwrite", season_weeks=20).status == 0
        stored.update(files())
        return step(*arguments, **options)

    monkeypatch.setattr(stalls_in, stalled)
    with pytest.raises(TeuthisError, match=message):
        old.write(0)
    assert files() == stored


def test_a_refused_worker_learns_nothing_from_the_other_job(run, out):
    run()
    worker = open_store(out)
    run("--overwrite", block_cells=100)
    with pytest.raises(TeuthisError, match="a different job"):
        worker.write(0)
    run("--overwrite")
    worker.write(0)
    assert worker.is_intact(0)


@pytest.mark.parametrize("command", ["reduce", "report", "status", "verify"])
def test_a_folder_with_no_results_is_bad_input(teuthis, out, command):
    outcome = teuthis(command, out)
    assert outcome.status == 2
    assert str(out) in outcome.err
    assert not out.exists()
