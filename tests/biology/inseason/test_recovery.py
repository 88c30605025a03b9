"""The 11 scenarios of SARC 42's Table C5.1, against the simulator's known truth."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from teuthis.batch.clusters import Placement, open_pool
from teuthis.batch.replicates import run_replicates
from teuthis.biology.inseason.recovery import fit_replicates
from teuthis.inputs.biology.simulation_job import SimulationJob, read_scenarios
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import load_toml

JOB = Path(__file__).parents[3] / "jobs/inseason-sarc42.toml"
SCENARIOS = read_scenarios(load_toml(JOB, SimulationJob), Inputs(JOB))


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
    noise = [scenario.observe(season, each).catch_at_age / season.catch for each in range(1, 201)]
    assert np.mean(noise) == pytest.approx(1, abs=1e-3)
    assert np.std(noise) == pytest.approx(0.1, abs=1e-3)


def test_workers_give_the_replicates_that_one_process_does(tmp_path):
    with open_pool(Placement(workers=2), tmp_path) as pool:
        shared = run_replicates(pool, SCENARIOS[5:7], 55)
    alone = pd.concat([fit_replicates(each, range(56)) for each in SCENARIOS[5:7]])
    pd.testing.assert_frame_equal(shared, alone.reset_index(drop=True))
