"""Whatever goes wrong, running again ends in the tables of an untroubled run."""

import errno
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from tests.small_jobs import table_bytes, write_job
from teuthis import TeuthisError, open_results
from teuthis.report import csv_file

MANY_BLOCKS = 60


def chunks(out, array="fishing_mortality"):
    files = out.glob(f"*.zarr/{array}/c/**/*")
    return sorted(path for path in files if path.name.isdigit() and path.is_file())


def flip(at):
    def flip_bit(path):
        content = bytearray(path.read_bytes())
        content[at] ^= 1
        path.write_bytes(content)

    return flip_bit


DAMAGE = {
    "deleted": lambda path: path.unlink(),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:-9]),
    "flipped bit": flip(20),
    "flipped bit in the index": flip(-10),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
@pytest.mark.parametrize("block_cells", [10**6, 650], ids=["chunks", "shards"])
def test_damage_is_refused_by_name_and_mended(teuthis, run, out, clean_tables, damage, block_cells):
    run(block_cells=block_cells)
    *others, victim = chunks(out)
    written = [path.stat().st_mtime_ns for path in others]
    damage(victim)
    name = str(victim.relative_to(out / "grid.zarr"))

    for command in ("verify", "reduce"):
        outcome = teuthis(command, out)
        assert outcome.status == 1
        assert name in outcome.err
        assert "year 2004" in outcome.err
    with pytest.raises(TeuthisError, match=name):
        open_results(out)

    shutil.rmtree(out / "tables")
    assert "Blocks: 1 solved" in run(block_cells=block_cells).out
    assert table_bytes(out) == clean_tables
    assert [path.stat().st_mtime_ns for path in others] == written
    assert teuthis("verify", out).status == 0


@pytest.mark.parametrize("array", ["observed_fishing_mortality", "quota"])
def test_the_other_arrays_are_checked_and_mended_too(teuthis, run, out, clean_tables, array):
    run()
    flip(2)(chunks(out, array)[0])
    outcome = teuthis("verify", out)
    assert outcome.status == 1
    assert array in outcome.err
    run()
    assert teuthis("verify", out).status == 0
    assert table_bytes(out) == clean_tables


def test_an_array_that_zarr_could_not_open_is_refused_and_mended(teuthis, run, out):
    run()
    (out / "grid.zarr" / "fishing_mortality" / "zarr.json").write_text("{")
    assert "fishing_mortality" in teuthis("verify", out).err
    assert "Blocks: 0 solved" in run().out
    assert teuthis("verify", out).status == 0


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_counting_resumes_and_mends(teuthis, run, out, damage):
    run("--method", "count")
    before = table_bytes(out)
    damage(chunks(out, "order_statistics")[1])
    assert "year 2002" in teuthis("reduce", out).err
    assert "Blocks: 1 solved, 2 already stored" in run("--method", "count").out
    assert table_bytes(out) == before
    assert teuthis("verify", out).status == 0


def test_verify_finds_a_sound_file_in_the_wrong_place(teuthis, run, out):
    run()
    shutil.copy(*chunks(out)[:2])
    outcome = teuthis("verify", out)
    assert outcome.status == 1
    assert "wrong values" in outcome.err
    assert "year 2002" in outcome.err


def test_a_file_lost_after_opening_is_noticed(run, out):
    run()
    results = open_results(out)
    chunks(out)[0].unlink()
    with pytest.raises(TeuthisError, match="lost a file"):
        results["escapement"].mean().compute()


def test_a_full_disk_stops_the_run_and_loses_nothing(run, out, clean_tables, monkeypatch):
    opened, drafts = Path.open, []

    def open_until_full(path, *arguments, **options):
        drafts.extend([path] * path.match("*.partial/fishing_mortality"))
        if drafts[2:] == [path]:
            raise OSError(errno.ENOSPC, "No space left on device")
        return opened(path, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", open_until_full)
        outcome = run("--workers", 1)
    assert outcome.status == 1
    assert "fishing_mortality/c/2/" in outcome.err
    assert "written: No space left on device. Free some space there, then run" in outcome.err
    assert "Traceback" not in outcome.err
    assert not (out / "tables").exists()
    assert run().status == 0
    assert table_bytes(out) == clean_tables


def test_no_table_appears_unless_all_do(run, out, monkeypatch):
    cells = csv_file._cells

    def fail_on_the_last_table(column):
        if column.name == "max_quota":
            raise OSError(errno.ENOSPC, "No space left on device")
        return cells(column)

    monkeypatch.setattr(csv_file, "_cells", fail_on_the_last_table)
    assert run().status == 1
    assert not any((out / "tables").iterdir())


@contextmanager
def frozen_mid_run(tmp_path, out, *flags):
    """A real driver, stopped once it has written a few of its many blocks."""
    job = write_job(tmp_path, block_cells=MANY_BLOCKS)
    command = [sys.executable, "-m", "teuthis", "run", job, "--out", out, "--no-report", *flags]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as driver:
        try:
            while len(chunks(out)) < 3:
                assert driver.poll() is None
                time.sleep(0.005)
            driver.send_signal(signal.SIGSTOP)
            yield driver
        finally:
            driver.kill()


def test_a_live_folder_is_refused_and_a_killed_driver_resumes(
    teuthis, run, tmp_path, out, clean_tables
):
    with frozen_mid_run(tmp_path, out, "--workers", "1"):
        assert "running" in teuthis("status", out).out
        for flags in ((), ("--overwrite",)):
            refused = run(*flags, block_cells=MANY_BLOCKS)
            assert refused.status == 2
            assert "in use" in refused.err
    assert "incomplete" in teuthis("status", out).out
    assert teuthis("reduce", out).status == 1
    first = chunks(out)[0]
    draft = first.with_name("0.abc.partial")
    draft.write_bytes(b"half")
    (drafts := out / "grid.zarr" / ".abc.partial").mkdir()
    (drafts / "0").write_bytes(b"half")

    resumed = run(block_cells=MANY_BLOCKS)
    assert resumed.status == 0
    assert " 0 already stored" not in resumed.out
    assert table_bytes(out) == clean_tables
    assert not list(out.rglob("*.partial"))


def test_a_killed_worker_does_not_stop_the_run(tmp_path, out, clean_tables):
    profile = tmp_path / "local.toml"
    profile.write_text('kind = "local"\njobs = 1\n[options]\ncores = 1\nmemory = "1GB"\n')
    with frozen_mid_run(tmp_path, out, "--cluster", profile) as driver:
        workers = psutil.Process(driver.pid).children(recursive=True)
        max(workers, key=lambda process: process.memory_info().rss).kill()
        driver.send_signal(signal.SIGCONT)
        assert driver.wait(timeout=120) == 0
    assert table_bytes(out) == clean_tables
