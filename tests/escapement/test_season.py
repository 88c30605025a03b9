"""A season with a calendar, against tests/reference_season.py and against the Baranov equation."""

import re

import numpy as np
import pandas as pd
import pytest

import teuthis
from tests import reference_season
from tests.reference_season import random_season
from tests.small_jobs import CATCHES, job_keys, table, uniform, write_job
from tests.small_mse import fixed
from teuthis.escapement.calendar import Calendar
from teuthis.inputs.escapement.changes import changed_job

QUOTAS = [3000, 20000, 70000]
SMALL = {
    "season_weeks": 20,
    "catchability": uniform(0.05, 0.9, 6),
    "availability": uniform(0.4, 1, 2),
    "dtype": "float64",
    "quotas": {"values": QUOTAS, "basis": "start"},
}
EVIDENCE = [
    {"name": "left", "quantity": "biomass", "years": [2001], "min": 1500},
    {"name": "start", "quantity": "initial_biomass", "years": [2002], "max": 90000},
    {"name": "tags", "quantity": "escapement", "years": [2002], "max": 0.9},
]


def random_job(seed):
    """Under "end" if the seed is odd and the calendar allows it, and otherwise with a floor."""
    keys = SMALL | random_season(np.random.default_rng(seed))
    if seed % 2 and keys["survey_timing"] == "after":
        return keys | {"quotas": {"values": QUOTAS, "basis": "end"}}
    return keys | {"thresholds": {"biomass": [2000]}}


def assert_same_tables(ours, theirs, rtol):
    for name in ("percentiles", "risk", "advice"):
        pd.testing.assert_frame_equal(
            ours(name), theirs(name), check_dtype=False, rtol=rtol, atol=0
        )


@pytest.mark.parametrize("seed", range(12))
def test_each_cell_of_a_random_calendar_agrees_with_small_time_steps(tmp_path, seed):
    keys = random_job(seed) | {"survey_error": None}
    out = teuthis.run(write_job(tmp_path, **keys), tmp_path / "out", report=False)
    cube = teuthis.open_results(out).sel(year=2001).squeeze("survey_error").load()
    cube = cube.transpose(..., "catchability", "availability", "natural_mortality")
    surveyed = 2700 / np.outer(cube["catchability"], cube["availability"]).ravel()
    plain = reference_season.cells(keys, 14000, surveyed, cube["natural_mortality"].values, QUOTAS)
    names = {"observed": "observed_fishing_mortality", "initial": "initial_biomass"}
    ours = {key: cube[name] for key, name in (names | {"spawners": "biomass"}).items()}
    ours |= {quota: cube["fishing_mortality"].sel(quota=quota) for quota in QUOTAS}
    for key, values in ours.items():
        values = values.broadcast_like(ours["observed"]).values.ravel()
        is_solved = plain[key].notna()
        # The spawners carry F's error times F.
        rtol = 1e-6 * (1 + plain["observed"][is_solved].max() * (key == "spawners"))
        np.testing.assert_allclose(values[is_solved], plain[key][is_solved], rtol, err_msg=key)
        if key in ("observed", *QUOTAS):  # The reference gives up at an F of 4 a week.
            beyond = values[~is_solved & (plain["observed"].notna() | (key == "observed"))]
            assert (beyond > plain[key].fillna(0).min()).all()
            assert np.isinf(values[is_solved]).sum() == 0
    assert plain[QUOTAS[0]].count() >= len(plain) / 3


@pytest.mark.parametrize("seed", range(16))
def test_counting_gives_the_cubes_tables_for_a_random_calendar(tmp_path, seed):
    job = write_job(tmp_path, **random_job(seed), evidence=EVIDENCE if seed % 4 > 1 else None)
    out, counted = teuthis.run(job, tmp_path / "out", report=False), teuthis.assess(job)
    assert_same_tables(counted.get, lambda name: table(out, name), rtol=1e-9)


def test_the_break_even_quota_is_where_the_cubes_risk_passes_p_star(tmp_path):
    keys = random_job(4) | {"risk_policy": {"p_star": 0.3}}
    advice = teuthis.assess(write_job(tmp_path, **keys))["advice"]
    quotas = advice["break_even_quota"].to_numpy()[:, None] * [1 - 1e-9, 1 + 1e-9]
    keys["quotas"] = {"values": np.unique(quotas).tolist(), "basis": "start"}
    out = teuthis.run(write_job(tmp_path, **keys), tmp_path / "out", report=False)
    risks = table(out, "mean_risk")["probability"].to_numpy().reshape(-1, len(advice))
    own = risks[np.searchsorted(np.unique(quotas), quotas), np.arange(len(advice))[:, None]]
    assert ((own[:, 0] <= 0.3) & (own[:, 1] > 0.3)).all()
    assert advice["biomass_below"].count() == 1


@pytest.mark.parametrize("timing", ["after", "before"])
def test_two_like_periods_give_the_baranov_equation(tmp_path, timing):
    job = write_job(tmp_path, survey_timing=timing, thresholds={"biomass": [3000]})
    split = teuthis.assess(job, {"season.weeks": [0, 9.3], "season.fishing": 7})
    whole = teuthis.assess(job)
    # C / B carries F's error times F.
    for tables in (split, whole):
        tables["percentiles"] = tables["percentiles"].query("1e-3 < value < 1e3")
    assert_same_tables(split.get, whole.get, rtol=2e-6)


def test_a_season_with_nothing_in_it_is_no_calendar(tmp_path):
    job = write_job(tmp_path)
    changed = teuthis.assess(job, {"season.growth": 0, "survey_timing": 25})
    assert_same_tables(changed.get, teuthis.assess(job).get, rtol=0)


def test_a_season_of_whole_weeks_splits_within_a_week():
    assert Calendar.steady(13, 13).split_at(6.5).edges[1] == 6.5


def test_splitting_a_period_or_a_cohort_changes_nothing(tmp_path):
    young = {"arrivals": [0, 2], "weight": [1, 2, 3], "mature": 0.2, "surveyed": 0.5}
    old = {"arrivals": [3, 1], "fishing": [2, 1], "growth": [0.05, 0.01]}
    job = write_job(tmp_path, survey_timing=15, season={"weeks": [0, 10], "cohort": [young, old]})
    halves = [young, *[old | {"arrivals": [1.5, 0.5]}] * 2]
    thirds = [
        young | {"arrivals": [0, 0, 2], "weight": [1, 1, 2, 3]},
        {"arrivals": [3, 0, 1], "fishing": [2, 2, 1], "growth": [0.05, 0.05, 0.01]},
    ]
    for season in ({"cohort": halves}, {"weeks": [0, 3.7, 10], "cohort": thirds}):
        split = teuthis.assess(job, {"season": season})
        assert_same_tables(split.get, teuthis.assess(job).get, rtol=1e-8)


def test_f_is_right_up_to_the_peak_of_the_catch_and_infinite_past_it(tmp_path):
    keys = job_keys(season={"growth": 0.06}, natural_mortality=fixed(0.01))
    season = teuthis.load_job(write_job(tmp_path, **keys)).grid.season
    # The Baranov equation with M - growth in place of M, whose catch peaks near F = 4.48.
    f = np.linspace(0.01, 8, 200_001)
    shares = f * -np.expm1(1.25 - f) / (f - 1.25)
    rising = f < 0.99 * f[shares.argmax()]
    found = season.fishing_mortality("start", shares[rising], np.zeros(1, int))
    np.testing.assert_allclose(found, f[rising], rtol=1e-6)
    near = season.fishing_mortality(
        "start", shares.max() * np.array([1, 1 + 1e-9]), np.zeros(1, int)
    )
    assert near.tolist() == pytest.approx([f[shares.argmax()], np.inf], rel=1e-4)


def test_a_second_peak_of_the_catch_is_reached_by_a_jump_in_f(tmp_path):
    cohorts = [{"growth": 0.1, "arrivals": [1]}, {"fishing": 0.01, "arrivals": [12]}]
    keys = job_keys(season={"cohort": cohorts}, natural_mortality=fixed(0.01))
    season = teuthis.load_job(write_job(tmp_path, **keys)).grid.season
    tried = np.linspace(0.004, 3.9, 1000)
    catch, _, spawners = reference_season.project(keys, 0.01, tried)
    f = np.log(reference_season.project(keys, 0.01, 0.0)[2] / spawners)
    is_least = catch > np.maximum.accumulate(np.append(0, catch))[:-1]
    is_least &= np.roll(is_least, -1)
    assert np.count_nonzero(np.diff(is_least)) == 2
    found = season.fishing_mortality("start", catch[is_least], np.zeros(1, int))
    np.testing.assert_allclose(found, f[is_least], rtol=1e-6)


def test_a_warning_gives_the_share_of_cells_past_the_peak(teuthis, tmp_path):
    keys = SMALL | {"season": {"growth": 0.1}, "survey_error": None, "years": {"first": 2002}}
    keys |= {"natural_mortality": uniform(0.01, 0.05, 3)}
    printed = teuthis("plan", write_job(tmp_path, CATCHES.replace("930", "300"), **keys)).out
    surveyed = 300 / np.outer(np.linspace(0.05, 0.9, 6), [0.4, 1]).ravel()
    share = reference_season.cells(keys, 8500, surveyed, [0.01, 0.03, 0.05], [])["is_capped"].mean()
    assert 0 < share < 1
    assert f"since the stock gains weight: {share:.0%} in 2002" in printed


def test_past_the_peak_a_quota_of_the_observed_catch_can_still_be_taken(tmp_path):
    keys = SMALL | {"season": {"growth": 0.1}, "quotas": {"values": [8500], "basis": "start"}}
    job = write_job(tmp_path, CATCHES.replace("930", "300"), **keys, percentiles=[50, 90, 100])
    out = teuthis.run(job, tmp_path / "out", report=False)
    assert_same_tables(teuthis.assess(job).get, lambda name: table(out, name), rtol=1e-9)
    assert np.isfinite(teuthis.open_results(out)["fishing_mortality"].sel(year=2002).values).all()


def test_a_catch_that_no_f_can_take_is_at_risk_and_warned_of(teuthis, tmp_path):
    # Half arrives after the fishing. With almost no M, the catch is at most the surveyed stock.
    season = {"weeks": [0, 10], "fishing": [1, 0], "arrivals": [1, 1]}
    keys = {"season": season, "natural_mortality": fixed(1e-8), "survey_error": None}
    outcome = teuthis("run", write_job(tmp_path, **keys), "--out", tmp_path / "out", "--no-report")
    surveyed = 930 / np.outer(np.linspace(0.078, 0.325, 5), np.linspace(0.37, 0.73, 4))
    share = (surveyed < 8500).mean()
    assert re.search(f"cannot give what was caught.*: {share:.0%} in 2002", outcome.out)
    # Escapement is otherwise at least a half.
    risks = table(tmp_path / "out", "risk").query("year == 2002 and quota.isna()")
    assert risks.query("escapement_below == 0.4")["probability"].tolist() == [share] * 3


def test_a_survey_before_any_fishing_makes_a_coming_season(tmp_path):
    season = {"weeks": [0, 8], "fishing": [0, 1], "growth": 0.02}
    keys = {"season": season, "survey_timing": 5, "natural_mortality": fixed(0.06)}
    job = write_job(tmp_path, CATCHES + "2005,,3000,0.2,\n", **keys)
    cube = teuthis.open_results(teuthis.run(job, tmp_path / "out", report=False))
    cell = cube.sel(year=2005, catchability=0.325, availability=0.73, survey_error=0).squeeze()
    assert float(cell["initial_biomass"]) == pytest.approx(3000 / 0.325 / 0.73 * np.exp(0.04 * 5))
    assert np.isnan(cell["biomass"].values)
    assert set(table(tmp_path / "out", "summary")["coming_season"]) == {2005}
    assert changed_job(job, {"survey_timing": 9}).left_out[2005] == "no catch"


def test_sobol_indices_follow_the_calendar(tmp_path):
    keys = random_job(0)
    (path := write_job(tmp_path, **keys).with_name("study.toml")).write_text(
        'job = "job.toml"\n[sobol]\nquotas = [3000]\n'
    )
    rows = table(teuthis.run_study(path, tmp_path / "study", report=False), "sobol")
    cube = teuthis.open_results(teuthis.run(tmp_path / "job.toml", tmp_path / "out", report=False))
    is_below = 1.0 * (cube["biomass_left"].sel(year=2002, quota=3000).compute() < 2000)
    for row in rows.query(
        "year == 2002 and quota == 3000 and output == 'overfishing'"
    ).itertuples():
        assert row.total == pytest.approx((is_below.var(row.input).mean() / is_below.var()).item())
