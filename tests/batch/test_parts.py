"""`solve --part`. The expected tables are those of the same work in one ordinary run."""

import shutil
import signal
import subprocess
import sys

import pytest

from tests.batch.clusters.helpers import TEUTHIS
from tests.small_jobs import table_bytes, write_job, write_study
from tests.small_mse import write_mse
from teuthis.batch import lock, parts
from teuthis.batch.folder import open_store
from teuthis.batch.lock import is_live, locked
from teuthis.batch.store import Store

WORKS = {
    "run": lambda folder: write_job(folder, method="count"),
    "study": lambda folder: write_study(folder, sweep={"catchability.max": [0.3, 0.35, 0.4]}),
    "mse": lambda folder: write_mse(folder, replicates=1100),
}
KILLED_AS_IT_WRITES = """
import os
from teuthis.batch import chunk_files
from teuthis.cli.app import main
chunk_files.write_file = lambda *_: os.kill(os.getpid(), 9)
main()
"""


@pytest.fixture
def part(teuthis, tmp_path, out):
    def part(share, *flags, **changes):
        job = write_job(tmp_path, **changes)
        return teuthis("solve", job, "--out", out, "--part", share, *flags)

    return part


@pytest.mark.parametrize("command", WORKS)
def test_parts_in_any_order_or_twice_cover_the_work_once(command, teuthis, tmp_path, out):
    file, solved = WORKS[command](tmp_path), []
    for share in ("2/2", "2/2", "1/2"):
        outcome = teuthis("solve", file, "--out", out, "--part", share)
        solved.append(int(outcome.out.split("Blocks: ")[1].split()[0]))
    blocks = open_store(out).work.blocks
    assert blocks > 2
    assert solved == [blocks // 2, 0, blocks - blocks // 2]
    assert "Blocks: 0 solved" in teuthis(command, file, "--out", out, "--no-report").out
    teuthis(command, file, "--out", tmp_path / "whole", "--no-report")
    assert table_bytes(out) == table_bytes(tmp_path / "whole")


def test_parts_start_together_and_one_is_killed(teuthis, tmp_path, out, clean_tables):
    job = write_job(tmp_path)
    words = ["solve", job, "--out", out, "--workers", "1", "--part"]
    with subprocess.Popen([*TEUTHIS, *words, "1/2"]) as whole:
        killed = subprocess.run([sys.executable, "-c", KILLED_AS_IT_WRITES, *words, "2/2"])
    assert (whole.returncode, killed.returncode) == (0, -signal.SIGKILL)
    assert open_store(out).missing() == [1]
    assert list(out.rglob("*.partial"))
    assert teuthis("run", job, "--out", out, "--no-report").status == 0
    assert table_bytes(out) == clean_tables
    assert not [*out.rglob("*.partial"), *out.glob(".teuthis.lock-*")]


@pytest.mark.parametrize(("weeks", "status"), [(25, 0), (26, 2)])
def test_a_part_that_loses_the_race_to_make_the_store(
    weeks, status, part, run, out, tmp_path, monkeypatch
):
    run(season_weeks=weeks)
    theirs, create = shutil.move(out / "grid.zarr", tmp_path / "theirs"), Store._create
    shutil.rmtree(out)

    def too_late(store, draft):
        create(store, draft)
        shutil.move(theirs, store.path)

    monkeypatch.setattr(Store, "_create", too_late)
    assert part("1/2").status == status
    assert [path.name for path in out.iterdir()] == ["grid.zarr"]


def test_parts_share_the_folder_with_each_other_only(part, run, out, monkeypatch):
    monkeypatch.setattr(lock, "_LOCK_WAIT_SECONDS", 0.05)
    part("1/3")
    (draft := out / "grid.zarr/.another.partial").mkdir()
    with locked(out, shared=True):
        assert is_live(out)
        assert part("2/3").status == 0
        assert "is in use" in run("--overwrite").err
    assert draft.exists()
    with locked(out):
        assert "is in use" in part("3/3").err
    assert open_store(out).missing() == [2]


@pytest.mark.parametrize(
    ("words", "changes", "message"),
    [
        (["2/3"], {"season_weeks": 26}, "in season_weeks. Choose another folder with --out, or em"),
        (["2/3"], {"percentiles": [50]}, "computed with other settings"),
        (["2/3", "--overwrite"], {}, "each part would erase the others"),
        (["2/3", "--cluster", "slurm.toml"], {}, "A part runs on this machine"),
        *(([share], {}, "such as 3/100") for share in ("0/3", "4/3", "2", "", "1/0", "a/b")),
    ],
)
def test_refusals_store_nothing(words, changes, message, part, out):
    part("1/3", method="count")
    outcome = part(*words, method="count", **changes)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert open_store(out).missing() == [1, 2]


def test_a_part_from_other_source_code_is_refused_and_the_cure_works(part, run, monkeypatch):
    part("1/3")
    other = parts.identity() | {"source": "0123"}
    monkeypatch.setattr(parts, "identity", lambda: other)
    assert "(source 0123). Install one commit on every host" in part("2/3").err
    assert "2 solved, 1 already stored" in run().out
