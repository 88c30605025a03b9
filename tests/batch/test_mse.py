"""A closed-loop test as a kind of work: blocks, resuming, and the commands on its folder."""

import pytest

from tests.small_jobs import table_bytes, write_study
from tests.small_mse import BEFORE, CONSTANT, run_mse, series_of, write_mse
from teuthis import InputError, TeuthisError, open_results

RULES = [CONSTANT, {"name": "model", "kind": "model"}]


@pytest.mark.parametrize("job", [None, BEFORE])
def test_no_result_depends_on_the_blocks_to_the_last_bit(tmp_path, monkeypatch, job):
    keys = {"rule": RULES, "replicates": 13, "trajectories": 9, "years": 4}
    whole = run_mse(tmp_path / "a", job, {"deviations": "lognormal"}, **keys)
    expected = open_results(whole).load()
    monkeypatch.setattr("teuthis.batch.mse._LEAST_BATCH", 6)
    monkeypatch.setattr("teuthis.batch.mse._AT_ONCE", 5)
    split = run_mse(tmp_path / "b", job, {"deviations": "lognormal"}, **keys)
    assert len(list((split / "mse.zarr" / "mean_catch").rglob("c/*/*/*/*"))) == 3
    assert open_results(split).equals(expected)
    assert table_bytes(split) == table_bytes(whole)


def test_a_replicate_depends_only_on_the_seed_and_its_number(tmp_path):
    few = series_of(run_mse(tmp_path / "a", replicates=3, years=4), "constant")
    more = series_of(run_mse(tmp_path / "b", rule=RULES[::-1]), "constant")
    reseeded = series_of(run_mse(tmp_path / "c", replicates=3, years=4, seed=2), "constant")
    assert more.loc[few.index].equals(few)
    assert not reseeded.equals(few)


@pytest.mark.usefixtures("undrawn")
def test_the_commands_plan_check_mend_and_report_it(teuthis, tmp_path):
    file, out = write_mse(tmp_path, replicates=1200, trajectories=2), tmp_path / "out"
    planned = teuthis("plan", file, "--out", out).out
    assert "Years:  19,200 simulated, keeping 2 replicates whole\nBlocks: 3" in planned
    assert not out.exists()
    assert "3 solved" in teuthis("mse", file, "--out", out, "--no-report").out
    tables, chunk = table_bytes(out), out / "mse.zarr" / "mean_catch" / "c" / "0" / "0" / "0" / "1"
    assert "State:  complete" in teuthis("status", out).out
    assert "all 3 blocks are intact" in teuthis("verify", out).out

    chunk.write_bytes(b"x" * 8 + chunk.read_bytes()[8:])
    for command in ("verify", "reduce"):
        assert "replicates 501 to 1,000 of 'truth'" in teuthis(command, out).err
    with pytest.raises(TeuthisError, match="damaged"):
        open_results(out)
    assert "1 solved, 2 already" in teuthis("mse", file, "--out", out, "--no-report").out
    chunk.unlink()
    assert "2 of 3" in teuthis("status", out).out
    assert "1 solved" in teuthis("mse", file, "--out", out, "--no-report", "--workers", 2).out
    assert table_bytes(out) == tables

    file.unlink()  # The folder stands alone.
    (out / "tables" / "performance.csv").unlink()
    assert "no tables yet" in teuthis("report", out).err
    assert [teuthis(command, out).status for command in ("reduce", "report")] == [0, 0]
    assert table_bytes(out) == tables
    assert "no year in focus" in teuthis("report", out, "--year", 2001).err


def test_other_settings_need_another_folder_but_a_title_does_not(tmp_path):
    tables = table_bytes(run_mse(tmp_path))
    assert table_bytes(run_mse(tmp_path, title="New")) == tables
    with pytest.raises(InputError, match="in seed"):
        run_mse(tmp_path, seed=5)


def test_a_file_given_to_the_wrong_command_is_sent_to_the_right_one(teuthis, tmp_path):
    assert "Use `teuthis mse" in teuthis("study", write_mse(tmp_path)).err
    study = write_study(tmp_path, sweep={"season_weeks": [20]}, years={"as_added": True})
    assert "teuthis study" in teuthis("mse", study).err


@pytest.mark.parametrize(("job", "lag"), [(None, 1), (None, 3), (BEFORE, 1)])
def test_no_statistic_depends_on_whether_replicates_are_kept_whole(tmp_path, job, lag):
    rules = [{"name": "ratio", "kind": "index-ratio", "quota": 9000, "trigger": 2000}]
    whole, ring = (
        table_bytes(run_mse(tmp_path / str(kept), job, rule=rules, lag=lag, trajectories=kept))
        for kept in (20, 0)
    )
    assert ring["performance.csv"] == whole["performance.csv"]
    assert "trajectories.csv" not in ring
