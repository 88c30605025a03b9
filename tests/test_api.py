"""The Python functions. Expected values are what the command prints and writes, or published."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client

import teuthis as api
from tests.small_jobs import CATCHES, ROOT, table, write_job, write_study
from tests.small_mse import SERIES, write_mse

pytestmark = pytest.mark.filterwarnings("error::teuthis.TeuthisWarning")

IN_MEGATONNES = CATCHES.replace("14000", "0.014").replace("8500", "0.0085")
EVIDENCE = [{"name": "size", "quantity": "initial_biomass", "max": 5e6}]


def test_assess_gives_the_published_advice_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job = api.load_job(ROOT / "jobs" / "illex-2023.toml")

    def advice(changes):
        rows = api.assess(job, changes)["advice"]
        return rows.query("escapement_below == 0.5 and f_over_m_above.isna() and p_star == 0.2")

    # Table 10 of the 2023 report, and an independent solve of its equation 10.
    assert advice({"quotas.basis": "start"})["max_quota"].item() == 30000
    assert advice(None)["max_quota"].item() == 46000
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    "keys",
    [{}, {"evidence": EVIDENCE, "thresholds": {"biomass": [5000]}, "risk_policy": {"p_star": 0.2}}],
    ids=["plain", "evidence and a floor"],
)
def test_assess_gives_the_tables_of_a_cube_with_the_changed_keys(teuthis, tmp_path, keys):
    changed = write_job(tmp_path, name="changed", season_weeks=20, dtype="float64", **keys)
    assert teuthis("run", changed, "--out", tmp_path / "out", "--no-report").status == 0
    found = api.assess(write_job(tmp_path, **keys), {"season_weeks": 20})
    assert set(found) == {path.stem for path in (tmp_path / "out" / "tables").iterdir()}
    for name, rows in found.items():
        expected = table(tmp_path / "out", name)
        expected = expected.astype({c: float for c in expected if rows[c].dtype == float})
        pd.testing.assert_frame_equal(rows, expected, rtol=1e-9, obj=name)


def test_assess_refuses_tables_past_the_limit(tmp_path):
    levels = [level / 200 for level in range(1, 100)]
    changes = {
        "quotas.step": 10,
        "thresholds.escapement": levels,
        "thresholds.joint_f_over_m": levels,
    }
    with pytest.raises(api.InputError, match="rows, past the limit"):
        api.assess(write_job(tmp_path), changes)


def test_every_function_raises_the_commands_warnings_from_the_callers_line(teuthis, tmp_path):
    study = write_study(tmp_path, {"catches": IN_MEGATONNES}, sweep={"season_weeks": [25, 26]})
    job, cube = tmp_path / "job.toml", tmp_path / "cube"
    outcome = teuthis("run", job, "--out", cube, "--no-report")
    printed = re.findall("^Warning: (.*)", outcome.out, re.MULTILINE)
    assert outcome.status == 0
    assert printed
    for call in (
        lambda: api.load_job(job),
        lambda: api.assess(job),
        lambda: api.run(job, tmp_path / "run", report=False),
        lambda: api.run_study(study, tmp_path / "study", report=False),
        lambda: api.open_results(cube),
    ):
        with pytest.warns(api.TeuthisWarning) as caught:
            call()
        assert [str(each.message) for each in caught] == printed
        assert {each.filename for each in caught} == {__file__}


def test_a_warning_made_an_error_stops_the_work_before_it_starts(tmp_path):
    with pytest.raises(api.TeuthisWarning, match="season_weeks = 54"):
        api.run(write_job(tmp_path, season_weeks=54), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_cluster_profile_is_not_offered_as_a_job():
    with pytest.raises(api.InputError, match=r"cluster profile\. Use `teuthis run JOB --cluster "):
        api.load_job(ROOT / "cluster" / "slurm.toml")


def test_a_change_can_bring_a_warning(tmp_path):
    with pytest.warns(api.TeuthisWarning, match="season_weeks = 0.5 is unusually small"):
        api.assess(write_job(tmp_path), {"season_weeks": 0.5})


def test_errors_name_arguments_and_not_flags(tmp_path):
    study = write_study(tmp_path, sweep={"season_weeks": [25, 26]})
    (folder := tmp_path / "--out").mkdir()
    (folder / "mine.txt").write_text("notes")
    with pytest.raises(api.InputError, match=r"with `out`, or give overwrite=True") as refusal:
        api.run(tmp_path / "job.toml", folder)
    assert str(refusal.value).startswith(f"{folder} holds")
    with pytest.raises(api.InputError, match=re.escape(f'Use teuthis.run_study("{study}", out).')):
        api.assess(study)
    with pytest.raises(api.InputError, match=r"that teuthis\.run wrote"):
        api.open_results(folder)
    huge = write_job(
        tmp_path,
        block_cells=1,
        quotas={"min": 0, "max": 9999, "step": 1, "basis": "end"},
        natural_mortality={"distribution": "uniform", "min": 0.01, "max": 0.1, "points": 90},
    )
    with pytest.raises(api.InputError, match='method = "count" in the job') as refusal:
        api.run(huge, tmp_path / "huge")
    assert " --" not in str(refusal.value)


def test_progress_is_shown_only_when_asked(tmp_path, capsys):
    job = write_job(tmp_path)
    api.assess(job)
    assert capsys.readouterr() == ("", "")
    api.assess(job, progress=True)
    assert "Counting: 3 of 3" in capsys.readouterr().err
    folder = api.run(job, tmp_path / "out", report=False, progress=True)
    assert "Solving: 3 of 3" in capsys.readouterr().err
    api.open_results(folder, progress=True)
    assert "Checking: 3 of 3" in capsys.readouterr().err


def test_an_open_client_that_goes_unused_is_mentioned(tmp_path):
    job = write_job(tmp_path)
    with Client(processes=False, n_workers=1, dashboard_address="127.0.0.1:0") as client:
        with pytest.warns(api.TeuthisWarning, match="Dask client is open.*client="):
            api.run(job, tmp_path / "unused", report=False)
        with pytest.warns(api.TeuthisWarning, match="Dask client is open"):
            api.assess(job)
        api.run(job, tmp_path / "used", client, report=False)
    api.run(job, tmp_path / "closed", report=False)


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return "\n".join(re.findall(f"```{language}\n(.*?)```", text, re.DOTALL))


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_page_for_r_users(tmp_path, monkeypatch):
    """The page prints Table 10's advice in the 2023 report, and an independent solve's on "start".

    The functions that it only mentions are then called on small jobs.
    """
    write_study(tmp_path, {"catches": SERIES}, sweep={"season_weeks": [25, 26]})
    write_mse(tmp_path)
    others = """
        cat(as.character(api$run_study("study.toml", "study", report = FALSE)), "")
        cube <- api$open_results(api$run("job.toml", "cube", report = FALSE))
        cat(unique(as_data_frame(cube$biomass$to_dataframe()$reset_index())$year), "")
        test <- api$open_results(api$run_mse("mse.toml", "mse", report = FALSE))
        cat(max(as_data_frame(test$mean_catch$to_dataframe()$reset_index())$replicate))
        invisible(api$assess("job.toml", list(season_weeks = 54)))
    """
    (tmp_path / "page.R").write_text(blocks("r.md", "r") + others, encoding="utf-8")
    monkeypatch.setenv("RETICULATE_PYTHON", sys.executable)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    done = subprocess.run(["Rscript", "page.R"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.endswith("[1] 47000\n[1] 30000\nstudy 2001 2002 2003 2005 2006 2007 20")
    assert "TeuthisWarning: season_weeks = 54" in done.stderr
    assert (tmp_path / "Rplots.pdf").exists()


def test_a_dataframe_among_the_changes_is_refused_plainly(tmp_path):
    with pytest.raises(api.InputError, match="Save the DataFrame, and give its path"):
        api.assess(write_job(tmp_path), {"data": pd.DataFrame({"year": [2001]})})
