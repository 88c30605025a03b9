"""What is shown of a fit comes from that fit, its data and its job."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

from tests.analyses.biology.helpers import analysed
from tests.report.biology.helpers import lines, panels
from teuthis.inputs.biology.inseason.fit import DepletionJob

AGES, WEIGHTS, FLEETS = (f"jobs/inseason-{kind}.toml" for kind in ("ages", "weights", "fleets"))


def fitted(job):
    return analysed("inseason.fit", DepletionJob, job)


def test_each_fleet_has_its_own_catch_and_the_profile_its_optimum(examples):
    result, tables = fitted(FLEETS)
    given = pd.read_csv("data/examples/simulated-fleets.csv").groupby("fleet").effort.sum()
    assert_allclose(tables["fleets"].groupby("fleet").effort.sum(), given)
    drawn, objective = lines(panels(result, "profile")[0]), tables["fit"].objective[0]
    f_tot = tables["estimates"].set_index("parameter").estimate["F_TOT"]
    assert_allclose(drawn["estimate"], [[f_tot, objective]])
    assert drawn["95% limit"][0][1] == pytest.approx(objective + chi2.ppf(0.95, 1))
    assert result.notes[0] == "The 95% intervals take the times of recruitment as exact."


def test_a_range_of_m_has_its_limits_per_week_even_by_the_day(examples):
    """The same rows by the day, with seven times the weekly M, are the same season."""
    job = examples(WEIGHTS, "M_per_week = 0.06", "M_per_week = [0.001, 0.28]")
    weekly = fitted(job)[1]["estimates"].set_index("parameter").loc["M_per_week"]
    examples(job, "[0.001, 0.28]", "[0.007, 1.96]")
    examples("data/examples/simulated-weights.csv", "week,", "day,")
    daily = fitted(examples(job, '"week"', '"day"'))[1]["estimates"].set_index("parameter")
    assert np.isfinite(weekly.upper)
    assert_allclose(
        daily.loc["M_per_week"].iloc[:3].tolist(), (7 * weekly.iloc[:3]).tolist(), rtol=1e-4
    )


def test_a_wrong_selectivity_is_reported_and_the_samples_are_summed_by_age(examples):
    for path in (f"data/examples/simulated-{kind}.csv" for kind in ("season", "ages")):
        pd.read_csv(path).query("week <= 7").to_csv(path, index=False)
    result, tables = fitted(examples(AGES, "half = 16", "half = 14"))
    assert "contradict the given selectivity" in result.warnings[-1]
    assert "take Mns, Msp, selectivity and maturation as exact" in result.notes[0]
    assert "such as Mns = [0.042, 0.078]" in result.notes[0]
    summed = panels(result, "samples")[0]
    given = pd.read_csv("data/examples/simulated-ages.csv").groupby("age")["count"].sum()
    given = given.reindex(range(12, 37), fill_value=0)
    assert_allclose([bar.get_width() for bar in summed.patches], given)
    expected = tables["samples"].groupby("age").expected.sum()
    assert_allclose(lines(summed)["fitted"], np.transpose([expected, expected.index]))


@pytest.mark.parametrize("method", ["likelihood", "pooled"])
def test_a_pulse_that_the_job_omits_shows_as_autocorrelation(examples, method):
    examples(WEIGHTS, "pulses = [12]", "")
    result, _ = fitted(examples(WEIGHTS, '"likelihood"', f'"{method}"'))
    assert any("autocorrelated" in warning for warning in result.warnings)


def test_weeks_without_catch_are_counted(examples):
    season = pd.read_csv(path := "data/examples/simulated-weights.csv")
    season.assign(catch=season.catch.mask(season.week > 20, 0)).to_csv(path, index=False)
    assert any("leaves out 2 weeks" in warning for warning in fitted(WEIGHTS)[0].warnings)
