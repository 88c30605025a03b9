"""Small jobs with other priors, against SciPy's distributions and a per-cell `brentq`."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import teuthis
from tests import reference
from tests.small_jobs import CATCHES, table, write_job

ENDS, MIDDLES = np.linspace(0, 1, 5), np.array([1, 3, 5, 7, 9]) / 10
QUOTAS = [0, 1, 9000, 30000, 2e6]
DRAWS = [0.05, 0.3, 0.12, 0.12]


def prior(distribution, low, high, **shape):
    return {"distribution": distribution, "min": low, "max": high, "points": 5, **shape}


def lognormal_error(cv, p):
    sigma = np.sqrt(np.log(1 + cv**2))
    return stats.lognorm(sigma, scale=np.exp(-(sigma**2) / 2)).ppf(0.05 + 0.9 * p)


# The job's keys; then q, v, weekly M and the survey multipliers of a CV.
CASES = {
    "beta, triangular, loguniform": (
        {
            "catchability": prior("beta", 0.05, 0.4, alpha=2, beta=3),
            "availability": prior("triangular", 0.3, 0.7, mode=0.4),
            "natural_mortality": prior("loguniform", 0.005, 0.2),
            "survey_error": {"distribution": "normal", "interval": 0.8, "points": 3},
        },
        stats.beta(2, 3, 0.05, 0.35).ppf(ENDS),
        stats.triang(0.25, 0.3, 0.4).ppf(ENDS),
        stats.loguniform(0.005, 0.2).ppf(ENDS),
        lambda cv: stats.norm(1, cv).ppf([0.1, 0.5, 0.9]),
    ),
    "midpoints, normal, lognormal, fixed": (
        {
            "spacing": "midpoints",
            "catchability": prior("lognormal", 0.1, 0.4, median=0.2, sigma=0.5),
            "availability": {"distribution": "fixed", "value": 0.5},
            "natural_mortality": prior("normal", 0.02, 0.12, mean=0.06, sd=0.02),
            "survey_error": {"distribution": "lognormal", "interval": 0.9, "points": 5},
        },
        0.2 * np.exp(0.5 * stats.truncnorm(-2 * np.log(2), 2 * np.log(2)).ppf(MIDDLES)),
        [0.5],
        stats.truncnorm(-2, 3, 0.06, 0.02).ppf(MIDDLES),
        lambda cv: lognormal_error(cv, MIDDLES),
    ),
    "samples, no survey error": (
        {
            "catchability": {"distribution": "samples", "file": "draws.csv", "column": "q"},
            "survey_error": None,
        },
        DRAWS,
        np.linspace(0.37, 0.73, 4),
        [0.01, 0.07, 0.13],
        lambda cv: [1],
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("basis", ["end", "start"])
def test_every_table_by_both_methods(tmp_path, case, basis):
    keys, q, v, m, errors = CASES[case]
    weights = {2001: 1, 2002: 2.5, 2004: 1}
    (tmp_path / "draws.csv").write_text("\n".join(["q", *map(str, DRAWS)]))
    pairs = list(itertools.product(q, v))
    cells = pd.concat(
        reference.cells(row, (pairs, m, errors(row.fall_cv)), 20, basis, QUOTAS)
        for row in pd.read_csv(io.StringIO(CATCHES)).dropna(subset="fall_biomass").itertuples()
    )
    for method in ("cube", "count"):
        job = write_job(
            tmp_path,
            **keys,
            method=method,
            season_weeks=20,
            quotas={"values": QUOTAS, "basis": basis},
            years={"weights": {"2002": 2.5}},
            percentiles=[0, 2.5, 50, 90],
            thresholds={"escapement": [0.4, 0.7], "f_over_m": [0.5], "joint_f_over_m": [0.3]},
        )
        folder = teuthis.run(job, tmp_path / method, report=False)
        check_percentiles(folder, cells)
        check_risks(folder, cells, weights)
        check_advice(folder, cells, basis, weights)


def check_percentiles(folder, cells):
    rows = table(folder, "percentiles").fillna({"quota": -1})
    groups = dict(list(cells.groupby(["year", "quota"])))
    # Three years, and no spring survey in one.
    assert len(rows) == 4 * (3 * (3 * len(QUOTAS) + 6) - 1)
    expected = [
        reference.percentile(groups[row.year, row.quota][row.quantity], row.percentile)
        for row in rows.itertuples()
    ]
    np.testing.assert_allclose(rows["value"], expected, rtol=1e-6, atol=1e-9)


def check_risks(folder, cells, weights):
    rows = table(folder, "risk").fillna({"quota": -1})
    groups = dict(list(cells.groupby(["year", "quota"])))
    assert len(rows) == 3 * (1 + len(QUOTAS)) * 5
    rows["expected"] = [
        reference.at_risk(groups[row.year, row.quota], *row[3:5]).mean()
        for row in rows.itertuples()
    ]
    np.testing.assert_allclose(rows["probability"], rows["expected"], rtol=1e-9)
    by_year = rows.query("quota >= 0")["expected"].to_numpy().reshape(3, -1)
    mean = np.average(by_year, axis=0, weights=list(weights.values()))
    np.testing.assert_allclose(table(folder, "mean_risk")["probability"], mean, rtol=1e-9)


def check_advice(folder, cells, basis, weights):
    rows = table(folder, "advice")
    assert rows["p_star"].tolist() == [0.2, 0.45, 0.49] * 5
    for row in rows.itertuples():
        expected = reference.break_even(cells, basis, weights, *row[1:3], row.p_star)
        assert row.break_even_quota == pytest.approx(expected, rel=1e-9)
        assert row.max_quota == max(quota for quota in QUOTAS if quota <= expected)
