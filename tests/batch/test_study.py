"""A study's answers, against separate cube runs of its scenarios."""

import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import teuthis
from tests.small_jobs import CATCHES, table, table_bytes, uniform, write_job, write_study
from teuthis.analyses.escapement import study_tables
from teuthis.batch.folder import open_store
from teuthis.report.csv_file import write_csv

pytestmark = pytest.mark.xdist_group("study")

FORMULA = '=HYPERLINK("x")'
KEYS = {
    "sweep": {"catchability.max": [0.25, 0.355], "quotas.basis": ["end", "start"]},
    "scenario": [
        {"name": FORMULA, "data": "other.csv"},
        {"name": "own lists", "quotas.values": [12345], "thresholds.escapement": [0.45]},
        {"name": "council", "risk_policy": {"b_over_bmsy": [0, 1], "p_star": [0, 0.3]}},
    ],
    "tornado": {"season_weeks": [20, 30], "availability.min": [0.31, 0.45]},
    "convergence": {"points": [2, 4]},
    "years": {"leave_one_out": True, "as_added": True},
    "sobol": {"quotas": [20000]},
}
OTHER = CATCHES.replace("2700", "1000")
RANGE = {"min": 10000, "max": 50000, "step": 10000}
# Scenarios, and the changes to the job that make the same thing.
SAME_AS = {
    "base": {},
    "sweep 3": {"catchability": uniform(0.078, 0.355, 5), "quotas": RANGE | {"basis": "end"}},
    f"'{FORMULA}": {"catches": OTHER},
    "own lists": {
        "quotas": {"values": [12345], "basis": "start"},
        "thresholds": {"escapement": [0.45]},
    },
    "council": {"risk_policy": {"b_over_bmsy": [0, 1], "p_star": [0, 0.3]}},
    "season_weeks high": {"season_weeks": 30},
    "without 2002": {"years": {"exclude": [2002]}},
    "through 2002": {"years": {"last": 2002}},
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "other.csv").write_text(OTHER)
    return teuthis.run_study(write_study(folder, **KEYS), folder / "out", report=False)


def advice_of(study, scenario):
    rows = table(study, "advice").query("scenario == @scenario")
    return rows.drop(columns="scenario").reset_index(drop=True)


@pytest.mark.parametrize("scenario", SAME_AS)
def test_a_scenario_gives_the_advice_and_risk_of_its_own_run(study, tmp_path, scenario):
    alone = teuthis.run(write_job(tmp_path, **SAME_AS[scenario]), tmp_path / "out", report=False)
    key = ["escapement_below", "f_over_m_above", "b_over_bmsy"]
    ours, theirs = (
        rows.sort_values(key, ignore_index=True)
        for rows in (advice_of(study, scenario), table(alone, "advice"))
    )
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-9)

    number = table(study, "scenarios")["scenario"].tolist().index(scenario)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stored = xr.open_zarr(study / "study.zarr")["mean_risk"][number].to_dataframe()
    both = table(alone, "mean_risk").astype(float).merge(stored.reset_index())
    assert len(both) == len(table(alone, "mean_risk"))
    np.testing.assert_allclose(both["mean_risk"], both["probability"], rtol=1e-9)


def test_the_scenario_table_shows_the_value_in_force(study):
    rows = table(study, "scenarios").set_index("scenario")
    assert list(rows)[:2] == ["catchability.max", "quotas.basis"]
    assert rows.loc["sweep 2"].iloc[:2].tolist() == [0.25, "start"]
    assert rows.loc["council"].iloc[:2].tolist() == [0.325, "start"]


def test_the_diagnostic_tables_restate_their_scenarios(study):
    def break_even(scenario):
        return advice_of(study, scenario)["break_even_quota"].to_numpy()

    swings = table(study, "tornado").query("key == 'season_weeks'")["swing"]
    expected = abs(break_even("season_weeks high") - break_even("season_weeks low"))
    np.testing.assert_allclose(swings, expected, atol=1e-3)
    change = table(study, "leave_one_out").query("year_left_out == 2002")["change"]
    np.testing.assert_allclose(change, break_even("without 2002") - break_even("base"), atol=1e-3)
    added = table(study, "as_added").query("last_year == 2004")
    np.testing.assert_allclose(added["break_even_quota"], break_even("base"))
    coarse = table(study, "convergence").query("points == 2 and spacing == 'midpoints'")
    np.testing.assert_allclose(coarse["break_even_quota"], break_even("2 midpoints"))


def test_a_quota_is_robust_in_the_scenarios_whose_break_even_it_is_under(study):
    condition = "escapement_below == 0.5 and f_over_m_above.isna() and b_over_bmsy == 0.5"
    limits = table(study, "advice").query(f"{condition} and scenario.str.startswith('sweep')")
    rows = table(study, "robustness").query(f"{condition} and group == 'sweep'")
    expected = [(limits["break_even_quota"] >= quota).mean() for quota in rows["quota"]]
    assert rows["share_meeting_p_star"].tolist() == expected
    assert len(set(expected)) > 2


def test_the_spread_is_of_the_stored_curves(study):
    stored = xr.open_zarr(study / "study.zarr")["mean_risk"][1:5, 2]
    median = table(study, "risk_spread").query("group == 'sweep' and percentile == 50")
    np.testing.assert_allclose(median["probability"], np.median(stored, axis=0), atol=1e-7)


def test_the_spread_is_the_same_a_few_quotas_at_a_time(study, tmp_path, monkeypatch):
    monkeypatch.setattr(study_tables, "_MOST_RISKS_HELD", 16)
    monkeypatch.setattr(study_tables, "_RISKS_A_READ", 18)
    rows = study_tables.study_tables(open_store(study)).rows["risk_spread"]
    write_csv(tmp_path / "spread.csv", rows)
    assert (tmp_path / "spread.csv").read_bytes() == table_bytes(study)["risk_spread.csv"]


def test_sobol_indices_match_xarray_on_the_cube(study, tmp_path):
    cube = teuthis.run(write_job(tmp_path, dtype="float64"), tmp_path / "out", report=False)
    escapement = teuthis.open_results(cube)["escapement"].sel(year=2001, quota=20000).compute()
    rows = table(study, "sobol").query("year == 2001 and quota == 20000")
    for output, values in (("escapement", escapement), ("overfishing", 1.0 * (escapement < 0.5))):
        for row in rows[rows["output"] == output].itertuples():
            first = values.mean(set(values.dims) - {row.input}).var() / values.var()
            total = values.var(row.input).mean() / values.var()
            assert [row.first_order, row.total] == pytest.approx(
                [first.item(), total.item()], abs=1e-9
            )
    assert len(rows) == 3 * 4


def test_a_study_resumes_and_refuses_another(study, teuthis, tmp_path):
    folder = shutil.copytree(study.parent, tmp_path / "copy")
    out = folder / "out"
    (out / "study.zarr/mean_risk/c/3/0/0").unlink()
    assert "scenarios 4 to 4" in teuthis("reduce", out).err
    outcome = teuthis("study", folder / "study.toml", "--out", out, "--no-report")
    assert "Blocks: 1 solved" in outcome.out
    assert table_bytes(out) == table_bytes(study)
    assert teuthis("verify", out).status == 0

    other = write_study(folder, **KEYS | {"tornado": {}})
    refused = teuthis("study", other, "--out", out, "--no-report")
    assert refused.status == 2
    assert "tornado" in refused.err


def test_many_scenarios_are_batched(tmp_path):
    sample = {"size": 131, "vary": {"season_weeks": {"min": 20, "max": 30}}}
    out = teuthis.run_study(write_study(tmp_path, sample=sample), tmp_path / "out", report=False)
    assert len(list((out / "study.zarr/mean_risk/c").iterdir())) == 66
    weeks = table(out, "scenarios")["season_weeks"].iloc[-1]
    alone = teuthis.run(write_job(tmp_path, season_weeks=weeks), tmp_path / "alone", report=False)
    expected = table(alone, "advice")
    pd.testing.assert_frame_equal(advice_of(out, "sample 131"), expected, check_dtype=False)
