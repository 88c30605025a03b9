"""Kept trajectories, replayed with the equations of docs/mse.md written out plainly."""

import numpy as np
import pandas as pd
import pytest
import tomli_w

import teuthis
from tests.small_jobs import DRAWS, job_keys, joint, table, uniform
from tests.small_mse import BEFORE, CONSTANT, run_mse, series_of
from teuthis.inputs.escapement.changes import changed_job

QUOTAS = {"min": 0, "max": 60000, "step": 500}
NAMED = [{"name": "F", "quantity": "fishing_mortality", "years": [2003], "min": 0.05, "max": 0.3}]
EVERY_YEAR = [{"name": "B0", "quantity": "initial_biomass", "max": 400000}]
REAL_YEARS = [2001, 2002, 2003, 2005, 2006, 2007]


def parameters(out):
    return teuthis.open_results(out).isel(operating_model=0).load()


@pytest.mark.parametrize(
    ("job", "changes", "lag"),
    [
        ({}, {"quotas.basis": "end"}, 1),
        ({"years": {"weights": {"2002": 3}}}, {}, 2),
        ({"evidence": NAMED}, {"quotas.basis": "end"}, 1),
        ({"evidence": EVERY_YEAR}, {"catchability.max": 0.25}, 1),
        ({"thresholds": {"biomass": [3000]}}, {}, 1),
        ({"thresholds": {"escapement": []}, "survey_error": None}, {}, 1),
        ({"season": {"growth": 0.03}}, {"season.weeks": [0, 9], "season.arrivals": [1, 1]}, 1),
        ({"season": {"growth": 0.03}, "thresholds": {"biomass": [3000]}}, {"survey_timing": 18}, 1),
        (BEFORE | {"season": {"weeks": [0, 9], "arrivals": [1, 1]}}, {"season.growth": 0.02}, 0),
        (joint() | {"catchability": {"factor_from": {"2005": 1.2, "2010": 0.7}}}, {}, 1),
        (joint("catchability", "natural_mortality") | {"evidence": EVERY_YEAR}, {}, 1),
        (BEFORE, {}, 0),
        (BEFORE | {"evidence": EVERY_YEAR + NAMED, "catchability": uniform(0.03, 0.3, 9)}, {}, 0),
    ],
)
def test_the_model_rule_sets_the_quota_that_run_gives_on_its_data(tmp_path, job, changes, lag):
    job = job | {"quotas": QUOTAS | {"basis": "start"}}
    rule = {"name": "model", "kind": "model", **changes}
    out = run_mse(tmp_path, job, {"catch_cv": 0.2}, rule=[rule], lag=lag or 1, replicates=3)
    series, quotas = series_of(out, "model"), []
    keys = job_keys(**{key: value for key, value in job.items() if key != "catches"})
    real = REAL_YEARS if lag else [*REAL_YEARS, 2008]
    keys["evidence"] = [{"years": real} | item for item in keys.get("evidence", [])]
    for replicate, year in [(1, 2008), (1, 2009), (2, 2012), (3, 2015)]:
        data = series.loc[replicate].loc[: year - lag, ["catch", "survey", "survey_cv"]].copy()
        if not lag:
            data.loc[year, "catch"], keys["years"] = np.nan, {"first": year}
            if year > 2008:  # Evidence on that year is on the starting stock alone.
                data.loc[2008, "catch"] = np.nan
        data.set_axis(["catch", "fall_biomass", "fall_cv"], axis=1).to_csv(tmp_path / "sim.csv")
        again = tmp_path / "again.toml"
        again.write_text(
            tomli_w.dumps(keys | {"data": "sim.csv", "method": "count", "percentiles": [50]})
        )
        if year == 2015:
            folder = teuthis.run(changed_job(again, changes), tmp_path / "run", report=False)
            advice = table(folder, "advice")
        else:
            advice = teuthis.assess(again, changes)["advice"]
        quotas.append(series.quota[replicate, year])
        assert quotas[-1] == np.nan_to_num(_headline(advice))
    assert len(set(quotas)) > 1


def test_the_truth_is_one_row_of_a_joint_sample_and_its_survey_follows_its_factor(tmp_path):
    model = {"survey_error": False, "catchability.factor_from": {"2003": 1.2, "2011": 0.5}}
    out = run_mse(tmp_path, joint(), model, replicates=60)
    drawn, (q, v, m) = parameters(out), np.array([*DRAWS.values()])
    found = np.round([drawn["qv"], drawn["natural_mortality"]], 9).T
    assert {*map(tuple, found)} == {*map(tuple, np.round([q * v, m], 9).T)}
    rows = series_of(out, "constant").reset_index()
    factor = np.select([rows["year"] >= 2011, rows["year"] >= 2003], [0.5, 1.2], 1)
    seen = rows["biomass"] * factor * drawn["qv"].sel(replicate=rows["replicate"].to_numpy()).values
    np.testing.assert_allclose(rows["survey"], seen, rtol=1e-7)
    assert (rows.loc[rows["year"] == 2006, "survey"] == 5100).all()


def _headline(advice):
    if "biomass_below" in advice:
        return advice.dropna(subset="biomass_below").max_quota.iloc[0]
    half = advice[advice.escapement_below == 0.5]
    return (half if len(half) else advice).max_quota.iloc[0]


RULES = [
    CONSTANT | {"quota": 60000},
    {"name": "rate", "kind": "harvest-rate", "rate": 6, "trigger": 2500},
    {"name": "held", "kind": "harvest-rate", "rate": 6, "max_change": 0.3}
    | {"min_quota": 9000, "max_quota": 20000},
    {"name": "ratio", "kind": "index-ratio", "quota": 15000, "trigger": 2000},
    {"name": "floor", "kind": "perfect", "biomass": 30000, "max_change": 0.5},
    {"name": "every", "kind": "model", "every": 3, "quotas": QUOTAS},
    {"name": "yearly", "kind": "model", "quotas": QUOTAS},
]


@pytest.fixture(scope="module", params=[1, 2, 0], ids=["lag 1", "lag 2", "survey before"])
def run(request, tmp_path_factory):
    lag = request.param
    model = {"uptake": 0.9, "max_f": 1.2, "lag": lag or 1}
    model |= {"recruitment": "ricker", "A": None, "steepness": 1.5} if lag == 2 else {}
    out = run_mse(tmp_path_factory.mktemp("mse"), None if lag else BEFORE, model, rule=RULES)
    return out, lag, parameters(out)


def wide(out, rule):
    """Each indicator by [year, replicate]."""
    return series_of(out, rule).unstack("replicate")


def test_every_year_follows_the_catch_equation_and_the_fleets_limits(run):
    out, lag, drawn = run
    own, m = wide(out, "constant"), 25 * drawn.natural_mortality.values
    f, b0 = own.fishing_mortality, own.initial_biomass
    np.testing.assert_allclose(own.catch, b0 * f / (f + m) * (1 - np.exp(-f - m)), rtol=1e-8)
    np.testing.assert_allclose(own.biomass, b0 * np.exp(-f - m), rtol=1e-8)
    np.testing.assert_allclose(own.depletion, b0 * np.exp(-f) / drawn.unfished_biomass.values, 1e-8)
    is_capped, catch = f.loc[2008:].to_numpy() == 1.2, own.catch.loc[2008:].to_numpy()
    assert 0 < is_capped.mean() < 1
    assert (f.loc[2008:] <= 1.2).all(axis=None)
    assert set(catch[~is_capped]) == {54000}
    # The survey's error is at one of the job's three normal scores, with a past year's CV.
    error = (own.biomass if lag else b0) * drawn.qv.values / own.survey
    assert set(((error - 1) / own.survey_cv).round(4).stack()) == {-1.2816, 0, 1.2816}
    assert set(own.survey_cv.loc[2009:].stack()) == set(own.survey_cv.loc[:2008].stack())


def test_deviations_average_zero_and_recur_alike_under_every_rule(run):
    out, lag, drawn = run
    r0, futures = drawn.unfished_biomass.values, []
    for rule in ("rate", "no fishing"):
        own = wide(out, rule)
        x = own.depletion * r0
        parents = (
            x.reindex(x.index - 1).set_axis(x.index).fillna(np.exp(np.log(x.loc[:2007]).mean()))
        )
        if lag == 2:
            expected = parents * np.exp(1.25 * np.log(5 * 1.5) * (1 - parents / r0))
        else:
            expected = parents / (1 - 0.9 + 0.9 * parents / r0)
        deviations, last = np.log(own.initial_biomass / expected), 2007 if lag else 2008
        past, future = deviations.loc[:last].to_numpy(), deviations.loc[last + 1 :].to_numpy()
        np.testing.assert_allclose(past.mean(axis=0), 0, atol=1e-8)
        distances = abs(future[:, None] - past)
        assert distances.min(axis=1).max() < 1e-7
        assert set(distances.argmin(axis=1).ravel()) == set(range(len(past)))
        futures.append(future)
    np.testing.assert_allclose(*futures, atol=1e-7)
    sd = table(out, "operating_models").deviation_sd.item()
    assert sd == pytest.approx(past.std(axis=0, ddof=1).mean())


@pytest.mark.parametrize("rule", ["rate", "held", "ratio", "floor"])
def test_each_rule_sets_its_quota_from_the_surveys_that_it_may_see(run, rule):
    out, lag, drawn = run
    own, m, last = wide(out, rule), 25 * drawn.natural_mortality.values, None
    for year in range(2008, 2016):
        third, second, latest = own.survey.loc[: year - lag].to_numpy()[-3:]
        if rule == "rate":
            quota = 6 * latest * np.minimum(1, latest / 2500)
        elif rule == "held":
            quota = 6 * latest if last is None else np.clip(6 * latest, 0.7 * last, 1.3 * last)
            quota = np.clip(quota, 9000, 20000)
        elif rule == "ratio":
            ratio = np.clip(latest / np.mean([second, third], axis=0), 0.2, 1.8)
            quota = (15000 if last is None else last) * ratio * np.minimum(1, latest / 2000)
        else:
            f = np.maximum(np.log(own.initial_biomass.loc[year] / 30000) - m, 0)
            quota = 30000 * f / (f + m) * np.expm1(f + m)
            if last is not None:
                quota = np.where(last > 0, np.clip(quota, last / 2, 1.5 * last), quota)
        last = own.quota.loc[year].to_numpy()
        np.testing.assert_allclose(last, quota, rtol=1e-7, atol=1e-4)


def test_an_assessment_every_three_years_holds_its_quota_between(run):
    held, yearly = (wide(run[0], rule).quota.loc[2008:].to_numpy() for rule in ("every", "yearly"))
    assert (held == held[[0, 0, 0, 3, 3, 3, 6, 6]]).all()
    assert (held[0] == yearly[0]).all()
    assert (held[3] != held[0]).any()


def test_the_statistics_are_those_of_the_trajectories(run):
    out, lag, _ = run
    found = table(out, "performance").set_index(["rule", "first_year", "last_year", "statistic"])
    for rule in ("ratio", "floor", "yearly"):
        whole = wide(out, rule)
        for first, last in [(1, 8), (1, 5)]:
            own = whole.loc[2007 + first : 2007 + last]
            is_low = own.depletion < 0.2
            is_at_risk = np.exp(-own.fishing_mortality) < 0.5 if lag else own.biomass < 2000
            by_replicate = {
                "mean_catch": own.catch.mean(),
                "risk": is_at_risk.mean(),
                "risk_1": is_low.mean(),
                "risk_2": is_low.any(),
                "risk_3": is_low.loc[is_low.mean(axis=1).idxmax()],
                "closed": (own.quota == 0).mean(),
            }
            for name, values in by_replicate.items():
                row = found.loc[rule, first, last, name]
                assert [row.value, row.standard_error] == pytest.approx(
                    [values.mean(), values.sem()]
                )
            variation = own.catch.diff().abs().sum() / own.catch.iloc[1:].sum()
            row = found.loc[rule, first, last, "catch_variation"]
            assert row.value == pytest.approx(variation.median(), nan_ok=True)
    assert pd.isna(found.loc["no fishing", 1, 8, "catch_variation"].value)


def test_the_worst_year_of_a_period_is_one_of_its_own(tmp_path):
    years = range(1, 9)
    rules, periods = [CONSTANT | {"quota": 60000}], [[year, year] for year in years]
    out = run_mse(tmp_path, rule=rules, periods=periods)
    shares = (wide(out, "constant").depletion.loc[2008:] < 0.2).mean(axis=1)
    assert not shares.is_monotonic_increasing
    found = table(out, "performance").query("rule == 'constant' and statistic == 'risk_3'")
    assert found.sort_values("first_year").value.tolist() == pytest.approx(shares.tolist())


@pytest.mark.parametrize("sd", [0.5, None])
def test_lognormal_deviations_continue_the_past_and_catch_errors_average_one(tmp_path, sd):
    model = {"A": 1, "deviations": "lognormal", "autocorrelation": 0.7, "sd": sd, "catch_cv": 0.3}
    keys = {"replicates": 1500, "trajectories": 1500, "years": 2}
    drawn = parameters(run_mse(tmp_path, None, model, rule=[CONSTANT | {"quota": 10}], **keys))
    future = drawn.future.sel(rule="constant")
    b0 = (each.sel(indicator="initial_biomass") for each in (drawn.past, future))
    deviations = np.log(np.vstack([*b0]) / drawn.unfished_biomass.values)
    spread = sd or deviations[:-2].std(axis=0, ddof=1)
    shocks = (deviations[-2:] - 0.7 * deviations[-3:-1]) / (spread * np.sqrt(1 - 0.7**2))
    errors = np.log(future.sel(indicator="catch").values / 10)
    variance = np.log(1 + 0.3**2)
    for scores in (shocks, (errors + variance / 2) / np.sqrt(variance)):
        assert abs(scores.mean()) < 4 / np.sqrt(3000)
        assert abs(scores.std() - 1) < 4 / np.sqrt(6000)
    # They are independent, so their correlation has a standard error of 1 / sqrt(n).
    assert abs(np.corrcoef(shocks.ravel(), errors.ravel())[0, 1]) < 4 / np.sqrt(3000)


def test_job_keys_change_the_truth_or_the_assessment_but_not_both(tmp_path):
    rules = [
        {"name": "as it is", "kind": "model", "quotas": QUOTAS},
        {"name": "hopeful", "kind": "model", "quotas": QUOTAS, "catchability": {"max": 0.1}},
    ]
    out = run_mse(tmp_path, None, {"catchability.min": 0.3}, rule=rules)
    assert parameters(out).qv.min() >= 0.3 * 0.37
    for name, changes in (("as it is", {}), ("hopeful", {"catchability.max": 0.1})):
        advice = teuthis.assess(tmp_path / "job.toml", {"quotas": QUOTAS} | changes)["advice"]
        assert set(wide(out, name).quota.loc[2008]) == {_headline(advice)}
