"""Surveys that drift, vary or are cancelled, and quotas that stand, against their definitions."""

import math

import numpy as np
import pytest

import teuthis
from tests.mse.test_checks import assert_near
from tests.small_mse import BEFORE, ILLEX, performance, run_mse, series_of, write_mse

RATE = {"name": "rate", "kind": "harvest-rate", "rate": 5}
SLOW = RATE | {"name": "slow", "average": 3, "every": 3}
MODEL = {"name": "model", "kind": "model", "quotas": {"min": 1000, "max": 60000, "step": 1000}}


def test_the_illex_figures_are_those_of_a_separate_simulation(teuthis, tmp_path):
    # mean_catch, risk and risk_1 under each rule, from 40,000 replicates.
    expected = {
        ("uptake", 1): [(20600, 0.09, 0.12), (17500, 0.16, 0.24)],
        ("availability_cv", 0.5): [(20300, 0.09, 0.13), (17400, 0.16, 0.24)],
        ("survey_trend", 0.03): [(27500, 0.15, 0.18), (21400, 0.25, 0.33)],
        ("survey_missing", 0.3): [(19800, 0.10, 0.14), (16500, 0.21, 0.29)],
    }
    models = [{"name": key, "A": 0.8, key: value} for key, value in expected]
    keys = {"job": ILLEX, "years": 30, "replicates": 40000, "trajectories": 0}
    file = write_mse(tmp_path, operating_model=models, rule=[RATE, SLOW], **keys)
    assert teuthis("mse", file, "--out", tmp_path / "out", "--no-report").status == 0
    found = performance(tmp_path / "out")
    for (model, _), by_rule in expected.items():
        for rule, values in zip(("rate", "slow"), by_rule, strict=True):
            for name, value in zip(("mean_catch", "risk", "risk_1"), values, strict=True):
                own = found.loc[model, rule, name]
                assert_near(own, value, own.standard_error, 50 if value > 1 else 0.005)


def future_surveys(folder, **model):
    out = run_mse(folder, None, model, replicates=400, trajectories=400)
    return series_of(out, "constant").survey.unstack("replicate").reindex(range(2008, 2016))


def test_each_fault_changes_the_survey_as_it_is_defined(tmp_path):
    """A constant quota leaves the stock the same, so each ratio is the fault alone."""
    sound = future_surveys(tmp_path / "sound")
    drift = future_surveys(tmp_path / "drift", survey_trend=-0.1) / sound
    np.testing.assert_allclose(drift.T, np.tile(0.9 ** np.arange(1, 9), (400, 1)), rtol=1e-7)
    varied = (future_surveys(tmp_path / "varied", availability_cv=0.5) / sound).stack()
    assert varied.mean() == pytest.approx(1, abs=4 * 0.5 / math.sqrt(varied.size))
    assert np.log(varied).std() == pytest.approx(math.sqrt(math.log(1.25)), rel=0.05)
    kept = (future_surveys(tmp_path / "missed", survey_missing=0.3) / sound).to_numpy()
    assert np.isnan(kept).mean() == pytest.approx(0.3, abs=4 * math.sqrt(0.21 / kept.size))
    assert set(kept[~np.isnan(kept)]) == {1}


@pytest.mark.parametrize(("job", "lag"), [(None, 1), (None, 2), (BEFORE, 0)])
def test_a_standing_quota_averages_the_latest_surveys_that_took_place(tmp_path, job, lag):
    out = run_mse(tmp_path, job, {"survey_missing": 0.4, "lag": lag or 1}, rule=[SLOW])
    for _, own in series_of(out, "slow").groupby("replicate"):
        own = own.droplevel(0)
        for year in range(2008, 2016):
            seen = own.survey.loc[: year - (year - 2008) % 3 - lag].dropna()
            assert own.quota[year] == pytest.approx(5 * seen.iloc[-3:].mean())


def test_the_assessment_leaves_out_a_year_with_no_survey(tmp_path):
    """The expected quota is that of `assess`, on the replicate's own table."""
    out = run_mse(tmp_path, None, {"survey_missing": 0.5}, rule=[MODEL], replicates=4)
    for _, own in series_of(out, "model").groupby("replicate"):
        own = own.droplevel(0).rename(columns={"survey": "fall_biomass", "survey_cv": "fall_cv"})
        assert own.fall_biomass.loc[:2014].isna().any()
        own.loc[:2014, ["catch", "fall_biomass", "fall_cv"]].to_csv(tmp_path / "catches.csv")
        job = teuthis.load_job(tmp_path / "job.toml")
        advice = teuthis.assess(job, {"quotas": MODEL["quotas"]})["advice"]
        headline = advice.query("escapement_below == 0.5 and p_star == 0.2").iloc[0]
        assert own.quota[2015] == headline.max_quota


def test_with_no_survey_before_the_season_the_assessments_last_quota_stands(tmp_path):
    out = run_mse(tmp_path, BEFORE, {"survey_missing": 0.5}, rule=[MODEL])
    own = series_of(out, "model").unstack("replicate").loc[2008:]
    is_missing, change = own.survey.isna().to_numpy(), own.quota.diff().to_numpy()
    assert not is_missing[0].any()  # The coming season's survey is real.
    assert (change[is_missing] == 0).all()
    assert (change[1:][~is_missing[1:]] != 0).any()
