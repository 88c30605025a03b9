"""The closed loop against closed forms, quadrature and a separate simulation."""

import math

import numpy as np
import pytest
from scipy.stats import kstest

import teuthis
from tests.small_jobs import ROOT, table
from tests.small_mse import (
    BEFORE,
    CONSTANT,
    ILLEX,
    fixed,
    performance,
    run_mse,
    series_of,
    write_mse,
)
from teuthis.mse.sampling import uniforms

# One year of a stock of about 2,700 t, with M = 1 and nothing uncertain.
CERTAIN = {
    "catches": "year,catch,fall_biomass\n2001,300,800\n",
    "catchability": fixed(1),
    "availability": fixed(1),
    "natural_mortality": fixed(0.04),
    "survey_error": None,
}


def assert_near(found, expected, its_error=0.0, rounding=0.0):
    """Within four standard errors of the difference, and the rounding of the expected value."""
    assert abs(found.value - expected) <= 4 * math.hypot(found.standard_error, its_error) + rounding


@pytest.mark.parametrize("a", [1, 0.8, 0.4])
def test_with_no_noise_the_stock_settles_where_the_1976_paper_says(tmp_path, a):
    model = {"A": a, "deviations": "lognormal", "sd": 0, "unfished_biomass": 3000}
    rule = {"name": "e", "kind": "perfect", "escapement": [0.5, 0.75]}
    out = run_mse(tmp_path, CERTAIN, model, rule=[rule], years=200, replicates=1)
    for e in rule["escapement"]:
        settled = series_of(out, f"e (escapement = {e})").initial_biomass.iloc[-1] / 3000
        assert settled == pytest.approx(max((e - 1 + a) / (a * e), 0), abs=1e-8)
    # Aiming exactly at the threshold does not break it.
    assert performance(out).value["truth", "e (escapement = 0.5)", "risk"] == 0


def test_a_ricker_stock_has_its_exact_biomass_and_its_risk_by_quadrature(teuthis, tmp_path):
    model = {"recruitment": "ricker", "A": None, "steepness": math.exp(0.8) / 5}
    model |= {"unfished_biomass": 1000 * math.e, "deviations": "lognormal", "sd": 0.6}
    expected = {0.25: (373.55, 0.055), 0.5: (580.28, 0.183), 0.75: (509.42, 0.546)}
    rules = [{"name": f"F {f}", "kind": "perfect", "escapement": math.exp(-f)} for f in expected]
    keys = {"years": 200, "periods": [[101, 200]], "replicates": 3000, "trajectories": 0}
    file = write_mse(tmp_path, CERTAIN, model, rule=rules, **keys)
    assert teuthis("mse", file, "--out", tmp_path / "out", "--no-report").status == 0
    found = performance(tmp_path / "out").loc["truth"]
    for f, (catch, risk) in expected.items():
        # The catch is what a mean final biomass of 1000 (1 - F) gives.
        assert catch == pytest.approx(1000 * (1 - f) * f / (f + 1) * math.expm1(f + 1), abs=0.005)
        assert_near(found.loc[f"F {f}", "mean_catch"], catch)
        assert_near(found.loc[f"F {f}", "risk_1"], risk, rounding=0.0005)


def test_the_illex_example_gives_what_a_separate_numpy_loop_gave(teuthis, tmp_path):
    # For each model: mean_catch, risk and risk_1. It ran 4,000 replicates of the assessment's
    # rules and 40,000 of the others.
    expected = {
        "constant 46,000 t": [(44700, 0.37, 0.21), (18300, 0.69, 0.68), (36900, 0.51, 0.33)],
        "constant 30,000 t": [(29700, 0.20, 0.12), (17200, 0.50, 0.50), (27100, 0.32, 0.24)],
        "assessment, basis end": [(37100, 0.24, 0.14), (18400, 0.26, 0.41), (31400, 0.35, 0.26)],
        "assessment, basis start": [(29100, 0.17, 0.11), (17900, 0.25, 0.39), (25900, 0.25, 0.21)],
        "harvest rate 5": [(21500, 0.12, 0.09), (20600, 0.09, 0.12), (20600, 0.10, 0.08)],
        "one-over-two": [(8100, 0.03, 0.02), (8500, 0.06, 0.09), (8700, 0.03, 0.04)],
    }
    text = (ROOT / "jobs" / "mse-illex.toml").read_text().replace('"illex-2023.toml"', repr(ILLEX))
    (tmp_path / "mse.toml").write_text(f"trajectories = 0\n{text}")
    out = tmp_path / "out"
    assert teuthis("mse", tmp_path / "mse.toml", "--out", out, "--no-report").status == 0
    found, models = performance(out), table(out, "operating_models").operating_model
    for rule, by_model in expected.items():
        scale = math.sqrt(1000 / (4000 if rule.startswith("assessment") else 40000))
        for model, values in zip(models[:3], by_model, strict=True):
            for name, value in zip(("mean_catch", "risk", "risk_1"), values, strict=True):
                own = found.loc[model, rule, name]
                assert_near(own, value, scale * own.standard_error, 50 if value > 1 else 0.005)


EVIDENCE = [
    {
        "name": "vessels",
        "quantity": "fishing_mortality",
        "years": [2019],
        "min": 0.082,
        "max": 0.167,
    },
    {"name": "not huge", "quantity": "initial_biomass", "max": 1e6},
]


@pytest.mark.parametrize(
    ("evidence", "risk"), [([], 0.3088), (EVIDENCE[:1], 0.0314), (EVIDENCE[1:], 0.5174)]
)
def test_independent_years_give_the_mean_risk_of_the_job_under_start(tmp_path, evidence, risk):
    """The risks at 40,000 t are from a plain solve of every cell of the 2023 job."""
    keys = {"job": ILLEX, "replicates": 30000, "trajectories": 0}
    model, rule = {"A": 1, "evidence": evidence}, CONSTANT | {"quota": 40000}
    found = performance(run_mse(tmp_path, None, model, rule=[rule], **keys))
    assert_near(found.loc["truth", "constant", "risk"], risk, rounding=0.00005)


@pytest.mark.parametrize(
    ("headline", "row"),
    [
        ("f_over_m", "f_over_m_above == 0.33 and escapement_below.isna()"),
        ("joint_f_over_m", "f_over_m_above == 0.666 and escapement_below == 0.5"),
    ],
)
def test_risk_is_that_of_the_jobs_own_headline(tmp_path, headline, row):
    job = {"thresholds": {"headline": headline}}
    out = run_mse(tmp_path, job, {"A": 1, "max_f": 100}, replicates=10000, trajectories=0)
    risk = teuthis.assess(tmp_path / "job.toml")["mean_risk"].query(f"quota == 20000 and {row}")
    assert_near(performance(out).loc["truth", "constant", "risk"], risk.probability.item())


def test_a_floor_has_the_mean_risk_of_the_job_and_impossible_pasts_are_counted(tmp_path):
    keys = {"replicates": 20000, "trajectories": 0, "periods": [[2, 8]]}
    # Once the evidence has ruled out a catch above the stock, the job weighs its cells alike.
    possible = [{"name": "caught", "quantity": "fishing_mortality", "max": 1000}]
    out = run_mse(tmp_path, BEFORE, {"A": 1, "max_f": 100}, **keys)
    tables = teuthis.assess(tmp_path / "job.toml", {"evidence": possible})
    risk = tables["mean_risk"].query("quota == 20000 and biomass_below == 2000").probability.item()
    assert_near(performance(out).loc["truth", "constant", "risk"], risk)
    kept = tables["evidence"].query("evidence == 'all'").share_kept.iloc[0]
    impossible = table(out, "operating_models").share_impossible.item()
    assert 0.2 < impossible == pytest.approx(1 - kept, abs=4 * kept * math.sqrt((1 - kept) / 20000))


def test_random_numbers_are_uniform_and_unrelated_across_seeds_streams_years_and_replicates():
    numbers = np.arange(20000)
    drawn = uniforms(1, numbers, 0, 3)
    others = [
        uniforms(2, numbers, 0, 1),
        uniforms(1, numbers, 1, 1),
        uniforms(1, numbers + 1, 0, 1),
    ]
    assert kstest(drawn.ravel(), "uniform").pvalue > 0.001
    correlations = np.corrcoef(np.vstack([drawn, *others])) - np.eye(6)
    assert abs(correlations).max() < 4 / math.sqrt(numbers.size)
