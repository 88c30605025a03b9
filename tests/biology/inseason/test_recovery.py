"""The 11 scenarios of SARC 42's Table C5.1, against the simulator's known truth."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.biology.illex import AGES, WEEKS, WEIGHT, catch_at_length
from tests.biology.inseason.seasons import AGED, EFFORT, KEY, MEASURED, plain_season
from teuthis.analyses.biology.inseason.recovery import run_replicates
from teuthis.batch.clusters import Placement, open_pool
from teuthis.biology.inseason.depletion import Penalty, Pulses
from teuthis.biology.inseason.recovery import Sampling, fit_replicates, season_tables, summarise
from teuthis.inputs.biology.inseason.recovery import SimulationJob, read_scenarios
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import load_toml

JOB = Path(__file__).parents[3] / "jobs/inseason-sarc42.toml"
SCENARIOS = [
    replace(each, method="pooled", sampling=Sampling())
    for each in read_scenarios(load_toml(JOB, SimulationJob), Inputs(JOB))
]


@pytest.mark.parametrize(("method", "each", "product"), [("pooled", 15, 3), ("by-age", 0.5, 0.1)])
def test_noise_free_recovery(method, each, product):
    fits = pd.concat(fit_replicates(replace(one, method=method), [0]) for one in SCENARIOS)
    assert len(fits) == 11
    assert fits.converged.all()
    assert fits[["F_TOT_error", "N0_error"]].abs().max(axis=None) < each
    assert fits.product_error.abs().max() < product


def test_noise_has_mean_one_and_the_stated_cv():
    scenario = SCENARIOS[0]
    season = scenario.season()
    noise = [scenario.observe(season, each).samples / season.catch for each in range(1, 201)]
    assert np.mean(noise) == pytest.approx(1, abs=1e-3)
    assert np.std(noise) == pytest.approx(0.1, abs=1e-3)


def test_workers_give_the_replicates_that_one_process_does(tmp_path):
    with open_pool(Placement(workers=2), tmp_path) as pool:
        shared = run_replicates(pool, SCENARIOS[5:7], 55)
    alone = pd.concat([fit_replicates(each, range(56)) for each in SCENARIOS[5:7]])
    pd.testing.assert_frame_equal(shared, alone.reset_index(drop=True))


def test_samples_are_multinomial_and_only_of_weeks_fished_and_sampled():
    scenario = replace(AGED, effort=EFFORT * (WEEKS != 2), sampling=Sampling(200, (4,)))
    season = scenario.season()
    samples = np.array([scenario.observe(season, each).samples for each in range(1, 1001)])
    assert (samples.sum(axis=2) == 200 * ~np.isin(WEEKS, [2, 5])).all()
    shares = season.catch[9] / season.catch[9].sum()
    assert_allclose(samples[:, 9].mean(axis=0), 200 * shares, atol=0.4)
    covariance = 200 * (np.diag(shares) - np.outer(shares, shares))
    assert_allclose(np.cov(samples[:, 9].T), covariance, atol=2)


def test_lengths_are_those_of_the_catch_grown_one_by_one():
    sampling = Sampling(2000, key=replace(KEY, cv=0))
    scenario = replace(MEASURED, selectivity=np.ones(18), sampling=sampling)
    season = scenario.season()
    expected = catch_at_length(season.catch, KEY.lengths, 30, 1.958, 0.01)
    expected *= 2000 / expected.sum(axis=1, keepdims=True)
    assert_allclose(scenario.observe(season, 0).samples, expected, atol=1)
    pooled = fit_replicates(replace(scenario, method="pooled"), [0])
    assert abs(pooled.product_error.item()) < 10


@pytest.mark.parametrize("method", ["pooled", "likelihood"])
def test_a_stock_without_ages_follows_the_catch_equation(method):
    scenario = replace(AGED, method=method).without_ages(0.06, {7: 9e7})
    _, catch = plain_season(250e6, 3.8 * EFFORT / EFFORT.sum(), arrivals={7: 9e7})
    seen = scenario.observe(scenario.season(), 0)
    assert_allclose(seen.catch, catch)
    expected = {"N0": 250e6, "F_TOT": 3.8, "pulse_8": 9e7}
    assert scenario.fit(seen).parameters == pytest.approx(expected, rel=1e-4)


def test_each_replicates_row_is_its_own_fit():
    scenario = replace(SCENARIOS[4], penalties={"alpha": Penalty(-7.93, 1e4)})
    rows, season = fit_replicates(scenario, [1, 2, 3, 4]), scenario.season()
    for row in rows.itertuples():
        fit = scenario.fit(scenario.observe(season, row.replicate))
        table = fit.estimates().set_index("parameter")
        best, limits = table.estimate, table.loc[["F_TOT", "N0", "N0*F_TOT"]]
        truth = np.array([11.4, 250e6, 11.4 * 250e6])
        assert_allclose([row.F_TOT, row.N0, row.alpha], best[["F_TOT", "N0", "alpha"]])
        errors = [row.F_TOT_error, row.N0_error, row.product_error]
        assert_allclose(errors, 100 * (limits.estimate - truth) / truth)
        assert row.chi_square == fit.chi_square
        assert row.covered == (limits.lower["F_TOT"] < 11.4 < limits.upper["F_TOT"])
    assert set(rows.covered) == {True, False}


def test_the_summary_of_errors_worked_by_hand():
    errors = np.array([99, -10, -9, -8, -7, -6, -5, 0, 1, 2, 3, 4])
    replicates = pd.DataFrame({"scenario": "a", "replicate": range(12)}).assign(
        F_TOT_error=errors,
        N0_error=-2 * errors,
        product_error=3 * errors,
        covered=errors > 0,
        N0_covered=errors > -7,
        product_covered=errors > 3,
    )
    summary = summarise(replicates)
    assert summary.quantity.tolist() == ["F_TOT", "N0", "product"]
    expected = [[99, -5, 5, 9, 4 / 11], [-198, 10, 10, 18, 7 / 11], [297, -15, 15, 27, 1 / 11]]
    assert_allclose(summary.iloc[:, 2:], expected)


def test_the_tables_of_a_season_hold_the_simulators_numbers():
    tables, season = season_tables([AGED], WEIGHT), AGED.season()
    stock = tables["stock"].set_index(["week", "age"]).loc[(3, 30)]
    assert (stock.immature, stock.mature) == (season.immature[2, 18], season.mature[2, 18])
    exact, noisy = (rows for _, rows in tables["season"].groupby("replicate"))
    catch = season.catch.sum(axis=1)
    assert_allclose(exact.iloc[:, 2:].T, [WEEKS, catch, EFFORT, season.catch @ WEIGHT / catch])
    assert_allclose(noisy.catch, AGED.observe(season, 1).catch)
    counts = tables["composition"].query("replicate == 0").pivot_table("count", "week", "age")
    assert_allclose(counts[AGES], 2000 * season.catch / catch[:, None])


def test_a_replicate_of_the_likelihood_is_covered_where_its_intervals_hold_the_truth():
    # The fit's M is a little wrong, so that some intervals miss.
    scenario = replace(replace(AGED, f_tot=11.4).without_ages(0.06, {}), pulses=Pulses(0.08))
    rows, season, truth = fit_replicates(scenario, range(1, 13)), scenario.season(), [250e6, 11.4]
    for row in rows.itertuples():
        limits = scenario.fit(scenario.observe(season, row.replicate)).estimates()
        held = pd.Series([*truth, np.prod(truth)]).between(limits.lower, limits.upper)
        assert [row.N0_covered, row.covered, row.product_covered] == held.tolist()
    assert set(rows.covered) == {True, False}
